"""Give the proteins of idparquet their values, their main score and their groups."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idparquet.document import IdParquet, SearchRun
from psmconfidence.formats.idparquet.hits import with_params
from psmconfidence.formats.idparquet.lists import META_VALUES, Lists, doubles, meta_value
from psmconfidence.formats.idparquet.searches import INDISTINGUISHABLE, equal_to
from psmconfidence.formats.idparquet.tables import column_of, numbers, strings, texts, with_column
from psmconfidence.formats.idxml.groups import GROUPS_MARKER, groups_marker_text
from psmconfidence.formats.idxml.main_score import marker_text
from psmconfidence.formats.idxml.protein_scores import SCORE_MARKER, UNNAMED_SCORE
from psmconfidence.formats.idxml.proteins import ranked_groups, takes_q_value
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import PROTEIN_ACCEPTED, PROTEIN_Q_VALUE, Q_VALUE
from psmconfidence.table.sorting import stable_order
from psmconfidence.table.texts import Texts, combine


@dataclass(frozen=True)
class SmallTables:
    proteins: pa.Table
    groups: pa.Table
    searches: pa.Table


def with_protein_values(document: IdParquet, annotation: Annotation) -> SmallTables:
    accessions = texts(document.proteins, "accession")
    names, runs = accessions.tolist(), document.protein_runs
    q_value, accepted = annotation.protein_columns(names)
    group = np.full(len(names), -1)
    if annotation.proteins and annotation.writes_groups:
        group = annotation.proteins.group[annotation.proteins.rows_of(names)]
    score, groups, additions = numbers(document.proteins, "score"), document.groups, []
    kinds, markers = [], np.full((2, len(runs)), None, object)
    for number, run in enumerate(runs):
        takes = takes_q_value(run, annotation.protein_score_type) and len(run.rows) > 0
        score[run.rows] = run.score
        if takes and run.has_score:
            scope = np.bincount(run.rows, minlength=len(names)) > 0
            saving = document.protein_params.to_save(run.score_type or UNNAMED_SCORE, score, scope)
            additions += [meta_value(name, "number", score, rows) for name, rows in saving.items()]
        kinds.append((Q_VALUE.name, False) if takes else (run.score_type, run.higher_is_better))
        if takes:
            score[run.rows] = q_value[run.rows]
            markers[0, number] = marker_text(run.score_type, run.higher_is_better)
        if not run.has_foreign_groups:
            groups = _regrouped(groups, run, accessions, group, np.nan_to_num(score), kinds[-1][1])
            if (group[run.rows] >= 0).any():
                markers[1, number] = groups_marker_text(kinds[-1][0])
    everywhere = np.ones(len(names), bool)
    for entry, values in ((PROTEIN_Q_VALUE, q_value), (PROTEIN_ACCEPTED, accepted)):
        additions.append(meta_value(entry.name, entry.kind, values, everywhere))
    own = [PROTEIN_Q_VALUE.name, PROTEIN_ACCEPTED.name]
    proteins = with_params(document.proteins, "metavalues", own, additions)

    marks = [SCORE_MARKER, GROUPS_MARKER]
    additions = [
        meta_value(name, "text", values, values.astype(bool))
        for name, values in zip(marks, markers, strict=True)
    ]
    searches = with_params(document.searches, "metavalues", marks, additions)
    for at, name in enumerate(("score_type", "higher_score_better")):
        searches = with_column(searches, name, pa.array([kind[at] for kind in kinds]))
    return SmallTables(with_column(proteins, "score", doubles(score)), groups, searches)


def _regrouped(
    groups: pa.Table, run: SearchRun, accessions: Texts, group: Ints, score: Floats, higher: bool
) -> pa.Table:
    earlier = equal_to(texts(groups, "run_identifier"), run.identifier)
    earlier &= equal_to(texts(groups, "group_type"), INDISTINGUISHABLE)
    rows, bounds, best = ranked_groups(group[run.rows], score[run.rows], higher)
    members = pa.array(accessions[run.rows[rows]].tolist(), pa.string())
    known = {
        "group_type": pa.repeat(INDISTINGUISHABLE, len(best)),
        "probability": doubles(best),
        "accessions": pa.ListArray.from_arrays(pa.array(bounds, pa.int32()), members),
        "run_identifier": pa.repeat(run.identifier, len(best)),
        "group_index": pa.array(np.arange(len(best))),
    }
    columns = [
        known[part.name].cast(part.type) if part.name in known else pa.nulls(len(best), part.type)
        for part in groups.schema
    ]
    new = pa.Table.from_arrays(columns, schema=groups.schema)
    return pa.concat_tables([groups.filter(~earlier), new])


def only_used(small: SmallTables, used: set[tuple[str, str]]) -> SmallTables:
    """Keep the proteins with these runs and accessions, also within the groups."""
    runs, names = (Texts.of(pair[at] for pair in used).keys() for at in (0, 1))
    known = combine(runs, names)
    listed = combine(
        *(texts(small.proteins, name).keys() for name in ("run_identifier", "accession"))
    )
    groups = small.groups
    members = Lists(column_of(groups, "accessions", META_VALUES))
    run = texts(groups, "run_identifier").keys()
    keep = np.isin(combine(run[members.row], strings(members.items).keys()), known)
    stays = np.bincount(members.row, keep, len(groups)) > 0
    groups = with_column(groups, "accessions", members.edited(keep)).filter(stays)
    if "group_index" in groups.schema.names:
        kind = combine(run[stays], texts(groups, "group_type").keys())
        order = stable_order(kind)
        index = np.empty(len(order), np.int64)
        index[order] = np.arange(len(order)) - np.searchsorted(kind[order], kind[order])
        groups = with_column(groups, "group_index", pa.array(index))
    return replace(small, proteins=small.proteins.filter(np.isin(listed, known)), groups=groups)
