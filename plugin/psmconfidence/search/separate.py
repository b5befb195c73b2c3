"""Join the two halves of a separate target and decoy search."""

from dataclasses import replace

import numpy as np

from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import DECOY, Psms
from psmconfidence.table.texts import Texts, combine


def as_decoys(decoys: Psms, targets: Psms) -> Psms:
    """Every hit of the decoy half is a decoy, whatever its label and accession say."""
    accessions = decoys.accessions
    if not set(accessions).isdisjoint(targets.accessions):  # Mascot keeps the targets' names
        accessions = [f"DECOY_{name}" for name in accessions]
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
    return np.unique(np.concatenate(keys), return_inverse=True)[1]
