"""What runs are called in summaries and reports."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PureWindowsPath

from psmconfidence.table.psms import Run

SPECTRA_SUFFIX = re.compile(r"(?i)\.(mzml|mzxml|mzmlb|mgf|raw|d|ms2|wiff)(\.gz)?$")


def run_names(runs: Sequence[Run]) -> list[str]:
    """By the spectra file, else by the input. Equal names are told apart."""
    in_file = Counter(run.file for run in runs)
    by_input = [stem(r.file) + f" {r.name}" * (in_file[r.file] > 1) for r in runs]
    names = [stem(run.spectra_file) or other for run, other in zip(runs, by_input, strict=True)]
    for additions in (by_input, [str(number + 1) for number in range(len(runs))]):
        uses = Counter(names)
        pairs = zip(names, additions, strict=True)
        names = [
            name if uses[name] == 1 or name == more else f"{name} ({more})" for name, more in pairs
        ]
    return names


def stem(path: str) -> str:
    name = PureWindowsPath(path).name
    # What OpenMS writes where it knows no file.
    return (
        "" if name == "UNKNOWN" else re.sub(r"(?i)(\.pep(?=\.xml))?\.[a-z]\w*?(\.gz)?$", "", name)
    )
