"""Put modifications into a column of sequences."""

import numpy as np

from psmconfidence.table.arrays import Ints
from psmconfidence.table.texts import Texts


def with_modifications(plain: Texts, owner: Ints, place: Ints, labels: Texts, mark: str) -> Texts:
    """Place 0 is the N-terminus and length + 1 the C-terminus.

    The `mark` sets them apart: [mod]-PEP-[mod] as in ProForma, or .[mod]PEP.[mod] as in OpenMS.
    """
    order = np.lexsort((labels.keys(), place, owner))
    owner, place, labels = owner[order], place[order], labels[order]
    cut = np.minimum(place, plain.lengths[owner])
    follows = np.append(False, owner[1:] == owner[:-1])
    previous = np.where(follows, np.roll(cut, 1), 0)
    last_cut = np.zeros(len(plain), np.int64)
    last_cut[owner] = cut
    marks, leads = Texts.of(["", mark]), mark == "."
    pieces = Texts.concatenate(
        [
            Texts(plain.data, plain.starts[owner] + previous, cut - previous),
            marks[((place > cut) | ((place == 0) & leads)).astype(np.int64)],
            labels,
            marks[((place == 0) & (not leads)).astype(np.int64)],
            Texts(plain.data, plain.starts + last_cut, plain.lengths - last_cut),
        ]
    )
    count = len(owner)
    peptide = np.concatenate([np.tile(owner, 4), np.arange(len(plain))])
    step = np.concatenate([np.tile(np.arange(count), 4), np.full(len(plain), count)])
    return pieces[np.lexsort((step, peptide))].joined(np.bincount(peptide))
