"""Spell idXML parameters."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.params.edits import Setting
from psmconfidence.formats.params.holders import SAVED_SCORE_SUFFIX, Holders
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.table.arrays import Bools
from psmconfidence.table.fields import Field
from psmconfidence.table.texts import Texts


def opening(name: str, kind: str) -> str:
    written_type = "float" if kind == "number" else "string"
    return f'<UserParam type="{written_type}" name="{escape(name)}" value="'


def setting(entry: Field, values: NDArray[Any]) -> Setting:
    return Setting(entry.name, entry.name, opening(entry.name, entry.kind), entry.kind, values)


def text_param(name: str, value: str) -> str:
    return f'{opening(name, "text")}{escape(value)}"/>'


def saving(holders: Holders, score_type: str, score: Texts, scope: Bools) -> list[Setting]:
    """Keep a main score as <type>_score, wherever in `scope` it is not there already."""
    used, saved = holders.saved_scores(score_type)
    rows = np.flatnonzero(used)
    old, new, scope = saved[rows].numbers(), score[rows].numbers(), scope.copy()
    scope[rows[np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True)]] = False
    settings = []
    for count in np.flatnonzero(np.bincount(used[scope])).tolist():
        key = score_type + SAVED_SCORE_SUFFIX + "~" * count
        wanted = scope & (used == count)
        settings.append(Setting(key, key, opening(key, "number"), "number", score, wanted))
    return settings
