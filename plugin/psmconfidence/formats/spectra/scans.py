"""The fragment spectra of one file, as columns. The file is streamed, and few peaks are kept."""

from array import array
from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.spectra.interface import Spectra
from psmconfidence.formats.spectra.mgf import is_mgf, read_mgf
from psmconfidence.formats.spectra.mzml import read_mzml
from psmconfidence.formats.spectra.precursors import Precursors
from psmconfidence.table.arrays import Floats, Ints, offsets_of
from psmconfidence.table.sorting import stable_order

MOST_PEAKS = 200  # of a spectrum, for rescoring
_LARGEST = 1e30  # fits 32 bits


@dataclass(frozen=True)
class Scans:
    """One entry a fragment spectrum."""

    path: str
    is_mgf: bool
    native_id: list[str]  # an MGF's title
    scan: Floats  # NaN unless it is stated apart from the id
    index: Ints  # among all spectra of the file, from 0
    time: Floats  # seconds
    precursor_mz: Floats  # the first
    precursors: Precursors
    ion_current: Floats  # of the survey scan before it, or its own if the file has none
    peak_offsets: Ints  # with the total at the end
    # One entry a peak, in the file's order. An absurd value is 0.
    mz: Floats
    intensity: Floats


def read_scans(
    path: str, most_peaks: int = 0, progress: Progress = None, sums_currents: bool = True
) -> Scans:
    """With `most_peaks`, that many of each spectrum's highest peaks, and only stated currents.

    With neither that nor `sums_currents`, no peak is decoded.
    """
    source = Source.open(path)
    from_mgf, precursors = _wants_mgf(source), []
    native_ids: list[str] = []
    columns, mzs, heights = [np.zeros((6, 0))], array("f"), array("f")
    with np.errstate(all="ignore"):
        for part in (read_mgf if from_mgf else read_mzml)(source, progress):
            currents, counts = part.ion_current, np.zeros(len(part.level))
            if not most_peaks:
                # A stated current is better: it includes peaks that a converter has dropped.
                for row in np.flatnonzero(np.isnan(currents) & sums_currents).tolist():
                    currents[row] = part.peaks(row)[1].sum()
            elif rows := np.flatnonzero(part.level > 1).tolist():
                found = [_highest_peaks(part, row, most_peaks) for row in rows]
                counts[rows] = [len(mz) for mz, _ in found]
                for kept, values in zip((mzs, heights), zip(*found, strict=True), strict=True):
                    joined = np.concatenate(values, dtype=np.float32)
                    joined[~((joined > 0) & (joined < _LARGEST))] = 0
                    kept.frombytes(joined.tobytes())
            own = part.precursors
            precursors.append(replace(own, spectrum=own.spectrum + len(native_ids)))
            native_ids += part.native_id
            columns.append(
                np.array([part.level, part.scan, part.time, part.precursor_mz, currents, counts])
            )
    level, scan, time, precursor_mz, currents, counts = np.hstack(columns)
    fragments, surveys = np.flatnonzero(level > 1), np.flatnonzero(level == 1)
    if not len(fragments):
        raise UnsuitableDataError(f"{path}: holds no fragment spectra")
    measured_in = fragments
    if len(surveys):
        surveys = surveys[stable_order(time[surveys])]
        before = np.searchsorted(time[surveys], time[fragments], "right") - 1
        measured_in = surveys[before.clip(min=0)]
    return Scans(
        path,
        from_mgf,
        [native_ids[row] for row in fragments],
        scan[fragments],
        fragments,
        np.where(np.abs(time) < _LARGEST, time, np.nan)[fragments],
        np.where(np.abs(precursor_mz) < _LARGEST, precursor_mz, np.nan)[fragments],
        Precursors.joined(precursors).of_spectra(fragments),
        currents[measured_in],
        offsets_of(counts[fragments].astype(np.int64)),
        np.frombuffer(mzs, np.float32),
        np.frombuffer(heights, np.float32),
    )


def _wants_mgf(source: Source) -> bool:
    if is_mgf(source):
        return True
    if source.path.lower().removesuffix(".gz").endswith(".mgf"):
        raise InputCorruptError(f"{source.path}: is not MGF (it has no BEGIN IONS)")
    return False


def _highest_peaks(spectra: Spectra, row: int, most: int) -> tuple[Floats, Floats]:
    mz, height = spectra.peaks(row)
    if spectra.is_profile[row]:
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
