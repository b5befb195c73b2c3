"""How often are decoy-free q-values unsafe without a warning, once the input gets harder?

    python -m benchmarks.curve.stress [--data FOLDER]

The data are panel/, panel_wide/ and hard_panel/, which docs/validation/data.md lists.

Judges the panel's searches by other scores, without proteins, as subsamples and cut at a score.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.curve.data import Search, folder, judge, panel, print_table
from benchmarks.curve.experiments import good_spectra

RAW_SCORES = ("MS:1002252", "MS:1002049", "xcorr", "Xcorr", "hyperscore")


def variants(data, random):
    # A blank has nothing to vary, and panel.py judges blanks.
    searches = [search for search in panel(data).values() if search.decoy.mean() < 0.49]
    with_proteins = [search for search in searches if search.data.protein.max() > 0]

    def samples(size):
        large = [search for search in searches if len(search) > 1.5 * size] * 2
        return [search.take(random.choice(len(search), size, replace=False)) for search in large]

    def merged(count):
        return [search.changed(protein=search.data.protein % count) for search in with_proteins]

    def cut(search):
        return search.take(search.data.scores > np.median(search.data.scores[search.decoy]))

    def stretched(search):
        data = search.data
        low, high = np.quantile(data.scores, [0.1, 0.9])
        own, second = (
            np.exp(np.minimum(6 * (s - low) / (high - low), 100))
            for s in (data.scores, data.scores - data.traits.lead)
        )
        return search.changed(
            scores=own, kind="score", traits=replace(data.traits, lead=own - second)
        )

    def few_correct(search):
        """The decoys, half of them as false targets, and the good spectra of a few proteins."""
        good = good_spectra(search)
        by_protein = random.permutation(search.data.protein.max() + 1)[search.data.protein[good]]
        good = good[np.argsort(by_protein, kind="stable")[: search.decoy.sum() // 49]]
        mixed = search.take(np.append(good, np.flatnonzero(search.decoy)))
        return Search(mixed.data, mixed.decoy & (random.random(len(mixed)) < 0.5))

    return {
        "XCorr, hyperscore, MS-GF raw score": [
            search for column in RAW_SCORES for search in panel(data, column).values()
        ],
        "The score stretched by an exponential": [stretched(search) for search in searches],
        "Lower half of the false matches cut off": [cut(search) for search in searches],
        "3,000 spectra": samples(3000),
        "1,000 spectra": samples(1000),
        "400 spectra": samples(400),
        "2% correct": [few_correct(search) for search in with_proteins],
        "Proteins merged at random into 170": merged(170),
        "Proteins merged at random into 20": merged(20),
        "No proteins": [search.changed(protein=None) for search in searches],
        "Scores alone": [search.changed(protein=None, peptide=None) for search in searches],
    }


def summarise(outcomes):
    counts = Counter(outcome.name for outcome in outcomes)
    silent = [o.real[0] for o in outcomes if o.name == "unsafe" and not o.flagged]
    return (
        len(outcomes),
        *(counts[name] for name in ("good", "timid", "unsafe")),
        sum(outcome.flagged for outcome in outcomes),
        f"{len(silent)} (up to {max(silent):.1%})" if silent else 0,
    )


def main():
    cases = variants(folder(__doc__), np.random.default_rng(1))
    header = ("Input", "Cases", "Good", "Timid", "Unsafe", "Flagged", "Unsafe and unflagged")
    print_table(header, [(name, *summarise(list(map(judge, cases[name])))) for name in cases])


if __name__ == "__main__":
    main()
