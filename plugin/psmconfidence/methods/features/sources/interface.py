"""What every source of features is given and gives back.

A source is a file with a `SOURCE`, and a line in registry.py. It must not look at the labels.
Whatever it learns from the search as a whole, it gives back for a saved model, and finds again in
`Hits.saved` when that model scores another run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from psmconfidence.formats.spectra.references import are_times, times
from psmconfidence.methods.features.confident import confident_hits
from psmconfidence.methods.features.engine import EngineColumn
from psmconfidence.methods.features.ions.matched import Ions, matched_ions
from psmconfidence.methods.features.runs import acquisitions, rows_by_run
from psmconfidence.methods.interface import Times
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.settings import SpectraFiles
from psmconfidence.table.arrays import Floats, Ints, Keys
from psmconfidence.table.peptidoforms.model import Peptidoforms

Columns = dict[str, Floats]
Learnt = dict[str, Any]  # what JSON can hold, or arrays, which come back as lists

# The features that some methods ask for by name. Only the score is always there.
SCORE = "score"  # higher is better
DELTA = "delta"
MASS_ERROR = "mass error"
ABSOLUTE_MASS_ERROR = "absolute mass error"
ISOTOPE = "isotope error"
TERMINI = "enzymatic termini"
MISSED_CLEAVAGES = "missed cleavages"
GAP = " is missing"  # ends the name of the flag for a feature's gaps
_MOST_CHANGE, _HALF_TRUSTED = 2.0, 100


class Need(Enum):
    HITS = "only what the hits carry"
    TIMES = "retention times or scan numbers"
    SPECTRA = "-in_spectra"


@dataclass(frozen=True)
class Hits:
    """The arrays have one entry for each hit of the search."""

    search: Search  # with a score of the engine's own
    peptides: Peptidoforms
    engine: list[EngineColumn]
    spectra: SpectraFiles
    notes: Notes
    threads: int = 1
    saved: Mapping[str, Learnt] = field(default_factory=dict)  # by the source's name

    def require(self, need: Need) -> None:
        lacks_times = need is Need.TIMES and np.isnan(self.times[0]).all()
        if lacks_times or (need is Need.SPECTRA and not self.spectra.paths):
            raise UnusableSourceError(f"it needs {need.value}")

    def spread(self, rows: Ints, columns: Columns) -> Columns:
        """From columns with one entry for each of `rows` to columns of all hits."""
        spread = {name: np.full(len(self.search.rows), np.nan) for name in columns}
        for name, values in columns.items():
            spread[name][rows] = values
        return spread

    @cached_property
    def peptide(self) -> Ints:
        return self.search.psms.peptide[self.search.rows]

    @cached_property
    def family(self) -> Keys:
        return self.peptides.family_keys()[self.peptide]

    @cached_property
    def composition(self) -> Keys:
        return self.peptides.composition_keys()[self.peptide]

    @cached_property
    def charge(self) -> Ints:
        return np.abs(self.search.psms.charge[self.search.rows]).astype(np.int64)

    @cached_property
    def run(self) -> Ints:
        return acquisitions(self.search)

    @cached_property
    def confident(self) -> Ints:
        """The hits to train on, best first. No label has a part in choosing them."""
        return confident_hits(self.search)

    @cached_property
    def ions(self) -> Ions:
        return matched_ions(self.search, self.peptides, self.confident, self.spectra, self.notes)

    @cached_property
    def times(self) -> tuple[Floats, str]:
        """Of the best hits, and the unit."""
        search = self.search
        found, units = np.full(len(search.rows), np.nan), set()
        for rows in rows_by_run(self.run, search.top):
            time, unit = times(search.psms, search.rows[rows])
            if are_times(time):
                found[rows] = time
                units.add(unit)
        return found, " or ".join(sorted(units))


@dataclass(frozen=True)
class Found:
    columns: Columns  # one entry a hit; NaN where it has none
    parameters: dict[str, Any] = field(default_factory=dict)
    times: Times | None = None
    learnt: Learnt = field(default_factory=dict)


@dataclass(frozen=True)
class Source:
    """One that needs more than the hits gives values to the best hits alone."""

    name: str
    needs: Need
    features: Callable[[Hits], Found]


def adapted(saved: float, own: float, count: int) -> float:
    """A saved width of errors, moved towards that of this run's `count` best hits.

    In a blank run those are false, and their wide errors must not come to look right.
    """
    change = np.clip(own / saved, 1 / _MOST_CHANGE, _MOST_CHANGE)
    return float(saved * change ** (count / (count + _HALF_TRUSTED)))


class UnusableSourceError(Exception):
    """The search has too little for this source. The message says what."""
