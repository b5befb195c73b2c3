from dataclasses import replace

import numpy as np
import pytest
from pyteomics import mass

from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.spectra import with_their_spectra
from psmconfidence.formats.registry import read_document
from psmconfidence.methods.features.sources import fragments, intensities, retention
from psmconfidence.methods.features.sources.registry import SOURCES
from psmconfidence.methods.interface import Case
from psmconfidence.methods.rescoring import additive
from psmconfidence.methods.rescoring.task import hits_of, prepare_task
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings, SpectraFiles
from support.precursors import simulate, write
from support.spectra import peaks_of, with_times, write_mgf

SETTINGS = Settings(method="rescore")
SEARCH = with_times(simulate(1200))
PEAKS = peaks_of(SEARCH)
CORRECT = np.array([spectrum.hits[0].correct for spectrum in SEARCH])


def hits_from(folder, spectra=SEARCH, peaks=PEAKS):
    psms, notes = read_document(str(write(folder, spectra)), request_for(SETTINGS)).psms, Notes()
    group, label = score_groups(psms, SETTINGS, notes)[0], find_decoys(psms, SETTINGS, notes).label
    files = SpectraFiles([str(write_mgf(folder / "in.mgf", spectra, peaks))])
    psms = with_their_spectra([psms], 1, replace(SETTINGS, spectra=files))
    search = prepare(psms, group, label, None, notes)[0]
    return hits_of(Case(search, replace(SETTINGS, spectra=files), notes))


@pytest.fixture(scope="module")
def hits(tmp_path_factory):
    return hits_from(tmp_path_factory.mktemp("search"))


def relabelled(hits, is_decoy):
    return replace(hits, search=replace(hits.search, is_decoy=is_decoy))


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_no_source_looks_at_the_labels(hits, source):
    own, other = (source.features(h) for h in (hits, relabelled(hits, ~hits.search.is_decoy)))
    np.testing.assert_equal(own.columns, other.columns)


def test_a_hit_keeps_its_score_when_its_label_changes(hits):
    def scores(own):
        prepared = prepare_task(own, SETTINGS, all_sources=True)
        return additive.fit(prepared.task).rescored().score[prepared.place]

    flipped = np.arange(len(hits.family)) == 2 * np.flatnonzero(CORRECT)[0]
    before, after = scores(hits), scores(relabelled(hits, hits.search.is_decoy | flipped))
    assert after[flipped] == pytest.approx(before[flipped], abs=1e-6)
    assert np.abs(after - before).max() > 0.1


def test_times_are_predicted_to_near_their_noise_and_never_from_themselves(hits, tmp_path):
    found = retention.features(hits).times
    error = (found.observed - found.predicted)[::2]
    assert np.median(np.abs(error[CORRECT])) < 1.5 * 0.674 * 30
    assert np.median(np.abs(error[~CORRECT])) > 100

    random = np.random.default_rng(0)
    noise = [replace(spectrum, time=random.uniform(1, 3000)) for spectrum in SEARCH]
    blind = hits_from(tmp_path, noise)
    found = retention.features(blind).times
    trained = np.corrcoef(found.observed[blind.confident], found.predicted[blind.confident])
    assert trained[0, 1] < 0.15


def test_fragments_of_a_case_worked_out_by_hand(tmp_path):
    spectra, peaks = simulate(200), peaks_of(simulate(200))
    spectra[0].hits[0].sequence, spectra[0].charge = ".(Acetyl)GAM(Oxidation)SVLK", 2
    mz = [mass.fast_mass(part, "y", 1) for part in ("K", "LK", "VLK")]
    mz += [mass.fast_mass("GAM", "b", 1) + 42.010565 + 15.994915, 900.0]
    peaks[0] = np.array(mz), np.array([1.0, 4, 9, 16, 100])
    found = fragments.features(hits_from(tmp_path, spectra, peaks)).columns
    expected = {
        "matched ions": 2,
        "matched N-terminal ions": 1 / 6,
        "matched C-terminal ions": 3 / 6,
        "covered bonds": 4 / 6,
        "complementary ions": 0,
        "longest C-terminal series": np.log(4),
        "explained intensity": (1 + 2 + 3 + 4) / 20,
    }
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("ions", "error", "series"),
    [("by", 0.003, "b/y"), ("by", 0.1, "b/y"), (("c", "z-dot"), 0.01, "c/z")],
)
def test_ions_and_tolerance_are_learnt(tmp_path, ions, error, series):
    found = hits_from(tmp_path, SEARCH[:400], peaks_of(SEARCH[:400], ions, error))
    (tolerance,) = found.ions.tolerances.values()
    assert (tolerance.series, tolerance.is_relative) == (series, False)
    assert 1.5 * error < tolerance.width < 4.5 * error


def test_the_intensity_model_learns_which_bonds_break(hits):
    correlation = intensities.features(hits).columns["intensity correlation"][::2]
    assert correlation[CORRECT].mean() > correlation[~CORRECT].mean() + 0.2
