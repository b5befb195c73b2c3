"""The simulator has the traits that other tests rely on."""

import numpy as np

from benchmarks.cohort.simulation import Cohort, RareClass
from psmconfidence.cohort.file_score import request_for
from psmconfidence.formats.registry import read_document
from psmconfidence.settings import Settings


def test_isoforms_are_absent_and_share_their_genes_peptides(tmp_path):
    cohort = Cohort(300, 100, isoforms=3, homologous=0.1)
    run = cohort.run(0, 1000)
    table = cohort.table(run)
    assert run.protein[run.correct].max() < 100
    assert 3 < np.bincount(table.link_hit)[run.correct].mean() < 4.5
    read = read_document(str(cohort.write_idxml(run, tmp_path)), request_for(Settings())).psms
    assert read.accessions == table.accessions
    np.testing.assert_array_equal(read.link_protein, table.link_protein)
    assert cohort.real_group_rate([run], [["P00300"], table.accessions]) == 0.5


def test_tails_classes_and_replicates():
    plain = Cohort(300, 100).run(0, 20_000, 0)
    heavy = Cohort(300, 100, heavy_tail=0.01).run(0, 20_000, 0)
    assert (heavy.score > 6).sum() > 3 * (plain.score > 6).sum()
    rare = Cohort(300, 100, rare_class=RareClass(0, 0.1, 3)).run(0, 2000, 0)
    assert 2.8 < rare.score[rare.rare].mean() - rare.score[~rare.rare].mean() < 3.2
    assert set(np.bincount(Cohort(300, 100).run(0, 50, replicates=12).peptide) % 12) == {0}
