import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyopenms
import pytest

from psmconfidence.tools.mass_recalibration import TOOL
from support.precursors import simulate, write
from support.running import annotate, params, schema_errors, tree


def drift(mz, scan):
    return 4 + 8e-6 * (mz - 600) ** 2 + scan / 150


def current(scan):
    return 1e6 * (1.5 + np.sin(scan * 7.0))


SEARCH = simulate(drift=drift)


def recalibrated(folder, spectra, *options, kind="idXML", **more):
    options = *options, "-psm_fdr", 0.05  # the simulated score is weak
    return annotate(write(folder, spectra, kind), folder, *options, tool=TOOL, **more)


def column(done, name):
    return np.array([float(row[name] or "nan") for row in done.rows if row["rank"] == "1"])


def misfit(done, spectra):
    """Of the shift that was found, among correct PSMs, in ppm."""
    found = column(done, "raw_error_ppm") - column(done, "error_ppm")
    wrong = found[: len(spectra)] - [spectrum.shift for spectrum in spectra]
    return np.sqrt(np.mean(wrong[[spectrum.hits[0].correct for spectrum in spectra]] ** 2))


def write_mzml(path, spectra):
    experiment = pyopenms.MSExperiment()
    for scan, own in enumerate(spectra):
        for level, native_id in ((1, f"scan={scan + 10**6}"), (2, f"scan={scan}")):
            spectrum, precursor = pyopenms.MSSpectrum(), pyopenms.Precursor()
            precursor.setMZ(own.mz)
            spectrum.setPrecursors([precursor] * (level - 1))
            spectrum.setMSLevel(level)
            spectrum.setNativeID(native_id)
            spectrum.setRT(scan + 0.2 * level)
            spectrum.set_peaks(([400.0], [current(scan) if level == 1 else 5.0]))
            experiment.addSpectrum(spectrum)
    pyopenms.MzMLFile().store(str(path), experiment)
    return path


@pytest.mark.parametrize("kind", ["idXML", "mzid"])
def test_a_known_drift_is_removed_and_the_originals_stay(tmp_path, kind):
    done = recalibrated(tmp_path, SEARCH, "-out_report", tmp_path / "out.html", kind=kind)
    assert misfit(done, SEARCH) < 0.3
    assert done.summary["runs"][0]["tolerance_ppm"] == pytest.approx(2.58, abs=0.45)
    within = np.array([row["within_tolerance"] == "true" for row in done.rows[::2]])
    assert (within == (np.abs(column(done, "error_ppm")) <= column(done, "tolerance_ppm"))).all()
    assert within[[spectrum.hits[0].correct for spectrum in SEARCH]].mean() > 0.97
    shift = (np.array([s.mz for s in SEARCH]) / column(done, "corrected_mz") - 1) * 1e6
    assert shift == pytest.approx(
        column(done, "raw_error_ppm") - column(done, "error_ppm"), abs=0.01
    )
    assert "data:image/png" in (tmp_path / "out.html").read_text()

    assert not schema_errors(done.out)
    hits = "PeptideHit", "{*}SpectrumIdentificationItem"
    pairs = zip(tree(tmp_path / f"in.{kind}").iter(*hits), tree(done.out).iter(*hits), strict=True)
    for old, new in pairs:
        assert old.attrib == new.attrib
        assert params(old).items() < params(new).items()
    assert (
        annotate(done.out, tmp_path, "-psm_fdr", 0.05, tool=TOOL, name="b").out.read_bytes()
        == done.out.read_bytes()
    )


def test_a_jump_in_time_is_followed(tmp_path):
    spectra = simulate(2500, drift=lambda _, scan: 10.0 * (800 < scan < 1500))
    done = recalibrated(tmp_path, spectra)
    errors = column(done, "error_ppm")[[spectrum.hits[0].correct for spectrum in spectra]]
    assert np.mean(np.abs(errors) < 3) > 0.97
    assert "running median" in done.summary["runs"][0]["terms"][-1]


def test_without_a_drift_nothing_is_invented(tmp_path):
    spectra = simulate()
    assert misfit(recalibrated(tmp_path, spectra), spectra) < 0.15


def test_it_is_blind_to_which_hits_are_decoys(tmp_path):
    """Swapping the labels of the poor hits leaves the cutoff, and so must leave every value."""
    swapped = copy.deepcopy(SEARCH)
    for hit in (spectrum.hits[0] for spectrum in swapped if spectrum.hits[0].score > 0.3):
        hit.decoy = not hit.decoy
    done, other = recalibrated(tmp_path, SEARCH), recalibrated(tmp_path, swapped, name="other")
    for name in ("error_ppm", "within_tolerance"):
        assert [row[name] for row in done.rows] == [row[name] for row in other.rows]


