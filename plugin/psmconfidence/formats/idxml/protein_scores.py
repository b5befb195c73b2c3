"""The main protein score of each run, as it stands and as it was before we replaced it."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.idxml.groups import has_foreign_groups
from psmconfidence.formats.idxml.main_score import TINY, parse_marker
from psmconfidence.formats.idxml.records import Records
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import PROTEIN_Q_VALUE, Q_VALUE
from psmconfidence.table.texts import Texts

SCORE_MARKER = "psmconfidence:original_protein_score"
UNNAMED_SCORE = "protein"  # stands in for an empty score type in the name of the saved score


@dataclass(frozen=True)
class ProteinRun:
    """One ProteinIdentification, with the score that another tool gave its proteins."""

    node: Node
    rows: Ints  # among all ProteinHits
    score_type: str
    higher_is_better: bool
    score: Texts
    replaced: bool  # the main score is now our q-value

    @property
    def has_score(self) -> bool:
        return is_a_score(self.score.numbers(), self.score_type)

    @property
    def has_foreign_groups(self) -> bool:
        return has_foreign_groups(self.node)


def is_a_score(numbers: Floats, score_type: str) -> bool:
    """Search engines' adapters fill the attribute with zeros."""
    return bool(np.nan_to_num(numbers).any() and (score_type or np.ptp(numbers)))


def protein_runs(root: Node, found: Records) -> list[ProteinRun]:
    written = found.proteins.take_columns().get(PROTEIN_Q_VALUE.name)
    runs = []
    for node in root.all("ProteinIdentification"):
        rows = np.arange(*np.searchsorted(found.proteins.offsets, [node.start, node.end]))
        score_type, score = node.get("score_type"), found.protein_score[rows]
        higher = node.get("higher_score_better").lower() in ("true", "1")
        marker = next((p for p in node.children if p.get("name") == SCORE_MARKER), None)
        # A tool that ran after us may have put its own q-value there.
        replaced = bool(
            marker
            and score_type == Q_VALUE.name
            and written is not None
            and np.allclose(score.numbers(), written[rows], atol=TINY)
        )
        if marker and replaced:
            score_type, higher = parse_marker(marker.get("value"))
            used, saved = found.proteins.saved_scores(score_type or UNNAMED_SCORE)
            unsaved = np.flatnonzero(used[rows] == 0)
            score = saved[rows].replace(unsaved, Texts.of(["0"])[unsaved * 0])
        runs.append(ProteinRun(node, rows, score_type, higher, score, replaced))
    return runs


def score_columns(runs: list[ProteinRun], main_score: Texts) -> dict[str, Floats]:
    """By score type, turned so that higher is better."""
    columns: dict[str, Floats] = {}

    def put(name: str, rows: Ints, values: Floats) -> None:
        columns.setdefault(name, np.full(len(main_score), np.nan))[rows] = values

    for run in runs:
        if run.replaced:
            put(PROTEIN_Q_VALUE.name, run.rows, -main_score[run.rows].numbers())
        put(run.score_type, run.rows, run.score.numbers() * (1 if run.higher_is_better else -1))
    return columns
