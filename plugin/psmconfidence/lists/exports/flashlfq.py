"""The generic table of identifications that FlashLFQ quantifies."""

import numpy as np

from psmconfidence.formats.spectra.references import detail
from psmconfidence.formats.tables.hits import ProteinLists
from psmconfidence.formats.tables.kinds import Columns
from psmconfidence.lists.exports.interface import FROM_SEARCH, FROM_SPECTRA, Case, Need
from psmconfidence.lists.exports.spectra import file_names, minutes
from psmconfidence.lists.tables import Table
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.peptidoforms.spelling import proforma
from psmconfidence.table.psms import distinct_links
from psmconfidence.table.texts import Texts

_ISOTOPE_ERRORS = 3.5  # daltons; the most by which a closed search lets a precursor be off


def table(case: Case) -> Table:
    psms, rows = case.results.psms, case.rows
    peptide, charge = psms.peptide[rows], psms.charge[rows]
    files, time, mass = file_names(case), minutes(psms, rows), psms.peptidoforms.masses()[peptide]
    kept = case.complete(
        Need("retention time", time > 0, FROM_SPECTRA),
        Need("spectra file", files.lengths > 0, FROM_SPECTRA),
        Need("charge", charge != 0, FROM_SPECTRA),
        Need("known peptide mass", mass > 0, FROM_SEARCH, of_each_run=False),
    )
    _check_masses(case, rows[kept], mass[kept])
    spelt, proteins = proforma(psms.peptidoforms), _groups(case)

    def columns(batch: Ints) -> Columns:
        at = kept[batch]
        return {
            "File Name": files[at],
            "Base Sequence": psms.peptidoforms.plain[peptide[at]],
            "Full Sequence": spelt[peptide[at]],
            "Peptide Monoisotopic Mass": mass[at],
            "Scan Retention Time": time[at],
            "Precursor Charge": charge[at],
            "Protein Accession": proteins[at],
        }

    return len(kept), columns


def _check_masses(case: Case, rows: Ints, mass: Floats) -> None:
    psms = case.results.psms
    charge = psms.charge[rows]
    measured = detail(psms, "mz", rows) * np.abs(charge) - charge * PROTON
    if len(off := rows[(measured > 0) & (np.abs(measured - mass) > _ISOTOPE_ERRORS)]):
        case.notes.warn(
            f"{psms.files_of(off)}: the precursors of {len(off)} of the {len(rows)} PSMs in"
            f" {case.path} are far from their peptides' masses, where FlashLFQ will look. The"
            " search was an open one, or the file leaves out a fixed modification."
        )


def _groups(case: Case) -> Texts:
    """The first member of each group that holds the peptide.

    FlashLFQ takes a peptide with several accessions as shared and leaves it out of the proteins'
    quantities, so indistinguishable isoforms must count as one.
    """
    best, rows = case.results.best, case.rows
    psms, values = best.psms, best.proteins
    if not values:
        return ProteinLists(psms)(rows)
    values = values.covering(psms.accessions)
    own = values.rows_of(psms.accessions)
    wanted = values.passes if case.level == "proteins_first" else ~values.is_decoy
    group = np.where(wanted, values.group, -1)[own][psms.link_protein]
    place = np.full(len(psms), -1)
    place[rows] = np.arange(len(rows))
    hit = place[psms.link_hit]
    linked = (hit >= 0) & (group >= 0)
    hit, group = distinct_links(hit[linked], group[linked], len(best.members))
    counts = np.bincount(hit, minlength=len(rows))
    lists = Texts.of(f";{names[0]}" if names else "" for names in best.members)[group].joined(
        counts
    )
    lists = Texts(lists.data, lists.starts + (counts > 0), lists.lengths - (counts > 0))
    ungrouped = np.flatnonzero(counts == 0)
    return lists.replace(ungrouped, ProteinLists(psms)(rows[ungrouped]))
