"""The spectrum sequence list from which Skyline's BiblioSpec builds a library."""

import numpy as np

from psmconfidence.formats.tables.hits import Columns
from psmconfidence.lists.exports.interface import FROM_SEARCH, FROM_SPECTRA, Case, Need
from psmconfidence.lists.exports.spectra import file_names, minutes, scans
from psmconfidence.lists.tables import Table
from psmconfidence.table.arrays import Ints
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.written import with_labels
from psmconfidence.table.texts import Texts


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
    spelt, q_value = _spelt(psms.peptidoforms), case.results.best.q_value[case.listed]

    def columns(batch: Ints) -> Columns:
        at = kept[batch]
        return {
            "file": files[at],
            "scan": scan[at],
            "charge": charge[at],
            "sequence": spelt[peptide[at]],
            "score-type": [b"GENERIC Q-VALUE"] * len(at),
            "score": q_value[at],
            "retention-time": time[at],
        }

    return len(kept), columns


def _spelt(peptides: Peptidoforms) -> Texts:
    """As M[+58.0055]PEC[+57.0215]K. A residue bears one shift, which includes its terminus's."""
    found, plain = peptides.modifications, peptides.plain
    place = found.place.clip(1, plain.lengths[found.peptide])
    _, first, site = np.unique(
        plain.starts[found.peptide] + place, return_index=True, return_inverse=True
    )
    shifts, shift = np.unique(np.bincount(site, found.mass), return_inverse=True)
    labels = Texts.of(f"[{mass:+.4f}]" for mass in shifts.tolist())[shift]
    return with_labels(plain, found.peptide[first], place[first], labels, "")
