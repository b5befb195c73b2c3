"""Simulated runs of one experiment: true peptides recur, false ones scatter, and some recur too."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from psmconfidence.table.psms import Psms, Run, number_proteins
from psmconfidence.table.texts import Texts

_LETTERS = np.frombuffer(b"ACDEFGHLMNPQSTVW", np.uint8)
_LENGTH = 9


@dataclass(frozen=True)
class Simulated:
    """One entry a spectrum. A decoy's peptide and protein are numbered after all targets'."""

    name: str
    score: np.ndarray
    peptide: np.ndarray
    protein: np.ndarray
    is_decoy: np.ndarray
    correct: np.ndarray


class Cohort:
    def __init__(self, proteins=20_000, present=8_000, seed=0, recurring_false=0.1):
        random = np.random.default_rng(seed)
        self.proteins, self.seed, self._recurring_false = proteins, seed, recurring_false
        sizes = np.ceil(random.lognormal(3.4, 0.7, proteins)).astype(int)
        self.owner = np.repeat(np.arange(proteins), sizes)
        count = len(self.owner)
        abundance = np.append(random.lognormal(0, 2, present), np.zeros(proteins - present))
        seen = (
            abundance[self.owner] * random.lognormal(0, 1.5, count) * (random.random(count) < 0.5)
        )
        self._seen = np.cumsum(seen) / seen.sum()
        self._quality = random.normal(0, 1.2, count)
        # Spectra of something that the database lacks find the same wrong peptide in every run.
        self._impostor = random.integers(2 * count, size=proteins // 4)
        self._impostor_score = random.gumbel(0, 0.7, len(self._impostor))

    def run(self, number, spectra, identifiable=0.55, decoys=True):
        random, count = np.random.default_rng([self.seed, number]), len(self.owner)
        true = np.searchsorted(self._seen, random.random(spectra))
        true_score = 4 + self._quality[true] + random.normal(0, 1, spectra)
        impostor = random.integers(len(self._impostor), size=spectra)
        recurs = random.random(spectra) < self._recurring_false
        false = np.where(recurs, self._impostor[impostor], random.integers(2 * count, size=spectra))
        again = self._impostor_score[impostor] + random.normal(0, 0.3, spectra)
        false_score = np.where(recurs, again, random.gumbel(0, 0.7, spectra))
        correct = (random.random(spectra) < identifiable) & (true_score > false_score)
        peptide = np.where(correct, true, false if decoys else false % count)
        is_decoy = peptide >= count
        protein = self.owner[peptide % count] + is_decoy * self.proteins
        score = np.where(correct, true_score, false_score).round(6)
        return Simulated(f"run{number:04}", score, peptide, protein, is_decoy, correct)

    def accession(self, protein):
        return (
            f"P{protein:05}" if protein < self.proteins else f"DECOY_P{protein - self.proteins:05}"
        )

    def table(self, run, score="hyperscore"):
        rows = np.arange(len(run.score))
        used, link = np.unique(run.protein, return_inverse=True)
        accessions, place = number_proteins([self.accession(protein) for protein in used.tolist()])
        return Psms(
            runs=[Run(run.name, "1", main_score=score, spectra_file=f"{run.name}.mzML")],
            spectrum_run=np.zeros(len(rows), np.int32),
            spectrum_reference=Texts.of(f"scan={row}" for row in rows.tolist()),
            spectrum=rows,
            sequence=sequences(run.peptide),
            charge=np.full(len(rows), 2),
            label=run.is_decoy.astype(np.int8),
            columns={score: run.score},
            accessions=accessions,
            protein_label=np.array([name.startswith("DECOY") for name in accessions], np.int8),
            link_hit=rows,
            link_protein=place[link],
        )

    def write_idxml(self, run, folder, score="hyperscore"):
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
                for protein in np.unique(run.protein).tolist()
            ),
            f'<UserParam type="stringList" name="spectra_data" value="[{run.name}.mzML]"/>',
            "</ProteinIdentification>",
        ]
        hits = zip(
            run.score.tolist(), sequences(run.peptide).tolist(), run.protein.tolist(), strict=True
        )
        lines += [
            f'<PeptideIdentification score_type="{score}" higher_score_better="true"'
            f' spectrum_reference="scan={scan}" MZ="500.1" RT="{scan}">\n'
            f'<PeptideHit score="{value}" sequence="{sequence}" charge="2"'
            f' protein_refs="PH_{protein}">\n'
            '<UserParam type="string" name="target_decoy"'
            f' value="{"decoy" if protein >= self.proteins else "target"}"/>\n'
            "</PeptideHit>\n</PeptideIdentification>"
            for scan, (value, sequence, protein) in enumerate(hits)
        ]
        path = Path(folder, f"{run.name}.idXML")
        path.write_text("\n".join([*lines, "</IdentificationRun>\n</IdXML>\n"]))
        return path


def sequences(peptide):
    digits = (peptide[:, None].astype(np.int64) * 2654435761 >> 4 * np.arange(_LENGTH)) & 15
    letters = np.column_stack([_LETTERS[digits], np.full(len(peptide), ord("K"), np.uint8)])
    return Texts.packed(letters.ravel(), np.full(len(peptide), _LENGTH + 1))


def real_rates(runs, psm_passes, peptide_passes, protein_passes):
    """The size and the real FDR of each list. An entry is true if any of its PSMs is."""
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
