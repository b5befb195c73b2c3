"""How often are decoy-free q-values unsafe without a warning, once the input gets harder?

    python -m benchmarks.curve.stress

Judges the panel's searches by other scores, without proteins, as subsamples and cut at a score.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from benchmarks.curve.data import SHARED, judge, panel, print_table, read_search
from psmconfidence.methods.curve.fit import fit_curve

OTHER_SCORES = ("MS:1002252", "MS:1002049", "MS:1002253", "Delta Score", "tims_score")
REPEATS = 3


def variants(searches, random):
    def samples(size):
        large = [search for search in searches if len(search.scores) > 1.5 * size] * REPEATS
        return [s.take(random.choice(len(s.scores), size, replace=False)) for s in large]

    def cut(search):
        return search.take(search.scores > np.median(search.scores[search.decoy]))

    percolator = read_search(SHARED / "data/truth/iprg2016_percolator.tsv.gz", "score", "score")
    others = [search for column in OTHER_SCORES for search in panel(column).values()]
    return {
        "Main score": searches,
        "Raw, delta and Percolator scores": [*others, percolator],
        "No proteins": [search.without_proteins() for search in searches],
        "Scores alone": [search.scores_alone() for search in searches],
        "Lower half of the false matches cut off": [cut(search) for search in searches],
        "3,000 spectra": samples(3000),
        "1,000 spectra": samples(1000),
        "400 spectra": samples(400),
    }


def summarise(outcomes):
    counts = Counter(outcome.name for outcome in outcomes)
    silent = [o.real_fdr for o in outcomes if o.name == "unsafe" and not o.flagged]
    return (
        len(outcomes),
        *(counts[name] for name in ("good", "timid", "unsafe")),
        sum(outcome.flagged for outcome in outcomes),
        f"{len(silent)} (up to {max(silent):.1%})" if silent else 0,
    )


def main():
    searches = list(panel().values())
    cases = variants(searches, np.random.default_rng(1))
    header = ("Input", "Cases", "Good", "Timid", "Unsafe", "Flagged", "Unsafe and unflagged")
    for model in ("auto", "gaussian"):
        print(model)
        rows = [(name, *summarise([judge(s, model) for s in cases[name]])) for name in cases]
        print_table(header, rows)
    nulls = [search.take(search.decoy) for search in searches]
    flagged = [bool(fit_curve(replace(s, decoy=~s.decoy).targets()).doubts) for s in nulls]
    print(f"Decoys alone, presented as targets: {sum(flagged)} of {len(flagged)} flagged")


if __name__ == "__main__":
    main()
