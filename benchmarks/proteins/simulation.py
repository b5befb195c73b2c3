"""The real FDRs of Pep, Prot and ProtFirst in simulated searches, at 1% and 1%.

    python -m benchmarks.proteins.simulation [--repeats 200] [--variants]

As in Bern and Kil 2011, about 6,000 spectra come from about 300 proteins, the size of the database
varies, and a protein is false when it has no true match.
"""

import argparse

import numpy as np

from benchmarks.proteins.data import flag
from psmconfidence.confidence.analysis import analyse
from psmconfidence.proteins.proteins_first import Cuts
from psmconfidence.proteins.strategies import strategies
from psmconfidence.settings import Settings
from psmconfidence.table.psms import UNLABELLED, Psms, Run, number_proteins
from psmconfidence.table.texts import Texts

SPECTRA, PRESENT, IDENTIFIABLE = 6000, 300, 0.6
DENSITIES = (0.1, 3, 10)  # spectra for each target protein in the database
LETTERS = str.maketrans("0123456789 ", "ACDEFGHMNPK")
VARIANTS = {
    "default": {},
    "best_peptide": {"protein_ranking": "best_peptide"},
    "peptide_count": {"protein_ranking": "peptide_count"},
    "picked": {"protein_picked": True},
    "no_plus_one": {"decoy_no_plus_one": True},
}


def simulate(
    density,
    seed,
    spectra=SPECTRA,
    present=PRESENT,
    identifiable=IDENTIFIABLE,
    spread=1.3,
    *,
    isoforms=0,
    outliers=(0, 0),
    decoy_accessions=None,
):
    """The table, and which of its PSMs are right.

    Each protein has `isoforms` absent ones, named with a hyphen. Each lacks a stretch of its
    peptides and has three of its own. `outliers` are a share of the chance matches, and the mean
    of what they gain. All decoys are put under `decoy_accessions` names; 0 searches no decoys.
    """
    random = np.random.default_rng(seed)
    peptides = np.ceil(random.lognormal(3.2, 0.7, round(spectra / density)))
    with_isoforms = peptides + 3 * isoforms
    abundance = random.lognormal(0, spread, present)
    source = random.choice(present, spectra, p=abundance / abundance.sum())
    chance = random.choice(len(peptides), spectra, p=with_isoforms / with_isoforms.sum())
    true_score, false_score = random.normal(4, 1.6, spectra), random.gumbel(0, 0.7, spectra)
    if outliers[0]:
        gain = random.exponential(outliers[1], spectra)
        false_score += gain * (random.random(spectra) < outliers[0])
    correct = (random.random(spectra) < identifiable) & (true_score > false_score)
    is_decoy = ~correct & (random.random(spectra) < 0.5) & (decoy_accessions != 0)
    protein = np.where(correct, source, chance)
    peptide = random.integers(np.where(correct, peptides[protein], with_isoforms[protein]))

    # One row a PSM, and a column for the protein and for each of its isoforms.
    lost = random.beta(1, 5, (len(peptides), isoforms))
    start = (random.random(lost.shape) * (1 - lost))[protein]
    place, beyond = (peptide / peptides[protein])[:, None], (peptide - peptides[protein])[:, None]
    shares = (beyond < 0) & ((place < start) | (place >= start + lost[protein]))
    hit, form = np.nonzero(np.hstack([beyond < 0, shares | (beyond // 3 == np.arange(isoforms))]))
    name = np.where(is_decoy, protein % (decoy_accessions or len(peptides)), protein)
    links = zip(is_decoy[hit].tolist(), name[hit].tolist(), form.tolist(), strict=True)
    accessions, link = number_proteins([f"{'DECOY_' * d}P{p}{-f or ''}" for d, p, f in links])
    words = zip(protein, peptide, is_decoy.astype(int), strict=True)
    rows = np.arange(spectra)
    psms = Psms(
        runs=[Run("simulated", "1", main_score="hyperscore")],
        spectrum_run=np.zeros(spectra, np.int32),
        spectrum_reference=Texts.of(map(str, rows)),
        spectrum=rows,
        sequence=Texts.of(" ".join(map(str, word)).translate(LETTERS) for word in words),
        charge=np.full(spectra, 2),
        label=is_decoy.astype(np.int8),
        columns={"hyperscore": np.where(correct, true_score, false_score)},
        accessions=accessions,
        protein_label=np.full(len(accessions), UNLABELLED, np.int8),
        link_hit=hit,
        link_protein=link,
    )
    return psms, correct


def listed_groups(psms, correct, **options):
    """How many groups PSMConfidence lists with a present member, and how many without."""
    values = analyse(psms, Settings(**options)).proteins.values
    matched = psms.link_protein[correct[psms.link_hit]]
    present = matched[np.array(["-" not in name for name in psms.accessions])[matched]]
    is_true = np.isin(np.unique(values.group[values.passes]), values.group[present])
    return is_true.sum(), (~is_true).sum()


def real_rates(psms, correct, **options):
    """For each strategy: PSMs, their real FDR, proteins, and theirs."""
    settings = Settings(**options)
    proteins = flag(psms, **options).proteins
    correct = correct[np.argsort(psms.columns["hyperscore"])]  # the order of the gather
    evidence, ranking = proteins.evidence, proteins.ranking
    is_true = np.bincount(ranking.hit_group[correct], minlength=len(ranking.strength)) > 0
    cuts = Cuts(offset=0 if settings.decoy_no_plus_one else 1)
    rates = {}
    for name, chosen in strategies(evidence, ranking, proteins.result, cuts).items():
        hits, groups = (chosen.hits > 0) & ~evidence.is_decoy, chosen.groups & ~ranking.is_decoy
        rates[name] = (*_size_and_fdr(correct[hits]), *_size_and_fdr(is_true[groups]))
    return rates


def _size_and_fdr(is_true):
    return len(is_true), np.count_nonzero(~is_true) / max(len(is_true), 1)


def pull_downs(repeats, identifiable=0.2):
    """Proteins and their real FDR, in searches of 800 spectra with 12 of 3,000 proteins present."""
    searches = (simulate(800 / 3000, seed, 800, 12, identifiable, 0.7) for seed in range(repeats))
    return np.array([real_rates(*search)["ProtFirst"][2:] for search in searches])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=200)
    parser.add_argument("--variants", action="store_true", help="also try the -protein: options")
    arguments = parser.parse_args()
    repeats, variants = arguments.repeats, VARIANTS if arguments.variants else {"default": {}}
    count, fdr = pull_downs(repeats).mean(axis=0)
    print(f"Pull-downs: {count:.1f} proteins, real protein FDR {fdr:.2%}")
    print(f"With none present, {(pull_downs(repeats, 0)[:, 0] > 0).mean():.1%} accept any")
    print("| Spectra a protein | Filter | PSMs | Real PSM FDR | Proteins | Real protein FDR |")
    for density in DENSITIES:
        found = {}
        for seed in range(repeats):
            search = simulate(density, seed)
            for variant, options in variants.items():
                for name, rates in real_rates(*search, **options).items():
                    if variant == "default" or name == "ProtFirst":
                        found.setdefault(f"{name}, {variant}", []).append(rates)
        for name, rates in found.items():
            mean, error = np.mean(rates, 0), np.std(rates, 0) / np.sqrt(repeats)
            print(
                f"| {density} | {name} | {mean[0]:.0f} | {mean[1]:.2%} ± {error[1]:.2%}"
                f" | {mean[2]:.0f} | {mean[3]:.2%} ± {error[3]:.2%} |"
            )


if __name__ == "__main__":
    main()
