"""Apply the regular expression by which a file declares its decoy accessions."""

import re
import warnings

import numpy as np

from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools
from psmconfidence.table.psms import Psms

# The pattern comes from the file, so only such are run as cannot backtrack for long.
_LONGEST_PATTERN, _LONGEST_NAME, _MOST_REPEATS, _MOST_CHOICES = 200, 200, 1, 6
_LITERALS = re.compile(r"\\\D|\[(?:\\.|[^\]\\\[])+\]")
_PADDING = re.compile(r"^\^?\.\*\??|(?<!\\)\.\*\$?$")


def declared_decoys(psms: Psms, notes: Notes) -> Bools:
    """One entry an accession."""
    declared = np.zeros(len(psms.accessions), bool)
    files = {text: run.file for run in psms.runs for text in run.decoy_patterns}
    for text, file in files.items():
        if not (pattern := _compiled(text)):
            notes.warn(
                f"{file} declares its decoys by '{text[:_LONGEST_PATTERN]}', which is not a plain"
                " regular expression and is not used. -decoy_string names their marker."
            )
            continue
        names = (_ends(name) if len(name) > _LONGEST_NAME else name for name in psms.accessions)
        found = np.fromiter(map(bool, map(pattern.search, names)), bool, len(declared))
        if not found.all():  # what every accession matches tells nothing
            declared |= found
    return declared


def _ends(name: str) -> str:
    return name[: _LONGEST_NAME // 2] + name[-_LONGEST_NAME // 2 :]


def _compiled(text: str) -> re.Pattern[str] | None:
    if len(text) > _LONGEST_PATTERN:
        return None
    text = _PADDING.sub("", text)
    shape = _LITERALS.sub("x", text)
    repeats = len(re.findall(r"[*+]|\{\d*,", shape))
    choices = len(re.findall(r"[?|]", shape))
    if repeats > _MOST_REPEATS or choices > _MOST_CHOICES or re.search(r"\)[*+{]|\\", shape):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return re.compile(text)
    except (re.error, OverflowError):
        return None
