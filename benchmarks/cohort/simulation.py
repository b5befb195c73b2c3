"""Simulated runs of one experiment: true peptides recur, false ones scatter, and some recur too.

The options add traits of real data that break a careless estimate:

    Cohort(isoforms=3)            absent isoforms a gene, which hold most of its peptides
    Cohort(homologous=0.1)        the share of peptides that a second gene holds too
    Cohort(heavy_tail=0.01)       the share of chance matches that score far above the others
    Cohort(recurring_false=0.1)   the share of spectra that find the same wrong peptide in each run
    Cohort(rare_class=RareClass(correct=0.04, false=0.005, lead=3))   marked by charge 3
    cohort.run(..., replicates=12)   every match, right or wrong, is made that many times
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psmconfidence.table.arrays import offsets_of, ranges
from psmconfidence.table.psms import Psms, Run, distinct_links, number_proteins
from psmconfidence.table.texts import Texts

_LETTERS = np.frombuffer(b"ACDEFGHLMNPQSTVW", np.uint8)
_LENGTH = 9
_CHANCE = 0.7  # the Gumbel scale of false scores
_OUTLIER = 3.2  # their mean excess in a heavy tail: two decades of an E-value
_OWN_PEPTIDES = 3  # of an isoform, on average


@dataclass(frozen=True)
class RareClass:
    correct: float  # its share of the correct matches
    false: float  # and of the false ones
    lead: float = 0.0  # by which its false matches outscore the others


@dataclass(frozen=True)
class Simulated:
    """One entry a spectrum. A decoy's peptide and protein are numbered after all targets'."""

    name: str
    score: np.ndarray
    peptide: np.ndarray
    protein: np.ndarray
    is_decoy: np.ndarray
    correct: np.ndarray
    rare: np.ndarray


class Cohort:
    """The genes' own proteins come first, of which the first `present` are there, then isoforms."""

    def __init__(
        self,
        proteins=20_000,
        present=8_000,
        seed=0,
        recurring_false=0.1,
        isoforms=0.0,
        homologous=0.0,
        heavy_tail=0.0,
        rare_class=None,
    ):
        random = np.random.default_rng(seed)
        self.seed, self._recurring_false = seed, recurring_false
        self._heavy_tail, self._rare_class = heavy_tail, rare_class or RareClass(0, 0)
        sizes = np.ceil(random.lognormal(3.4, 0.7, proteins)).astype(int)
        self._build_database(sizes, isoforms, homologous)
        count = len(self.owner)
        abundance = np.append(random.lognormal(0, 2, present), np.zeros(self.proteins - present))
        seen = (
            abundance[self.owner] * random.lognormal(0, 1.5, count) * (random.random(count) < 0.5)
        )
        self._seen = np.cumsum(seen) / seen.sum()
        self._quality = random.normal(0, 1.2, count)
        # Spectra of something that the database lacks find the same wrong peptide in every run.
        self._impostor = random.integers(2 * count, size=proteins // 4)
        self._impostor_score = random.gumbel(0, _CHANCE, len(self._impostor))
        self._impostor_score += self._outliers(random, len(self._impostor))

    def _build_database(self, sizes, isoforms, homologous):
        """An isoform lacks a stretch of its gene, a sixth on average, and has its own peptides."""
        random, genes = np.random.default_rng([self.seed, 0, 1]), len(sizes)
        gene = np.repeat(np.arange(genes), random.poisson(isoforms, genes))
        self.proteins, size = genes + len(gene), sizes[gene]
        own = np.append(sizes, random.poisson(_OWN_PEPTIDES, len(gene)))
        self.owner = np.repeat(np.arange(self.proteins), own)
        lost = np.ceil(size * random.beta(1, 5, len(gene))).astype(int)
        gap, first = random.integers(size - lost + 1), offsets_of(sizes)[gene]
        lengths = np.append(gap, size - gap - lost)
        inherited = ranges(np.append(first, first + gap + lost), lengths)
        heirs = np.repeat(np.tile(np.arange(genes, self.proteins), 2), lengths)
        conserved = np.flatnonzero(random.random(sizes.sum()) < homologous)
        homolog = random.permutation(genes)[self.owner[conserved]]
        peptide, self._holder = distinct_links(
            np.concatenate([np.arange(len(self.owner)), inherited, conserved]),
            np.concatenate([self.owner, heirs, homolog]),
            self.proteins,
        )
        self._holders = np.bincount(peptide)
        self._first_holder = offsets_of(self._holders)

    def _outliers(self, random, count):
        return (random.random(count) < self._heavy_tail) * random.exponential(_OUTLIER, count)

    def run(self, number, spectra, identifiable=0.55, decoys=True, replicates=1):
        random, count = np.random.default_rng([self.seed, number]), len(self.owner)
        true = np.searchsorted(self._seen, random.random(spectra))
        true_score = 4 + self._quality[true] + random.normal(0, 1, spectra)
        impostor = random.integers(len(self._impostor), size=spectra)
        recurs = random.random(spectra) < self._recurring_false
        false = np.where(recurs, self._impostor[impostor], random.integers(2 * count, size=spectra))
        again = self._impostor_score[impostor] + random.normal(0, 0.3, spectra)
        chance = random.gumbel(0, _CHANCE, spectra)
        is_identifiable = random.random(spectra) < identifiable
        false_score = np.where(recurs, again, chance + self._outliers(random, spectra))
        correct = is_identifiable & (true_score > false_score)
        share = np.where(correct, self._rare_class.correct, self._rare_class.false)
        rare = random.random(spectra) < share
        peptide = np.where(correct, true, false if decoys else false % count)
        is_decoy = peptide >= count
        protein = self.owner[peptide % count] + is_decoy * self.proteins
        score = np.where(correct, true_score, false_score + rare * self._rare_class.lead)
        columns = (score, peptide, protein, is_decoy, correct, rare)
        run = Simulated(f"run{number:04}", *(np.repeat(each, replicates) for each in columns))
        noise = random.normal(0, 0.15, len(run.score)) * (replicates > 1)
        return replace(run, score=(run.score + noise).round(6))

    def accession(self, protein):
        return (
            f"P{protein:05}" if protein < self.proteins else f"DECOY_P{protein - self.proteins:05}"
        )

    def links(self, peptide):
        """Each pair of a place in `peptide` and a protein that holds it, place after place."""
        is_decoy, target = np.divmod(peptide, len(self.owner))
        counts = self._holders[target]
        place = np.repeat(np.arange(len(target)), counts)
        holder = self._holder[ranges(self._first_holder[target], counts)]
        return place, holder + is_decoy[place] * self.proteins

    def real_group_rate(self, runs, groups):
        """The share of the groups, given as accessions, in which no member has a correct match."""
        found = np.unique(np.concatenate([np.unique(run.protein[run.correct]) for run in runs]))
        true = {self.accession(protein) for protein in found.tolist()}
        return sum(true.isdisjoint(members) for members in groups) / max(len(groups), 1)

    def table(self, run, score="hyperscore"):
        rows, (hit, protein) = np.arange(len(run.score)), self.links(run.peptide)
        used, link = np.unique(protein, return_inverse=True)
        accessions, place = number_proteins([self.accession(protein) for protein in used.tolist()])
        hit, link = distinct_links(hit, place[link], len(accessions))
        return Psms(
            runs=[Run(run.name, "1", main_score=score, spectra_file=f"{run.name}.mzML")],
            spectrum_run=np.zeros(len(rows), np.int32),
            spectrum_reference=Texts.of(f"scan={row}" for row in rows.tolist()),
            spectrum=rows,
            sequence=sequences(run.peptide),
            charge=2 + run.rare,
            label=run.is_decoy.astype(np.int8),
            columns={score: run.score},
            accessions=accessions,
            protein_label=np.array([name.startswith("DECOY") for name in accessions], np.int8),
            link_hit=hit,
            link_protein=link,
        )

    def write_idxml(self, run, folder, score="hyperscore"):
        hit, holder = self.links(run.peptide)
        references = np.split(
            np.char.add("PH_", holder.astype(str)), np.flatnonzero(np.diff(hit)) + 1
        )
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>\n<IdXML version="1.5">',
            '<SearchParameters id="SP_0" db="" db_version="" taxonomy="" charges=""'
            ' mass_type="monoisotopic" enzyme="trypsin" missed_cleavages="2"'
            ' precursor_peak_tolerance="0" peak_mass_tolerance="0"/>',
            '<IdentificationRun date="2020-01-01T00:00:00" search_engine="Sage"'
            ' search_engine_version="1" search_parameters_ref="SP_0">',
            '<ProteinIdentification score_type="" higher_score_better="true">',
            *(
                f'<ProteinHit id="PH_{protein}" accession="{self.accession(protein)}" score="0"/>'
                for protein in np.unique(holder).tolist()
            ),
            f'<UserParam type="stringList" name="spectra_data" value="[{run.name}.mzML]"/>',
            "</ProteinIdentification>",
        ]
        columns = (run.score, sequences(run.peptide), 2 + run.rare, run.is_decoy)
        hits = zip(*(column.tolist() for column in columns), references, strict=True)
        lines += [
            f'<PeptideIdentification score_type="{score}" higher_score_better="true"'
            f' spectrum_reference="scan={scan}" MZ="500.1" RT="{scan}">\n'
            f'<PeptideHit score="{value}" sequence="{sequence}" charge="{charge}"'
            f' protein_refs="{" ".join(proteins)}">\n'
            '<UserParam type="string" name="target_decoy"'
            f' value="{"decoy" if is_decoy else "target"}"/>\n'
            "</PeptideHit>\n</PeptideIdentification>"
            for scan, (value, sequence, charge, is_decoy, proteins) in enumerate(hits)
        ]
        path = Path(folder, f"{run.name}.idXML")
        path.write_text("\n".join([*lines, "</IdentificationRun>\n</IdXML>\n"]))
        return path


def sequences(peptide):
    digits = (peptide[:, None].astype(np.int64) * 2654435761 >> 4 * np.arange(_LENGTH)) & 15
    letters = np.column_stack([_LETTERS[digits], np.full(len(peptide), ord("K"), np.uint8)])
    return Texts.packed(letters.ravel(), np.full(len(peptide), _LENGTH + 1))


def real_rates(runs, psm_passes, peptide_passes, protein_passes):
    """The size and the real FDR of each list. An entry is true if any of its PSMs is.

    Where peptides are shared, judge the proteins by Cohort.real_group_rate.
    """
    correct, peptide, protein = (
        np.concatenate([getattr(run, name) for run in runs])
        for name in ("correct", "peptide", "protein")
    )
    rates = {
        "psms": (int(psm_passes.sum()), (psm_passes & ~correct).sum() / max(psm_passes.sum(), 1))
    }
    for name, entry, passes in (
        ("peptides", peptide, peptide_passes),
        ("proteins", protein, protein_passes),
    ):
        listed, true = (
            np.bincount(entry[flags], minlength=entry.max() + 1) > 0 for flags in (passes, correct)
        )
        rates[name] = int(listed.sum()), (listed & ~true).sum() / max(listed.sum(), 1)
    return rates
