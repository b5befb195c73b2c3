"""The real FDR without decoys, in simulated searches whose scores overlap heavily.

    python -m benchmarks.curve.overlap

Half of 4,000 proteins are present, and false matches land on all of them alike. With a trend,
abundant peptides score higher, as they do in real searches.
"""

import numpy as np
from scipy.stats import gamma, norm

from benchmarks.curve.data import RATES, estimate, print_table
from psmconfidence.methods.curve.interface import CurveData

PROTEINS, SEEDS, SIZES = 4000, 3, (4000, 15000)
# How to draw n false scores, and the correct score at each quantile.
SHAPES = {
    "Gumbel, gamma": (lambda r, n: r.gumbel(size=n), gamma(2, scale=4).ppf),
    "Gumbel, nearly exponential": (lambda r, n: r.gumbel(size=n), gamma(1.2, 1, 6).ppf),
    "Gumbel, normal": (lambda r, n: r.gumbel(size=n), norm(5, 2.5).ppf),
    "Normal, normal": (lambda r, n: r.normal(size=n), norm(2.8, 1.1).ppf),
    "Gumbel with 3% outliers, gamma": (
        lambda r, n: r.gumbel(size=n) + (r.random(n) < 0.03) * r.exponential(2.5, n),
        gamma(3, scale=3.5).ppf,
    ),
}


def simulate(shape, size, trend, random):
    abundance = random.lognormal(0, 1.6, PROTEINS) * (np.arange(PROTEINS) % 2)
    owner = np.repeat(np.arange(PROTEINS), random.lognormal(3, 0.7, PROTEINS).astype(int) + 1)
    weight = abundance[owner] * random.lognormal(0, 1, len(owner))
    true = random.choice(len(owner), size, p=weight / weight.sum())
    level = np.log(weight[true])
    own = (random.normal(size=len(owner))[true] + random.normal(size=size)) / np.sqrt(2)
    z = trend * (level - level.mean()) / level.std() + np.sqrt(1 - trend**2) * own
    chance, good = SHAPES[shape][0](random, size), SHAPES[shape][1](norm.cdf(z))
    correct = (random.random(size) < random.uniform(0.3, 0.7)) & (good > chance)
    peptide = np.where(correct, true, random.integers(len(owner), size=size))
    return CurveData(np.where(correct, good, chance), "score", peptide, owner[peptide]), correct


def summarise(shape, trend, random):
    rates = []
    for size in SIZES * SEEDS:
        data, correct = simulate(shape, size, trend, random)
        _, q_value, flagged = estimate(data)
        if not flagged:
            rates.append(np.mean(~correct[q_value <= RATES[0]]))
    real = f"{np.mean(rates):.1%} ({max(rates):.1%})" if rates else ""
    return f"{len(rates)} of {len(SIZES) * SEEDS}", real


def main():
    random = np.random.default_rng(1)
    rows = [(s, *summarise(s, 0, random), *summarise(s, 0.25, random)) for s in SHAPES]
    header = ("False and correct scores", "No trend: unflagged", "Real at 1%")
    print_table((*header, "Trend: unflagged", "Real at 1%"), rows)


if __name__ == "__main__":
    main()
