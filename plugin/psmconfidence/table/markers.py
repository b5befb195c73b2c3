"""The text in an accession that marks a decoy, and the markers that search engines use."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_WORDS = r"(?:decoy|reversed?|rev|shuffled?|random|xxx|dec|rnd)"
_STEMS = ("dec", "rev", "shuffle", "random", "xxx", "rnd")
_PREFIX = re.compile(
    rf"^(?:(?i:[#_]*(?:id_)?{_WORDS}(?:_{_WORDS})?[#_:|-]+)|RRRRR|Rnd\d|(?:rev|decoy|DECOY)(?=[A-Z]))",
    re.MULTILINE,
)
_SUFFIX = re.compile(rf"(?i:[_:.-]{_WORDS})(?=\|?$)", re.MULTILINE)
# sp|P1_REVERSED|NAME, sp|DECOY_P1|NAME, CON__REV__P1 and sp|decoy|P1.
_INFIX = re.compile(
    rf"(?i:(?:(?<=\|)|(?<=__)){_WORDS}(?:[_:.-]{{1,2}}|\|)|(?<!_)[_:.-]{_WORDS}(?=[|_:.-]))"
)
# UniProt's name for the Rev protein of a retrovirus.
_VIRAL_REV = re.compile(r"\|REV_[A-Z0-9]{3,5}(?:\s|$)")


@dataclass(frozen=True)
class Marker:
    text: str
    position: str  # prefix, suffix or infix, which is anywhere

    def __str__(self) -> str:
        return f"{self.position} '{self.text}'"

    @property
    def pattern(self) -> str:
        """A regular expression that is found in the accessions that carry it."""
        shape = {"prefix": "^{}", "suffix": r"{}\|?$", "infix": "{}"}[self.position]
        return shape.format(re.escape(self.text))

    def targets_of(self, accessions: Sequence[str]) -> dict[int, str]:
        """For each accession that carries the marker, its name without it."""
        text, size = self.text, len(self.text)
        if self.position == "prefix":
            return {
                row: name[size:] for row, name in enumerate(accessions) if name.startswith(text)
            }
        if self.position == "suffix":
            endings = (text, text + "|")  # generic|NAME_REVERSED|
            return {
                row: "".join(name.rpartition(text)[::2])
                for row, name in enumerate(accessions)
                if name.endswith(endings)
            }
        found = {}
        for row, name in enumerate(accessions):
            if text in name and text in (start := _before_viral_rev(name)):
                found[row] = start.replace(text, "") + name[len(start) :]
        return found

    def added_to(self, accession: str) -> str:
        """An infix closes the identifier, as in sp|P1_REVERSED|NAME."""
        if self.position == "prefix":
            return self.text + accession
        parts = accession.split("|")
        parts[1 if self.position == "infix" and len(parts) > 1 else -1] += self.text
        return "|".join(parts)


def usual_affixes(accessions: Sequence[str]) -> set[Marker]:
    """Each that some accession carries, be it by chance."""
    tails = "\n".join({name[-11:] for name in accessions})  # searching whole names is slow
    return {Marker(text, "prefix") for text in set(_PREFIX.findall("\n".join(accessions)))} | {
        Marker(text, "suffix") for text in _SUFFIX.findall(tails)
    }


def usual_infixes(accessions: Sequence[str]) -> set[Marker]:
    names = _lines_with_stems("\n".join(accessions))
    return {Marker(text, "infix") for n in names for text in _INFIX.findall(_before_viral_rev(n))}


def looks_marked(accession: str) -> bool:
    name = _before_viral_rev(accession)
    return any(pattern.search(name) for pattern in (_PREFIX, _SUFFIX, _INFIX))


def _before_viral_rev(name: str) -> str:
    found = _VIRAL_REV.search(name)
    return name[: found.start() + 1] if found else name


def _lines_with_stems(listing: str) -> Iterator[str]:
    """Many times quicker than trying the pattern on every name."""
    data = listing.encode(errors="replace")
    lowered = data.lower() + b"\n"
    for stem in map(str.encode, _STEMS):
        end = 0
        while (place := lowered.find(stem, end)) >= 0:
            end = lowered.find(b"\n", place)
            yield data[lowered.rfind(b"\n", 0, place) + 1 : end].decode()
