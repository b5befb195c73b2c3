"""Read what stands between a peptide's residues.

A mark is a signed mass shift, a symbol or a name. All of these give the shift +15.9949 or the
name of its entry: [+15.9949], +15.9949, [147.0354], (Oxidation), [UNIMOD:35], (ox),
(Oxidation (M)) and [Common Variable:Oxidation on M].
"""

import re
from functools import cache

import numpy as np

from psmconfidence.native_log import caught_log
from psmconfidence.table.peptidoforms import unimod
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM, USUAL_SHIFTS, bare_mass
from psmconfidence.table.peptidoforms.unimod import Entry, Site

SYMBOLS = frozenset("*#@^~$%!&")
_NUMBER = r"[+-]?[0-9]{1,6}(?:\.[0-9]+)?"
_TOKEN = re.compile(
    r"[(\[]((?:[^()\[\]]|\([^()]*\)|\[[^\[\]]*\])++)[)\]]"
    rf"|((?=[+-]){_NUMBER}|[{re.escape(''.join(sorted(SYMBOLS)))}])"
)
# Beside the marks there may be signs of the termini, MaxQuant's padding, and a charge.
_BEFORE_FIRST, _AFTER_LAST = re.compile(r"_?[n.-]*"), re.compile(r"[c.-]*_?/?[0-9]{0,2}")
_SHIFTS = re.compile(rf"{_NUMBER}(?:, ?{_NUMBER})*")
_SITE_IN_NAME = re.compile(r" \([^()]*\)$")
_MAXQUANT = {"ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated"}
# Words of MaxQuant and MetaMorpheus that Unimod lacks, or has for something else.
_OTHER_NAMES = {
    "gl": "GG", "glygly": "GG", "cam": "Carbamidomethyl", "hydroxylation": "Oxidation",
    "dimethylation": "Dimethyl", "trimethylation": "Trimethyl", "citrullination": "Deamidated",
    "ammonia loss": "Ammonia-loss", "water loss": "Dehydrated", "sulfonation": "Sulfo",
    "sodium": "Cation:Na", "potassium": "Cation:K", "calcium": "Cation:Ca[II]",
    "magnesium": "Cation:Mg[II]", "zinc": "Cation:Zn[II]", "fe[ii]": "Cation:Fe[II]",
    "fe[iii]": "Cation:Fe[III]", "glu to pyroglu": "Gln->pyro-Glu", "tmt10": "TMT6plex",
    "tmt11": "TMT6plex", "tmt10plex": "TMT6plex", "tmt11plex": "TMT6plex", "tmt16": "TMTpro",
    "tmt18": "TMTpro",
}  # fmt: skip
_ROUNDING = 0.0006  # of the masses that a shift was worked out from
_COARSE = 0.02  # beyond this tolerance, some rare entry has nearly any mass


def marks_in(gap: str, site: Site, shifts_lack_signs: bool) -> list[tuple[bool, str]] | None:
    """Each mark after that site, and whether it is the C-terminus's. None if it is no spelling."""
    rest = _TOKEN.sub("", gap)
    allowed = _BEFORE_FIRST if site.name == N_TERM else _AFTER_LAST if site.is_last else None
    if rest and not (allowed and allowed.fullmatch(rest)):
        return None
    found, end, is_past = [], 0, False
    for token in _TOKEN.finditer(gap):
        is_past |= site.name != N_TERM and token.start() > end
        own = Site(C_TERM) if is_past else site
        marks = _in_bracket(token[1], own, shifts_lack_signs) if token[1] else [token[2]]
        found += [(is_past, mark) for mark in marks]
        end = token.end()
    return found


def _in_bracket(text: str, site: Site, shifts_lack_signs: bool) -> list[str]:
    if not _SHIFTS.fullmatch(text):
        name = _SITE_IN_NAME.sub("", text)
        return [re.sub(r"(?i)^u(nimod)?:(?=[0-9])", "UniMod:", _MAXQUANT.get(name, name))]
    if text[0].isdigit() and "," not in text:
        # OpenMS and the TPP give the mass of the whole residue, as in M[147].
        less = f"{float(text) - bare_mass(site.name):+.{len(text.partition('.')[2])}f}"
        # n[43] is the TPP's acetyl, although a carbamyl shifts by as much.
        lead = _likeness(less, site) - _likeness(text, site) + 0.5 * (site.name == N_TERM)
        if not shifts_lack_signs or (lead > 0 and _likeness(less, site)):
            return [less]
    return [part if part[0] in "+-" else f"+{part}" for part in re.split(", ?", text)]


def _likeness(shift: str, site: Site) -> int:
    """2 for a usual modification to its last digit, 1 for nearly such, else 0."""
    tolerance = tolerance_of(shift)
    usual = entries_near(float(shift), max(tolerance, 2 * _COARSE), site)
    return 1 + (abs(usual[0].mass - float(shift)) <= tolerance) if usual else 0


def is_shift(mark: str) -> bool:
    return mark[:1] in ("+", "-") and bool(re.fullmatch(_NUMBER, mark))


def tolerance_of(shift: str) -> float:
    """How far the true mass can be. 16.0000 was typed as a round number."""
    digits = shift.partition(".")[2]
    return 0.5 * 10.0 ** -(len(digits) if digits.strip("0") else min(len(digits), 1)) + _ROUNDING


def entries_near(mass: float, tolerance: float, site: Site) -> list[Entry]:
    return [
        entry
        for entry in unimod.near(mass, tolerance, site)
        if tolerance < _COARSE
        or entry.is_common(site)
        or np.abs(USUAL_SHIFTS - entry.mass).min() < _ROUNDING
    ]


@cache
def meaning(mark: str) -> tuple[float, Entry | None]:
    """The mass, NaN if unknown, and the entry if the mark names one."""
    if is_shift(mark):
        return float(mark), None
    if mark in SYMBOLS or len(mark) > 200:
        return np.nan, None
    # ProForma may add more after a bar. It and MetaMorpheus put the source before a colon.
    whole = re.sub(r" on [A-Za-z]+$", "", mark.partition("|")[0])
    for name in dict.fromkeys((whole, whole.partition(":")[2].strip() or whole)):
        if is_shift(name):
            return float(name), None
        if entry := unimod.named(_OTHER_NAMES.get(name.lower(), name)):
            return entry.mass, entry
    return _uniprot_masses().get(name, None) or _openms_mass(whole), None


@cache
def _uniprot_masses() -> dict[str, float]:
    path = unimod.chemistry_file("UniProt_ptmlist.txt")  # old releases of pyopenms lack it
    text = path.read_text(errors="replace") if path.exists() else ""
    pairs = re.findall(r"\nID   (.+)(?:\n(?!//|MM).*)*\nMM   (-?[0-9.]+)", text)
    return {name: float(mass) for name, mass in pairs}


def _openms_mass(name: str) -> float:
    """It also knows PSI-MOD, XLMOD and some modifications of its own."""
    import pyopenms

    database = pyopenms.ModificationsDB()
    # Asking first keeps pyopenms from printing its own complaint.
    if not name.isascii() or not database.has(name):
        return np.nan
    try:
        with caught_log():  # it remarks on a name that several sites have
            return float(database.getModification(name).getDiffMonoMass()) or np.nan
    except (RuntimeError, ValueError):
        return np.nan
