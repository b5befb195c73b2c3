"""Give each run its sample, by the name of its spectra file or else of its input."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import takewhile
from pathlib import PureWindowsPath

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.design import Assay, read_design
from psmconfidence.lists.results import BestHits
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import Run
from psmconfidence.table.run_names import run_names, stem
from psmconfidence.table.study import Samples

_MOST_NAMED = 5


class Design:
    def __init__(self, path: str) -> None:
        self._path, self._remarks = path, Notes()
        self._assays = read_design(path, self._remarks)
        self._by_name: dict[str, list[Assay]] = defaultdict(list)
        for assay in self._assays:
            for name in _spellings(assay.file):
                self._by_name[name].append(assay)

    def samples(self, best: BestHits, count: int, notes: Notes) -> Samples:
        """Of the first `count` runs; the decoy halves of a separate search follow them."""
        runs, acquisition = _acquisitions(best, count)
        own, codes = list(map(self._assays_of, runs)), acquisition.tolist()
        # Another engine's search of the same spectra may name the file that this one does not.
        known = {code: assays for code, assays in zip(codes, own, strict=True) if assays}
        found = [assays or known.get(code, []) for code, assays in zip(codes, own, strict=True)]
        names = _names(runs, acquisition)
        self._tell(found, names, notes.add(self._remarks))
        samples = [_joined(assay.sample for assay in assays) for assays in found]
        taken = set(samples)
        samples = [
            sample or name + " (not in the design)" * (name in taken)
            for sample, name in zip(samples, names, strict=True)
        ]
        lines = [assays[0].line if assays else np.inf for assays in found]
        order = list(dict.fromkeys(samples[run] for run in np.argsort(lines, kind="stable")))
        replicates = [_joined(assay.replicate for assay in assays) for assays in found]
        return Samples(
            order,
            np.array(list(map(order.index, samples)), np.int64),
            _numbered(zip(samples, replicates, strict=True)),
            [_joined(assay.condition for assay in assays) for assays in found],
        )

    def _assays_of(self, run: Run) -> list[Assay]:
        for path in filter(None, (run.spectra_file, run.file)):
            for name in _spellings(path):
                if assays := self._by_name.get(name):
                    return self._nearest(path, assays)
        return []

    def _nearest(self, path: str, assays: list[Assay]) -> list[Assay]:
        """Of files with one name, those whose folders are most like this one's."""

        def likeness(assay: Assay) -> tuple[bool, int]:
            folders = (reversed(PureWindowsPath(p).parent.parts) for p in (path, assay.file))
            alike = takewhile(lambda pair: pair[0] == pair[1], zip(*folders, strict=False))
            return stem(path) == stem(assay.file), len(list(alike))

        most = max(map(likeness, assays))
        assays = [assay for assay in assays if likeness(assay) == most]
        for other in assays:
            if other.file != assays[0].file and other.sample != assays[0].sample:
                raise UnsuitableDataError(
                    f"{self._path}, lines {assays[0].line} and {other.line}: both could be {path}."
                    " Give the files different names."
                )
        return assays

    def _tell(self, found: list[list[Assay]], names: list[str], notes: Notes) -> None:
        lacking = [name for name, assays in zip(names, found, strict=True) if not assays]
        used = {assay.file for assays in found for assay in assays}
        unused = [assay.file for assay in self._assays if assay.file not in used]
        if not used:
            raise UnsuitableDataError(
                f"{self._path}: lists none of the runs ({_some(lacking)}), but {_some(unused)}."
                " Name the spectra files or the inputs; the suffix does not matter."
            )
        if lacking:
            notes.warn(
                f"{self._path}: lacks runs, each of which counts as a sample of its own:"
                f" {_some(lacking)}."
            )
        if unused:
            notes.warn(
                f"{self._path}: lists files that no input holds, so they add nothing to their"
                f" samples: {_some(unused)}."
            )
        if any(len({assay.sample for assay in assays}) > 1 for assays in found):
            notes.warn(
                f"{self._path}: has several samples in one run, as with TMT or SILAC. Counts of"
                " spectra cannot tell them apart, so they share a column."
            )


def without_design(best: BestHits, count: int) -> Samples:
    names = _names(*_acquisitions(best, count))
    sample = _numbered(names)
    return Samples(list(dict.fromkeys(names)), sample, sample, [""] * len(names))


def _acquisitions(best: BestHits, count: int) -> tuple[list[Run], Ints]:
    runs = best.psms.runs[:count]
    if best.tally:
        return runs, best.tally.acquisition[:count]
    # Engines that were rescored together have shared their spectra out already.
    acquisition, by_file = np.arange(len(runs)), defaultdict(list)
    for number, run in enumerate(runs):
        by_file[stem(run.spectra_file)].append(number)
    for name, own in by_file.items():
        if name and len({runs[number].engine for number in own}) == len(own):
            acquisition[own] = own[0]
    return runs, acquisition


def _names(runs: Sequence[Run], acquisition: Ints) -> list[str]:
    """For each run. Searches of the same spectra share the name of the first."""
    first = np.unique(acquisition, return_index=True)[1]
    names = run_names([runs[run] for run in first.tolist()])
    return [names[code] for code in np.searchsorted(acquisition[first], acquisition).tolist()]


def _spellings(path: str) -> list[str]:
    """A name may have no suffix and still hold a dot."""
    names = (PureWindowsPath(path).name, stem(path))
    return list(dict.fromkeys(name.casefold() for name in names if name))


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def _joined(texts: Iterable[str]) -> str:
    return " + ".join(dict.fromkeys(filter(None, texts)))


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
