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
_HASHED = 2**30  # and above


def sightings(psms: Psms, rows: Ints) -> Sightings:
    peptide = psms.peptidoforms.family_keys()[psms.peptide[rows]]
    return Sightings(psms.run[rows], *addresses(psms, rows), peptide)


def addresses(psms: Psms, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """The number, precursor m/z and time of each hit's spectrum. Cohorts hold millions of these."""

    def detail(name: str) -> Floats:
        values = psms.details[name][rows] if name in psms.details else np.full(len(rows), np.nan)
        return np.where((values > 0) & (values < 1e9), values, np.nan).astype(np.float32)

    number = spectrum_numbers(psms.spectrum_reference[psms.spectrum[rows]])
    return number, detail("mz"), detail("rt")


def spectrum_numbers(references: Texts) -> Ints:
    """The scan or index, else a hash of the whole id. -1 where the file names no spectrum."""
    number = (references.keys() % np.uint64(_HASHED - 1)).astype(np.int32) + _HASHED
    number[(references.lengths == 0) | references.starts_with(NO_TIME)] = -1
    for beginning, added in reversed(_BEGINNINGS.items()):
        rows = np.flatnonzero(references.starts_with(beginning) & (number >= _HASHED))
        some, size = references[rows], len(beginning)
        stated = Texts(some.data, some.starts + size, some.lengths - size).numbers()
        is_whole = (stated >= 0) & (stated < _HASHED - 1) & (stated == np.floor(stated))
        number[rows[is_whole]] = stated[is_whole] + added
    return number
