"""The real searches that the decoy-free benchmarks use, and the judge that reads their decoys."""

import csv
import importlib.util
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.interface import CurveData

SHARED = Path(__file__).resolve().parents[3] / "shared"
_spec = importlib.util.spec_from_file_location("calibration", SHARED / "tools" / "calibration.py")
calibration = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(calibration)


@dataclass(frozen=True)
class Search:
    """Each spectrum's best hit. A negative protein means none."""

    kind: str
    scores: np.ndarray
    decoy: np.ndarray
    peptide: np.ndarray
    protein: np.ndarray

    def take(self, rows):
        columns = (self.scores, self.decoy, self.peptide, self.protein)
        return Search(self.kind, *(column[rows] for column in columns))

    def targets(self):
        kept = self.take(~self.decoy)
        return CurveData(kept.scores, kept.kind, peptide=kept.peptide, protein=kept.protein)

    def without_proteins(self):
        return replace(self, protein=np.full(len(self.scores), -1))

    def scores_alone(self):
        return replace(self.without_proteins(), peptide=np.arange(len(self.scores)))


def read_search(path, column, kind):
    def score(hit):
        value = float(hit[column])
        return value if kind == "score" else -np.log10(max(value, 1e-300))

    spectra = calibration.read_spectra(path).values()
    best = [hits[0] for hits in spectra if hits[0].get(column)]
    if not best:
        return None
    names = np.array([min(hit["proteins"].split(";")) for hit in best])
    return Search(
        kind,
        np.array([score(hit) for hit in best]),
        np.array([hit["decoy"] == "1" for hit in best]),
        np.unique([hit["peptide"] for hit in best], return_inverse=True)[1],
        np.where(names == "", -1, np.unique(names, return_inverse=True)[1]),
    )


def panel(column="score"):
    """The panel by its main scores, or the sets that have the raw score `column`."""
    folder = SHARED / "data" / "panel"
    with open(folder / "sets.tsv") as file:
        sets = list(csv.DictReader(file, delimiter="\t"))
    searches = {}
    for info in sets:
        raw = column != "score" or info["higher_score_better"] == "true"
        path = folder / f"{info['name']}.tsv.gz"
        if search := read_search(path, column, "score" if raw else "e-value"):
            searches[info["name"]] = search
    return searches


@dataclass(frozen=True)
class Outcome:
    name: str  # good, timid or unsafe, as calibration.py defines them
    flagged: bool
    real_fdr: float  # at a nominal 1%
    relative_yield: float


def judge(search, model="auto"):
    data = search.targets()
    fit = fit_curve(data, model)
    targets = dict(enumerate(data.scores.tolist()))
    q_values = dict(enumerate(fit.evaluate(data.scores).q_value.tolist()))
    decoys = sorted(search.scores[search.decoy].tolist())
    one, five = (calibration.judge(targets, decoys, q_values, rate) for rate in (0.01, 0.05))
    return Outcome("unsafe" if five[0] == "unsafe" else one[0], bool(fit.doubts), *one[1:])


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
    print()
