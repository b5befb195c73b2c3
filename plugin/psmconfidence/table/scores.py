"""The scores that search engines write: their names, direction and kind."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal

Kind = Literal["e-value", "p-value", "score", "error rate", "probability"]


@dataclass(frozen=True)
class ScoreType:
    name: str
    kind: Kind
    higher_is_better: bool
    preference: int = 0  # the lowest is chosen when a file holds several

    @property
    def is_logged(self) -> bool:
        """Modelled as -log10(score)."""
        return self.kind in ("e-value", "p-value", "error rate")

    @property
    def is_derived(self) -> bool:
        """Another tool's statement of confidence rather than a measure of the match."""
        return self.kind in ("error rate", "probability")

    @property
    def is_learnt(self) -> bool:
        """Made from many features of the match, such as its precursor error."""
        return self.is_derived or self.name in (name for name, _, _ in _LEARNT)

    def is_preferred_to(self, other: "ScoreType") -> bool:
        """Whether the engine that wrote `other` ranks better by this score."""
        ours, theirs = (plain_name(kind.name.rpartition(":")[0]) for kind in (self, other))
        if self.is_derived or other.is_derived:
            return False
        for raw, e_value in ((other, self), (self, other)):
            if raw.name.lower().endswith(("xcorr", "hyperscore")) and e_value.kind == "e-value":
                return raw is other and (not ours or not theirs or ours == theirs)
        same_engine = ours == theirs or (ours, theirs) == ("tide", "sequest")
        return same_engine and self.preference < other.preference


