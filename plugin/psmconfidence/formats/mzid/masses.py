"""Compare the peptides of mzIdentML with their calculated m/z, and complete them by its header."""

from dataclasses import replace

import numpy as np

from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.arrays import Floats
from psmconfidence.table.peptidoforms.checks import TOLERANCE
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM, PROTON
from psmconfidence.table.peptidoforms.fixed import omitted
from psmconfidence.table.peptidoforms.written import with_labels
from psmconfidence.table.psms import Psms
from psmconfidence.table.texts import Texts

# Of the peptide, then of the protein.
_TERMINI = {"MS:1001189": N_TERM, "MS:1001190": C_TERM, "MS:1002057": N_TERM, "MS:1002058": C_TERM}


def checked(path: str, psms: Psms, root: Node, calculated_mz: Texts) -> Psms:
    stated = _neutral_masses(psms, calculated_mz)
    completed = _with_fixed(psms, root, stated - psms.peptidoforms.masses())
    completed.check_masses(path, stated[psms.peptide])
    return completed


def _neutral_masses(psms: Psms, calculated_mz: Texts) -> Floats:
    """Numbers are slow to read, so one hit stands for each peptide."""
    example = np.empty(len(psms.peptidoforms), np.int64)
    example[psms.peptide] = np.arange(len(psms))
    charge, mz = psms.charge[example], calculated_mz[example].numbers().clip(0, 1e6)
    total = np.where((mz > 0) & (charge != 0), mz, np.nan) * np.abs(charge)
    # PeptideShaker leaves out one of the protons, and OMSSA's converter all of them.
    readings = total - PROTON * np.array([charge, charge - 1, 0 * charge])
    fits = np.abs(readings - psms.peptidoforms.masses()) < TOLERANCE
    reading = np.where(fits.any(axis=0), fits.argmax(axis=0), fits.sum(axis=1).argmax())
    return readings[reading, np.arange(len(total))]


def _with_fixed(psms: Psms, root: Node, lacking: Floats) -> Psms:
    """Comet and Crux list a fixed modification in the header alone."""
    is_off, fixed = np.abs(lacking) > TOLERANCE, _fixed(root)
    if not is_off.any() or not fixed:
        return psms
    plain, found = psms.peptidoforms.plain, psms.peptidoforms.modifications
    peptide, place, shift = omitted(
        plain, (found.peptide, found.place), lacking, dict.fromkeys(fixed, is_off)
    )
    shifts, code = np.unique(np.append(found.mass, shift), return_inverse=True)
    labels = Texts.of(f"[{mass:+.4f}]" for mass in shifts.tolist())[code]
    sites = np.append(found.peptide, peptide), np.append(found.place, place)
    spelt = with_labels(plain, *sites, labels, "-")
    rows = np.flatnonzero((np.bincount(peptide, minlength=len(plain)) > 0)[psms.peptide])
    return replace(psms, sequence=psms.sequence.replace(rows, spelt[psms.peptide[rows]]))


def _fixed(root: Node) -> list[tuple[str, float]]:
    found = []
    for node in root.all("SearchModification"):
        (shift,) = Texts.of([node.get("massDelta")]).numbers().tolist()
        if node.get("fixedMod") in ("true", "1") and 0 < abs(shift) < 1e5:
            terms = (param.get("accession") for param in node.all("cvParam"))
            ends = [_TERMINI[term] for term in terms if term in _TERMINI]
            letters = [letter for letter in node.get("residues") if "A" <= letter <= "Z"]
            found += [(site, shift) for site in ends[:1] or letters]
    return found
