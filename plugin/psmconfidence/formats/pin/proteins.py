"""The accessions in a pin's protein lists, which are split once for each distinct list."""

import numpy as np

from psmconfidence.formats.tables.protein_lists import split_cells
from psmconfidence.table.arrays import Ints, offsets_of, ranges
from psmconfidence.table.psms import number_proteins
from psmconfidence.table.sorting import stable_order
from psmconfidence.table.texts import Texts

# Without these and blanks, a list is only accessions with tabs or semicolons between them.
_NEEDS_CARE = np.isin(np.arange(256), list(b" ,\"'@([{")) | (np.arange(256) > ord("~"))


def read_proteins(cells: Texts) -> tuple[list[str], Ints, Ints]:
    """The accessions, and the row and protein of each link."""
    example, code = cells.distinct_rows()
    lists = cells[example].compact()
    owner, names = _split(lists)
    spelt, name = names.distinct()
    accessions, protein = number_proteins(spelt)
    protein = protein[name][stable_order(owner)]
    counts = np.bincount(owner, minlength=len(lists))
    hit = np.repeat(np.arange(len(cells)), counts[code])
    links = protein[ranges(offsets_of(counts)[code], counts[code])]
    return accessions, hit, links


def _split(lists: Texts) -> tuple[Ints, Texts]:
    """Each accession, and the list that it is from."""
    is_odd = np.zeros(len(lists), bool)
    is_odd[np.searchsorted(lists.starts, np.flatnonzero(_NEEDS_CARE[lists.data]), "right") - 1] = 1
    is_semicolon = lists.data == ord(";")
    plain = Texts(
        np.where(is_semicolon, ord("\t"), lists.data), lists.starts, lists.lengths * ~is_odd
    )
    owner, names = plain.split()
    odd = np.flatnonzero(is_odd)
    found = split_cells(lists[odd].tolist(), at_commas=not is_semicolon.any())
    # MSFragger can give the whole FASTA header.
    others = Texts.of(name.split()[0].strip('"') for some in found for name in some)
    owners = np.repeat(odd, np.fromiter(map(len, found), np.int64, len(found)))
    return np.append(owner, owners), Texts.concatenate([names, others])
