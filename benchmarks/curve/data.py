"""The real searches of the decoy-free benchmarks, with their decoys disguised as targets.

To the model that is a search of a database twice the size. Each accepted decoy then stands for two
false matches, itself and a false target.
"""

import csv
import gzip
import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import reference
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.curve.elution import states_time
from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.interface import CurveData
from psmconfidence.methods.curve.mass_error import states_mass_error
from psmconfidence.methods.curve.step import fit_hits
from psmconfidence.notes import Notes
from psmconfidence.search.hits import prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings
from psmconfidence.table.psms import TARGET, Psms, Run, distinct_links, number_proteins
from psmconfidence.table.texts import Texts

PANELS = ("panel", "panel_wide", "hard_panel")
RATES = (0.01, 0.05)


def folder(description):
    return reference.require(reference.parser(description).parse_args().data, *PANELS)


def sets(data):
    """The rows of each sets.tsv, each with the `path` of its table."""
    for panel in PANELS:
        with open(data / panel / "sets.tsv") as file:
            for info in csv.DictReader(file, delimiter="\t"):
                yield {**info, "path": data / panel / f"{info['name']}.tsv.gz"}


def read_table(info, column="score", rename=str):
    """All hits with their labels, or None if the table lacks the column."""
    with gzip.open(info["path"], "rt") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row.get(column)]
    if not rows:
        return None
    references, spectrum = np.unique([row["spectrum"] for row in rows], return_inverse=True)
    order = np.argsort(spectrum, kind="stable")
    rows = [rows[number] for number in order]
    links = [(n, name) for n, row in enumerate(rows) for name in row["proteins"].split(";") if name]
    accessions, protein = number_proteins([rename(name) for _, name in links])
    hit, protein = distinct_links(np.array([n for n, _ in links], int), protein, len(accessions))
    score, higher = info["score_type"], info["higher_score_better"] == "true"
    if column != "score":
        score, higher = "raw score", True
    names = {name: name for name in rows[0] if states_mass_error(name) or states_time(name)}
    names[score] = column
    return Psms(
        runs=[Run(Path(info["path"]).name, "1", info["engine"], score, higher)],
        spectrum_run=np.zeros(len(references), np.int32),
        spectrum_reference=Texts.of(references.tolist()),
        spectrum=spectrum[order].astype(np.int32),
        sequence=Texts.of(row["peptide"] for row in rows),
        charge=np.array([row["charge"] for row in rows], np.int16),
        label=np.array([row["decoy"] for row in rows], np.int8),
        columns={k: np.array([row[v] or "nan" for row in rows], float) for k, v in names.items()},
        accessions=accessions,
        protein_label=np.full(len(accessions), -1, np.int8),
        link_hit=hit,
        link_protein=protein,
    )


@dataclass(frozen=True)
class Search:
    """Each spectrum's best hit, in the order of the score."""

    data: CurveData
    decoy: np.ndarray

    def __len__(self):
        return len(self.decoy)

    def take(self, rows):
        rows, data = np.sort(np.arange(len(self))[rows]), self.data
        kept = (data.scores[rows], data.kind, data.peptide[rows], data.protein[rows])
        return Search(CurveData(*kept, data.traits[rows], data.is_learnt), self.decoy[rows])

    def changed(self, **fields):
        return Search(replace(self.data, **fields), self.decoy)


def _masked(accession):
    return "P" + hashlib.sha1(accession.encode()).hexdigest()[:12]


def disguised(info, column="score"):
    if (psms := read_table(info, column, _masked)) is None:
        return None
    settings = Settings() if column == "score" else Settings(score_direction="higher")
    group = score_groups(psms, settings, Notes())[0]
    search = prepare(psms, group, np.full(len(psms), TARGET), None, Notes())[0]
    fitted = fit_hits(search, "auto")
    return Search(fitted.data, psms.label[search.rows[fitted.best]] != TARGET)


def panel(data, column="score"):
    """By the main scores, or the sets that have the raw score `column`."""
    found = {info["name"]: disguised(info, column) for info in sets(data)}
    return {name: search for name, search in found.items() if search is not None}


@dataclass(frozen=True)
class Outcome:
    """Unsafe is over twice the promise at either rate, with two decoys allowed for chance.

    Timid is under 90% of the longest true list by the search score at 1%, and over 25 short of it.
    """

    name: str
    flagged: bool
    accepted: int  # at a nominal 1%
    real: tuple[float, ...]  # at each of RATES
    relative_yield: float
    pep: np.ndarray


def estimate(data, model="auto"):
    """PEPs, q-values and whether they are flagged. A refusal accepts nothing."""
    ones = np.ones(len(data.scores))
    try:
        fit = fit_curve(data, model)
    except UnsuitableDataError:
        return ones, ones, True
    if fit.finds_nothing:
        return ones, ones, True
    values = fit.evaluate(fit.adjust(data.scores, data.traits))
    return values.pep, values.q_value, bool(fit.doubts)


def longest_true_list(search, rate):
    lengths = np.arange(1, len(search) + 1)
    return int(lengths[2 * np.cumsum(search.decoy[::-1]) <= rate * lengths].max(initial=0))


def judge(search, model="auto"):
    pep, q_value, flagged = estimate(search.data, model)
    counts = np.array([np.sum(q_value <= rate) for rate in RATES])
    decoys = np.array([np.sum(search.decoy[q_value <= rate]) for rate in RATES])
    longest = longest_true_list(search, RATES[0])
    name = "timid" if counts[0] < min(0.9 * longest, longest - 25) else "good"
    name = "unsafe" if (decoys > counts * RATES + 2).any() else name
    real = tuple(2 * decoys / np.maximum(counts, 1))
    return Outcome(name, flagged, counts[0], real, counts[0] / max(longest, 1), pep)


def print_table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
    print()
