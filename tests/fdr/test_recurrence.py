"""PSM and peptide q-values where peptides recur."""

import numpy as np
import pytest

from benchmarks.cohort.simulation import Cohort
from psmconfidence.cohort.evidence import extract
from psmconfidence.cohort.gather import gather
from psmconfidence.cohort.pool import pool
from psmconfidence.confidence.analysis import analyse
from psmconfidence.fdr.peptides import peptide_q_values, peptide_scores
from psmconfidence.fdr.qvalues import added_false, decoy_q_values, mean_pep_q_values
from psmconfidence.fdr.recurrence import psm_q_values
from psmconfidence.settings import Settings


@pytest.mark.parametrize("sizes", [(12,), (1, 1, 12)])
def test_replicates_of_a_pull_down_hold_the_rate_and_keep_their_list(sizes):
    random, found = np.random.default_rng(0), []
    for _ in range(300):
        peptide = np.repeat(np.arange(340), random.choice(sizes, 340))
        quality = np.append(random.gumbel(0, 0.434, 300), 2 + random.gamma(3, 1.5, 40))
        score, false = quality[peptide] + random.normal(0, 0.1, len(peptide)), peptide < 300
        is_decoy = false & (random.random(340) < 0.5)[peptide]
        plain = decoy_q_values(score[~is_decoy], score[is_decoy])
        curves = (plain, psm_q_values(score, is_decoy, peptide, 1))
        lists = [false[~is_decoy & (curve.at(score) <= 0.01)] for curve in curves]
        found.append([((~one).sum(), one.sum() / max(len(one), 1)) for one in lists])
    (plain_true, plain_fdr), (true, fdr) = np.mean(found, axis=0)
    assert fdr <= 0.01 < 0.015 < plain_fdr
    assert true > 0.85 * plain_true


def test_a_few_repeats_leave_the_plus_one_as_it_is():
    random = np.random.default_rng(0)
    score, peptide = random.normal(size=2000), random.integers(1500, size=2000)
    is_decoy = (peptide % 2 == 1) & (score < 2)
    plain = decoy_q_values(score[~is_decoy], score[is_decoy]).at(score)
    np.testing.assert_array_equal(psm_q_values(score, is_decoy, peptide, 1).at(score), plain)


def test_the_method_the_groups_and_the_gather_count_recurring_psms_alike():
    cohort = Cohort(3000, 1000, recurring_false=0)
    run = cohort.run(0, 500, replicates=8)
    table, settings = cohort.table(run), Settings()
    expected = psm_q_values(run.score, run.is_decoy, run.peptide, 1).at(run.score)
    plain = decoy_q_values(run.score[~run.is_decoy], run.score[run.is_decoy]).at(run.score)
    assert (expected > 1.5 * plain).any()
    for best in (
        analyse(table, settings).results.best,
        analyse(table, Settings(group_by=["run"])).results.best,
        gather(pool([extract("run", table, settings).evidence]), settings).best,
    ):
        np.testing.assert_array_equal(best.q_value, expected)


def test_the_peptide_score_by_hand():
    # With 100 more targets above it, the decoy at 2 is the first that the PSM cut rejects.
    key = np.array([0, 0, 0, 0, 2, 2, 4, 4, 1, *[6] * 100])
    score = np.array([6, 5, 4, 3, 7, 1, 5, 5, 2, *[9] * 100], float)
    found = peptide_scores(key, score)
    assert found[[0, 2, 4, 1]].tolist() == [6 + 3 * (3 + 2), 7, 5, 2]


@pytest.mark.parametrize("heavy_tail", [0, 0.002])
def test_the_peptide_list_grows_with_the_runs_and_holds_its_rate(heavy_tail):
    cohort, counts = Cohort(2000, 800, heavy_tail=heavy_tail), []
    for spectra in (20_000, 200_000, 1_500_000):
        run = cohort.run(0, spectra)
        passes = peptide_q_values(2 * run.peptide + run.is_decoy, run.score, 1)[0::2] <= 0.01
        true = np.bincount(run.peptide[run.correct], minlength=len(passes))[: len(passes)] > 0
        assert (passes & ~true).sum() <= 0.01 * passes.sum() + 2 * np.sqrt(0.02 * passes.sum())
        counts.append(passes.sum())
    assert counts[2] > 1.3 * counts[1] > 1.3 * counts[0] > 0


def test_added_false_undoes_the_mean_of_the_peps():
    score, pep = np.array([1.0, 3, 2, 2]), np.array([0.9, 0.1, 0.3, 0.3])
    assert added_false(score, mean_pep_q_values(score, pep).at(score)) == pytest.approx(pep)
