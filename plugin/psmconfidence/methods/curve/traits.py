"""Read off a search what is known of each hit beside its score."""

import numpy as np

from psmconfidence.methods.curve.interface import Traits
from psmconfidence.methods.curve.mass_error import mass_errors
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys
from psmconfidence.table.texts import Texts

_END_LENGTH = 6  # residues; peptides of one protein rarely share as many by chance


def traits_of(search: Search, by_mass_error: bool) -> Traits:
    psms, rows = search.psms, search.rows
    plain, peptide = psms.peptidoforms.plain, psms.peptide[rows]
    # No spectrum tells I from L.
    letters = np.where(plain.data == ord("I"), np.uint8(ord("L")), plain.data)
    end = np.minimum(plain.lengths, _END_LENGTH)
    sequence, unknown = psms.peptidoforms.family_keys()[peptide], np.full(len(rows), np.nan)
    return Traits(
        sequence=sequence,
        head=Texts(letters, plain.starts, end).keys()[peptide],
        tail=Texts(letters, plain.starts + plain.lengths - end, end).keys()[peptide],
        length=plain.lengths[peptide],
        charge=psms.charge[rows],
        tryptic=_is_tryptic(plain)[peptide],
        lead=_lead(search, sequence),
        mass_error=mass_errors(psms)[rows] if by_mass_error else unknown,
        run=psms.run[rows],
        time_rank=unknown,
    )


def _is_tryptic(plain: Texts) -> Bools:
    """The last residue is the only K or R."""
    sites = np.flatnonzero((plain.data == ord("K")) | (plain.data == ord("R")))
    first = np.append(sites, len(plain.data))[np.searchsorted(sites, plain.starts)]
    return first == plain.starts + plain.lengths - 1


def _lead(search: Search, sequence: Keys) -> Floats:
    """Over the best other peptide of the spectrum: NaN without one, 0 for that and lower hits."""
    spectrum, count = search.spectrum, search.spectrum.max() + 1
    best = np.zeros(count, np.uint64)
    best[spectrum[search.top]] = sequence[search.top]
    other = sequence != best[spectrum]
    runner_up = np.full(count, -np.inf)
    np.maximum.at(runner_up, spectrum[other], search.score[other])
    lead = search.score - np.where(np.isfinite(runner_up), runner_up, np.nan)[spectrum]
    return np.maximum(lead, 0.0)


def first_proteins(search: Search) -> Ints:
    """Negative without one. Accessions are in alphabetical order, whatever the file's order."""
    psms, none = search.psms, len(search.psms.accessions)
    first = np.full(len(psms), none, psms.link_protein.dtype)
    np.minimum.at(first, psms.link_hit, psms.link_protein)
    return np.where(first < none, first, -1)[search.rows]
