"""One number for each way to write a spectrum's id, so that formats can be compared."""

import numpy as np

from psmconfidence.engines.overlap import Sightings
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import NO_TIME, Psms
from psmconfidence.table.texts import Texts

# What may stand before the number, and what is added to it. Comet counts an MGF's spectra from 1.
_BEGINNINGS = {
    "": 0,
    "scan=": 0,
    "controllerType=0 controllerNumber=1 scan=": 0,
    "scanId=": 0,
    "spectrum=": 0,
    "query=": 0,
    "index=": 1,
}
_HASH_BITS = 48


def sightings(psms: Psms, rows: Ints) -> Sightings:
    def detail(name: str) -> Floats:
        values = psms.details[name][rows] if name in psms.details else np.full(len(rows), np.nan)
        return np.where((values > 0) & (values < 1e9), values, np.nan)

    number = spectrum_numbers(psms.spectrum_reference[psms.spectrum[rows]])
    peptide = psms.peptidoforms.family_keys()[psms.peptide[rows]]
    return Sightings(psms.run[rows], number, detail("mz"), detail("rt"), peptide)


def spectrum_numbers(references: Texts) -> Ints:
    """The scan or index, else a hash of the whole id. -1 where the file names no spectrum."""
    number = (references.keys() >> np.uint64(64 - _HASH_BITS)).astype(np.int64)
    number[(references.lengths == 0) | references.starts_with(NO_TIME)] = -1
    for beginning, added in reversed(_BEGINNINGS.items()):
        rows = np.flatnonzero(references.starts_with(beginning) & (number >= 2**32))
        some, size = references[rows], len(beginning)
        stated = Texts(some.data, some.starts + size, some.lengths - size).numbers()
        is_whole = (stated >= 0) & (stated < 2**31) & (stated == np.floor(stated))
        number[rows[is_whole]] = stated[is_whole] + added
    return number
