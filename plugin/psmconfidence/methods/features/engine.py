"""The numbers that the search engine wrote on each hit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from psmconfidence.methods.features.leaks import is_leaky_name
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import ScoreType, known_score, plain_name

_ACCESSION = re.compile(r"MS:\d{7}")
_TERM = re.compile(r"\nid: (MS:\d{7})\nname: (.*)")
_SMALLEST, _LARGEST = 1e-300, 1e100
# Values that span more than this factor, such as ion currents, are modelled as logarithms.
_WIDE_RANGE = 100.0


@dataclass(frozen=True)
class EngineColumn:
    name: str
    values: Floats  # a known score is turned so that higher is better
    score_type: ScoreType | None
    floor: float | None = None  # of values that are modelled as logarithms


def is_engine_score(kind: ScoreType) -> bool:
    """Not an error rate or a score that another tool trained on these decoys."""
    if kind.is_derived:
        return False
    return not is_leaky_name(_term_name(kind.name) or kind.name)


def engine_columns(
    psms: Psms, rows: Ints, floors: Mapping[str, float] | None = None
) -> list[EngineColumn]:
    """In order of name, without those whose name says that they know the label.

    With the `floors` of a saved model, just the columns that it names become logarithms.
    """
    engine = min(psms.runs[run].engine for run in np.flatnonzero(np.bincount(psms.run[rows])))
    columns = []
    for key in sorted(psms.columns):
        values = psms.columns[key][rows]
        values = np.where(np.isfinite(values), values, np.nan).clip(-_LARGEST, _LARGEST)
        stated = psms.parameter_names.get(key) or key
        name = _term_name(key) or stated
        kind = known_score(key, engine) or known_score(name, engine)
        # An accession without a name could stand for anything.
        unnamed = not kind and _ACCESSION.fullmatch(name)
        leaky = not is_engine_score(kind) if kind else is_leaky_name(name) or is_leaky_name(stated)
        if not (np.isnan(values).all() or unnamed or leaky):
            floor = _floor(values, kind) if floors is None else floors.get(name)
            if floor is not None:
                values = np.log10(np.maximum(values, floor)) * (-1 if kind else 1)
            columns.append(EngineColumn(name, values, kind, floor))
    return columns


def engine_delta(columns: list[EngineColumn]) -> Floats | None:
    """The engine's own measure of a hit's lead, for files that hold one hit a spectrum."""
    by_name = {plain_name(column.name.rpartition(":")[2]): column.values for column in columns}
    for name in ("deltacn", "deltcn", "deltanext", "lndeltanext", "deltascore"):
        if name in by_name:
            return by_name[name]
    for own, other in (("hyperscore", "nextscore"), ("rawscore", "denovoscore")):
        if own in by_name and other in by_name:
            return by_name[own] - by_name[other]
    return None


def _floor(values: Floats, kind: ScoreType | None) -> float | None:
    """What stands for 0 if the values are better modelled as logarithms."""
    positive = values[values > 0]
    if not len(positive) or (values < 0).any():
        return None
    floor = max(float(positive.min()) / 10, _SMALLEST)
    if kind:
        return floor if kind.is_logged else None
    low, high = np.quantile(positive, [0.05, 0.95])
    # Shares and differences also come close to zero, but nothing happens there.
    return floor if high > _WIDE_RANGE * low and (high > 10 or low < 1e-5) else None


def _term_name(key: str) -> str:
    """idXML gives only the accession."""
    return _term_names().get(key, "").replace("\\", "") if _ACCESSION.fullmatch(key) else ""


@cache
def _term_names() -> dict[str, str]:
    """Loading the whole vocabulary would take as long as reading a small search."""
    import pyopenms

    return dict(_TERM.findall(Path(pyopenms.File.find("CV/psi-ms.obo", [])).read_text("utf-8")))
