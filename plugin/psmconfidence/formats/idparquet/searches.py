"""What the small tables say of each search."""

from typing import Any

import numpy as np
import pyarrow as pa

from psmconfidence.formats.facts.openms import idparquet_search
from psmconfidence.formats.idparquet.document import SearchRun
from psmconfidence.formats.idparquet.lists import Params
from psmconfidence.formats.idparquet.tables import numbers, texts
from psmconfidence.formats.idxml.groups import GROUPS_MARKER, groups_marker_text
from psmconfidence.formats.idxml.main_score import parse_marker
from psmconfidence.formats.idxml.protein_scores import SCORE_MARKER, UNNAMED_SCORE
from psmconfidence.formats.idxml.records import EXACT_PRECURSORS, MEASURED_SCORE
from psmconfidence.formats.params.declarations import stated_patterns
from psmconfidence.formats.params.findings import findings_among
from psmconfidence.table.arrays import Bools
from psmconfidence.table.fields import PROTEIN_Q_VALUE, Q_VALUE
from psmconfidence.table.psms import Run
from psmconfidence.table.texts import Texts

INDISTINGUISHABLE = "indistinguishable"
Row = dict[str, Any]


def meta_values(row: Row, column: str) -> dict[str, str]:
    return {str(item["name"]): str(item["value"] or "") for item in row.get(column) or ()}


def equal_to(column: Texts, text: str) -> Bools:
    return np.equal(column.keys(), Texts.of([text]).keys())


def protein_runs(
    searches: list[Row], proteins: pa.Table, params: Params, groups: pa.Table
) -> list[SearchRun]:
    run_keys, score = texts(proteins, "run_identifier").keys(), numbers(proteins, "score")
    written = params.column(PROTEIN_Q_VALUE.name, len(proteins))
    alike = equal_to(texts(groups, "group_type"), INDISTINGUISHABLE)
    grouped = set(texts(groups, "run_identifier")[alike].distinct()[0])
    runs = []
    for search in searches:
        identifier, stated = str(search["run_identifier"] or ""), meta_values(search, "metavalues")
        rows = np.flatnonzero(run_keys == Texts.of([identifier]).keys())
        name, higher = str(search["score_type"] or ""), bool(search["higher_score_better"])
        foreign = identifier in grouped and stated.get(GROUPS_MARKER) != groups_marker_text(name)
        # A tool that ran after us may have put its own q-value there.
        replaced = SCORE_MARKER in stated and name == Q_VALUE.name
        replaced = replaced and np.allclose(score[rows], written[rows], atol=0)
        own = score[rows]
        if replaced:
            name, higher = parse_marker(stated[SCORE_MARKER])
            used, saved = params.saved_scores(name or UNNAMED_SCORE, len(proteins))
            own = np.where(used > 0, saved, 0)[rows]
        runs.append(SearchRun(identifier, rows, name, higher, own, replaced, foreign))
    return runs


def run_of(folder: str, number: int, search: Row, origin: str, main: tuple[str, bool]) -> Run:
    """`origin` tells merged files apart, by their place in the run's list or by their name."""
    parameters = meta_values(search, "sp_metavalues")
    files = [str(path) for path in search.get("primary_ms_run_paths") or ()]
    if origin.isdecimal():
        spectra_file = files[int(origin)] if int(origin) < len(files) else ""
    else:
        spectra_file = origin or (files[0] if len(files) == 1 else "")
    return Run(
        folder,
        f"{number + 1}.{origin}" if origin else str(number + 1),
        str(search.get("search_engine") or ""),
        main_score=main[0],
        higher_is_better=main[1],
        search=idparquet_search(search, parameters),
        spectra_file=spectra_file,
        decoy_patterns=stated_patterns(parameters | meta_values(search, "metavalues")),
        score_was_measured=MEASURED_SCORE in parameters,
        exact_precursors=EXACT_PRECURSORS in parameters,
        findings=findings_among(parameters),
    )
