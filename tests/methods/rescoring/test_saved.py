"""-out_model and -in_model."""

import copy
import json
from dataclasses import replace

import numpy as np
import pytest

from psmconfidence import annotate_files
from psmconfidence.methods.features.sources import retention
from psmconfidence.methods.rescoring import additive, trials
from psmconfidence.tools import proteins_first
from support.precursors import simulate, write
from support.running import annotate
from support.spectra import peaks_of, with_times, write_mgf

SEARCH = with_times(simulate(1600, seed=2))
NEW = with_times(simulate(900, seed=1))


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """The joint call on four runs, its inputs and its model."""
    folder = tmp_path_factory.mktemp("trained")
    inputs = [write(folder, SEARCH[number::4], name=f"run{number}") for number in range(4)]
    model = folder / "model.json"
    return annotate(inputs, folder, "-method", "rescore", "-out_model", model), inputs, model


@pytest.fixture
def model(trained):
    return trained[2]


def scored(folder, spectra, model, *options, name="out", **more):
    path = write(folder, spectra, name=f"{name}_in")
    return annotate(path, folder, "-in_model", model, *options, name=name, **more)


def scores(rows):
    return np.array([float(row["ranking_score"]) for row in rows if row["rank"] == "1"])


def passing(rows, column="q_value", level=0.05):
    return [r["sequence"] for r in rows if r["is_decoy"] == "false" and float(r[column]) <= level]


def correct(spectra):
    return {hit.sequence for spectrum in spectra for hit in spectrum.hits if hit.correct}


def changed(spectra, change):
    spectra = copy.deepcopy(spectra)
    for hit in (hit for spectrum in spectra for hit in spectrum.hits):
        change(hit)
    return spectra


def test_runs_scored_one_by_one_and_gathered_give_the_joint_list(trained, tmp_path):
    joint, inputs, model = trained
    assert "time evidence" in joint.summary["fits"][0]["parameters"]["features"]
    runs = [annotate(path, tmp_path, "-in_model", model, name=path.stem) for path in inputs]
    rows = [row for done in runs for row in done.rows]
    assert np.corrcoef(scores(rows), scores(joint.rows))[0, 1] > 0.995
    gathered = annotate([done.out for done in runs], tmp_path, tool=proteins_first.TOOL)
    assert scores(gathered.rows) == pytest.approx(scores(rows))
    assert len(passing(gathered.rows, "experiment_q_value")) == pytest.approx(
        len(passing(joint.rows)), rel=0.02
    )
    again = annotate(joint.outputs, tmp_path, tool=proteins_first.TOOL, name="again")
    assert passing(again.rows, "experiment_q_value") == passing(joint.rows)


def test_scores_of_different_models_are_not_pooled_as_they_are(trained, tmp_path):
    other = annotate(write(tmp_path, NEW), tmp_path, "-method", "rescore", name="other")
    gathered = annotate([trained[0].out, other.out], tmp_path, tool=proteins_first.TOOL)
    own = scores(other.rows)
    assert np.abs(scores(gathered.rows)[-len(own) :] - own).max() > 1


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_a_model_has_not_seen_the_label_of_the_peptide_that_it_scores(tmp_path, monkeypatch):
    # One label can tip the sources, the number of splits or the trust, which move all scores.
    monkeypatch.setattr(retention, "FEWEST_PEPTIDES", 1000)
    monkeypatch.setattr(additive, "_MOST_SPLITS", 2)
    monkeypatch.setattr(trials, "_FULL_GAIN", trials.LEAST_GAIN)
    spectra = SEARCH[:700]
    at = next(at for at, own in enumerate(spectra) if not own.hits[0].correct)
    turned = copy.deepcopy(spectra)
    turned[at].hits[0].decoy = not spectra[at].hits[0].decoy
    turned[at].hits[0].proteins = ["DECOY_P1" if turned[at].hits[0].decoy else "P1"]
    found = []
    for own in (spectra, turned):
        annotate_files(write(tmp_path, own), method="rescore", out_model=tmp_path / "m.json")
        found.append(scores(scored(tmp_path, spectra, tmp_path / "m.json").rows))
    change = np.abs(found[0] - found[1])
    assert change[at] < 1e-4 < np.median(change)


def test_small_runs_of_another_gradient_and_calibration_gain_at_a_true_rate(model, tmp_path):
    moved = [replace(s, time=3 * s.time + 500, mz=s.mz * (1 + 8e-6)) for s in NEW]
    found, alone = [], 0
    for part in (moved[:300], moved[300:600], moved[600:]):
        found += passing(scored(tmp_path, part, model).rows)
        alone += len(passing(annotate(write(tmp_path, part), tmp_path).rows))
    assert len(correct(NEW).intersection(found)) > max(alone, 0.95 * len(correct(NEW)))
    assert np.mean([sequence not in correct(NEW) for sequence in found]) < 0.08


