"""Each awkward input gives a finite, right answer or a message that names the cause."""

import copy
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.running import annotate, schema_errors
from support.searches import WRITERS, Hit, idxml, idxml_of_runs, idxml_run, save, simulate

PROBABILITIES = ("pep", "q_value", "peptide_q_value", "curve_p_value", "curve_q_value")
pytestmark = pytest.mark.parametrize("kind", WRITERS)


def analysed(tmp_path, kind, search, *options, **keywords):
    return annotate(save(tmp_path, WRITERS[kind](search)), tmp_path, *options, **keywords)


def by_sequence(done, *ignored):
    return {
        row["sequence"]: {
            key: row[key]
            for key in row
            if key not in ("file", "run", "rt", "spectra_file", *ignored)
        }
        for row in done.rows
    }


def assert_sound(done):
    rows = sorted(
        (
            row
            for row in done.rows
            if row["rank"] == "1" and math.isfinite(float(row["score"] or "nan"))
        ),
        key=lambda row: float(row["score"]),
    )
    for column in PROBABILITIES:
        values = [float(row[column]) for row in rows if row[column]]
        assert all(0 <= value <= 1 for value in values)
        assert column == "peptide_q_value" or values == sorted(values)


def test_order_of_hits_and_spectra_without_hits_change_nothing(tmp_path, kind):
    search = simulate(hits=3)
    clean = by_sequence(analysed(tmp_path, kind, search), "spectrum", "psm_id")
    shuffled = [hits[::-1] for hits in search] + [[], []]
    random.Random(0).shuffle(shuffled)
    assert by_sequence(analysed(tmp_path, kind, shuffled), "spectrum", "psm_id") == clean


def test_tied_top_hits_count_once(tmp_path, kind):
    search = simulate()
    clean = analysed(tmp_path, kind, search, name="clean")
    for hits in search:
        hits.insert(0, copy.copy(hits[0]))
        hits[0].sequence = hits[0].sequence.replace("K", "R")
    tied = analysed(tmp_path, kind, search)
    for column in ("q_value", "pep", "accepted"):
        first = [[row[column] for row in done.rows if row["rank"] == "1"] for done in (clean, tied)]
        assert first[0] == first[1]
    assert not any(row["accepted"] == "true" for row in tied.rows if row["rank"] != "1")


def test_tie_of_target_and_decoy_is_a_fair_coin_whatever_the_order(tmp_path, kind):
    search = simulate(600, correct=0)
    for target, decoy in search:
        target.decoy, target.proteins = False, ["P1"]
        decoy.decoy, decoy.proteins, decoy.score = True, ["DECOY_P1"], target.score
    done = analysed(tmp_path, kind, search)
    assert done.summary["counts"]["decoy_psms"] == pytest.approx(300, abs=40)
    ranks = by_sequence(done, "psm_id")
    assert by_sequence(analysed(tmp_path, kind, [hits[::-1] for hits in search]), "psm_id") == ranks


def test_merged_runs_reuse_scan_numbers(tmp_path, kind):
    first, second = simulate(seed=1), simulate(seed=2)
    clean = by_sequence(analysed(tmp_path, kind, first + second), "spectrum", "psm_id")
    paths = [save(tmp_path, WRITERS[kind](s), f"{n}.{kind}") for n, s in enumerate((first, second))]
    assert by_sequence(annotate(paths, tmp_path), "spectrum", "psm_id") == clean
    merged = save(tmp_path, idxml_of_runs(idxml_run(first), idxml_run(second)))
    assert by_sequence(annotate(merged, tmp_path), "spectrum", "psm_id") == clean


@pytest.mark.parametrize("decoys", [True, False])
def test_extreme_and_missing_scores(tmp_path, kind, decoys):
    search = simulate(1000, decoys=decoys, hits=1)
    for hits, score in zip(search, [0, 1e99, "NaN", "INF", "-INF", "", "n/a"], strict=False):
        hits[0] = Hit(score, hits[0].sequence, ["P1"], False)
    done = analysed(tmp_path, kind, search)
    assert_sound(done)
    assert float(done.rows[0]["q_value"]) < 0.01
    assert float(done.rows[1]["pep"]) > 0.9
    assert [row["q_value"] for row in done.rows[2:7]] == ["1"] * 5
    assert "5 of 1000 hits have a missing, NaN or infinite" in done.stderr
    assert done.summary["counts"]["accepted_psms"] > 400
    assert annotate(done.out, tmp_path, name="again").out.read_bytes() == done.out.read_bytes()


def test_hopeless_inputs_name_their_cause(tmp_path, kind):
    equal = simulate()
    for hit in (hit for hits in equal for hit in hits):
        hit.score = 0.5
    negative = simulate()
    negative[0][0].score = -3
    for search, cause in (
        (equal, "all scores are equal"),
        (negative, "negative values"),
        ([hits[:1] for hits in simulate() if hits[0].decoy], "only decoys"),
        ([], "no PSMs"),
        ([[], []], "no PSMs"),
        (simulate(5, decoys=False), "too few PSMs"),
    ):
        assert cause in analysed(tmp_path, kind, search, expect=11).stderr


@pytest.mark.parametrize("keep_decoys", [True, False])
def test_input_cut_at_one_percent_is_doubted(tmp_path, kind, keep_decoys):
    search = simulate(3000, hits=1)
    rows = analysed(tmp_path, kind, search).rows
    kept = [
        hits
        for hits, row in zip(search, rows, strict=True)
        if float(row["q_value"]) <= 0.01 and (keep_decoys or not hits[0].decoy)
    ]
    done = analysed(tmp_path, kind, kept)
    assert done.summary["verdict"] == "doubtful"
    assert "filter" in done.stderr


@given(
    st.lists(
        st.tuples(
            st.floats(0, allow_infinity=False) | st.sampled_from([0.1, 1, 999]), st.booleans()
        ),
        min_size=1,
        max_size=80,
    ),
    st.sampled_from(["auto", "curve", "evalue"]),
)
def test_any_scores_give_probabilities_or_a_refusal(tmp_path, kind, scores, method):
    search = [
        [Hit(score, "PEP" + "K" * (row % 7), [f"{'DECOY_' * decoy}P{row % 5}"], decoy)]
        for row, (score, decoy) in enumerate(scores)
    ]
    done = analysed(tmp_path, kind, search, "-method", method, expect=None)
    assert done.code in (0, 11), done.stderr
    if done.code == 0:
        assert_sound(done)
        assert schema_errors(done.out) == []


def test_no_decoys_or_no_proteins_still_gives_the_rest(tmp_path, kind):
    search = simulate()
    for hit in (hit for hits in search for hit in hits):
        hit.proteins = []
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert "name no proteins" in done.stderr
    assert all(row["protein_q_value"] == "1" and row["accepted"] == "false" for row in done.rows)
    assert any(row["passes"] == "true" for row in done.rows)
    done = analysed(tmp_path, kind, simulate(decoys=False))
    assert done.summary["method"] == "curve"
    assert all(row["q_value"] == row["curve_q_value"] != "" for row in done.rows)
