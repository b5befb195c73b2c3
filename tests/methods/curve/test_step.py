"""From a search's hits to their values."""

import random
import re
from dataclasses import replace

import numpy as np
import pyopenms
import pytest

from psmconfidence.methods.curve.mass_error import mass_errors, states_mass_error
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.texts import Texts
from support.running import annotate
from support.searches import idxml, save, simulate


def errors_of(sequences, mz, **columns):
    count, nothing = len(sequences), np.zeros(0, np.int32)
    rows = np.arange(count)
    psms = Psms(
        [Run("a", "1")], 0 * rows, Texts.of(map(str, rows)), rows, Texts.of(sequences),
        np.full(count, 2), 0 * rows, columns, [], nothing, nothing, nothing,
    )  # fmt: skip
    psms = replace(psms, details={"mz": np.array(mz, float)})
    return mass_errors(psms)


def test_precursor_errors_agree_with_pyopenms():
    sequences = [
        "ACDEFGHIKLMNPQRSTVWY",
        ".(Acetyl)PEM(Oxidation)C(Carbamidomethyl)K",
        "AM[+15.9949]K",
    ]
    mz = np.array([pyopenms.AASequence.fromString(text).getMZ(2) for text in sequences])
    on_second_isotope = mz * (1 + 5e-6) + 1.003355 / 2
    assert errors_of(sequences, on_second_isotope) == pytest.approx(5, abs=0.1)


def test_a_stated_error_stands_in_where_none_can_be_computed():
    found = errors_of(
        ["AK(Unheard-of)R", "AXK", "AAK", ""], [300, 200, np.nan, 9], ppm=np.arange(4.0)
    )
    assert found.tolist() == [0, 1, 2, 3]
    assert all(map(states_mass_error, ["ppm", "abs_ppm", "precursor_mz_error_ppm"]))
    assert not any(map(states_mass_error, ["fragment_ppm", "MassRecalibration:tolerance_ppm"]))


@pytest.fixture(scope="module")
def search():
    """With many tied scores, and a precursor error that tells."""
    generator, found = np.random.default_rng(0), simulate(1500, decoys=False, hits=3)
    for hit in (hit for hits in found for hit in hits):
        hit.score = 10 ** round(np.log10(hit.score) * (0.5 if hit.correct else 1), 1)
        hit.params["ppm"] = generator.normal() if hit.correct else generator.uniform(-20, 20)
    return found


def values(text, folder, *options):
    done = annotate(save(folder, re.sub(r' MZ="[^"]*"', "", text)), folder, *options)
    return {row["sequence"]: (row["pep"], row["q_value"], row["rank"]) for row in done.rows}, done


def test_row_order_changes_nothing(search, tmp_path):
    text, element = idxml(search), r"(?s)<PeptideIdentification .*?</PeptideIdentification>"
    spectra = re.findall(element, idxml([hits[::-1] for hits in search]))
    random.Random(0).shuffle(spectra)
    shuffled = re.sub(element, lambda _: spectra.pop(), text)
    options = ("-curve:bootstrap", "2")
    (first, one), (second, other) = (values(s, tmp_path, *options) for s in (text, shuffled))
    assert first == second
    assert one.summary["fits"][0]["curve"] == other.summary["fits"][0]["curve"]


def test_the_stated_error_is_used_and_no_lower_hit_overtakes_the_best(search, tmp_path):
    found, done = values(idxml(search), tmp_path)
    assert "precursor error" in done.summary["fits"][0]["curve"]["clues"]
    passing = []
    for hits in search:
        best = next(hit for hit in hits if found[hit.sequence][2] == "1")
        peps = [float(found[hit.sequence][0]) for hit in (best, *hits)]
        assert peps[0] == min(peps)
        passing += [best.correct] * (float(found[best.sequence][1]) <= 0.01)
    assert len(passing) > 600 and np.mean(passing) > 0.98


def test_a_sound_run_with_decoys_keeps_doubts_about_the_curve_in_the_summary(tmp_path):
    done = annotate(save(tmp_path, idxml(simulate(150))), tmp_path)
    assert done.summary["fits"][0]["curve"]["doubts"]
    assert done.summary["verdict"] == "ok" and "curve" not in done.stderr
