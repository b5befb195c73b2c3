"""Say which hits the file puts first that do not count, because a spectrum has one best hit."""

import numpy as np

from psmconfidence.notes import Notes
from psmconfidence.search.spectra import Spectra
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import Psms


def report_left_out(
    psms: Psms, rows: Ints, spectra: Spectra, score: Floats, top: Bools, notes: Notes
) -> None:
    """The arrays have one entry for each of `rows`."""
    entry = psms.spectrum[rows]
    if spectra.merged:
        entries = np.count_nonzero(np.bincount(entry))
        notes.warn(
            f"{psms.files_of(rows)}: {entries} entries hold {int(top.sum())} spectra"
            f"{', each once for the targets and once for the decoys' * spectra.halves}. The entries"
            f" of a spectrum compete, so the first hits of {entries - int(top.sum())} are left out."
        )
    if "rank" not in psms.details or spectra.halves:
        return
    first = psms.details["rank"][rows] == 1
    second = np.flatnonzero(first & ~top)
    if not len(second):
        return
    best = np.zeros(spectra.spectrum.max() + 1, np.int64)
    best[spectra.spectrum[top]] = np.flatnonzero(top)
    # Engines give tied candidates one rank; those are guesses at one peptide.
    rival = best[spectra.spectrum[second]]
    apart = first[rival] & (score[second] < score[rival])
    family = psms.peptidoforms.family_keys()
    ours, theirs = (family[psms.peptide[rows[some[apart]]]] for some in (second, rival))
    if count := int((ours != theirs).sum()):
        notes.warn(
            f"{count} second rank-1 peptides were left out: their spectra hold a better one, as"
            " after a search for chimeric spectra. Only each spectrum's best hit counts."
        )
