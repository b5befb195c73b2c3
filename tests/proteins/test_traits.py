"""Isoforms, outliers, lumped decoys and size: what chance matches alone do not show."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.proteins.data import flag
from benchmarks.proteins.simulation import listed_groups, simulate
from benchmarks.proteins.traits import COMMON, pull_down
from psmconfidence.confidence.analysis import analyse
from psmconfidence.proteins import flags
from psmconfidence.settings import Settings
from psmconfidence.table.texts import Texts
from psmconfidence.tools import proteins_first, psm_confidence
from support import searches
from support.audits import audit, counts
from support.running import annotate, params, tree


def listed(seeds, **shape):
    return np.array([listed_groups(*simulate(seed=seed, **shape)) for seed in range(seeds)]).T


@pytest.mark.parametrize("decoy_accessions", [None, 0])
def test_absent_isoforms_add_no_false_groups(decoy_accessions):
    shape = {"density": 20, "spectra": 20_000, "present": 700, "decoy_accessions": decoy_accessions}
    true, false = listed(3, isoforms=5, **shape).sum(axis=1)
    assert true > 1200
    assert false <= 0.0125 * true


def test_an_outlier_gives_a_blank_no_protein():
    assert listed(20, **pull_down(0, COMMON)).sum() == 0


def test_an_outlier_does_not_join_a_pull_down():
    true, false = listed(40, **pull_down(12, COMMON))
    assert true.mean() > 6
    assert np.mean(false / np.maximum(true + false, 1)) <= 0.01


@pytest.mark.parametrize("accessions", [1, 2, 40])
def test_decoys_under_few_accessions_count_by_their_peptides(accessions):
    true, false = listed(4, density=2, decoy_accessions=accessions).sum(axis=1)
    assert true > 500
    assert false <= 0.015 * true
    found = analyse(simulate(2, 0, decoy_accessions=accessions)[0], Settings())
    assert any("too few accessions" in text for text in found.notes.warnings)
    assert found.proteins.summary["strategies"]["Prot"]["protein_fdr"] is None


@pytest.mark.parametrize("density", [0.1, 20])
def test_sound_decoys_are_not_taken_for_lumped(density):
    summary = analyse(simulate(density, 0)[0], Settings()).proteins.summary
    assert summary["ranking"] == "combined"


@pytest.mark.parametrize(
    "options",
    [{}, {"protein_ranking": "peptide_count"}]
    + [{f"protein_{name}": True} for name in ("picked", "count_shared", "classic")],
)
def test_an_option_that_needs_decoys_says_so(options):
    found = analyse(simulate(2, 0, decoy_accessions=0)[0], Settings(**options))
    assert found.proteins.summary["estimate"] == "decoy-free"
    assert any("-protein: is unused" in text for text in found.notes.warnings) == bool(options)


def test_replicates_do_not_raise_the_rate_after_the_protein_cut():
    found = []
    for seed in range(30):
        psms, correct = simulate(10, seed, spectra=150, present=12, identifiable=0.4, spread=0.5)
        again, rows = np.repeat(np.arange(150), 12), np.arange(1800)
        noise = np.random.default_rng(seed).normal(0, 0.1, 1800)
        repeated = replace(
            psms,
            spectrum_run=psms.spectrum_run[again],
            spectrum_reference=Texts.of(map(str, rows)),
            spectrum=rows,
            sequence=psms.sequence[again],
            charge=psms.charge[again],
            label=psms.label[again],
            columns={"hyperscore": psms.columns["hyperscore"][again] + noise},
            link_hit=rows,
            link_protein=psms.link_protein[again],
        )
        accepted = correct[again][flag(repeated, protein_fdr=0.2).best.accepted]
        found.append((len(accepted), (~accepted).sum() / max(len(accepted), 1)))
    count, rate = np.mean(found, axis=0)
    assert count > 100
    assert rate <= 0.0125


def test_the_estimate_for_large_searches_comes_in_gradually(monkeypatch):
    psms = simulate(10, 0)[0]

    def q_values(start, **options):
        monkeypatch.setattr(flags, "_GROWTH", (start, start + 5000))
        values = analyse(psms, Settings(**options)).proteins.values
        return values.q_value[~values.is_decoy]

    small, begun, nearly, large = map(q_values, (6000, 5999, 1001, 1000))
    whole = np.abs(large - small).mean()
    assert whole > 0.02
    assert np.abs(begun - small).mean() < whole / 100
    assert np.abs(large - nearly).mean() < whole / 100
    np.testing.assert_array_equal(q_values(1000, protein_classic=True), small)


@pytest.fixture(scope="module")
def with_isoforms():
    """P0 has an isoform with one unsure match of its own, P1 one with a sure match."""
    search = searches.simulate(1000, hits=1)
    for (hit,) in search:
        if hit.correct and hit.proteins[0] in ("P0", "P1"):
            hit.proteins.insert(0, f"ISO{hit.proteins[0][1]}")
    own = searches.Hit(10**-2.2, "WWWWAAAAK", ["ISO0"], False)
    sure = replace(own, score=1e-12, sequence="WWWWCCCCK", proteins=["ISO1"])
    alone = replace(sure, sequence="WWWWMDDDK", proteins=["ALONE"])
    oxidised = replace(alone, sequence="WWWWM(Oxidation)DDDK")
    return [*search, [own], [sure], [alone], [alone]], [oxidised]


@pytest.mark.parametrize("tool", [psm_confidence.TOOL, proteins_first.TOOL])
@pytest.mark.parametrize("kind", searches.WRITERS)
def test_every_output_holds_the_same_groups(tmp_path, with_isoforms, kind, tool):
    search, modified = with_isoforms
    source = searches.save(tmp_path, searches.WRITERS[kind](search + [modified] * (kind != "mzid")))
    table, mztab = tmp_path / "proteins.tsv", tmp_path / "out.mzTab"
    done = annotate(source, tmp_path, "-out_proteins", table, "-out_mztab", mztab, tool=tool)
    with open(table) as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    groups = sorted(row["members"].split(";") for row in rows)
    passing = {row["members"]: row for row in rows if row["passes"] == "true"}
    assert {"ISO0;P0", "ISO1", "ALONE"} <= passing.keys()
    assert ["P1"] not in groups

    root = tree(done.out)
    names = {e.get("id"): e.get("accession") for e in root.iter("ProteinHit", "{*}DBSequence")}
    written = [
        [member.get("dBSequence_ref") for member in group.iter("{*}ProteinDetectionHypothesis")]
        for group in root.iter("{*}ProteinAmbiguityGroup")
    ] or [
        value.split(",")[1:]
        for name, value in params(next(root.iter("ProteinIdentification"))).items()
        if name.startswith("indistinguishable")
    ]
    assert sorted(sorted(map(names.get, group)) for group in written) == groups
    header, *lines = (
        line.split("\t") for line in mztab.read_text().splitlines() if line[:3] in ("PRH", "PRT")
    )
    others = (line[header.index("ambiguity_members")].replace("null", "") for line in lines)
    members = (f"{line[1]},{more}".strip(",") for line, more in zip(lines, others, strict=True))
    assert sorted(text.split(",") for text in members) == groups

    single = {name for name, row in passing.items() if row["single_peptide"] == "true"}
    assert "ALONE" in single
    assert not single & {"ISO0;P0", "ISO1"}
    assert done.summary["proteins_first"]["single_peptide_proteins"] == len(single)

    # The audit must not take the isoform for a false group of its own.
    absent = sum(not any(name[0] == "P" for name in key.split(";")) for key in passing)
    for result in (done.out, done.out.with_suffix(".tsv")):
        found = counts(audit(tmp_path, result, "-present_pattern", "^P"))
        assert found["protein"] == (len(passing), absent)
