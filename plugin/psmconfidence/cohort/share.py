"""The values of the experiment that go into one of its files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from psmconfidence.cohort.evidence import Extraction
from psmconfidence.cohort.gather import Experiment
from psmconfidence.formats.document import ProteinValues
from psmconfidence.lists.results import BestHits, Results, protein_fields
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, offsets_of
from psmconfidence.table.psms import DECOY, TARGET, concatenate
from psmconfidence.table.texts import Texts

# By name, with one entry for each best hit of the file.
Share = dict[str, np.ndarray]
_OF_BEST_HITS = ("is_decoy", "pep", "q_value", "peptide_q_value", "protein", "accepted")
_AFTER_THE_CUT = "proteins_first_q_value"
_RANKING_SCORE = "ranking_score"  # which the experiment files of release 0.2.0 lack
_COUNTS, _ENGINES = "counts", "engines"  # only where files hold the same spectra


def shares(experiment: Experiment) -> Iterator[Share]:
    columns = {name: getattr(experiment.best, name) for name in _OF_BEST_HITS}
    columns[_AFTER_THE_CUT] = experiment.proteins_first_q_value
    columns[_RANKING_SCORE] = experiment.best.ranking_score
    if repeats := experiment.repeats:
        columns[_ENGINES] = np.array(experiment.best.engines.tolist(), object)
        count = len(repeats.is_decoy)
        # A PSM that lost to another file's is dropped again on writing, so any values will do.
        place = np.searchsorted(repeats.kept, np.arange(count)).clip(max=len(repeats.kept) - 1)
        columns = {name: column[place] for name, column in columns.items()}
        columns |= {"is_decoy": repeats.is_decoy, _COUNTS: repeats.kept[place] == np.arange(count)}
    start = 0
    for file in experiment.files:
        yield {name: column[start : start + file.psms] for name, column in columns.items()}
        start += file.psms


def cut_at(share: Share, psm_fdr: float) -> Share:
    """With another second cut. What the protein cut rejects has a q-value of 1."""
    q_value = share[_AFTER_THE_CUT]
    return share | {"accepted": ~share["is_decoy"] & (q_value <= psm_fdr) & (q_value < 1)}


def without_confidence(share: Share, rows: Bools, is_decoy: Bools) -> Share:
    """These rows pass no cut, and have the labels that are given."""
    rates = dict.fromkeys(("pep", "q_value", "peptide_q_value", _AFTER_THE_CUT), 1.0)
    blank: dict[str, Any] = {**rates, "protein": -1, "accepted": False, "is_decoy": is_decoy}
    return share | {name: np.where(rows, value, share[name]) for name, value in blank.items()}


def results_of(
    files: Sequence[Extraction], values: Sequence[Share], proteins: ProteinValues | None, fdr: float
) -> Results:
    psms = concatenate([file.psms for file in files])
    starts = offsets_of(np.array([len(file.psms) for file in files]))
    rows = np.concatenate([file.best + start for file, start in zip(files, starts, strict=False)])
    columns = {name: np.concatenate([share[name] for share in values]) for name in values[0]}
    label, rank, raw_score = (
        np.concatenate([getattr(file, name) for file in files])
        for name in ("label", "rank", "raw_score")
    )
    label[rows] = np.where(columns["is_decoy"], DECOY, TARGET)
    counts = columns.pop(_COUNTS, np.ones(len(rows), bool))
    rows, columns = rows[counts], {name: column[counts] for name, column in columns.items()}
    after_cut, agreed = columns.pop(_AFTER_THE_CUT), columns.pop(_ENGINES, None)
    ranking_score = np.full(len(psms), np.nan)
    ranking_score[rows] = columns.setdefault(_RANKING_SCORE, ranking_score[rows])
    best = BestHits(
        psms=psms,
        row=rows,
        run=psms.run[rows],
        raw_score=raw_score[rows],
        proteins=proteins,
        fdr=fdr,
        tally=None,
        entries={},
        samples=None,
        agreed=None if agreed is None else Texts.of(agreed),
        **columns,
    )
    results = Results(
        best=best,
        count=len(psms),
        label=label,
        rank=rank,
        raw_score=raw_score,
        ranking_score=ranking_score,
        values={},
    )
    spread = results.of_hits
    written = protein_fields(
        proteins, spread(best.protein, -1), spread(after_cut, 1), spread(best.accepted, False)
    )
    written[fields.EXPERIMENT_PEPTIDE_Q_VALUE] = spread(best.peptide_q_value, 1)
    written[fields.EXPERIMENT_Q_VALUE] = spread(best.q_value, 1)
    return replace(results, values=written)
