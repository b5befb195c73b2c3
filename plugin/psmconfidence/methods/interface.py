"""What every -method is given and gives back.

A method is a module with a function `estimate(case: Case) -> Estimates`, and a line in registry.py.
"""

from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property, partial
from typing import Any

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.model_file import ModelFile
from psmconfidence.methods.advice import advice_for
from psmconfidence.methods.curve.step import Curve, fit_search
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.settings import MethodSettings
from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.threads import Once


class Basis(Enum):
    """What counts the false matches."""

    COMPETITION = "the decoys that won their spectrum"
    PI0 = "the decoys of a separate search, scaled by pi0"
    CURVE = "the decoy-free curve"
    MODEL = "another model that uses no decoys"

    @property
    def uses_decoys(self) -> bool:
        return self in (Basis.COMPETITION, Basis.PI0)


@dataclass(frozen=True)
class Times:
    """One entry a hit, in the unit of its run; NaN where there is none."""

    observed: Floats
    predicted: Floats  # by a model that has not seen the peptide
    unit: str


@dataclass(frozen=True)
class Estimates:
    """The arrays have one entry for each hit of the search."""

    method: str  # the one that ran, which after a fallback is not the one asked for
    basis: Basis
    score: Floats  # what it ranks by; higher is better
    counted: Bools  # one hit a spectrum of a file at most; only these are ever accepted
    pep: Floats
    q_value: Floats
    parameters: dict[str, Any] = field(default_factory=dict)  # for the summary and the report
    times: Times | None = None
    weighs_charge_and_length: bool = False  # in the decoy-free PEPs
    model: ModelFile | None = None  # whose scores these are, or why none was learnt

    def winners(self, search: Search) -> Bools:
        """One hit a spectrum at most, across both halves of a separate search."""
        return self.counted if self.basis is Basis.COMPETITION else search.winner


@dataclass(frozen=True)
class Case:
    """One search to estimate. Its decoy-free curve is fitted once, whoever asks for it."""

    search: Search
    settings: MethodSettings
    notes: Notes

    @cached_property
    def _curve_or_cause(self) -> Once[Curve | str]:
        return Once(partial(_curve_or_cause, self.search, self.settings))

    def begin_curve(self) -> None:
        """In a second thread. It writes no notes, so their order does not depend on the threads."""
        self._curve_or_cause.begin()

    def optional_curve(self) -> Curve | None:
        if isinstance(found := self._curve_or_cause.result(), Curve):
            return found
        self.notes.warn(f"No curve was fitted, so curveFDP:q-value is 1: {found}")
        return None

    def required_curve(self) -> Curve:
        if isinstance(found := self._curve_or_cause.result(), Curve):
            return found
        raise UnsuitableDataError(f"{self.search.files}: {found}")


def _curve_or_cause(search: Search, settings: MethodSettings) -> Curve | str:
    try:
        curve = fit_search(search, settings.curve_model, settings.curve_bootstrap, settings.psm_fdr)
    except UnsuitableDataError as error:
        return advice_for(search, str(error))
    doubts = [advice_for(search, doubt) for doubt in curve.doubts]
    return replace(curve, doubts=doubts, summary={**curve.summary, "doubts": doubts})
