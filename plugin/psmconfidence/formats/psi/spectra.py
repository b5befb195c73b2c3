"""Name spectra so that a repository finds them: a file, an id, and the format of the ids."""

import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.formats.psi.vocabulary import Term
from psmconfidence.formats.spectra import located
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.sorting import rows_of_each
from psmconfidence.table.texts import Texts

_INDEX = ("MS:1000774", "multiple peak list nativeID format")
_QUERY = ("MS:1001528", "Mascot query number")
# By the keys of an id, each of which has a whole number.
_ID_FORMATS = {
    "index": _INDEX,
    "scan": ("MS:1000776", "scan number only nativeID format"),
    "spectrum": ("MS:1000777", "spectrum identifier nativeID format"),
    "controllerType controllerNumber scan": ("MS:1000768", "Thermo nativeID format"),
    "function process scan": ("MS:1000769", "Waters nativeID format"),
    "sample period cycle experiment": ("MS:1000770", "WIFF nativeID format"),
    "scanId": ("MS:1001508", "Agilent MassHunter nativeID format"),
    "frame scan": ("MS:1002818", "Bruker TDF nativeID format"),
    "query": _QUERY,
}
_ANY_OF_MZML = ("MS:1001530", "mzML unique identifier")
NO_ID_FORMAT = ("MS:1000824", "no nativeID format")
_MGF, _MZML = ("MS:1001062", "Mascot MGF format"), ("MS:1000584", "mzML format")
_FILE_FORMATS = {
    ".mgf": _MGF,
    ".mzml": _MZML,
    ".mzxml": ("MS:1000566", "ISB mzXML format"),
    ".mzdata": ("MS:1000564", "PSI mzData format"),
    ".ms2": ("MS:1001466", "MS2 format"),
    ".pkl": ("MS:1000565", "Micromass PKL format"),
    ".dta": ("MS:1000613", "DTA format"),
    ".wiff": ("MS:1000562", "ABI WIFF format"),
}
_THERMO_RAW = ("MS:1000563", "Thermo RAW format")
_NUMBER = re.compile(r"=[0-9]+(?= |$)")
_NATIVE_ID = re.compile(r"\w+=\S+( \w+=\S+)*")


@dataclass(frozen=True)
class SpectraFile:
    path: str  # empty if unknown
    format: Term | None
    id_format: Term


@dataclass(frozen=True)
class NamedSpectra:
    files: list[SpectraFile]
    # One entry for each of the hits.
    file: Ints
    id: Texts
    faults: list[str]  # why a repository may not find them


def name_spectra(psms: Psms, rows: Ints) -> NamedSpectra:
    """What -in_spectra has shown goes before what the search says."""
    ids = psms.spectrum_reference[psms.spectrum[rows]]
    native = located.native_ids(psms, rows)
    found, run = np.flatnonzero(native.lengths), psms.run[rows]
    ids = ids.replace(found, native[found])
    nameless = np.flatnonzero(ids.lengths == 0)
    entries = psms.spectrum[rows[nameless]].tolist()
    ids = ids.replace(nameless, Texts.of(f"unnamed spectrum {entry + 1}" for entry in entries))

    # A run lists the files in which its spectra were found, and last that of the others.
    choices = [[*one.native_ids, _path_of_the_rest(one)] for one in psms.runs]
    choice = np.array([len(paths) - 1 for paths in choices])[run]
    if len(found):
        choice[found] = psms.details[located.FILE][rows[found]]
    width = max(map(len, choices))
    cases, case = np.unique(run.astype(np.int64) * width + choice, return_inverse=True)
    places = [divmod(key, width) for key in cases.tolist()]
    # Runs that name no file do not share one.
    keys = [(choices[at][place], 0 if choices[at][place] else at) for at, place in places]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    file = np.array([numbers[key] for key in keys], np.int64)[case]
    shares = zip(numbers, rows_of_each(file, len(numbers)), strict=False)
    files = [_described(path, ids[own]) for (path, _), own in shares]
    return NamedSpectra(files, file, ids, list(dict.fromkeys(filter(None, map(_fault, files)))))


def _path_of_the_rest(run: Run) -> str:
    if len(run.native_ids) == 1:
        return next(iter(run.native_ids))
    return "" if PureWindowsPath(run.spectra_file).name == "UNKNOWN" else run.spectra_file.strip()


def _described(path: str, ids: Texts) -> SpectraFile:
    suffix = PureWindowsPath(path.lower().removesuffix(".gz")).suffix
    distinct = ids.distinct()[0]
    shapes = {_NUMBER.sub("=", text) for text in distinct}
    known = {"= ".join(keys.split()) + "=": term for keys, term in _ID_FORMATS.items()}
    id_format = known.get(next(iter(shapes))) if len(shapes) == 1 else None
    if any(text.endswith("=") for text in distinct):
        id_format = None
    if not id_format and suffix == ".mzml" and all(map(_NATIVE_ID.fullmatch, distinct)):
        id_format = None if distinct[0].startswith("RT=") else _ANY_OF_MZML
    # Waters has the same suffix.
    is_thermo = suffix == ".raw" and id_format != _ID_FORMATS["function process scan"]
    kind = _THERMO_RAW if is_thermo else _FILE_FORMATS.get(suffix)
    return SpectraFile(path, kind, id_format or NO_ID_FORMAT)


def _fault(file: SpectraFile) -> str:
    if not file.path:
        return "the input does not name its spectra file"
    if file.id_format in (NO_ID_FORMAT, _QUERY):
        return "some spectra go by a title or a number that is neither a native id nor an index"
    if file.format == _MGF and file.id_format != _INDEX:
        return "the spectra of an MGF go by other ids than their index"
    return "" if file.format else "the spectra file is named without a suffix that tells its format"


def spectra_warnings(path: str, faults: list[str]) -> list[str]:
    if not faults:
        return []
    return [
        f"{path}: PRIDE may not find the spectra, because {', and '.join(faults)}. Give the spectra"
        " that you will submit to PSMConfidence with -in_spectra."
    ]
