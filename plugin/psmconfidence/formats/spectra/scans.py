"""The fragment spectra of one file, as columns. The file is streamed, and few peaks are kept."""

from array import array
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.spectra.mgf import is_mgf, read_mgf
from psmconfidence.formats.spectra.mzml import read_mzml
from psmconfidence.formats.spectra.spectrum import Spectrum
from psmconfidence.table.arrays import Floats, Ints, offsets_of

_LARGEST = 1e30  # fits 32 bits


@dataclass(frozen=True)
class Scans:
    """One entry a fragment spectrum."""

    path: str
    native_id: list[str]
    scan: Floats  # NaN unless it is stated apart from the id
    index: Ints  # among all spectra of the file, from 0
    time: Floats  # seconds
    precursor_mz: Floats
    ion_current: Floats  # of the survey scan before it, or its own if the file has none
    peak_offsets: Ints  # with the total at the end
    # One entry a peak, in the file's order. A peak with an absurd value is 0 in both.
    mz: Floats
    intensity: Floats


def read_scans(path: str, most_peaks: int = 0, progress: Progress = None) -> Scans:
    """With `most_peaks`, that many of each spectrum's highest peaks, and only stated currents."""
    source = Source.open(path)
    native_ids, rows, mzs, heights = [], array("d"), array("f"), array("f")
    with np.errstate(all="ignore"):
        for spectrum in (read_mgf if _wants_mgf(source) else read_mzml)(source, progress):
            current, count = spectrum.ion_current, 0
            if most_peaks and spectrum.level > 1:
                mz, height = _highest_peaks(spectrum, most_peaks)
                mzs.frombytes(mz.astype(np.float32).tobytes())
                heights.frombytes(height.astype(np.float32).tobytes())
                count = len(mz)
            elif not most_peaks and current != current:
                # A stated current is better: it includes peaks that a converter has dropped.
                current = float(spectrum.peaks()[1].sum())
            native_ids.append(spectrum.native_id)
            rows.extend((spectrum.level, spectrum.scan, spectrum.time, spectrum.precursor_mz))
            rows.extend((current, count))
    level, scan, time, precursor_mz, currents, counts = np.array(rows).reshape(-1, 6).T
    fragments, surveys = np.flatnonzero(level > 1), np.flatnonzero(level == 1)
    if not len(fragments):
        raise UnsuitableDataError(f"{path}: holds no fragment spectra")
    measured_in = fragments
    if len(surveys):
        surveys = surveys[np.argsort(time[surveys], kind="stable")]
        before = np.searchsorted(time[surveys], time[fragments], "right") - 1
        measured_in = surveys[before.clip(min=0)]
    mz, height = np.frombuffer(mzs, np.float32), np.frombuffer(heights, np.float32)
    absurd = ~((mz > 0) & (mz < _LARGEST) & (height > 0) & (height < _LARGEST))
    mz[absurd] = height[absurd] = 0
    return Scans(
        path,
        [native_ids[row] for row in fragments],
        scan[fragments],
        fragments,
        np.where(np.abs(time) < _LARGEST, time, np.nan)[fragments],
        np.where(np.abs(precursor_mz) < _LARGEST, precursor_mz, np.nan)[fragments],
        currents[measured_in],
        offsets_of(counts[fragments].astype(np.int64)),
        mz,
        height,
    )


def _wants_mgf(source: Source) -> bool:
    if is_mgf(source):
        return True
    if source.path.lower().removesuffix(".gz").endswith(".mgf"):
        raise InputCorruptError(f"{source.path}: is not MGF (it has no BEGIN IONS)")
    return False


def _highest_peaks(spectrum: Spectrum, most: int) -> tuple[Floats, Floats]:
    mz, height = spectrum.peaks()
    if spectrum.is_profile:
        mz, height = _centroids(mz, height.astype(float))
    if len(mz) <= most:
        return mz, height
    # Peaks that tie at the limit all go, so their order in the file does not matter.
    keep = height > np.partition(height, -most - 1)[-most - 1]
    return (mz[keep], height[keep]) if keep.any() else (mz[:most], height[:most])


def _centroids(mz: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Each summit with its two neighbours, unless the peaks are too far apart for a profile."""
    if len(mz) < 3 or np.median(np.diff(mz)) > 0.3:
        return mz, height
    summits = 1 + np.flatnonzero((height[1:-1] > height[:-2]) & (height[1:-1] >= height[2:]))
    around = np.add.outer(summits, np.arange(-1, 2))
    return (mz[around] * height[around]).sum(axis=1) / height[around].sum(axis=1), height[summits]
