"""-method rescore with times and spectra, through the tool."""

from dataclasses import replace

import numpy as np
import pytest

from psmconfidence import annotate_files
from psmconfidence.methods.rescoring import folds
from support.precursors import simulate, write
from support.running import annotate, tree
from support.spectra import peaks_of, with_times, write_mgf, write_mzml


def plain(spectra):
    """Nothing but the score, the times and the peaks tells right from wrong."""
    return [
        replace(s, mz=500.0 + at % 977, hits=[replace(s.hits[0], params={})])
        for at, s in enumerate(with_times(spectra))
    ]


SEARCH = plain(simulate(2000))
PEAKS = peaks_of(SEARCH)


def rescored(path, folder, *options, **more):
    return annotate(path, folder, "-method", "rescore", "-psm_fdr", 0.02, *options, **more)


def sources(done):
    return {row["name"]: row for row in done.summary["fits"][0]["parameters"]["sources"]}


def real_fdr(done, spectra):
    correct = {s.hits[0].sequence for s in spectra if s.hits[0].correct}
    passing = [r for r in done.rows if r["is_decoy"] == "false" and float(r["q_value"]) <= 0.05]
    return np.mean([row["sequence"] not in correct for row in passing])


def test_each_source_adds_and_the_rate_holds(tmp_path):
    spectra = "-in_spectra", write_mzml(tmp_path / "in.mzML", SEARCH, PEAKS)
    done = rescored(write(tmp_path, SEARCH), tmp_path, *spectra, "-out_report", tmp_path / "r.html")
    assert all(row["used"] for row in sources(done).values())
    counts = [row["accepted"] for row in sources(done).values()]
    assert counts[0] < counts[1] < counts[-1] == done.summary["counts"]["accepted_psms"]
    assert real_fdr(done, SEARCH) == pytest.approx(0.05, abs=0.025)
    page = (tmp_path / "r.html").read_text()
    assert all(text in page for text in ("Observed against predicted time", *sources(done)))


def test_neither_format_nor_order_nor_threads_matter(tmp_path):
    path = write(tmp_path, SEARCH[:900])
    mzml = write_mzml(tmp_path / "in.mzML", SEARCH[:900], PEAKS[:900])
    done = rescored(path, tmp_path, "-in_spectra", mzml)
    assert sources(done)["fragment ions"]["used"]
    root = tree(path)
    run = root.find("IdentificationRun")
    run.extend(run.findall("PeptideIdentification")[::-1])
    root.getroottree().write(path)
    mgf = write_mgf(tmp_path / "in.mgf", SEARCH[:900], [(m[::-1], h[::-1]) for m, h in PEAKS[:900]])
    turned = rescored(path, tmp_path, "-in_spectra", mgf, "-threads", 3, name="turned")
    one, other = ([row | {"spectra_file": ""} for row in own.results] for own in (done, turned))
    assert sorted(map(str, one)) == sorted(map(str, other))


@pytest.mark.parametrize("method", ["svm", "rescore"])
def test_the_last_bits_of_the_scores_do_not_matter(tmp_path, monkeypatch, method):
    """They differ between processors wherever a score was computed, as by a vote of engines."""
    monkeypatch.setattr(folds, "_MOST_TRAINING_ROWS", 500)
    found = []
    for factor in (1, 1 + 1e-14):
        nudged = [
            replace(s, hits=[replace(hit, score=hit.score * factor) for hit in s.hits])
            for s in simulate(1500)
        ]
        done = annotate(write(tmp_path, nudged), tmp_path, "-method", method)
        assert done.summary["method"] == method
        found.append([float(row["q_value"]) for row in done.rows])
    assert found[0] == pytest.approx(found[1], rel=1e-6)


def test_useless_times_change_nothing(tmp_path):
    random = np.random.default_rng(0)
    noise = [replace(spectrum, time=random.uniform(1, 3000)) for spectrum in simulate()]
    done = rescored(write(tmp_path, noise), tmp_path)
    assert not sources(done)["retention time"]["used"]
    assert "time error" not in done.summary["fits"][0]["parameters"]["features"]


def test_runs_with_unlike_gradients_and_files_in_any_order(tmp_path):
    parts = {"a": SEARCH[:1000], "b": [replace(s, time=3 * s.time + 500) for s in SEARCH[1000:]]}
    inputs = [write(tmp_path, part, name=name) for name, part in parts.items()]
    files = [write_mgf(tmp_path / "b.mgf", parts["b"], PEAKS[1000:])]
    files += [write_mzml(tmp_path / "a.mzML", parts["a"], PEAKS[:1000])]
    found = annotate_files(inputs, in_spectra=files, method="rescore").summary["fits"][0]
    assert all(row["used"] for row in found["parameters"]["sources"])
    assert found["parameters"]["time_model"]["median_error"] < 0.04


