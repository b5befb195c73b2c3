"""Join the two halves of a separate target and decoy search."""

from dataclasses import replace

import numpy as np

from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import DECOY, Psms
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Texts, combine
from psmconfidence.table.twins import TWIN_PREFIX


def as_decoys(decoys: Psms, targets: Psms) -> Psms:
    """Every hit of the decoy half is a decoy, whatever its label and accession say."""
    accessions = decoys.accessions
    if not set(accessions).isdisjoint(targets.accessions):  # Mascot keeps the targets' names
        accessions = [TWIN_PREFIX + name for name in accessions]
    return replace(
        decoys,
        label=np.full(len(decoys), DECOY, np.int8),
        accessions=accessions,
        protein_label=np.full(len(accessions), DECOY, np.int8),
    )


def paired_spectra(tables: list[Psms]) -> Ints:
    """A number for each spectrum that its twin shares. The target halves come first."""
    half = len(tables) // 2
    keys = []
    for number, table in enumerate(tables):
        names = [run.name for run in table.runs]
        # The halves may call their only run differently.
        runs = Texts.of(names if len(set(names)) > 1 else [""] * len(names)).keys()
        key = combine(table.spectrum_reference.keys(), runs[table.spectrum_run])
        nameless = table.spectrum_reference.lengths == 0
        place = np.where(nameless, (np.arange(len(key)) + 1) * len(tables) + number, number % half)
        keys.append(combine(key, place))
    return numbered(np.concatenate(keys))[1]


def target_runs(psms: Psms, rows: Ints, label: Ints) -> Ints:
    """Each run, or for one of only decoys the run in its file that holds the targets."""
    own = np.arange(len(psms.runs))
    decoys = np.bincount(psms.run[rows], label == DECOY, len(own))
    hits = np.bincount(psms.run[rows], minlength=len(own))
    for number in np.flatnonzero((hits > 0) & (decoys == hits)):
        run, references = psms.runs[number], psms.reference_key[psms.spectrum_run == number]
        twins = [
            other
            for other in np.flatnonzero((hits > 0) & (decoys == 0))
            if psms.runs[other].file == run.file
        ]
        twins = [k for k in twins if psms.runs[k].spectra_file == run.spectra_file] or twins
        if len(twins) == 1:
            theirs = psms.reference_key[psms.spectrum_run == twins[0]]
            own[number] = twins[0] if np.isin(references, theirs).mean() >= 0.5 else number
    return own
