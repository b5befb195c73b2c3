"""The spectrum sequence list from which Skyline's BiblioSpec builds a library."""

import re

import numpy as np

from psmconfidence.formats.tables.kinds import Columns
from psmconfidence.lists.exports.interface import FROM_SEARCH, FROM_SPECTRA, Case, Need
from psmconfidence.lists.exports.peptides import shifts_on_residues
from psmconfidence.lists.exports.spectra import file_names, minutes, scans
from psmconfidence.lists.tables import Table
from psmconfidence.table.arrays import Ints

_SUFFIX = re.compile(r"\.[A-Za-z]\w*$")


def table(case: Case) -> Table:
    psms, rows = case.results.psms, case.rows
    peptide, charge = psms.peptide[rows], psms.charge[rows]
    files, scan, time = file_names(case), scans(psms, rows), minutes(psms, rows)
    is_known = psms.peptidoforms.masses()[peptide] > 0
    kept = case.complete(
        Need("spectra file", files.lengths > 0, FROM_SPECTRA),
        Need("scan number", scan.lengths > 0, FROM_SPECTRA),
        Need("charge", charge != 0, FROM_SPECTRA),
        Need("known peptide mass", is_known, FROM_SEARCH, of_each_run=False),
    )
    if not case.path.lower().endswith(".ssl"):
        case.notes.warn(f"{case.path}: Skyline reads this table only if its name ends in .ssl.")
    if bare := [name for name in files[kept].distinct()[0] if not _SUFFIX.search(name)]:
        case.notes.warn(
            f"{case.path}: Skyline will not find '{bare[0][:80]}', because the search names its"
            f" spectra file without the suffix. {FROM_SPECTRA}"
        )
    spelt, q_value = shifts_on_residues(psms.peptidoforms), case.results.best.q_value[case.listed]

    def columns(batch: Ints) -> Columns:
        at = kept[batch]
        return {
            "file": files[at],
            "scan": scan[at],
            "charge": charge[at],
            "sequence": spelt[peptide[at]],
            "score-type": np.full(len(at), "GENERIC Q-VALUE", object),
            "score": q_value[at],
            "retention-time": time[at],
        }

    return len(kept), columns
