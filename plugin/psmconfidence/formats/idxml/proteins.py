"""The edits that give idXML proteins their values, their main score and their groups."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np

from psmconfidence.formats.cells import spell
from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.groups import (
    GROUPS_MARKER,
    INDISTINGUISHABLE,
    group_params,
    groups_marker_text,
)
from psmconfidence.formats.idxml.main_score import marker_text
from psmconfidence.formats.idxml.protein_scores import SCORE_MARKER, UNNAMED_SCORE, ProteinRun
from psmconfidence.formats.idxml.user_params import opening, saving, setting, text_param
from psmconfidence.formats.params.edits import Setting, escaped, set_params
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Layout
from psmconfidence.formats.xml.splice import Edit, set_attribute
from psmconfidence.table.arrays import Floats, Ints, starts_of_runs
from psmconfidence.table.fields import PROTEIN_ACCEPTED, PROTEIN_Q_VALUE, Q_VALUE
from psmconfidence.table.sorting import stable_order
from psmconfidence.table.texts import Texts


class ScoredRun(Protocol):
    """The proteins of one run, in idXML or idparquet."""

    @property
    def score_type(self) -> str: ...
    @property
    def replaced(self) -> bool: ...
    @property
    def has_score(self) -> bool: ...
    @property
    def has_foreign_groups(self) -> bool: ...


def protein_edits(document: IdXml, annotation: Annotation, layout: Layout) -> list[Edit]:
    accessions, row = document.psms.accessions, document.protein_row
    q_value, accepted = (column[row] for column in annotation.protein_columns(accessions))
    group = np.full(len(row), -1)
    if (proteins := annotation.proteins) and annotation.writes_groups:
        group = proteins.group[proteins.rows_of(accessions)][row]
    changes: list[Edit] = []
    saved: list[Setting] = []
    for run in document.protein_runs:
        if not len(run.rows):
            continue
        takes = takes_q_value(run, annotation.protein_score_type)
        changes += _main_score(document, run, q_value[run.rows] if takes else None)
        if takes and run.has_score:
            saved += _saving(document, run)
        changes += _run_params(document, run, takes, group[run.rows], q_value, layout)
    settings = [*saved, setting(PROTEIN_Q_VALUE, q_value), setting(PROTEIN_ACCEPTED, accepted)]
    ours = np.ones(len(row), bool)
    # The last hit may end where the run's parameters begin, so the hits' edits go first.
    return set_params(document.proteins, "ProteinHit", 3, layout, settings, ours, opening) + changes


def protein_warnings(runs: Sequence[ScoredRun], annotation: Annotation) -> list[str]:
    """What a filter on the main protein score would get wrong."""
    warnings = []
    for run in runs:
        if run.has_foreign_groups and not annotation.writes_groups:
            warnings.append(
                "-protein_groups none leaves the groups that another tool wrote. To be rid of"
                " them, start from the file before that tool."
            )
        if not takes_q_value(run, annotation.protein_score_type):
            if annotation.protein_score_type == "auto":
                warnings.append(
                    f"The main protein score stays '{run.score_type[:80]}', so a filter on it does"
                    " not control the FDR. -protein_score_type q-value replaces it by ours."
                )
        elif run.has_foreign_groups and run.has_score:
            warnings.append(
                "The protein groups that were in the file keep their scores, which are not"
                " q-values. Filter on the score of the proteins, not on that of the groups."
            )
    return warnings


def takes_q_value(run: ScoredRun, asked: str) -> bool:
    return asked == "q-value" or (asked == "auto" and (run.replaced or not run.has_score))


def _main_score(document: IdXml, run: ProteinRun, q_value: Floats | None) -> list[Edit]:
    """Set the q-value, or with None restore what we replaced."""
    if q_value is not None:
        name, higher, texts = Q_VALUE.name, False, spell(q_value, "number", escape)
    elif run.replaced:
        name, higher, texts = run.score_type, run.higher_is_better, escaped(run.score)
    else:
        return []
    return [
        run.node.set("score_type", name),
        run.node.set("higher_score_better", str(higher).lower()),
        set_attribute("score", document.protein_score_spans[run.rows], texts.__getitem__),
    ]


def _saving(document: IdXml, run: ProteinRun) -> list[Setting]:
    scope = np.zeros(len(document.proteins), bool)
    scope[run.rows] = True
    texts = Texts.of([""])[np.zeros(len(scope), np.int8)].replace(run.rows, run.score)
    missing = np.flatnonzero(texts.lengths == 0)
    texts = texts.replace(missing, Texts.of(["NaN"])[missing * 0])
    return saving(document.proteins, run.score_type or UNNAMED_SCORE, texts, scope)


def _run_params(
    document: IdXml,
    run: ProteinRun,
    takes: bool,
    group: Ints,
    q_value: Floats,
    layout: Layout,
) -> list[Edit]:
    node, params = run.node, {}
    earlier = [p for p in node.children if p.get("name") in (SCORE_MARKER, GROUPS_MARKER)]
    if takes:
        params[SCORE_MARKER] = marker_text(run.score_type, run.higher_is_better)
    if not run.has_foreign_groups:
        earlier += group_params(node, INDISTINGUISHABLE)
        # OpenMS reads a group's number as a value of the main score.
        score = q_value[run.rows] if takes else np.nan_to_num(run.score.numbers())
        higher = run.higher_is_better and not takes
        if groups := _groups(group, score, higher, document.protein_id[run.rows]):
            params[GROUPS_MARKER] = groups_marker_text(Q_VALUE.name if takes else run.score_type)
            params |= {f"{INDISTINGUISHABLE}_{n}": text for n, text in enumerate(groups)}
    text = b"".join(layout.line(3, text_param(*param)) for param in params.items())
    return [param.removal() for param in earlier] + (node.append(text) if text else [])


def ranked_groups(group: Ints, score: Floats, higher_is_better: bool) -> tuple[Ints, Ints, Floats]:
    """The proteins in the order of their groups, the bounds of each group, and its best score."""
    rows = np.flatnonzero(group >= 0)
    rows = rows[stable_order(group[rows])]
    starts = np.flatnonzero(starts_of_runs(group[rows]))
    best = (np.maximum if higher_is_better else np.minimum).reduceat(score[rows], starts)
    return rows, np.append(starts, len(rows)), best


def _groups(group: Ints, score: Floats, higher_is_better: bool, ids: Texts) -> list[str]:
    rows, bounds, best = ranked_groups(group, score, higher_is_better)
    names, places = ids[rows].tolist(), pairwise(bounds.tolist())
    return [
        f"{value:.10g},{','.join(names[start:end])}"
        for value, (start, end) in zip(best.tolist(), places, strict=True)
    ]