@pytest.mark.parametrize("size", [1, 3, 12, 60])
def test_a_tiny_run_is_scored(model, tmp_path, size):
    start = next(at for at, spectrum in enumerate(NEW) if not spectrum.hits[0].decoy)
    done = scored(tmp_path, NEW[start : start + size], model)
    assert done.summary["method"] == "rescore"
    assert np.isfinite(scores(done.rows)).all()
    assert len(set(passing(done.rows)) - correct(NEW)) <= size // 20


def test_a_blank_run_gives_nothing_alone_and_little_among_others(trained, model, tmp_path):
    blank = scored(tmp_path, with_times(simulate(600, correct=0, seed=2)), model, name="blank")
    assert not passing(blank.rows, level=0.2)
    gathered = annotate([*trained[0].outputs, blank.out], tmp_path, tool=proteins_first.TOOL)
    found = passing(gathered.rows, "experiment_q_value")
    assert len(found) > 0.95 * len(passing(trained[0].rows))
    assert np.mean([sequence not in correct(SEARCH) for sequence in found]) < 0.075


@pytest.mark.parametrize("size", [30, 600])
def test_a_search_without_decoys_is_not_taken_for_a_clean_one(model, tmp_path, size):
    spectra = with_times(simulate(size, decoys=False, seed=3))
    found = passing(scored(tmp_path, spectra, model).rows)
    assert sum(sequence not in correct(spectra) for sequence in found) <= 0.1 * len(found)


def test_a_model_that_misleads_gives_way_to_the_score(model, tmp_path):
    def turn(hit):
        hit.params["signal"] = 6 - 9 * hit.correct + hit.params["noise"]

    done = scored(tmp_path, changed([replace(s, mz=0, time=1) for s in NEW], turn), model)
    assert done.summary["method"] == "decoy"
    assert f"-method rescore was not used: the model of {model}" in done.stderr


def test_an_unsuitable_model_is_refused_by_cause(model, tmp_path):
    lacking = scored(tmp_path, changed(NEW, lambda hit: hit.params.pop("signal")), model, expect=11)
    assert "values that the hits lack: signal." in lacking.stderr
    other = "-score", "signal", "-score_direction", "higher"
    assert "the input's is signal" in scored(tmp_path, NEW, model, *other, expect=11).stderr
    assert "not -method svm" in scored(tmp_path, NEW, model, "-method", "svm", expect=6).stderr
    assert not lacking.out.exists()


def test_a_model_remembers_its_spectra_and_a_score_that_had_to_be_named(tmp_path):
    def rename(hit):
        hit.params = {"own": -np.log10(hit.score)}

    spectra = [replace(s, mz=500.0 + at % 977) for at, s in enumerate(changed(NEW, rename))]
    path, model = write(tmp_path, spectra), tmp_path / "model.json"
    peaks = "-in_spectra", write_mgf(tmp_path / "in.mgf", spectra, peaks_of(spectra))
    named = "-method", "rescore", "-score", "own", "-score_direction", "higher"
    first = annotate(path, tmp_path, *peaks, *named, "-out_model", model)
    assert "needs -in_spectra" in annotate(path, tmp_path, "-in_model", model, expect=11).stderr
    again = annotate(path, tmp_path, *peaks, "-in_model", model, name="again")
    assert np.corrcoef(scores(first.rows), scores(again.rows))[0, 1] > 0.995


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: text.replace('"folds":4', '"folds":5'), "is damaged"),
        (lambda text: text.replace('"model"', '"other"'), "is damaged"),
        (lambda text: text.replace('"format_version": ', '"format_version": 9'), "update"),
        (lambda _: '{"format_version": 2, "verdict": "ok"}', "not a model"),
        (lambda _: "[1, 2]", "not a model"),
        (lambda _: "\x80\x04\x95 a pickle", "not a model"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(model, tmp_path, damage, message):
    (tmp_path / "bad.json").write_text(damage(model.read_text()), "latin-1")
    done = scored(tmp_path, NEW[:5], tmp_path / "bad.json", expect=3)
    assert message in done.stderr
    assert done.stderr.count("\n") == 1


def test_a_model_that_was_laid_out_anew_is_the_same_model(model, tmp_path):
    (tmp_path / "wide.json").write_text(json.dumps(json.loads(model.read_text()), indent=1))
    scored(tmp_path, NEW[:50], tmp_path / "wide.json", "-out_model", tmp_path / "copy.json")
    assert (tmp_path / "copy.json").read_bytes() == model.read_bytes()


@pytest.mark.parametrize(("method", "size"), [("auto", 400), ("rescore", 100)])
def test_a_workflow_goes_on_when_nothing_was_learnt(tmp_path, method, size):
    empty, options = tmp_path / "model.json", ("-method", method)
    first = annotate(write(tmp_path, SEARCH[:size]), tmp_path, *options, "-out_model", empty)
    assert json.loads(empty.read_text())["reason"] in first.stderr
    done = scored(tmp_path, NEW, empty, *options, name="next")
    assert done.summary["method"] == "decoy"
    assert "holds no model" in done.stderr