def test_each_run_gets_its_own_fit_and_a_small_one_none(tmp_path):
    other = simulate(drift=lambda *_: -6, seed=1)
    parts = {"a": SEARCH, "b": other, "c": SEARCH[:8]}
    done = annotate(
        [write(tmp_path, s, name=n) for n, s in parts.items()],
        tmp_path,
        "-psm_fdr",
        0.05,
        tool=TOOL,
    )
    assert misfit(done, SEARCH + other) < 0.3
    assert "c.idXML has" in done.stderr
    assert np.isnan(column(done, "error_ppm")[-8:]).all()


def test_it_works_without_decoys(tmp_path):
    spectra = simulate(drift=drift, decoys=False)
    assert misfit(recalibrated(tmp_path, spectra), spectra) < 0.35


def test_the_ion_current_is_used_when_the_mzml_is_given(tmp_path):
    spectra = simulate(drift=lambda _, scan: 3e-6 * current(scan))
    assert misfit(recalibrated(tmp_path, spectra), spectra) > 1.5
    done = recalibrated(tmp_path, spectra, "-in_spectra", write_mzml(tmp_path / "x.mzML", spectra))
    assert misfit(done, spectra) < 0.2
    assert "ion current" in done.summary["runs"][0]["terms"]


def test_the_models_use_the_corrected_error(tmp_path):
    spectra = simulate(drift=lambda _, scan: scan / 25 - 18)
    corrected = recalibrated(tmp_path, spectra).out
    before, after = (
        annotate(path, tmp_path, "-method", "semiparametric", name=name).summary
        for name, path in (("before", tmp_path / "in.idXML"), ("after", corrected))
    )
    assert after["fits"][0]["parameters"]["uses_corrected_mass_error"]
    assert after["counts"]["accepted_psms"] > before["counts"]["accepted_psms"]


def test_both_halves_of_a_separate_search_are_corrected_alike(tmp_path):
    targets = simulate(drift=drift, decoys=False)
    scores = (spectrum.hits[0].score for spectrum in simulate(correct=0, seed=1))
    decoys = [replace(s, hits=[replace(s.hits[0], score=next(scores))]) for s in targets]
    halves = "-in_decoy", write(tmp_path, decoys, name="decoy")
    done = recalibrated(tmp_path, targets, *halves, "-out_decoy", tmp_path / "d.idXML")
    errors = column(done, "error_ppm")
    assert misfit(done, targets) < 0.3
    assert errors[: len(targets)] == pytest.approx(errors[len(targets) :])
    assert b"MassRecalibration:error_ppm" in (tmp_path / "d.idXML").read_bytes()
    lopsided = annotate(done.out, tmp_path, "-method", "rescore", *halves, name="lopsided")
    assert "Only some hits of the separate search" in lopsided.stderr


@pytest.mark.parametrize(
    ("fault", "code", "message"),
    [
        ("no m/z", 11, "in.idXML: all hits lack a precursor"),
        ("null", 11, "in.idXML: no run has the 10 confident"),
        ("lone decoy half", 6, "-out_decoy needs one file"),
        ("absent mzML", 1, "x.mzML"),
        ("cut mzML", 3, "malformed or truncated"),
        ("not mzML", 3, "x.mzML: is not mzML"),
        ("other mzML", 11, "x.mzML: holds only"),
        ("two mzML", 6, "no run names this file"),
    ],
)
def test_bad_input_gets_one_message_and_no_output(tmp_path, capfd, fault, code, message):
    spectra, mzml = SEARCH[:200], tmp_path / "x.mzML"
    options = ["-in_spectra", mzml] if "mzML" in fault else []
    if fault == "no m/z":
        spectra = [replace(spectrum, mz="nan") for spectrum in spectra]
    elif fault == "null":
        spectra = simulate(200, correct=0)
    elif fault == "lone decoy half":
        options = ["-in_decoy", write(tmp_path, spectra, name="decoy")]
    elif fault == "cut mzML":
        mzml.write_bytes(write_mzml(mzml, spectra).read_bytes()[:9000])
    elif fault == "not mzML":
        mzml.write_text("<IdXML/>")
    elif fault == "other mzML":
        write_mzml(mzml, SEARCH[200:400])
    elif fault == "two mzML":
        options.append(tmp_path / "y.mzML")
    done = recalibrated(tmp_path, spectra, *options, expect=code)
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not capfd.readouterr().err
    assert not list(tmp_path.glob("out*"))


def test_a_small_filtered_search_with_its_own_mzml(need, tmp_path):
    folder = Path(need("/usr/share/doc/openms/examples/BSA"))
    spectra = "-in_spectra", folder / "BSA1.mzML"
    done = annotate(folder / "BSA1_OMSSA.idXML", tmp_path, *spectra, tool=TOOL)
    assert "the better-scoring half is used" in done.stderr
    assert done.summary["runs"][0]["tolerance_ppm"] < 10


def test_the_error_of_a_real_search_narrows(shared, tmp_path):
    done = annotate(shared / "data/searches/erwinia_comet.idXML.gz", tmp_path, tool=TOOL)
    run = done.summary["runs"][0]
    assert run["spread_held_out_ppm"] < run["spread_before_ppm"] / 2
    assert abs(run["median_after_ppm"]) < 0.1
