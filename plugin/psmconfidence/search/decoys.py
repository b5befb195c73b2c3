"""Tell decoys from targets, and pair each decoy protein with its target."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from psmconfidence.notes import Notes
from psmconfidence.settings import DecoySettings
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.psms import DECOY, TARGET, UNLABELLED, Psms, merge_labels

_WORDS = r"(?:decoy|reversed?|rev|shuffled?|random|xxx|dec|rnd)"
_PREFIX = re.compile(
    rf"^(?:(?i:[#_]*(?:id_)?{_WORDS}(?:_{_WORDS})?[#_:|-]+)|RRRRR|Rnd\d|(?:rev|decoy|DECOY)(?=[A-Z]))",
    re.MULTILINE,
)
_SUFFIX = re.compile(rf"(?i:[_:.-]{_WORDS})(?=\|?$)", re.MULTILINE)
_FIRST_WORD = re.compile(r"^[#_]*[A-Za-z]+[#_:-]+", re.MULTILINE)
# Real proteins may be named REV_HV1H2, so a marker with no other support must be common.
_COMMON_SHARE, _COMMON_COUNT = 0.02, 3
_LONGEST_MARKER = 40


@dataclass(frozen=True)
class Marker:
    text: str
    position: str  # prefix or suffix

    def __str__(self) -> str:
        return f"{self.position} '{self.text}'"

    def targets_of(self, accessions: list[str]) -> dict[int, str]:
        """For each accession that carries the marker, its name without it."""
        text, size = self.text, len(self.text)
        if self.position == "prefix":
            return {
                row: name[size:] for row, name in enumerate(accessions) if name.startswith(text)
            }
        endings = (text, text + "|")  # generic|NAME_REVERSED|
        return {
            row: "".join(name.rpartition(text)[::2])
            for row, name in enumerate(accessions)
            if name.endswith(endings)
        }


@dataclass(frozen=True)
class Decoys:
    label: Ints  # one entry a hit; UNLABELLED where nothing tells
    protein_is_decoy: Bools
    matched_target: Ints | None  # a decoy protein's target or -1; None when no pair was found
    description: str


def find_decoys(psms: Psms, settings: DecoySettings, notes: Notes) -> Decoys:
    count = len(psms.accessions)
    by_hits = merge_labels(psms.link_protein, psms.label[psms.link_hit], count)
    # Only decoy proteins hold a decoy peptide, whereas a target peptide may be in both kinds.
    by_hits[psms.link_protein[psms.label[psms.link_hit] == DECOY]] = DECOY
    protein_label = np.where(psms.protein_label == UNLABELLED, by_hits, psms.protein_label)
    place = dict(zip(psms.accessions, range(count), strict=True))
    markers = _markers(psms.accessions, protein_label, place, settings, notes)

    marked, matched_target = np.zeros(count, bool), np.full(count, -1)
    for marker in markers:
        targets = marker.targets_of(psms.accessions)
        marked[list(targets)] = True
        matched_target[list(targets)] = [place.get(name, -1) for name in targets.values()]
    protein_label[marked] = DECOY
    if markers:
        protein_label[protein_label == UNLABELLED] = TARGET

    label = _hit_labels(psms, protein_label, marked, notes)
    sources = ["labels in the file"] if (psms.label == DECOY).any() else []
    sources += [f"accession {marker}" for marker in markers]
    paired = matched_target if (matched_target >= 0).any() else None
    return Decoys(label, protein_label == DECOY, paired, " and ".join(sources) or "none found")


def _hit_labels(psms: Psms, protein_label: Ints, marked: Bools, notes: Notes) -> Ints:
    hit, protein = psms.link_hit, psms.link_protein
    by_protein = merge_labels(hit, protein_label[protein], len(psms))
    label = np.where(psms.label == UNLABELLED, by_protein, psms.label)
    only_marked = merge_labels(hit, np.where(marked[protein], DECOY, TARGET), len(psms)) == DECOY
    if mislabelled := int((only_marked & (label == TARGET)).sum()):
        notes.warn(
            f"{mislabelled} hits are labelled as targets but match only decoy accessions. They"
            " count as decoys."
        )
    label[only_marked] = DECOY
    if not (label == DECOY).any():
        return np.full(len(psms), TARGET, np.int8)
    return label


def _markers(
    accessions: list[str],
    stated: Ints,
    place: dict[str, int],
    settings: DecoySettings,
    notes: Notes,
) -> list[Marker]:
    if settings.decoy_string:
        position = settings.decoy_string_position
        positions = ("prefix", "suffix") if position == "auto" else (position,)
        options = [Marker(settings.decoy_string, position) for position in positions]
        best = max(options, key=lambda marker: len(marker.targets_of(accessions)))
        if best.targets_of(accessions):
            return [best]
        notes.warn(f"No accession has the decoy string '{settings.decoy_string}'.")
    listing = "\n".join(accessions)
    found = Counter(Marker(text, "prefix") for text in _PREFIX.findall(listing))
    tails = "\n".join({name[-11:] for name in accessions})  # searching whole names is slow
    found.update(Marker(text, "suffix") for text in _SUFFIX.findall(tails))
    markers = [marker for marker in found if _is_credible(marker, accessions, stated, place)]
    if markers:
        return sorted(markers, key=str)
    if (stated == DECOY).any():
        return _shared_affix(accessions, stated, place)
    _warn_of_unknown_marker(listing, accessions, place, notes)
    return []


def _is_credible(
    marker: Marker, accessions: list[str], stated: Ints, place: dict[str, int]
) -> bool:
    targets = marker.targets_of(accessions)
    return bool(targets) and (
        "decoy" in marker.text.lower()
        or bool((stated[list(targets)] == DECOY).any())
        or any(name in place for name in targets.values())
        or len(targets) >= max(_COMMON_COUNT, _COMMON_SHARE * len(accessions))
    )


def _shared_affix(accessions: list[str], stated: Ints, place: dict[str, int]) -> list[Marker]:
    """The file labels its decoys: find the affix whose removal gives the most target names."""
    decoys = [accessions[row] for row in np.flatnonzero(stated == DECOY)]
    start = _common_start(decoys)
    end = _common_start([name[::-1] for name in decoys])[::-1]
    options = [Marker(start[:size], "prefix") for size in range(1, len(start) + 1)]
    options += [Marker(end[-size:], "suffix") for size in range(1, len(end) + 1)]

    def pairs(marker: Marker) -> int:
        targets = marker.targets_of(accessions)
        if (stated[list(targets)] == TARGET).any():
            return 0
        return sum(name in place for name in targets.values())

    best = max(options, key=pairs, default=None)
    return [best] if best and pairs(best) else []


def _common_start(names: list[str]) -> str:
    start, last = min(names)[:_LONGEST_MARKER], max(names)
    while not last.startswith(start):
        start = start[:-1]
    return start


def _warn_of_unknown_marker(
    listing: str, accessions: list[str], place: dict[str, int], notes: Notes
) -> None:
    for text, count in Counter(_FIRST_WORD.findall(listing)).most_common(3):
        names = Marker(text, "prefix").targets_of(accessions).values()
        if count >= 0.1 * len(accessions) and sum(name in place for name in names) >= _COMMON_COUNT:
            notes.doubt(
                f"{count} accessions start with '{text}' and some repeat another accession. If"
                f" they are decoys, give -decoy_string '{text}'; they now count as targets."
            )
