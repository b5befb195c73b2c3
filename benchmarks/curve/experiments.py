"""The experiments of Renard et al. (2010) on sample size and on the share of good spectra.

    python -m benchmarks.curve.experiments [--data FOLDER]

The data are panel/, panel_wide/ and hard_panel/, which docs/validation/data.md lists.

Each cell is the number of PSMs of celegans_msgf that pass 5% FDR: the median of 20 samples and
their 5% and 95% quantiles. Good spectra are targets on well-identified proteins, and bad ones are
decoy hits.
"""

import numpy as np

from benchmarks.curve.data import estimate, folder, longest_true_list, panel, print_table
from psmconfidence.methods.curve.evidence.clues import Support

RATE = 0.05
REPEATS = 20
SIZES = (100, 200, 500, 1000, 5000)
GOOD_SHARES = (0, 0.1, 0.5, 0.9, 1)
MIXED_SIZE = 2000


def spread(counts):
    return "{} ({} to {})".format(*np.quantile(counts, [0.5, 0.05, 0.95], method="nearest"))


def compare(samples, true_counts):
    found = [[estimate(s.data, model) for s in samples] for model in ("gaussian", "auto")]
    counts = [[np.sum(q_value <= RATE) for _, q_value, _ in own] for own in found]
    return *map(spread, (true_counts, *counts)), sum(flagged for *_, flagged in found[1])


def good_spectra(search):
    """Targets on a protein of which another peptide scores above 99.5% of the decoys."""
    data = search.data
    confident = ~search.decoy & (data.scores > np.quantile(data.scores[search.decoy], 0.995))
    support = Support(data.peptide, data.protein, data.traits, data.scores).count(confident)
    return np.flatnonzero((support > 0) & ~search.decoy)


def mix(search, good, share, random):
    count = round(share * MIXED_SIZE)
    parts = ((good, count), (np.flatnonzero(search.decoy), MIXED_SIZE - count))
    return search.take(np.concatenate([random.choice(*part, replace=False) for part in parts]))


def main():
    search, random = panel(folder(__doc__))["celegans_msgf"], np.random.default_rng(1)
    header = ("True list by score", "`gaussian`", "`auto`", f"`auto` flagged, of {REPEATS}")
    rows = []
    for size in SIZES:
        draws = (random.choice(len(search), size, replace=False) for _ in range(REPEATS))
        samples = [search.take(drawn) for drawn in draws]
        rows.append((size, *compare(samples, [longest_true_list(s, RATE) for s in samples])))
    print_table(("Spectra", *header), rows)
    good, rows = good_spectra(search), []
    for share in GOOD_SHARES:
        samples = [mix(search, good, share, random) for _ in range(REPEATS)]
        # Here the decoys are all the false matches, not half of them.
        true_counts = [longest_true_list(sample, 2 * RATE) for sample in samples]
        rows.append((f"{share:.0%}", *compare(samples, true_counts)))
    print_table(("Good spectra", *header), rows)


if __name__ == "__main__":
    main()
