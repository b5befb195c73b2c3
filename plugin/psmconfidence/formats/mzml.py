"""Read each fragment spectrum's time and ion current from an mzML file, keeping no peaks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.wellformed import check, root_name
from psmconfidence.native_log import caught_log
from psmconfidence.table.arrays import Floats


@dataclass(frozen=True)
class Scans:
    """One entry a fragment spectrum."""

    path: str
    native_id: list[str]
    time: Floats  # seconds
    precursor_mz: Floats
    ion_current: Floats  # of the survey scan before it, or its own if the file has none


class _Collector:
    """The consumer interface of pyopenms, which names the methods."""

    def __init__(self) -> None:
        self.native_ids: list[str] = []
        self.rows: list[tuple[int, float, float, float]] = []

    def consumeSpectrum(self, spectrum: Any) -> None:
        # The stated current includes peaks that a converter has dropped.
        stated = spectrum.getMetaValue("total ion current")
        current = stated if isinstance(stated, int | float) else spectrum.calculateTIC()
        precursors = spectrum.getPrecursors()
        mz = precursors[0].getMZ() if precursors else np.nan
        self.native_ids.append(spectrum.getNativeID())
        self.rows.append((spectrum.getMSLevel(), spectrum.getRT(), mz or np.nan, current))

    def _ignore(self, *_: object) -> None:
        pass

    consumeChromatogram = setExpectedSize = setExperimentalSettings = _ignore


def read_scans(path: str) -> Scans:
    import pyopenms

    source = Source.open(path)
    if (root := root_name(source)) not in ("mzML", "indexedmzML"):
        raise InputCorruptError(f"{path}: is not mzML (its root element is <{root[:100]}>)")
    check(source)
    collector = _Collector()
    try:
        with caught_log():
            pyopenms.MzMLFile().transform(path, collector)
    except RuntimeError as error:
        cause = " ".join(str(error).split())[:200]
        raise InputCorruptError(f"{path}: cannot be read as mzML ({cause})") from None
    level, time, mz, current = np.array(collector.rows, float).reshape(-1, 4).T
    fragments, surveys = np.flatnonzero(level > 1), np.flatnonzero(level == 1)
    if not len(fragments):
        raise UnsuitableDataError(f"{path}: holds no fragment spectra")
    measured_in = fragments
    if len(surveys):
        surveys = surveys[np.argsort(time[surveys], kind="stable")]
        before = np.searchsorted(time[surveys], time[fragments], "right") - 1
        measured_in = surveys[before.clip(min=0)]
    native_ids = [collector.native_ids[row] for row in fragments]
    return Scans(path, native_ids, time[fragments], mz[fragments], current[measured_in])
