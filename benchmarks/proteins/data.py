"""The shared tables as PSM tables, for the protein benchmarks."""

import csv
from dataclasses import replace
from pathlib import Path

from psmconfidence.formats.tables.psms import read_psm_table

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def read_scored(path, score="percolator:score", higher_is_better=True, engine=""):
    """The best hits, with the column `score` under the engine's name for it."""
    psms, _ = read_psm_table(str(path), {}, ("score",))
    run = replace(psms.runs[0], engine=engine, main_score=score, higher_is_better=higher_is_better)
    return replace(psms, runs=[run], columns={score: psms.columns["score"]})


def panel():
    """Name and table of each set that has proteins."""
    with open(DATA / "panel" / "sets.tsv") as file:
        sets = list(csv.DictReader(file, delimiter="\t"))
    for row in sets:
        path = DATA / "panel" / f"{row['name']}.tsv.gz"
        psms = read_scored(
            path, row["score_type"], row["higher_score_better"] == "true", row["engine"]
        )
        if psms.accessions:
            yield row["name"], psms
