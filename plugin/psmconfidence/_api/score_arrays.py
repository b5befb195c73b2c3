"""Turn a caller's arrays into a PSM table with one hit a spectrum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from psmconfidence.errors import BadParameterError
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import DECOY, TARGET, Psms, Run
from psmconfidence.table.texts import Texts

SCORE_NAME = "given score"
# No two of these weigh alike, as I and L do, so no invented decoy can pass for a target.
_RESIDUES = np.frombuffer(b"ACDEFGHLMNQSTVWY", np.uint8)
_LENGTH = 8  # enough to spell 4e9 distinct peptides


def psms_of(
    scores: ArrayLike,
    is_decoy: ArrayLike | None,
    peptides: Sequence[str] | None,
    higher_is_better: bool,
) -> Psms:
    values = _scores(scores)
    count, nothing = len(values), np.zeros(0, np.int32)
    return Psms(
        runs=[Run("scores", "1", main_score=SCORE_NAME, higher_is_better=higher_is_better)],
        spectrum_run=np.zeros(count, np.int32),
        spectrum_reference=Texts.of(map(str, range(count))),
        spectrum=np.arange(count, dtype=np.int32),
        sequence=_distinct_peptides(count) if peptides is None else _peptides(peptides, count),
        charge=np.zeros(count, np.int16),
        label=_labels(np.zeros(count, bool) if is_decoy is None else is_decoy, count),
        columns={SCORE_NAME: values},
        accessions=[],
        protein_label=np.zeros(0, np.int8),
        link_hit=nothing,
        link_protein=nothing,
    )


def _scores(scores: ArrayLike) -> Floats:
    try:
        values = np.ma.filled(np.ma.array(scores, np.float64, copy=True), np.nan)
    except (TypeError, ValueError):
        raise BadParameterError("scores must be numbers") from None
    if values.ndim != 1:
        raise BadParameterError(f"scores must have one dimension, not the shape {values.shape}")
    return np.asarray(values)


def _labels(is_decoy: ArrayLike, count: int) -> Ints:
    flags = np.asarray(is_decoy, object)
    if flags.shape != (count,):
        raise BadParameterError(
            f"is_decoy has the shape {flags.shape}, but there are {count} scores"
        )
    # Percolator's 1 and -1, or the text "false", would all be true.
    if not all(isinstance(flag, int | float | np.generic) and flag in (0, 1) for flag in flags):
        raise BadParameterError("is_decoy must hold only True and False, or 1 and 0")
    return np.where(flags.astype(bool), DECOY, TARGET).astype(np.int8)


def _peptides(peptides: Sequence[str], count: int) -> Texts:
    listed = np.asarray(peptides, object)
    if listed.shape != (count,) or not all(isinstance(text, str) for text in listed):
        raise BadParameterError(f"peptides must be {count} strings, one for each score")
    return Texts.of(listed.tolist())


def _distinct_peptides(count: int) -> Texts:
    base = len(_RESIDUES)
    digits = np.arange(count)[:, None] // base ** np.arange(_LENGTH) % base
    return Texts.packed(_RESIDUES[digits].ravel(), np.full(count, _LENGTH))
