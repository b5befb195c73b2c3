"""Evidence that the score has not used, with what it looks like in false matches.

Each kind is cut into bins. The bins of false hits come from where no correct hit can mislead:

    mass error        from the poorest hits
    retention time    from pairing each spectrum with the other peptides of nearest mass

The times of the poorest hits would not do: those are other spectra, from the gradient's ends.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.features.sources import mass_error, retention
from psmconfidence.methods.features.sources.interface import Hits, UnusableSourceError
from psmconfidence.table.arrays import Bools, Floats, Ints

_POOREST_SHARE, _FEWEST_POOR = 0.1, 60
_ERROR_EDGES = np.array([1, 2, 3, 4.5, 7, 12])  # in median errors of confident hits
_TIME_EDGES = np.array([-2, -1, -0.5, 0, 0.4, 0.8, 1.2, 1.6, 2, 2.5])
_PRIOR_HITS = 0.5  # in each bin
_LEAST_CONTRAST = 0.15  # the Kullback-Leibler divergence of correct from false hits
_LEAST_FALSE_SHARE = 0.5  # of the poorest hits
# The share of the best false hits that look correct. They are often near relatives of the right
# peptide, and more of those elute with it than have its very mass.
_MASS_MIMICS, _TIME_MIMICS = 0.2, 0.35


@dataclass(frozen=True)
class Evidence:
    name: str
    bins: Ints  # one entry a hit; -1 where it is unknown
    of_false: Floats  # the share of each bin
    mimics: float

    def of_correct(self, sure: Bools) -> Floats:
        counts = _counts(self.bins[sure], len(self.of_false)) + 2 * self.of_false
        return counts / counts.sum()

    def ratios(self, sure: Bools) -> Floats:
        """How much likelier each hit's bin is if it is correct."""
        return np.append(self.of_correct(sure) / self.of_false, 1.0)[self.bins]

    def contrast(self, sure: Bools) -> float:
        correct = self.of_correct(sure)
        # Chance alone gives the second term.
        return float(
            correct @ np.log(correct / self.of_false) - len(correct) / (2 * max(sure.sum(), 1))
        )


def _counts(bins: Ints, size: int, weights: Floats | None = None) -> Floats:
    return np.bincount(bins + 1, weights, size + 1)[1:].astype(float)


def _shares(counts: Floats) -> Floats:
    return (counts + _PRIOR_HITS) / (counts + _PRIOR_HITS).sum()


def poorest(score: Floats, counted: Bools) -> Bools:
    ordered = np.sort(score[counted])
    count = max(int(_POOREST_SHARE * len(ordered)), _FEWEST_POOR)
    return counted & (score <= ordered[:count][-1])


def _telling(evidence: Evidence, sure: Bools) -> Evidence:
    if evidence.contrast(sure) < _LEAST_CONTRAST:
        raise UnusableSourceError("it hardly differs between correct and false matches")
    return evidence


def of_mass(hits: Hits, sure: Bools, poor: Bools) -> Evidence:
    found, _ = mass_error.centred_precursors(hits)
    error = np.abs(found.error)
    if np.isfinite(error[sure]).mean() < 0.5:
        raise UnusableSourceError("it needs the precursors' m/z and charge")
    bins = np.digitize(error, _ERROR_EDGES * max(np.nanmedian(error[sure]), 1e-3))
    # Another isotope has two bins of its own: within three median errors, and beyond.
    bins = np.where(found.isotope == 0, bins, len(_ERROR_EDGES) + 1 + (bins > 2))
    bins = np.where(np.isnan(error), -1, bins)
    of_false = _shares(_counts(bins[poor], len(_ERROR_EDGES) + 3))
    return _telling(Evidence("mass error", bins, of_false, _MASS_MIMICS), sure)


def of_time(
    hits: Hits, elution: retention.Elution, pep: Floats, sure: Bools, poor: Bools
) -> Evidence:
    rows, ratios = retention.evidence(hits, elution)
    binned, size = np.digitize(ratios, _TIME_EDGES), len(_TIME_EDGES) + 1
    others = np.delete(binned, retention.OWN, axis=1)
    weights = np.repeat(pep[rows] / others.shape[1], others.shape[1])
    bins = np.full(len(pep), -1)
    bins[rows] = binned[:, retention.OWN]
    of_false = _shares(_counts(others.ravel(), size, weights.round(9)).round(3))
    evidence = _telling(Evidence("retention time", bins, of_false, _TIME_MIMICS), sure)
    # Spectra numbered by their peptide, or a search that used the time, make all hits look right.
    correct = evidence.of_correct(sure)
    bad = correct < of_false
    seen = _shares(_counts(bins[poor], size))[bad].sum() - correct[bad].sum()
    if seen < _LEAST_FALSE_SHARE * (of_false - correct)[bad].sum():
        raise UnusableSourceError("it calls even the poorest hits correct")
    return evidence
