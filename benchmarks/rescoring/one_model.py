"""Do small runs gain from one saved model?

    python -m benchmarks.rescoring.one_model [--data FOLDER]

The data are searches/yeast_sequest.pin.gz and cohort/rat_26_runs.pin.gz, which
docs/validation/data.md lists.

Ten runs: the yeast search is dealt out to ten files, which go through PSMConfidence and
ProteinsFirst in four ways. Small subsets: 500 spectra at a time of some rat runs are scored with a
model of other runs. Hidden decoys, as in honesty.py, tell their true rate.
"""

import gzip
import json
import os
import tempfile
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

from benchmarks import reference
from benchmarks.rescoring.data import SETTINGS, load_search, print_table
from benchmarks.rescoring.honesty import LEVELS, coin_of_peptide
from psmconfidence import annotate_files
from psmconfidence.methods.interface import Case
from psmconfidence.methods.registry import METHODS
from psmconfidence.notes import Notes
from psmconfidence.tools import proteins_first, runner

YEAST, RAT = "searches/yeast_sequest.pin.gz", "cohort/rat_26_runs.pin.gz"
RUNS, SUBSET, TRAINING_RUNS = 10, 500, 3


def pin(path: Path) -> tuple[str, list[str]]:
    with gzip.open(path, "rt") as file:
        return next(file), [line for line in file if not line.startswith("DefaultDirection")]


def written(path: Path, header: str, lines: list[str]) -> Path:
    path.write_text(header + "".join(lines))
    return path


def gathered(files: list[Path], folder: Path) -> list[str]:
    summary = folder / "summary.json"
    runner.run(proteins_first.TOOL, ["-in", *map(str, files), "-out_summary", str(summary)])
    found = json.loads(summary.read_text())
    counts = found["counts"]["accepted_psms"], found["proteins_first"]["accepted_proteins"]
    return [f"{count:,}" for count in counts]


def ten_runs(path: Path, folder: Path, seed: int) -> list[str]:
    header, lines = pin(path)
    scan = np.array([int(line.split("\t")[header.split("\t").index("ScanNr")]) for line in lines])
    run = np.random.default_rng(seed).integers(RUNS, size=scan.max() + 1)[scan]
    inputs = [
        written(folder / f"run{n}.pin", header, [lines[at] for at in np.flatnonzero(run == n)])
        for n in range(RUNS)
    ]
    outputs, model = [own.with_suffix(".idXML") for own in inputs], folder / "model.json"
    annotate_files(inputs, outputs, method="rescore", out_model=model)
    cells = [" / ".join(gathered(outputs, folder))]
    for options in ({"in_model": model}, {"method": "rescore"}, {}):
        for source, output in zip(inputs, outputs, strict=True):
            annotate_files(source, output, **options)
        cells.append(" / ".join(gathered(outputs, folder)))
    return cells


def small_subsets(path: Path, folder: Path, count: int) -> list[list[str]]:
    header, lines = pin(path)
    runs = defaultdict(list)
    for line in lines:
        runs[line.partition("\t")[0].rsplit("_", 3)[0]].append(line)
    parts, model = list(runs.values()), folder / "model.json"
    training = [line for own in parts[:TRAINING_RUNS] for line in own]
    annotate_files(
        written(folder / "others.pin", header, training), method="rescore", out_model=model
    )
    ways = {
        "Score alone": replace(SETTINGS, method="decoy"),
        "Rescored by itself": SETTINGS,
        "With the model": replace(SETTINGS, in_model=str(model)),
    }
    random, totals = np.random.default_rng(0), defaultdict(list)
    for number in range(count):
        own = parts[TRAINING_RUNS + number % (len(parts) - TRAINING_RUNS)]
        chosen = [own[at] for at in random.choice(len(own), SUBSET, replace=False)]
        search = load_search(written(folder / "subset.pin", header, chosen))
        hidden = search.is_decoy & coin_of_peptide(search, number)
        for name, settings in ways.items():
            cells = []
            for shown in (search, replace(search, is_decoy=search.is_decoy & ~hidden)):
                found = METHODS[settings.method].load().estimate(Case(shown, settings, Notes()))
                lists = [found.counted & ~shown.is_decoy & (found.q_value <= q) for q in LEVELS]
                cells += [[own.sum() for own in lists]]
            totals[name].append([*cells, [(own & hidden).sum() for own in lists]])
    rows = []
    for name, own in totals.items():
        accepted, shown, false = np.sum(own, axis=0)
        rows.append([name, *(f"{n:,}" for n in accepted), *(f"{s:.2%}" for s in false / shown)])
    return rows


def main() -> None:
    parser = reference.parser(__doc__)
    parser.add_argument("--deals", type=int, default=2)
    parser.add_argument("--subsets", type=int, default=23)
    options = parser.parse_args()
    data = reference.require(options.data, YEAST, RAT)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        deals = [[str(n), *ten_runs(data / YEAST, Path(name), n)] for n in range(options.deals)]
        ways = ["One joint call", "One saved model", "Each rescored by itself", "Score alone"]
        print_table(["PSMs / proteins at 1%, by deal", *ways], deals)
        header = [f"{what} at {level:.0%}" for what in ("PSMs", "Hidden") for level in LEVELS]
        rows = small_subsets(data / RAT, Path(name), options.subsets)
        print_table([f"{options.subsets} subsets", *header], rows)


if __name__ == "__main__":
    main()