def test_a_merged_search_finds_its_spectra_in_several_files(tmp_path):
    files = [
        write_mgf(tmp_path / f"{half}.mgf", SEARCH[half:900:2], PEAKS[half:900:2])
        for half in (0, 1)
    ]
    done = rescored(write(tmp_path, SEARCH[:900]), tmp_path, "-in_spectra", *files)
    assert sources(done)["fragment ions"]["used"]
    assert "have no spectrum" not in done.stderr


def test_both_halves_of_a_separate_search_get_the_same_spectra(tmp_path):
    targets = plain(simulate(1200, decoys=False))
    others = simulate(1200, correct=0, decoys=False, seed=1)
    decoys = [
        replace(s, hits=[replace(other.hits[0], decoy=True, params={})])
        for s, other in zip(targets, others, strict=True)
    ]
    # Chance gives the decoy as many fragments as a false target.
    both = zip(peaks_of(targets), peaks_of(decoys, seed=1), strict=True)
    mgf = write_mgf(tmp_path / "x.mgf", targets, [np.hstack(pair) for pair in both])
    options = "-in_spectra", mgf, "-in_decoy", write(tmp_path, decoys, name="decoy")
    done = rescored(write(tmp_path, targets), tmp_path, *options)
    assert sources(done)["retention time"]["used"]
    assert sources(done)["fragment ions"]["used"]
    assert "have no spectrum" not in done.stderr
    assert real_fdr(done, targets) < 0.09


def test_some_missing_empty_or_absurd_spectra_break_nothing(tmp_path):
    peaks = [(np.zeros(0), np.zeros(0)), (np.array([np.nan, -5, 1e300]), np.array([1, np.inf, 0]))]
    mzml = write_mzml(tmp_path / "in.mzML", SEARCH[:700], peaks + PEAKS[2:700])
    spectra = [
        *SEARCH[:898],
        *(replace(s, time=t) for s, t in zip(SEARCH[898:], ("nan", 1e11), strict=False)),
    ]
    spectra[5] = replace(spectra[5], hits=[replace(spectra[5].hits[0], sequence="PEPX(Odd)K")])
    spectra[6] = replace(spectra[6], hits=[replace(spectra[6].hits[0], sequence="K")])
    done = rescored(write(tmp_path, spectra), tmp_path, "-in_spectra", mzml)
    assert "of 900 best hits have no spectrum" in done.stderr
    assert sources(done)["retention time"]["used"]
    # By chance only 38 of this search's 100 best false matches are decoys, whatever the method.
    alone = annotate(write(tmp_path, spectra), tmp_path, name="alone")
    assert real_fdr(done, spectra) < real_fdr(alone, spectra) + 0.02


def test_nothing_is_accepted_from_a_blank_run(tmp_path):
    blank = plain(simulate(800, correct=0))
    mgf = write_mgf(tmp_path / "in.mgf", blank, peaks_of(blank))
    done = rescored(write(tmp_path, blank), tmp_path, "-in_spectra", mgf)
    assert done.summary["counts"]["accepted_psms"] == 0


@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        ("other precursors", 11, "x.mgf: holds only"),
        ("other precursors, and too few decoys", 11, "x.mgf: holds only"),
        ("other peaks", 11, "x.mgf: its peaks fit the best peptides"),
        ("a stray second file", 11, "y.mgf: holds only"),
        ("absent", 1, "x.mgf: no such file"),
        ("other precursors, and another method", 11, "x.mgf: holds only"),
    ],
)
def test_wrong_spectra_get_one_message_and_no_output(tmp_path, capfd, fault, code, message):
    size = 80 if "few" in fault else 400
    spectra, peaks, files = SEARCH[:size], PEAKS[:size], [tmp_path / "x.mgf"]
    if fault != "absent":
        own = SEARCH[size : 2 * size] if "precursors" in fault else spectra
        write_mgf(files[0], own, PEAKS[size : 2 * size] if "peaks" in fault else peaks)
    if "stray" in fault:
        files.append(write_mgf(tmp_path / "y.mgf", SEARCH[size : 2 * size], peaks))
    options = "-method", "decoy" if "method" in fault else "rescore", "-in_spectra", *files
    done = annotate(write(tmp_path, spectra), tmp_path, *options, expect=code)
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not capfd.readouterr().err
    assert not list(tmp_path.glob("out*"))


def test_real_spectra_gain_and_the_entrapment_agrees(shared, tmp_path):
    folder = shared / "data/rescoring"
    options = "-method", "rescore", "-in_spectra", folder / "yeast.mzML.gz"
    done = annotate(folder / "yeast_comet.idXML.gz", tmp_path, *options)
    passing = [
        row
        for row in done.rows
        if (row["rank"], row["is_decoy"]) == ("1", "false") and float(row["q_value"]) <= 0.01
    ]
    trapped = sum(row["proteins"].count("ENTRAP_") > row["proteins"].count(";") for row in passing)
    assert len(passing) >= 680
    assert trapped * (1 + 1 / 0.46) / len(passing) < 0.02