# Name, kind, then other names and accessions; in order of preference. Names match whatever
# their case and punctuation, with or without the engine in front, and with OpenMS's _score.
_LEARNT: tuple[tuple[str, Kind, str], ...] = (
    ("percolator:score", "score", "MS:1001492, svm, svm score, mokapot score"),
    ("PeptideShaker PSM score", "score", "MS:1002466"),
    ("Sage:discriminant score", "score", "sage_discriminant_score, SAGE:sage_discriminant_score"),
)
_SCORES: tuple[tuple[str, Kind, str], ...] = (
    *_LEARNT,
    ("MS-GF:SpecEValue", "p-value", "MS:1002052, SpecEValue, MSGFDB_SpecEValue, SpecProb"),
    ("MSPathFinder:SpecEValue", "p-value", "MS:1002721"),
    ("MSPathFinder:EValue", "e-value", "MS:1002722"),
    ("TopPIC:spectral E-value", "e-value", "MS:1002928, TopPIC:E-value"),
    ("TopMG:spectral E-value", "e-value", "MS:1002950, TopMG:E-value"),
    ("ProSight:spectral E-value", "e-value", "MS:1003127, ProSight:E-value"),
    ("Comet:expectation value", "e-value", "MS:1002257, Comet:expect, Comet:e-value"),
    ("X!Tandem:expect", "e-value", "MS:1001330, XTandem:E-Value"),
    ("OMSSA:evalue", "e-value", "MS:1001328, OMSSA, OMSSA:expect"),
    ("MSFragger:expect", "e-value", "MSFragger:Expectation, MSFragger:expectscore"),
    ("Mascot:score", "score", "MS:1001171, Mascot, Mascot:ionscore, ionscore"),
    ("Mascot:expectation value", "e-value", "MS:1001172, Mascot:EValue, Mascot:expect"),
    ("MS-GF:EValue", "e-value", "MS:1002053, MSGFPlus:EValue"),
    ("ProteinProspector:expectation value", "e-value", "MS:1002045"),
    ("Tide:combined p-value", "p-value", "MS:1003364, combined p-value"),
    ("Tide:exact p-value", "p-value", "MS:1003359, exact p-value"),
    ("Tide:res-ev p-value", "p-value", "MS:1003363, res-ev p-value"),
    ("Tide:tailor score", "score", "MS:1003366, tailor score"),
    ("Andromeda:score", "score", "MS:1002338, Andromeda, MaxQuant:score"),
    ("MetaMorpheus:score", "score", "MS:1002827, MetaMorpheus"),
    ("Morpheus:Morpheus score", "score", "MS:1002662, Morpheus:score"),
    ("MyriMatch:MVH", "score", "MS:1001589, mvh, MyriMatch"),
    ("Novor:score", "score", "novorscore"),
    ("Byonic:Score", "score", "MS:1002262"),
    ("Amanda:AmandaScore", "score", "MS:1002319, AmandaScore, MS Amanda:score"),
    ("PEAKS:peptideScore", "score", "MS:1001950, PEAKS:score, -10lgP"),
    ("PEAKS:ALC", "score", "ALC"),
    ("Paragon:score", "score", "MS:1001166"),
    ("SpectrumMill:Score", "score", "MS:1001572"),
    ("SpectraST:discriminant score F", "score", "MS:1001419, fval"),
    ("Phenyx:Pepzscore", "score", "MS:1001395"),
    ("ProteinProspector:score", "score", "MS:1002044"),
    ("Casanovo:score", "score", ""),
    ("PepNovo:score", "score", "PepNovo"),
    ("pFind:final score", "e-value", ""),
    ("Comet:xcorr", "score", "MS:1002252"),
    ("SEQUEST:xcorr", "score", "MS:1001155, SEQUEST, Tide:xcorr, Crux:xcorr"),
    ("Tide:refactored xcorr", "score", "refactored xcorr"),
    ("ProLuCID:xcorr", "score", "MS:1002534"),
    ("X!Tandem:hyperscore", "score", "MS:1001331, XTandem"),
    ("Sage:hyperscore", "score", ""),
    ("Sage:ln(hyperscore)", "score", "ln(hyperscore)"),
    ("MSFragger:hyperscore", "score", ""),
    ("IdentiPy:hyperscore", "score", "MS:1002989"),
    ("MS-GF:RawScore", "score", "MS:1002049, MSGFScore"),
    ("OMSSA:pvalue", "p-value", "MS:1001329"),
    ("MyriMatch:mzFidelity", "score", "MS:1001590, mzFidelity"),
    ("SEQUEST:expectation value", "e-value", "MS:1001159"),
    ("TopPIC:spectral p-value", "p-value", "MS:1002931, TopPIC:p-value"),
    ("TopMG:spectral p-value", "p-value", "MS:1002953, TopMG:p-value"),
    ("ProSight:spectral P-score", "p-value", "MS:1003126"),
    ("ProSight:spectral C-score", "score", "MS:1003128"),
    ("MSPathFinder:RawScore", "score", "MS:1002725"),
    ("MSPepSearch:score", "score", "MS:1002754"),
    ("SpectraST:dot", "score", "MS:1001417"),
    ("IdentiPy:RHNS", "score", "MS:1002988"),
    ("KSDP score", "score", "MS:1003012"),
    ("Tide:res-ev score", "score", "MS:1003361, res-ev score"),
    ("Kojak:expectation value", "e-value", "MS:1003415"),
    ("Kojak:score", "score", "MS:1003414"),
    ("xi:score", "score", "MS:1002545"),
    ("Lutefisk:Pr(C)", "score", "MS:1003872"),
    ("Lutefisk:PevzScr", "score", "MS:1003873"),
    ("Lutefisk:X-corr", "score", "MS:1003875"),
    ("Lutefisk:Quality", "score", "MS:1003874"),
    ("Phenyx:PepPvalue", "p-value", "MS:1001396"),
    ("SQID:score", "score", "MS:1001887"),
    ("ZCore:probScore", "score", "MS:1001952"),
    ("Byonic:Peptide AbsLogProb2D", "score", "MS:1002311"),
    ("Byonic:Peptide AbsLogProb", "score", "MS:1002309"),
    ("Byonic:Peptide LogProb", "score", "MS:1002266"),
)
# Words that any engine may use. Two engines' scores of such a name are different scores.
_ANY_ENGINE: tuple[tuple[str, Kind, str], ...] = (
    ("expect", "e-value", "e-value, expectation, expectation value, MS:1002353"),
    ("p-value", "p-value", "MS:1002352"),
    ("xcorr", "score", ""),
    ("hyperscore", "score", ""),
    ("PEP", "error rate", "Posterior Error Probability, MS:1001493, MS:1002351, MS:1001901"),
    ("Posterior Probability", "probability", "MS:1002357, MS:1001568, Peptide Probability"),
    ("PeptideProphet probability", "probability", "InterProphet probability"),
    ("Byonic:PEP", "error rate", "MS:1002265"),
    ("Andromeda:PEP", "error rate", "MS:1002995"),  # the vocabulary's "higher is better" is a slip
    ("PeptideShaker PSM confidence", "probability", "MS:1002467"),
    ("FDRScore", "error rate", "MS:1002355, MS:1002356"),
    ("q-value", "error rate", "qval, FDR, MS:1001491, MS:1002354, MS:1002054"),
    ("MSPathFinder:QValue", "error rate", "MS:1002723"),
    ("TopPIC:spectral FDR", "error rate", "MS:1002929"),
    ("TopMG:spectral FDR", "error rate", "MS:1002951"),
    ("ProSight:spectral Q-value", "error rate", "MS:1003125"),
)

