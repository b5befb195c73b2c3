"""What an export is given, and how it deals with PSMs that lack something."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.lists.results import Results
from psmconfidence.lists.tables import Table
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools, Ints

FROM_SPECTRA = "Give PSMConfidence the spectra with -in_spectra, which supplies this."
FROM_SEARCH = "No option supplies this: the search must state residues and mass shifts."


@dataclass(frozen=True)
class Need:
    what: str
    is_met: Bools  # one entry for each PSM of the list
    remedy: str
    of_each_run: bool = True  # so that a whole run must not go missing for it


@dataclass(frozen=True)
class Case:
    results: Results
    level: str  # the value of -filter:list
    format: str
    path: str
    notes: Notes

    @cached_property
    def listed(self) -> Ints:
        """The best hits that pass."""
        return np.flatnonzero(self.results.passing(self.level))

    @cached_property
    def rows(self) -> Ints:
        """The same, as rows of the PSM table."""
        return self.results.best.row[self.listed]

    def complete(self, *needs: Need) -> Ints:
        """The places in the list of the PSMs that have all they need. The others are told of."""
        psms, rows = self.results.psms, self.rows
        for need in needs:
            if need.is_met.all():
                continue
            lacking = rows[~need.is_met]
            message = (
                f"{psms.files_of(lacking)}: {len(lacking)} of the {len(rows)} passing PSMs have no"
                f" {need.what}, which -export:format {self.format} needs."
            )
            run = psms.run[rows] * need.of_each_run
            if not np.bincount(run, need.is_met)[run].all():
                raise UnsuitableDataError(f"{message} {need.remedy}")
            self.notes.warn(f"{message} They are left out of {self.path}. {need.remedy}")
        return np.flatnonzero(np.logical_and.reduce([need.is_met for need in needs]))


Export = Callable[[Case], Table]
