"""Find the marker of decoy accessions, and pair each decoy protein with its target."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import BadParameterError
from psmconfidence.notes import Notes
from psmconfidence.settings import DecoySettings
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.markers import Marker, usual_affixes, usual_infixes
from psmconfidence.table.psms import DECOY, TARGET

# Real proteins may be named REV_HV1H2, so a marker with no other support must be common.
_COMMON_SHARE, _COMMON_COUNT = 0.02, 3
# Inside a name, the other words also stand for reading frames and unplaced contigs.
_PLAIN_WORDS = ("decoy", "reversed", "shuffled")
_LONGEST_MARKER = 40
_SAMPLE = 500
_WORD_BEFORE = re.compile(r"(?:^|(?<=\|))[#_]*[A-Za-z]{1,30}[#_:-]{1,3}")
_WORD_AFTER = re.compile(r"[#_:.-]{1,3}[A-Za-z]{1,30}(?=\||$)")
# Entrapments, contaminants and variants also repeat a target's name.
_NO_DECOYS = re.compile(r"trap|target|mimic|cont|con_|crap|mut|var|iso|alt|heavy|light")


@dataclass(frozen=True)
class DecoyProteins:
    """The arrays have one entry an accession."""

    is_decoy: Bools  # by its label or a marker
    marked: Bools
    matched_target: Ints | None  # a decoy protein's target or -1; None when no pair was found
    markers: list[Marker]


def pair_decoys(
    accessions: list[str], label: Ints, settings: DecoySettings, notes: Notes, entrapment: str = ""
) -> DecoyProteins:
    """`label` is TARGET, DECOY or UNLABELLED for each accession. A marker overrules it.

    The `entrapment` string is not suspected of being an unknown marker.
    """
    names = _Names(accessions, label)
    markers = _given(names, settings, notes) or _detected(names)
    # A marker that pairs nothing may be a part of the true one, as DECOY is of DECOY_.
    unpaired = (label == DECOY) | names.carrying(markers)
    unpaired &= ~names.carrying([marker for marker in markers if names.pairs(marker)])
    if learnt := _learnt(names, unpaired, names.carrying(markers)):
        covered = names.targets(learnt).keys()
        markers = [old for old in markers if not names.targets(old).keys() <= covered] + [learnt]
    marked = names.carrying(markers)
    is_decoy = marked | (label == DECOY)
    if not is_decoy.any():
        _doubt_unknown_marker(names, entrapment, notes)

    matched = np.full(len(accessions), -1)
    for marker in markers:
        targets = names.targets(marker)
        rows = np.fromiter(targets, np.int64, len(targets))
        found = np.array([names.place.get(name, -1) for name in targets.values()], np.int64)
        usable = (found >= 0) & ~is_decoy[found]
        matched[rows[usable]] = found[usable]
    return DecoyProteins(is_decoy, marked, matched if (matched >= 0).any() else None, markers)


class _Names:
    """The accessions, and what each marker makes of them."""

    def __init__(self, accessions: list[str], label: Ints) -> None:
        self.all, self.label = accessions, label
        self.place = dict(zip(accessions, range(len(accessions)), strict=True))
        self._targets: dict[Marker, dict[int, str]] = {}

    def targets(self, marker: Marker) -> dict[int, str]:
        if marker not in self._targets:
            self._targets[marker] = marker.targets_of(self.all)
        return self._targets[marker]

    def pairs(self, marker: Marker) -> bool:
        return any(name in self.place for name in self.targets(marker).values())

    def pairs_among(self, marker: Marker, sample: list[str]) -> int:
        return sum(name in self.place for name in marker.targets_of(sample).values())

    def carrying(self, markers: list[Marker]) -> Bools:
        found = np.zeros(len(self.all), bool)
        for marker in markers:
            found[list(self.targets(marker))] = True
        return found

    def sample(self, chosen: Bools) -> list[str]:
        names = sorted(self.all[row] for row in np.flatnonzero(chosen).tolist())
        return names[:: len(names) // _SAMPLE + 1]


def _given(names: _Names, settings: DecoySettings, notes: Notes) -> list[Marker]:
    text, position = settings.decoy_string, settings.decoy_string_position
    if not text:
        return []
    anywhere = Marker(text, "infix")
    marker = Marker(text, position)
    if position == "auto":
        ends = (Marker(text, "prefix"), Marker(text, "suffix"))
        marker = max(ends, key=lambda end: len(names.targets(end)))
        if 2 * len(names.targets(marker)) < len(names.targets(anywhere)):
            marker = anywhere
    count = len(names.targets(marker))
    if count == len(names.all) and (names.label == TARGET).any() and count > 1:
        raise BadParameterError(
            f"-decoy_string '{text}' is in every accession, so it does not mark the decoys"
        )
    if count:
        return [marker]
    hint = "Check it against the database."
    if elsewhere := names.targets(anywhere):
        hint = f"{len(elsewhere)} have it elsewhere: leave out -decoy_string_position."
    elif any(text.lower() in name.lower() for name in names.all):
        hint = "Some have it in other upper and lower case."
    where = "" if position == "auto" else f" as its {position}"
    notes.doubt(f"No accession has the decoy string '{text}'{where}. {hint}")
    return []


def _detected(names: _Names) -> list[Marker]:
    markers = sorted((m for m in usual_affixes(names.all) if _is_credible(m, names)), key=str)
    others = [names.all[row] for row in np.flatnonzero(~names.carrying(markers)).tolist()]
    return markers + sorted((m for m in usual_infixes(others) if _is_credible(m, names)), key=str)


def _is_credible(marker: Marker, names: _Names) -> bool:
    rows, text = list(names.targets(marker)), marker.text.lower()
    labelled = names.label[rows] == DECOY
    common = len(rows) >= max(_COMMON_COUNT, _COMMON_SHARE * len(names.all))
    if marker.position != "infix":
        return bool(rows) and ("decoy" in text or labelled.any() or common or names.pairs(marker))
    if 2 * labelled.sum() > len(rows) and not (names.label[rows] == TARGET).any():
        return True
    if any(word in text for word in _PLAIN_WORDS):
        return common or names.pairs(marker)
    return common and names.pairs(marker)


def _learnt(names: _Names, decoys: Bools, marked: Bools) -> Marker | None:
    """For known decoys: the text whose removal gives the most target names."""
    if not decoys.any():
        return None
    sample = names.sample(decoys)
    start = _common_start(sample)
    end = _common_start([name[::-1] for name in sample])[::-1]
    options = [Marker(start[:size], "prefix") for size in range(1, len(start) + 1)]
    options += [Marker(end[-size:], "suffix") for size in range(1, len(end) + 1)]
    options += [Marker(word, "infix") for word in _common_words(sample, 0.5)]
    pairs = {marker: names.pairs_among(marker, sample) for marker in options}
    for marker in sorted(filter(pairs.get, options), key=lambda marker: -pairs[marker]):
        if not (names.carrying([marker]) & (names.label == TARGET) & ~marked).any():
            return marker
    return None


def _common_start(names: list[str]) -> str:
    start, last = min(names)[:_LONGEST_MARKER], max(names)
    while not last.startswith(start):
        start = start[:-1]
    return start


def _common_words(sample: list[str], share: float) -> list[str]:
    """Each with the punctuation that joins it to the rest of the name."""
    counts = Counter(
        word
        for name in sample
        for word in {*_WORD_BEFORE.findall(name), *_WORD_AFTER.findall(name)}
    )
    return sorted(word for word, count in counts.items() if count >= share * len(sample))


def _doubt_unknown_marker(names: _Names, entrapment: str, notes: Notes) -> None:
    for word in _common_words(names.sample(np.ones(len(names.all), bool)), 0.1):
        if _NO_DECOYS.search(word.lower()) or (entrapment and word.strip("#_:.-") in entrapment):
            continue
        marker = Marker(word, "infix")
        if names.pairs_among(marker, names.all) >= _COMMON_COUNT:
            notes.doubt(
                f"{len(names.targets(marker))} accessions hold '{word}', and without it some repeat"
                f" another accession. If they are decoys, give -decoy_string '{word}'; they now"
                " count as targets."
            )
