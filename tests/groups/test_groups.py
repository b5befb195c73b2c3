from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cohort.rare_class import class_rates, search_with_a_rare_class
from benchmarks.cohort.simulation import Cohort, RareClass
from psmconfidence.confidence.analysis import analyse
from psmconfidence.fdr.recurrence import Recurrence
from psmconfidence.groups.transfer import transferred_q_values
from psmconfidence.settings import Settings
from psmconfidence.table.texts import Texts
from support.running import annotate
from support.searches import WRITERS, idxml, save, simulate


def transferred(targets, *decoys):
    """Each decoy PSM has a peptide of its own."""
    return transferred_q_values(targets, *(Recurrence.of(s, np.arange(len(s))) for s in decoys))


@pytest.mark.parametrize("decoys", [True, False])
def test_grouping_cures_a_rare_class(decoys):
    searches = [search_with_a_rare_class(20_000, decoys, seed) for seed in range(6)]
    plain, grouped = (
        np.sum([class_rates(*search, grouped) for search in searches], axis=0)
        for grouped in (False, True)
    )
    assert plain[1] / plain[0] > 0.08
    assert grouped[1] / grouped[0] < 0.025
    assert grouped[0] > 0.2 * (plain[0] - plain[1])


@pytest.mark.parametrize("spectra", [6000, 20_000])
def test_the_transferred_fdr_holds_1_percent(spectra):
    random, rates = np.random.default_rng(0), []
    for _ in range(200):
        correct = random.random(spectra) < 0.55
        score = np.where(correct, random.normal(6, 1.5, spectra), random.gumbel(0, 0.7, spectra))
        is_decoy = ~correct & (random.random(spectra) < 0.5)
        rare = random.random(spectra) < np.where(correct, 0.02, 0.3)
        targets = rare & ~is_decoy
        curve = transferred(score[targets], score[rare & is_decoy], score[is_decoy])
        passing = correct[targets][curve.at(score[targets]) <= 0.01]
        rates.append((len(passing), (~passing).sum() / max(len(passing), 1)))
    count, fdr = np.mean(rates, axis=0)
    assert fdr <= 0.01
    assert count > 0.004 * spectra


@pytest.mark.parametrize(("lead", "replicates", "fewest"), [(0, 1, 25), (3, 1, 5), (3, 6, 5)])
def test_a_class_borrows_only_as_far_as_its_decoys_agree(lead, replicates, fewest):
    cohort, rates = Cohort(3000, 1000, 0, 0, rare_class=RareClass(0.04, 0.008, lead)), []
    for number in range(300):
        run = cohort.run(number, 3000, 0.33, replicates=replicates)
        score, targets = run.score + 3 * run.correct, run.rare & ~run.is_decoy
        decoys = [
            Recurrence.of(score[rows], run.peptide[rows])
            for rows in (run.rare & run.is_decoy, run.is_decoy)
        ]
        passes = transferred_q_values(score[targets], *decoys).at(score[targets]) <= 0.01
        rates.append((passes.sum(), (passes & ~run.correct[targets]).sum() / max(passes.sum(), 1)))
    count, fdr = np.mean(rates, axis=0)
    assert fdr <= 0.013
    assert count >= fewest * replicates


def test_a_class_without_decoys_of_its_own_is_not_taken_for_flawless():
    psms, correct, rare = search_with_a_rare_class(30000, True, 0, "DECOY_X")
    analysis = analyse(psms, Settings(group_by=["protein"], group_pattern="NOVEL"))
    passes = analysis.results.of_hits(analysis.results.best.passes, False) & rare
    assert (passes & ~correct).sum() <= 0.03 * passes.sum() > 0
    assert any("decoys cannot count" in text for text in analysis.notes.warnings)


def test_the_transferred_fdr_by_hand():
    # One decoy of the group among nine: its share is (1 + 1) / (9 + 1).
    curve = transferred(np.array([20.0, 21, 22, 23]), np.array([1.0]), np.arange(1.0, 10))
    assert curve.at(np.array([20.0])) == pytest.approx(0.2 * 1 / 4)


def hard_classes():
    """Nearly all PSMs with an oxidation are false."""
    search = simulate(6000, hits=1)
    for number, (hit,) in enumerate(search):
        if number % (30 if hit.correct else 2) == 0:
            hit.sequence = "M(Oxidation)" + hit.sequence
        elif number % 7 == 0:
            hit.sequence = "M" + hit.sequence
    return search


@pytest.mark.parametrize("pattern", ["", "Oxidation", "M(Oxidation)", "Oxidation (M)", "+15.995"])
def test_the_summary_shows_a_bad_class_and_grouping_cures_it(tmp_path, pattern):
    source = save(tmp_path, idxml(hard_classes()))
    plain = annotate(source, tmp_path)
    done = annotate(
        source, tmp_path, "-group:by", "modification", "-group:pattern", pattern, name="g"
    )
    before, after = (run.summary["fdr_by_class"]["modification"][1] for run in (plain, done))
    assert before["fdr"] > 0.08
    assert "-group:by modification" in plain.stderr
    assert after["fdr"] <= 0.01 < after["accepted_psms"]
    assert [row["estimate"] for row in done.summary["groups"]] == ["own", "transferred"]


@pytest.mark.parametrize("kind", WRITERS)
def test_each_run_gets_the_q_values_that_it_has_alone(tmp_path, kind):
    runs = [
        save(tmp_path, WRITERS[kind](simulate(1500, correct, seed=n)), f"{n}.{kind}")
        for n, correct in enumerate((0.2, 0.8))
    ]
    alone = [row["q_value"] for run in runs for row in annotate(run, tmp_path).rows]
    assert [row["q_value"] for row in annotate(runs, tmp_path, "-group:by", "run").rows] == alone


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        (("-group:by", "protein"), 7, "needs -group:pattern"),
        (("-group:pattern", "P1"), 6, "needs -group:by"),
        (("-group:by", "protein", "-group:pattern", "P(("), 6, "no regular expression"),
        (
            ("-group:by", "protein", "-group:pattern", "^Q", "-fail_on_doubt"),
            11,
            "No hit has a protein",
        ),
    ],
)
def test_a_group_that_names_nothing(tmp_path, options, code, cause):
    assert (
        cause in annotate(save(tmp_path, idxml(simulate())), tmp_path, *options, expect=code).stderr
    )


def test_a_length_that_the_curve_has_weighed_is_not_weighed_again():
    cohort = Cohort(3000, 1000)
    run = cohort.run(0, 6000, decoys=False)
    is_short = np.random.default_rng(0).random(6000) < np.where(run.correct, 0.1, 0.5)
    whole = cohort.table(run)
    cut = [
        text[3:] if short else text
        for text, short in zip(whole.sequence.tolist(), is_short, strict=True)
    ]
    psms = replace(whole, sequence=Texts.of(cut))
    plain, grouped = (analyse(psms, Settings(group_by=by)).results.best for by in ([], ["length"]))
    assert plain.pep[is_short].mean() > 2 * plain.pep[~is_short].mean()
    assert grouped.pep == pytest.approx(plain.pep, rel=0.05)
    assert grouped.passes[is_short].sum() < plain.passes[is_short].sum()
