"""Lists at 1% where peptides recur, against the plain (D+1)/T and the best PSM of each peptide.

    python -m benchmarks.cohort.recurrence [--data FOLDER]

The data are panel/, panel_wide/ and truth/, which docs/validation/data.md lists.
"""

import numpy as np

from benchmarks.cohort.simulation import Cohort, RareClass
from benchmarks.curve.data import folder, print_table, read_table, sets
from benchmarks.proteins.data import read_scored
from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.peptides import peptide_q_values
from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.fdr.recurrence import Recurrence, psm_q_values
from psmconfidence.groups.transfer import transferred_q_values
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings

FDR, REPEATS = 0.01, 500
LEAD = 3  # added to the correct scores, since a short list needs clear ones to pass at all


def psm_lists(score, is_decoy, peptide):
    plain = decoy_q_values(score[~is_decoy], score[is_decoy])
    curves = (plain, psm_q_values(score, is_decoy, peptide, 1))
    return [~is_decoy & (curve.at(score) <= FDR) for curve in curves]


def peptide_lists(score, is_decoy, peptide):
    key = 2 * peptide + is_decoy
    best = best_of_each(key, score)
    plain = decoy_q_values(*(side[side > -np.inf] for side in (best[0::2], best[1::2])))
    return [q_value[0::2] <= FDR for q_value in (plain.at(best), peptide_q_values(key, score, 1))]


def best_hits(psms):
    group, decoys = (
        score_groups(psms, Settings(), Notes())[0],
        find_decoys(psms, Settings(), Notes()),
    )
    search = prepare(psms, group, decoys.label, None, Notes(), decoys.shared)[0]
    rows = search.winner
    return search.score[rows], search.is_decoy[rows], psms.peptide[search.rows[rows]]


def cells(trials):
    """A trial has, for each rule, whether each accepted entry is false."""
    found = [[(len(false), false.sum() / max(len(false), 1)) for false in one] for one in trials]
    return [f"{count:,.0f} ({rate:.2%})" for count, rate in np.mean(found, axis=0)]


def replicates(spectra, times):
    cohort = Cohort(3000, 1000, recurring_false=0)
    for number in range(REPEATS):
        run = cohort.run(number, spectra, 0.12, replicates=times)
        lists = psm_lists(run.score + LEAD * run.correct, run.is_decoy, run.peptide)
        yield [~run.correct[passes] for passes in lists]


def real_decoys(score, is_decoy, peptide, count):
    """Some sure targets, and all decoy peptides, of which half play false targets."""
    random, best = np.random.default_rng(0), best_of_each(peptide, score)
    decoys = np.unique(peptide[is_decoy])
    sure = np.setdiff1d(np.flatnonzero(best > np.sort(best[decoys])[-20]), decoys)
    for _ in range(REPEATS):
        rows = is_decoy | np.isin(peptide, random.choice(sure, count, replace=False))
        shown = is_decoy & (random.random(len(best)) < 0.5)[peptide]
        lists = psm_lists(score[rows], shown[rows], peptide[rows])
        yield [is_decoy[rows][passes] for passes in lists]


def rare_class(lead):
    cohort = Cohort(3000, 1000, recurring_false=0, rare_class=RareClass(0.04, 0.008, lead))
    for number in range(REPEATS):
        run = cohort.run(number, 3000, 0.33)
        score, targets = run.score + LEAD * run.correct, run.rare & ~run.is_decoy
        sides = (run.rare & run.is_decoy, run.is_decoy)
        decoys = (Recurrence.of(score[rows], run.peptide[rows]) for rows in sides)
        curve = transferred_q_values(score[targets], *decoys)
        yield [~run.correct[targets][curve.at(score[targets]) <= FDR]]


def main():
    data = folder(__doc__)
    iprg = best_hits(read_scored(data / "truth" / "iprg2016_percolator.tsv.gz"))
    rows = [(f"{n:,} spectra x {k}", *cells(replicates(n, k))) for n, k in ((330, 12), (3000, 12))]
    rows += [(f"iPRG2016, {n} peptides", *cells(real_decoys(*iprg, n))) for n in (35, 300)]
    print_table(("PSMs", "(D+1)/T", "Ours"), rows)
    rows = [(lead, *cells(rare_class(lead))) for lead in (0, 1, 2, 3)]
    print_table(("Lead of a class's false matches", "Its PSMs"), rows)
    rows = []
    for info in sets(data):
        hits = best_hits(read_table(info))
        lists = (*psm_lists(*hits), *peptide_lists(*hits))
        rows.append((info["name"], *(passes.sum() for passes in lists)))
    print_table(("Set", "PSMs by (D+1)/T", "Ours", "Peptides by the best PSM", "Ours"), rows)


if __name__ == "__main__":
    main()
