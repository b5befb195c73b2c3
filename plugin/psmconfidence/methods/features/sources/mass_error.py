"""The precursor's mass error, centred for each run, and its isotope and m/z."""

import numpy as np

from psmconfidence.methods.features.precursor import Precursors, precursors
from psmconfidence.methods.features.runs import rows_by_run
from psmconfidence.methods.features.sources.interface import (
    ABSOLUTE_MASS_ERROR,
    ISOTOPE,
    MASS_ERROR,
    Found,
    Hits,
    Need,
    Source,
    adapted,
)
from psmconfidence.search.hits import Search
from psmconfidence.table import fields
from psmconfidence.table.arrays import Floats, Ints

_FEWEST_TO_CENTRE = 20


def centred_precursors(hits: Hits) -> tuple[Precursors, bool]:
    """One entry for each hit of the search, and whether MassRecalibration corrected any."""
    search = hits.search
    psms, rows = search.psms, search.rows
    found = precursors(psms, hits.peptides)
    error = found.error[rows]
    corrected = psms.columns.get(fields.CORRECTED_ERROR.name, np.full(len(psms), np.nan))[rows]
    has_correction = np.isfinite(corrected)
    if search.separate and has_correction.any() and not has_correction[np.isfinite(error)].all():
        hits.notes.warn(
            "Only some hits of the separate search have a corrected mass error, so it is not used."
            " Give MassRecalibration both halves, with -in_decoy."
        )
        has_correction[:] = False
    error = np.where(has_correction, corrected.clip(-1e6, 1e6), error - _offsets(hits, error))
    return Precursors(found.mz[rows], found.isotope[rows], error), bool(has_correction.any())


def features(hits: Hits) -> Found:
    found, is_corrected = centred_precursors(hits)
    search, error = hits.search, found.error
    columns = {
        MASS_ERROR: error,
        ABSOLUTE_MASS_ERROR: np.abs(error),
        ISOTOPE: found.isotope,
        "log m/z": np.log(found.mz),
    }
    # A scale that is linear among correct matches and logarithmic far from them.
    best = _best_scoring(search, np.flatnonzero(search.winner & np.isfinite(error)))
    width = float(np.median(np.abs(error[best]))) if len(best) else 0.0
    if saved := hits.saved.get(SOURCE.name):
        width = saved["width"] and adapted(saved["width"], width, len(best))
    if width > 1e-6:
        for name in (MASS_ERROR, ABSOLUTE_MASS_ERROR):
            columns[name] = np.arcsinh(columns[name] / (3 * width))
    return Found(columns, {"uses_corrected_mass_error": is_corrected}, learnt={"width": width})


def _best_scoring(search: Search, rows: Ints) -> Ints:
    """The top twentieth, targets and decoys alike."""
    if not len(rows):
        return rows
    count, score = min(max(len(rows) // 20, _FEWEST_TO_CENTRE), len(rows)), search.score[rows]
    return rows[score >= np.partition(score, -count)[-count]]


def _offsets(hits: Hits, error: Floats) -> Floats:
    """Each run's typical error."""
    offsets = np.zeros(hits.run.max() + 1)
    for rows in rows_by_run(hits.run, hits.search.winner & np.isfinite(error)):
        if len(rows) >= _FEWEST_TO_CENTRE:
            offsets[hits.run[rows[0]]] = np.median(error[_best_scoring(hits.search, rows)])
    return offsets[hits.run]


SOURCE = Source("precursor", Need.HITS, features)
