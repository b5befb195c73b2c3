"""Read single facts from a file's words. A placeholder, or what makes no sense, is unknown."""

import math
import re

from psmconfidence.table.searches import MassType, Tolerance

_PLACEHOLDERS = ("(null)", "null", "none", "na", "n/a", "unknown")
_VERSION_LEAD = re.compile(r"(?i)^(# comet_version|msfragger-)")
_IN_DALTONS = dict.fromkeys(("da", "dalton", "daltons", "amu", "mass", "mz", "m/z"), 1.0) | {
    "mmu": 0.001
}
_IN_PPM = {"ppm": 1.0, "parts per million": 1.0, "%": 1e4, "percent": 1e4}


def word(text: str) -> str:
    return text.strip() * (text.strip().lower() not in _PLACEHOLDERS)


def version(text: str) -> str:
    return word(_VERSION_LEAD.sub("", text))


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < 1e9 else math.nan


def tolerance(minus: float, plus: float, unit: str) -> Tolerance | None:
    """A window without width is a writer's way to say that it does not know."""
    unit = unit.strip().lower()
    scale = (_IN_DALTONS | _IN_PPM).get(unit)
    if not scale or not minus + plus > 0:
        return None
    minus, plus = (round(side * scale, 9) + 0.0 for side in (minus, plus))
    return Tolerance(minus, plus, "ppm" if unit in _IN_PPM else "Da")


def missed_cleavages(text: str, beside_placeholders: bool = False) -> int | None:
    """A writer that gives 0 for an unknown tolerance does the same here."""
    if not re.fullmatch("[0-9]{1,4}", text.strip()):
        return None
    return None if int(text) == 0 and beside_placeholders else int(text)


def mass_type(text: str) -> MassType:
    text = text.lower()
    return "monoisotopic" if "mono" in text else "average" if "average" in text else ""


def shift(text: str) -> str:
    """Signed, and without the zeros that only fill it up. Empty if it is no change of mass."""
    mass = round(number(text), 4)
    return re.sub(r"0{1,3}$", "", f"{mass:+.4f}") if 0 < abs(mass) < 1e5 else ""
