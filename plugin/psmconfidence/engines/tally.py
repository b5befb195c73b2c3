"""Who agreed with each winner, and what each engine added: for the table, summary and warnings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from psmconfidence.engines.overlap import Overlap
from psmconfidence.engines.vote import BEST_ODDS, BEST_QUANTILE, ONE_SEARCH, SUM, Ballots, Votes
from psmconfidence.fdr.recurrence import psm_q_values
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, distinct
from psmconfidence.table.psms import Run
from psmconfidence.table.run_names import stem
from psmconfidence.table.sorting import numbered, order_by, rows_of_each
from psmconfidence.table.texts import Texts

_WARNINGS = {
    ONE_SEARCH: "They are one search, so each spectrum counts once.",
    BEST_ODDS: "Their decoys seldom agree, so the engines do not seem to have searched the same"
    " ones. They only compete, since their agreement would favour false targets. One database that"
    " holds the decoys for all engines gives more PSMs.",
    BEST_QUANTILE: "Without decoys the engines only compete, as nothing shows how often false"
    " matches agree.",
}


@dataclass(frozen=True)
class Tally:
    repeats: int  # by how many the best hits outnumber the spectra
    rule: str  # of vote.py
    names: list[str]
    acquisition: Ints  # one entry a run
    # One entry for each best hit of an engine.
    name: Ints
    winner: Ints  # the row that stands for its peptide; -1 if that does not count
    score: Floats
    is_decoy: Bools
    peptide: Keys

    @staticmethod
    def of(
        runs: Sequence[Run], ballots: Ballots, overlap: Overlap, votes: Votes, rows: Ints
    ) -> "Tally":
        """`rows` numbers the best hits as the caller does."""
        names, name = np.unique(
            _names(runs, overlap, ballots.run, votes.engine), return_inverse=True
        )
        # Copies of one search have one name, and count once.
        once = numbered(overlap.spectrum * len(names) + name[ballots.run])[1]
        order = order_by(once, votes.copy < 0)
        kept = order[numbered(once[order])[0]]
        return Tally(
            repeats=len(rows) - len(distinct(overlap.spectrum)),
            rule=votes.rule,
            names=names.tolist(),
            acquisition=overlap.acquisition,
            name=name[ballots.run[kept]],
            winner=np.append(rows, -1)[votes.copy[kept]],
            score=ballots.score[kept],
            is_decoy=ballots.is_decoy[kept],
            peptide=ballots.peptide[kept],
        )

    def agreement(self, count: int) -> Texts:
        """For each of so many rows, the engines whose best hit has its peptide."""
        counted = self.winner >= 0
        winner, name = self.winner[counted], self.name[counted]
        names = Texts.of(";" + name for name in self.names)[name[order_by(winner, name)]]
        lists = names.joined(np.bincount(winner, minlength=count))
        separator = lists.lengths > 0
        return Texts(lists.data, lists.starts + separator, lists.lengths - separator)

    def summary(self, accepted: Bools, fdr: float, offset: int) -> list[dict[str, Any]]:
        """`accepted` has one entry a row."""
        passes = np.append(accepted, False)[self.winner]
        alone = np.bincount(self.winner[passes], minlength=len(accepted) + 1)[self.winner] == 1
        engines = []
        for name, own in zip(self.names, rows_of_each(self.name, len(self.names)), strict=True):
            score, is_decoy = self.score[own], self.is_decoy[own]
            q_value = None
            if is_decoy.any():
                peptide = numbered(self.peptide[own])[1]
                q_value = psm_q_values(score, is_decoy, peptide, offset).at(score[~is_decoy])
            row = {
                "name": name,
                "spectra": len(own),
                "accepted_by_its_score": None if q_value is None else int((q_value <= fdr).sum()),
                "accepted_psms": int(passes[own].sum()),
                "accepted_by_no_other": int((passes & alone)[own].sum()),
            }
            engines += [row] * bool(len(own))
        return engines


def tell(
    runs: Sequence[Run], ballots: Ballots, overlap: Overlap, votes: Votes, notes: Notes
) -> None:
    def files(chosen: Ints) -> str:
        names = list(dict.fromkeys(runs[run].file for run in chosen.tolist()))
        return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)

    if votes.rule != SUM:
        joined = np.flatnonzero(np.bincount(overlap.acquisition)[overlap.acquisition] > 1)
        notes.warn(
            f"Several runs of {files(joined)} hold the same spectra. {_WARNINGS[votes.rule]}"
        )
    if not votes.takes_part.all():
        notes.warn(
            f"{files(distinct(ballots.run[~votes.takes_part]))}: has no decoys, unlike another"
            " search of its spectra, so its hits get q-values of 1. Search it with the same decoys."
        )


def _names(runs: Sequence[Run], overlap: Overlap, run: Ints, engine: Ints) -> list[str]:
    """For each run, its engine's. The file's name stands in where that does not tell them apart."""
    of_run = np.full(len(runs), -1)
    of_run[run] = engine
    first: dict[tuple[int, int], int] = {}
    for number, key in enumerate(zip(overlap.acquisition.tolist(), of_run.tolist(), strict=True)):
        first.setdefault(key, number)
    names = {key: runs[number].engine for key, number in first.items()}
    for choice in (lambda r: stem(r.file), lambda r: f"{stem(r.file)} {r.name}"):
        uses = Counter((key[0], name) for key, name in names.items())
        for key, name in names.items():
            if not name or uses[key[0], name] > 1:
                names[key] = choice(runs[first[key]])
    keys = zip(overlap.acquisition.tolist(), of_run.tolist(), strict=True)
    return [names[key].replace(";", ",") for key in keys]
