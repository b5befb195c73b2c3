"""Where the spectrum of a PSM is to be found, as other programs name it."""

import re
from pathlib import PureWindowsPath
from urllib.parse import unquote

import numpy as np

from psmconfidence.formats.spectra.located import INDEX, index_in, native_ids
from psmconfidence.formats.spectra.references import detail, own_scan_numbers
from psmconfidence.lists.exports.interface import Case
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import Psms
from psmconfidence.table.texts import Texts

# Sciex counts cycles, and Waters the scans of each function, so one number names no spectrum.
_WHOLE_ID = re.compile(r"index=\d+$|.*\b(cycle|function)=\d")


def file_names(case: Case) -> Texts:
    """For each PSM of the list, without the folder, which is seldom the next program's."""
    psms, rows = case.results.psms, case.rows
    paths, code = [run.spectra_file for run in psms.runs], psms.run[rows].copy()
    for path in dict.fromkeys(path for run in psms.runs for path in run.native_ids):
        code[index_in(psms, rows, path) >= 0] = len(paths)
        paths.append(path)
    names = [_name(path) for path in paths]
    first: dict[str, str] = {}
    for used in np.unique(code).tolist():
        name, path = names[used], paths[used]
        if name and first.setdefault(name, path) != path:
            case.notes.warn(
                f"{first[name]} and {path} have one name, so {case.path} lists them as one run."
            )
    return Texts.of(names)[code]


def _name(path: str) -> str:
    name = PureWindowsPath(unquote(path) if path.startswith("file:") else path).name
    return "" if name == "UNKNOWN" else name  # what OpenMS writes where it knows no file


def scans(psms: Psms, rows: Ints) -> Texts:
    """The scan number, or the native id where there is none; empty if neither is known."""
    ids = psms.spectrum_reference[psms.spectrum[rows]]
    if INDEX in psms.details:
        found = np.flatnonzero(psms.details[INDEX][rows] >= 0)
        ids = ids.replace(found, native_ids(psms, rows[found]))
    names, code = ids.distinct()
    pairs = zip(names, own_scan_numbers(names).tolist(), strict=True)
    return Texts.of(
        name if _WHOLE_ID.match(name) else f"{number:.0f}" * (number >= 0) for name, number in pairs
    )[code]


def minutes(psms: Psms, rows: Ints) -> Floats:
    """NaN if unknown, for which some files write 0 or -1."""
    seconds = detail(psms, "rt", rows)
    return np.where(seconds > 0, seconds / 60, np.nan)
