"""Declare a tool and its parameters once."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from psmconfidence.errors import BadParameterError
from psmconfidence.topp.console import Console

Kind = Literal["string", "int", "double", "bool", "input-file", "output-file"]
Options = Mapping[str, Any]
# Beside the options: the names of those that stand as -name on the command line. Hosts pass every
# default, by -ini or -set, so only this shows that a default was asked for.
TYPED = "typed"


@dataclass(frozen=True)
class Parameter:
    name: str  # a colon separates a section from the name within it
    kind: Kind  # bool is a flag: off by default, and given without a value
    description: str
    default: Any = None
    required: bool = False
    advanced: bool = False
    is_list: bool = False
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    formats: tuple[str, ...] = ()  # file suffixes without the dot
    is_folder: bool = False  # a string all the same, since CTD 1.7 has no type for folders

    @property
    def is_file(self) -> bool:
        return self.kind.endswith("-file")

    @property
    def flat_name(self) -> str:
        """For consumers that allow no colon."""
        return self.name.replace(":", "_")

    @property
    def initial(self) -> Any:
        if self.is_list:
            return list(self.default or ())
        if self.default is None:
            return False if self.kind == "bool" else ""
        return self.default

    @property
    def limits(self) -> str:
        """min:max with either end optional; empty when there is neither."""
        ends = ("" if end is None else spell(end) for end in (self.minimum, self.maximum))
        return ":".join(ends) if (self.minimum, self.maximum) != (None, None) else ""

    def convert(self, text: str) -> Any:
        """One value from its text, checked."""
        if self.kind in ("int", "double"):
            return self._number(text)
        choices = ("true", "false") if self.kind == "bool" else self.choices
        if choices and text not in choices:
            raise self._bad(text, f"choose one of {', '.join(choices)}")
        if "\0" in text:
            raise self._bad(text, "it holds a NUL character")
        return text == "true" if self.kind == "bool" else text

    def _number(self, text: str) -> float:
        try:
            number = int(text) if self.kind == "int" else float(text)
            finite = math.isfinite(number)
        except (ValueError, OverflowError):
            finite = False
        if not finite:
            raise self._bad(text, "give a whole number" if self.kind == "int" else "give a number")
        if self.minimum is not None and number < self.minimum:
            raise self._bad(text, f"the least is {spell(self.minimum)}")
        if self.maximum is not None and number > self.maximum:
            raise self._bad(text, f"the most is {spell(self.maximum)}")
        return number

    def _bad(self, text: str, advice: str) -> BadParameterError:
        return BadParameterError(f"invalid value '{text[:100]}' for -{self.name}: {advice}")


# Formats that are folders rather than files.
FOLDER_FORMATS = ("idparquet",)


def spell(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(spell, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


THREADS = Parameter("threads", "int", "Threads to use; 0 takes all cores.", 1, minimum=0)
COMMON = (
    Parameter("log", "string", "Append the messages to this file too.", advanced=True),
    Parameter(
        "debug", "int", "Above 0, show the traceback of an internal error.", 0, advanced=True
    ),
    THREADS,
    Parameter(
        "no_progress", "bool", "Show no progress bar, and no stages of a long job.", advanced=True
    ),
    Parameter("force", "bool", "Accepted as in every TOPP tool; no effect.", advanced=True),
    Parameter(
        "test", "bool", "Accepted as in every TOPP tool; runs are always repeatable.", advanced=True
    ),
)


@dataclass(frozen=True)
class Tool:
    name: str
    description: str
    manual: str
    parameters: tuple[Parameter, ...]
    run: Callable[[Options, Console], None]
    sections: Mapping[str, str] = field(default_factory=dict)  # description of each
    citations: tuple[str, ...] = ()  # DOIs
    category: str = "ID Processing"

    @property
    def stored(self) -> tuple[Parameter, ...]:
        """What an INI or a CTD holds."""
        return self.parameters + COMMON

    def without_folders(self) -> Tool:
        """For consumers whose ports carry only files."""
        parameters = (
            replace(entry, formats=tuple(f for f in entry.formats if f not in FOLDER_FORMATS))
            for entry in self.parameters
            if not entry.is_folder
        )
        return replace(self, parameters=tuple(parameters))

    def record(self, options: Options) -> dict[str, str]:
        """The settings to note in an output. Paths stay out: equal inputs give equal bytes."""
        return {
            p.name: spell(options[p.name])
            for p in self.parameters
            if not (p.is_file or p.is_folder)
        }
