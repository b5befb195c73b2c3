"""Simulated searches whose hits have charges, precursors and features of known worth."""

import re
from dataclasses import dataclass

import numpy as np
from pyteomics import mass

from psmconfidence.methods.features.sources.interface import DELTA, MASS_ERROR, SCORE
from psmconfidence.methods.rescoring.interface import Features, Task
from psmconfidence.table.texts import mix
from support.searches import WRITERS, Hit, save


@dataclass
class Spectrum:
    hits: list[Hit]
    charge: int
    mz: float
    shift: float  # the drift in its m/z, in ppm
    time: float | None = None  # its number if None


def simulate(spectra=900, correct=0.4, drift=lambda mz, scan: 0.0, decoys=True, seed=0):
    """The score is weak. Correct hits have errors of 1 ppm, a higher 'signal' and fewer K."""
    random = np.random.default_rng(seed)

    def hit(is_correct):
        letters = "ACDEFGHLNQSTVWY" + ("" if is_correct else "K")
        sequence = "".join(random.choice(list(letters), random.integers(7, 18))) + "R"
        decoy = bool(decoys and not is_correct and random.random() < 0.5)
        protein = f"{'DECOY_' * decoy}P{random.integers(30 if is_correct else 400)}"
        score = random.normal(3.4, 1.2) if is_correct else random.gumbel(0, 0.6)
        params = {"signal": random.normal(2 * is_correct), "noise": random.normal()}
        return Hit(10**-score, sequence, [protein], decoy, is_correct, params)

    found = []
    for scan in range(spectra):
        hits = [hit(random.random() < correct), hit(False)]
        hits.sort(key=lambda hit: hit.score)
        charge = int(random.choice([2, 3, 5], p=[0.6, 0.39, 0.01]))
        exact = mass.fast_mass(hits[0].sequence, charge=charge)
        error = random.normal() if hits[0].correct else random.uniform(-25, 25)
        shift = drift(exact, scan)
        isotope = (random.random() < 0.1) * 1.003355 / charge
        found.append(Spectrum(hits, charge, exact * (1 + (error + shift) * 1e-6) + isotope, shift))
    return found


def write(folder, spectra, kind="idXML", name="in"):
    text = WRITERS[kind]([spectrum.hits for spectrum in spectra])
    per_hit = [spectrum for spectrum in spectra for _ in spectrum.hits]
    charges, mzs = iter(per_hit), iter(spectra if kind == "idXML" else per_hit)
    text = re.sub(r'(charge|chargeState)="2"', lambda m: f'{m[1]}="{next(charges).charge}"', text)
    times = iter(spectra)
    text = re.sub(r'RT="(\d+)"', lambda m: f'RT="{next(times).time or m[1]}"', text)
    return save(folder, re.sub(r'"500\.1"', lambda _: f'"{next(mzs).mz}"', text), f"{name}.{kind}")


def task(size=3000, correct=0.3, seed=0, repeats=1, useless=0):
    """A feature table and which rows are correct. Each peptide has `repeats` near-equal rows."""
    random = np.random.default_rng(seed)
    count = size // repeats
    truth = random.random(count) < correct
    is_decoy = ~truth & (random.random(count) < 0.5)
    score = np.where(truth, random.normal(3, 1.2, count), random.gumbel(0, 0.7, count))
    error = np.where(truth, random.normal(0, 0.4, count), random.uniform(-4, 4, count))
    columns = {SCORE: score, DELTA: random.normal(1.5 * truth), MASS_ERROR: error}
    columns["absolute mass error"] = np.abs(error)
    columns |= {f"useless {number}": random.normal(size=count) for number in range(useless)}
    peptide = random.permutation(np.repeat(np.arange(count), repeats))
    values = np.column_stack(list(columns.values()))[peptide]
    values += random.normal(0, 0.01, values.shape)
    features = Features(tuple(columns), values, random.choice([2, 3], count)[peptide])
    every, keys = np.ones(len(peptide), bool), mix(peptide.astype(np.uint64))
    return Task(features, is_decoy[peptide], every, every, keys, keys, 0.01), truth[peptide]
