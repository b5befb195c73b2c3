"""A precursor may lie anywhere in what the instrument isolated."""

import re
from dataclasses import replace

import numpy as np
import pytest

from psmconfidence.confidence.request import request_for
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.registry import read_document
from psmconfidence.formats.spectra.matching import matched_scans, own_scans
from psmconfidence.formats.spectra.scans import read_scans
from psmconfidence.settings import Settings
from support.precursors import simulate, write
from support.spectra import NO_PEAKS, precursor, with_precursors, write_mgf, write_mzml

SEARCH = [replace(s, time=100 + scan / 10) for scan, s in enumerate(simulate(200))]


def fixed(width):
    return lambda mz: precursor(*[mz // width * width + width / 2] * 2, width / 2, width / 2)


WINDOWS = {
    **{f"{width} wide": fixed(width) for width in (8, 24, 400)},
    "mostly above": lambda mz: precursor(mz - 18, mz - 18, 1, 20),
    "mostly below": lambda mz: precursor(mz + 18, mz + 18, 20, 1),
    "no selected ion": lambda mz: precursor(None, mz + 9, 10, 10),
    "no target": lambda mz: precursor(mz + 9, None, 10, 10),
    "the second ion": lambda mz: precursor(mz + 50) + precursor(mz),
    "the second window": lambda mz: precursor(None, mz - 90, 5, 5) + precursor(None, mz + 4, 5, 5),
}


@pytest.fixture(scope="module")
def hits(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("search"), SEARCH)
    psms = read_document(str(path), request_for(Settings())).psms
    return psms, np.arange(0, len(psms), 2)


def scans_of(folder, spectra, window):
    path = write_mzml(folder / "x.mzML", spectra, [NO_PEAKS] * len(spectra))
    return read_scans(str(with_precursors(path, [window(spectrum.mz) for spectrum in spectra])))


@pytest.mark.parametrize("kind", WINDOWS)
def test_every_spectrum_is_found(tmp_path, hits, kind):
    scans = scans_of(tmp_path, SEARCH, WINDOWS[kind])
    assert matched_scans(*hits, scans).tolist() == list(range(200))


def test_a_merged_search_finds_them_by_their_times_too(tmp_path, hits):
    scans = scans_of(tmp_path, SEARCH[:80], fixed(24))
    assert own_scans(*hits, scans).tolist() == [*range(80), *[-1] * 120]


def test_a_missing_spectrum_is_not_replaced_by_its_neighbour(tmp_path, hits):
    scans = scans_of(tmp_path, SEARCH[:150], fixed(4000))
    assert matched_scans(*hits, scans).tolist() == [*range(150), *[-1] * 50]


@pytest.mark.parametrize(
    ("others", "window"),
    [(SEARCH[::-1], fixed(24)), (SEARCH, lambda mz: precursor(mz + 18, mz + 18, 1, 20))],
)
def test_precursors_outside_the_windows_are_another_run(tmp_path, hits, others, window):
    others = [replace(other, time=s.time) for other, s in zip(others, SEARCH, strict=True)]
    with pytest.raises(UnsuitableDataError, match="another run"):
        matched_scans(*hits, scans_of(tmp_path, others, window))


@pytest.mark.parametrize("width", [4, 24])
def test_the_same_windows_at_other_times_are_another_run(tmp_path, hits, width):
    later = [replace(spectrum, time=spectrum.time + 3) for spectrum in SEARCH]
    with pytest.raises(UnsuitableDataError, match="another run"):
        matched_scans(*hits, scans_of(tmp_path, later, fixed(width)))


def test_an_mgf_may_list_several_precursors(tmp_path, hits):
    path = write_mgf(tmp_path / "x.mgf", SEARCH, [NO_PEAKS] * 200)
    path.write_text(re.sub("(PEPMASS.*)", r"\1\nPEPMASS=2222.2 10 4+", path.read_text()))
    scans = read_scans(str(path))
    assert matched_scans(*hits, scans).tolist() == list(range(200))
    assert scans.precursors.charge[:2].tolist() == [SEARCH[0].charge, 4]
