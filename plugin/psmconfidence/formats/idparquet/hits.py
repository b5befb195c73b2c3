"""Put our values into a batch of the table of PSMs, as they go into idXML."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from psmconfidence.formats.cells import is_present
from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idparquet.document import IdParquet
from psmconfidence.formats.idparquet.lists import (
    META_VALUES,
    SCORES,
    Addition,
    Lists,
    doubles,
    meta_value,
    score,
)
from psmconfidence.formats.idparquet.records import PEP_COLUMN
from psmconfidence.formats.idparquet.tables import column_of, texts, with_column
from psmconfidence.formats.idxml.main_score import marker_text
from psmconfidence.formats.params.holders import SPECTRUM_MARKER
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.fields import PEP, PREVIOUS, Q_VALUE, SHARED_FIELDS, Field


@dataclass(frozen=True)
class _New:
    """One value to add, with one entry a row of the file."""

    name: str
    values: NDArray[Any]
    rows: Bools
    kind: str = "number"
    higher_is_better: bool | None = None  # given for what OpenMS lists among the scores


class HitEdits:
    """`annotation` is in the order of the file's rows."""

    def __init__(self, document: IdParquet, annotation: Annotation) -> None:
        self._document, self._annotation = document, annotation
        self._new: list[_New] = []
        original, params, count = document.original, document.params, len(document.psms)
        if isinstance(annotation.main_score, Field):
            for code in np.flatnonzero(np.bincount(original.type)).tolist():
                name, higher = original.types[code]
                for key, rows in params.to_save(
                    name, original.score, original.type == code
                ).items():
                    self._new.append(_New(key, original.score, rows, higher_is_better=higher))
        for entry, values in annotation.values.items():
            rows = is_present(values)
            if entry in SHARED_FIELDS:
                earlier = params.has(entry.name, count)
                foreign = earlier & ~document.annotated
                self._new.append(
                    _New(PREVIOUS + entry.name, params.column(entry.name, count), foreign)
                )
                # Where we have no value, an earlier one gives way to "never accept".
                values, rows = np.where(rows, values, 1.0), rows | earlier
            higher_is_better = False if entry in (PEP, Q_VALUE) else None
            self._new.append(_New(entry.name, values, rows, entry.kind, higher_is_better))
        self._new = [new for new in self._new if new.rows.any()]

    def __call__(self, table: pa.Table, rows: slice) -> pa.Table:
        values = self._annotation.values
        replaced = [entry.name for entry in values]
        metas, scores = [], []
        for new in self._new:
            if new.higher_is_better is None:
                metas.append(meta_value(new.name, new.kind, new.values[rows], new.rows[rows]))
            else:
                scores.append(
                    score(new.name, new.values[rows], new.higher_is_better, new.rows[rows])
                )
        table = with_params(table, "psm_metavalues", replaced, metas)
        table = with_params(table, "additional_scores", replaced, scores, SCORES)
        if PEP in values:
            table = with_column(table, PEP_COLUMN, doubles(np.nan_to_num(values[PEP][rows], nan=1)))
        return self._with_main_score(table, rows) if self._annotation.main_score else table

    def _with_main_score(self, table: pa.Table, rows: slice) -> pa.Table:
        original, wanted, count = self._document.original, self._annotation.main_score, len(table)
        code, everywhere = original.type[rows], np.ones(count, bool)
        markers = np.array([marker_text(*kind) for kind in original.types], object)[code]
        marker = meta_value(SPECTRUM_MARKER, "text", markers, everywhere)
        table = with_params(table, "spectrum_metavalues", [SPECTRUM_MARKER], [marker])
        if isinstance(wanted, Field):
            main = doubles(np.nan_to_num(self._annotation.values[wanted][rows], nan=1))
            names, higher = pa.repeat(wanted.name, count), pa.repeat(False, count)
        elif self._document.replaced[rows].any():
            main = pa.array(original.score[rows])
            names, higher = (
                pa.array(part).take(code) for part in zip(*original.types, strict=True)
            )
        else:
            return table
        for name, column in (
            ("score", main),
            ("score_type", names),
            ("higher_score_better", higher),
        ):
            table = with_column(table, name, column)
        return table


def with_params(
    table: pa.Table,
    column: str,
    dropped: Sequence[str],
    additions: Sequence[Addition],
    kind: pa.DataType = META_VALUES,
) -> pa.Table:
    lists = Lists(column_of(table, column, kind))
    names, code = lists.coded(kind.value_type[0].name)
    keep = np.array([name not in dropped for name in names])[code]
    return with_column(table, column, lists.edited(keep, additions))


def passing(
    table: pa.Table, passes: Bools, place: Ints, rejected: frozenset[str]
) -> tuple[pa.Table, set[tuple[str, str]]]:
    """The rows that pass, and the run and accession of each protein that they keep.

    `place` is each row's among the passing hits of its spectrum.
    """
    if "hit_index" in table.schema.names:
        table = with_column(table, "hit_index", pa.array(np.where(passes, place, 0)))
    table = table.filter(passes)
    if not len(table) or "protein_accessions" not in table.schema.names:
        return table, set()
    evidence = Lists(column_of(table, "protein_accessions", META_VALUES))
    names, code = evidence.coded("accession")
    keep = np.array([name not in rejected for name in names])[code]
    keep |= (np.bincount(evidence.row, keep) == 0)[evidence.row]
    runs, run = texts(table, "run_identifier").distinct()
    pairs = np.unique(run[evidence.row[keep]] * len(names) + code[keep]).tolist()
    used = {(runs[pair // len(names)], names[pair % len(names)]) for pair in pairs}
    return with_column(table, "protein_accessions", evidence.edited(keep)), used
