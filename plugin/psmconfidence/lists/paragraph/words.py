"""Numbers and lists within a sentence."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(rate: float) -> str:
    return f"{100 * rate:g}%"


def listed(words: Iterable[str]) -> str:
    """Each once: a, b and c."""
    *others, last = list(dict.fromkeys(words)) or [""]
    return f"{', '.join(others)} and {last}" if others else last