# The rest that the PSI-MS vocabulary gives a direction. They are parts of scores, or belong to
# cross-link engines, so they come last.
_MINOR: tuple[tuple[str, Kind, str], ...] = (
    ("PeptideShaker peptide score", "score", "MS:1002468"),
    ("Byonic:Delta Score", "score", "MS:1002263"),
    ("Byonic:DeltaMod Score", "score", "MS:1002264"),
    ("Andromeda:delta score", "score", "MS:1003433"),
    ("OpenPepXL:score", "score", "MS:1003024"),
    ("OpenXQuest:combined score", "score", "MS:1002681"),
    ("OpenXQuest:xcorr xlink", "score", "MS:1002682"),
    ("OpenXQuest:xcorr common", "score", "MS:1002683"),
    ("OpenXQuest:match-odds", "score", "MS:1002684"),
    ("OpenXQuest:intsum", "score", "MS:1002685"),
    ("OpenXQuest:wTIC", "score", "MS:1002686"),
    ("SIM-XL score", "score", "MS:1003110"),
    ("Scout score", "score", "MS:1003408"),
    ("Kojak:expectation value xlink", "e-value", "MS:1003421"),
    ("Kojak:score xlink", "score", "MS:1003420"),
    ("Kojak:delta score", "score", "MS:1003418"),
    ("Kojak:matched ions", "score", "MS:1003416"),
    ("Kojak:consecutive matched ions", "score", "MS:1003417"),
    ("Kojak:matched ions xlink", "score", "MS:1003422"),
)
_LOWER_IS_BETTER = ("Byonic:Peptide LogProb", "Scout score")  # although of the kind "score"

# Scores that are never detected where the same engine's preferred one stands beside them.
GIVES_WAY_TO = {
    **dict.fromkeys(("MS:1002049", "MS:1002053", "MS:1002054"), "MS:1002052"),  # MS-GF+
    "MS:1002252": "MS:1002257",  # Comet
    "MS:1001331": "MS:1001330",  # X!Tandem
}

MASCOT_THRESHOLDS = {
    "identity": ("MS:1001371", "identity_threshold", "identityscore"),
    "homology": ("MS:1001370", "homology_threshold", "homologyscore"),
}


def plain_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _higher_is_better(name: str, kind: Kind) -> bool:
    return kind in ("score", "probability") and name not in _LOWER_IS_BETTER


def _index(table: tuple[tuple[str, Kind, str], ...], first: int) -> dict[str, ScoreType]:
    return {
        plain_name(alias): ScoreType(name, kind, _higher_is_better(name, kind), preference)
        for preference, (name, kind, others) in enumerate(table, first)
        for alias in (name, *others.split(", "))
        if alias
    }


_BY_NAME = _index(_SCORES, 0) | _index(_MINOR, len(_SCORES) + len(_ANY_ENGINE))
_BY_WORD = _index(_ANY_ENGINE, len(_SCORES))


@cache
def known_score(name: str, engine: str = "") -> ScoreType | None:
    """The score that a name or accession stands for in a file from this engine."""
    for spelling in (name, re.sub(r"[_ ]score$", "", name)):
        word = plain_name(spelling)
        if not word:
            continue
        if found := _BY_NAME.get(plain_name(engine) + word) or _BY_NAME.get(word):
            return found
        owner, _, rest = spelling.rpartition(":")
        found = _BY_WORD.get(word)
        # curveFDP:p-value is ours, and protein:q-value is not about the match.
        if not found and engine and plain_name(owner) == plain_name(engine):
            found = _BY_WORD.get(plain_name(rest))
        if found and not found.is_derived and engine:
            return ScoreType(
                f"{engine}:{found.name}", found.kind, found.higher_is_better, found.preference
            )
        if found:
            return found
    return None


def most_preferred(kinds: Mapping[str, ScoreType]) -> str | None:
    """The first in the tables, among those that give way to no other of their engine."""

    def place(key: str) -> tuple[bool, int, str]:
        gives_way = any(other.is_preferred_to(kinds[key]) for other in kinds.values())
        return gives_way, kinds[key].preference, key

    return min(kinds, key=place, default=None)


def preferred_score(names: Iterable[str], engine: str) -> tuple[str, bool] | None:
    """The engine's preferred score, and whether higher is better."""
    kinds = {name: known_score(name, engine) for name in names}
    known = {name: kind for name, kind in kinds.items() if kind and not kind.is_derived}
    best = most_preferred(known)
    return None if best is None else (best, known[best].higher_is_better)


@cache
def may_be_score(name: str) -> bool:
    """Whether a parameter is worth loading before the engine is known."""
    return bool(known_score(name)) or plain_name(name) in _SHORT_NAMES


_SHORT_NAMES = {
    plain_name(alias.partition(":")[2])
    for name, _, others in _SCORES
    for alias in (name, *others.split(", "))
    if ":" in alias and not alias.startswith("MS:")
}
