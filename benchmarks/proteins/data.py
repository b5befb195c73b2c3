"""The shared tables as PSM tables, for the protein benchmarks."""

import csv
from dataclasses import replace

from psmconfidence.cohort.evidence import extract
from psmconfidence.cohort.gather import gather
from psmconfidence.cohort.pool import pool
from psmconfidence.formats.tables.psms import read_psm_table
from psmconfidence.settings import Settings


def read_scored(path, score="percolator:score", higher_is_better=True, engine=""):
    """The best hits, with the column `score` under the engine's name for it."""
    psms, _ = read_psm_table(str(path), {}, ("score",))
    run = replace(psms.runs[0], engine=engine, main_score=score, higher_is_better=higher_is_better)
    return replace(psms, runs=[run], columns={score: psms.columns["score"]})


def flag(psms, **options):
    """What the tool ProteinsFirst makes of one table."""
    settings = Settings(**options)
    return gather(pool([extract("table", psms, settings).evidence]), settings)


def panel(data):
    """Name and table of each set that has proteins."""
    with open(data / "panel" / "sets.tsv") as file:
        sets = list(csv.DictReader(file, delimiter="\t"))
    for row in sets:
        path = data / "panel" / f"{row['name']}.tsv.gz"
        psms = read_scored(
            path, row["score_type"], row["higher_score_better"] == "true", row["engine"]
        )
        if psms.accessions:
            yield row["name"], psms
