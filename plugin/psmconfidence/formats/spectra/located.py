"""What the PSM table keeps of the spectra that were found for its hits."""

from dataclasses import replace

import numpy as np

from psmconfidence.formats.spectra.references import expected_mz
from psmconfidence.formats.spectra.scans import Scans
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import Psms, whole_charges
from psmconfidence.table.texts import Texts

# Keys of Psms.details: the file's place in Run.native_ids, and the spectrum's in the file, from 0.
FILE, INDEX = "spectra_file", "spectrum_index"


def take_from(
    scans: Scans, scan: Ints, psms: Psms, rows: Ints, mass: Floats, is_only_file: bool
) -> None:
    """Changes `psms`. A time, m/z or charge that the search states stays as it is."""
    mz, charge = scans.precursors.ion(scan, expected_mz(psms, rows, mass))
    for name, found in (("rt", scans.time[scan]), ("mz", mz)):
        # Some files write 0 or -1 for what they do not know.
        is_wanted = ~(psms.details[name][rows] > 0) & ~np.isnan(found)
        psms.details[name][rows[is_wanted]] = found[is_wanted]
    psms.charge[rows] = np.where(psms.charge[rows] == 0, whole_charges(charge), psms.charge[rows])
    psms.details[INDEX][rows] = scans.index[scan]
    ids = _ids_by_index(scans)
    for number in np.unique(psms.run[rows]).tolist():
        run = psms.runs[number]
        psms.details[FILE][rows[psms.run[rows] == number]] = len(run.native_ids)
        takes_name = is_only_file and run.spectra_file in ("", "UNKNOWN")
        psms.runs[number] = replace(
            run,
            spectra_file=scans.path if takes_name else run.spectra_file,
            native_ids={**run.native_ids, scans.path: ids},
        )


def _ids_by_index(scans: Scans) -> Texts:
    """An MGF's titles are no native ids: mzIdentML and mzTab name its spectra by their index."""
    ids = np.full(scans.index[-1] + 1, "", object)
    ids[scans.index] = [f"index={n}" for n in scans.index] if scans.is_mgf else scans.native_id
    return Texts.of(ids)


def index_in(psms: Psms, rows: Ints, path: str) -> Floats:
    """Each hit's index in this file; NaN if its spectrum was not found there."""
    place = [[*run.native_ids, path].index(path) for run in psms.runs]
    is_there = psms.details[FILE][rows] == np.array(place)[psms.run[rows]]
    return np.where(is_there, psms.details[INDEX][rows], np.nan)


def native_ids(psms: Psms, rows: Ints) -> Texts:
    """For writers: the id of each hit's spectrum in -in_spectra, or "" where none was found."""
    parts, place = [Texts.of([""])], np.zeros(len(rows), np.int64)
    for path, ids in {k: v for run in psms.runs for k, v in run.native_ids.items()}.items():
        index = index_in(psms, rows, path)
        place[index >= 0] = sum(map(len, parts)) + index[index >= 0]
        parts.append(ids)
    return Texts.concatenate(parts)[place]
