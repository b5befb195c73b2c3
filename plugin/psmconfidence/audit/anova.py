"""Which factors of an experiment change a result: the analysis of Zhu 2010, "ANOVA analysis".

The model holds every main effect and every two-factor interaction. The sum of squares of a term
is what it adds to the terms that do not contain it (type II), so their order does not matter:

    F = (sum of squares / its degrees of freedom) / residual mean square

Levels are compared by their least-squares means, the model's predictions averaged over all
levels of the other factors, with the Tukey-Kramer test:

    p = P(studentized range of k means >= sqrt(2) |difference| / its standard error)
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import stats

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.table.arrays import Floats

TERM_COLUMNS = ("source", "sum_of_squares", "df", "mean_square", "f", "p_value")
COMPARISON_COLUMNS = ("source", "first", "second", "difference", "low", "high", "p_value")
ALPHA = 0.05
_MOST_COEFFICIENTS = 1000
_ROUNDING = 1e-9

Term = tuple[str, ...]
Row = dict[str, Any]


@dataclass(frozen=True)
class Anova:
    terms: list[Row]  # ends with the error and the total
    means: list[Row]
    comparisons: list[Row]
    has_interactions: bool


def anova(factors: Mapping[str, Sequence[str]], response: Floats) -> Anova:
    """Interactions are left out when they would leave no degrees of freedom for the error."""
    main: list[Term] = [(name,) for name in factors]
    model = _Model(factors, response, [*main, *itertools.combinations(factors, 2)])
    if not model.df:
        model = _Model(factors, response, main)
    if not model.df:
        raise UnsuitableDataError("there are too few rows to estimate the error; add replicates")
    total = float(np.sum((response - response.mean()) ** 2))
    if np.ptp(response) == 0 or model.residual <= _ROUNDING**2 * total:
        raise UnsuitableDataError(
            "the response does not vary beyond what the factors fix, so there is no error to test"
            " them against"
        )
    terms = [model.test(term) for term in model.terms]
    means = [model.mean(name, level) for name in factors for level in model.levels[name]]
    comparisons = [
        row
        for term, test in zip(model.terms, terms, strict=True)
        if len(term) == 1 or test["p_value"] < ALPHA
        for row in model.compare(term)
    ]
    terms += [
        _source("Error", model.residual, model.df),
        _source("Total", total, len(response) - 1),
    ]
    return Anova(terms, means, comparisons, len(model.terms) > len(main))


def _source(name: str, squares: float, df: int, f: float = np.nan, p: float = np.nan) -> Row:
    mean = squares / df if df and name != "Total" else np.nan
    return {
        "source": name,
        "sum_of_squares": squares,
        "df": df,
        "mean_square": mean,
        "f": f,
        "p_value": p,
    }


class _Model:
    """Least squares with effects that sum to zero, so that a factor left out is averaged over."""

    def __init__(
        self, factors: Mapping[str, Sequence[str]], response: Floats, terms: list[Term]
    ) -> None:
        self.terms, self._factors, self._response = terms, factors, response
        self.levels = {name: sorted(set(column)) for name, column in factors.items()}
        size = sum(np.prod([len(self.levels[name]) - 1 for name in term]) for term in terms)
        if size > _MOST_COEFFICIENTS:
            raise UnsuitableDataError("the factors have too many levels; name the real ones")
        self._design = self._rows(factors, terms)
        self._inverse = np.linalg.pinv(self._design, rtol=_ROUNDING)
        self.residual, rank = self._fit(terms)
        self.df = len(response) - rank

    def _rows(self, cells: Mapping[str, Sequence[str]], terms: list[Term]) -> Floats:
        count = len(next(iter(cells.values())))

        def coded(name: str) -> Floats:
            levels = self.levels[name]
            if name not in cells:
                return np.zeros((count, len(levels) - 1))
            coding = np.vstack([np.eye(len(levels) - 1), -np.ones(len(levels) - 1)])
            return coding[[levels.index(level) for level in cells[name]]]

        def crossed(left: Floats, right: Floats) -> Floats:
            return (left[:, :, None] * right[:, None, :]).reshape(count, -1)

        blocks = [reduce(crossed, map(coded, term)) for term in terms]
        return np.hstack([np.ones((count, 1)), *blocks])

    def _fit(self, terms: list[Term]) -> tuple[float, int]:
        design, response = self._rows(self._factors, terms), self._response - self._response.mean()
        coefficients, _, rank, _ = np.linalg.lstsq(design, response, rcond=_ROUNDING)
        return float(np.sum((response - design @ coefficients) ** 2)), int(rank)

    def test(self, term: Term) -> Row:
        others = [other for other in self.terms if not set(term) <= set(other)]
        (without, low), (within, high) = self._fit(others), self._fit([*others, term])
        if high == low:  # the other factors already fix it
            return _source("*".join(term), 0.0, 0)
        squares, df = max(without - within, 0.0), high - low
        f = squares / df / (self.residual / self.df)
        return _source("*".join(term), squares, df, f, float(stats.f.sf(f, df, self.df)))

    def _estimate(self, contrast: Floats) -> tuple[float, float]:
        """A value and its standard error; NaN if it needs a combination that was never run."""
        weights = contrast @ self._inverse
        if not np.allclose(weights @ self._design, contrast, atol=1e-6):
            return np.nan, np.nan
        error = np.sqrt(weights @ weights * self.residual / self.df)
        return float(weights @ self._response), float(error)

    def _cell(self, term: Term, levels: Sequence[str]) -> Floats:
        cell = {name: [level] for name, level in zip(term, levels, strict=True)}
        return self._rows(cell, self.terms)[0]

    def mean(self, name: str, level: str) -> Row:
        mean, error = self._estimate(self._cell((name,), (level,)))
        return {"factor": name, "level": level, "mean": mean, "standard_error": error}

    def compare(self, term: Term) -> list[Row]:
        """The pairs of cells that differ in one factor; the test allows for all pairs."""
        cells = list(itertools.product(*(self.levels[name] for name in term)))
        distribution = stats.studentized_range(len(cells), self.df)
        reach = float(distribution.isf(ALPHA)) / np.sqrt(2)
        rows = []
        for first, second in itertools.combinations(cells, 2):
            if sum(map(str.__ne__, first, second)) > 1:
                continue
            gap, error = self._estimate(self._cell(term, first) - self._cell(term, second))
            rows.append(
                {
                    "source": "*".join(term),
                    "first": ", ".join(first),
                    "second": ", ".join(second),
                    "difference": gap,
                    "low": gap - reach * error,
                    "high": gap + reach * error,
                    "p_value": float(distribution.sf(np.sqrt(2) * abs(gap) / error)),
                }
            )
        return rows
