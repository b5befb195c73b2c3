"""The experiments of Renard et al. (2010) on sample size and on the share of good spectra.

    python -m benchmarks.curve.experiments [SET]

Each cell is the cutoff at 5% FDR (-log10 for an E-value): the median of 20 samples and their 5%
and 95% quantiles. "none" accepts nothing. Good spectra are targets on well-identified proteins.
Bad spectra are decoy hits, half of which are presented as targets.
"""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.curve.data import panel, print_table
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.curve.auto.support import SupportFinder
from psmconfidence.methods.curve.fit import fit_curve

RATE = 0.05
REPEATS = 20
SIZES = (100, 200, 500, 1000, 2000, 5000)
GOOD_SHARES = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
MIXED_SIZE = 2000


def decoy_cutoff(search):
    targets, decoys = (np.sort(search.scores[rows]) for rows in (~search.decoy, search.decoy))
    above = [len(scores) - np.searchsorted(scores, targets) for scores in (targets, decoys)]
    return targets[above[1] <= RATE * above[0]].min(initial=np.inf)


def curve_cutoff(search, model):
    """The cutoff and whether the fit was flagged or refused."""
    data = search.targets()
    try:
        fit = fit_curve(data, model)
    except UnsuitableDataError:
        return np.inf, True
    accepted = data.scores[fit.evaluate(data.scores).q_value <= RATE]
    return accepted.min(initial=np.inf), bool(fit.doubts)


def spread(cutoffs):
    found = np.quantile(cutoffs, [0.5, 0.05, 0.95], method="nearest")
    return "{} ({} to {})".format(*(f"{x:.1f}" if np.isfinite(x) else "none" for x in found))


def compare(samples):
    auto, flagged = zip(*(curve_cutoff(sample, "auto") for sample in samples), strict=True)
    gaussian = [curve_cutoff(sample, "gaussian")[0] for sample in samples]
    return spread([decoy_cutoff(s) for s in samples]), spread(gaussian), spread(auto), sum(flagged)


def good_spectra(search):
    """Targets on a protein of which another peptide scores above 99.5% of the decoys."""
    confident = ~search.decoy & (search.scores > np.quantile(search.scores[search.decoy], 0.995))
    _, supported = SupportFinder(search.peptide, search.protein).find(confident, search.decoy)
    return np.flatnonzero(supported & ~search.decoy)


def mix(search, good, share, random):
    count = round(share * MIXED_SIZE)
    parts = ((good, count), (np.flatnonzero(search.decoy), MIXED_SIZE - count))
    mixed = search.take(np.concatenate([random.choice(*part, replace=False) for part in parts]))
    return replace(mixed, decoy=mixed.decoy & (random.random(MIXED_SIZE) < 0.5))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", nargs="?", default="celegans_msgf")
    search, random = panel()[parser.parse_args().set], np.random.default_rng(1)
    header = ("Decoys", "gaussian", "auto", f"auto flagged, of {REPEATS}")
    rows = []
    for size in SIZES:
        draws = (random.choice(len(search.scores), size, replace=False) for _ in range(REPEATS))
        rows.append((size, *compare([search.take(drawn) for drawn in draws])))
    print_table(("Spectra", *header), rows)
    good, rows = good_spectra(search), []
    for share in GOOD_SHARES:
        samples = [mix(search, good, share, random) for _ in range(REPEATS)]
        rows.append((f"{share:.0%}", *compare(samples)))
    print_table(("Good spectra", *header), rows)


if __name__ == "__main__":
    main()
