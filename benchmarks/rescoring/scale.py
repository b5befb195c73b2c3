"""Time and memory of the whole job with -in_spectra, against a pyopenms load of the same mzML.

    python -m benchmarks.rescoring.scale [--sizes 10000 100000] [--real SEARCH MZML]...

The runs are simulated, unless --real names a search with its spectra. Each figure is the least of
some rounds, of whole processes on one thread. Needs GNU time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from benchmarks.rescoring.data import print_table
from benchmarks.rescoring.simulated_run import write_run

LOAD = "import sys, pyopenms as p; p.MzMLFile().load(sys.argv[1], p.MSExperiment())"
JOB = "from psmconfidence.tools.psm_confidence import main; main()"


def measured(*arguments: str | Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    done = subprocess.run(
        ["time", "-f", "%U %S %M", sys.executable, "-c", *arguments],
        capture_output=True,
        text=True,
        env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    if done.returncode:
        sys.exit(done.stderr[-500:])
    user, system, kilobytes = map(float, done.stderr.split()[-3:])
    return user + system, kilobytes / 1024


def row(name: str, search: Path, mzml: Path, out: Path, rounds: int) -> list[str]:
    job = JOB, "-in", search, "-in_spectra", mzml, "-out", out, "-method", "rescore"
    runs = [(measured(LOAD, mzml), measured(*job)) for _ in range(rounds)]
    load, ours = map(min, zip(*runs, strict=True))
    cells = [f"{seconds:.1f} s, {megabytes:,.0f} MB" for seconds, megabytes in (load, ours)]
    return [name, f"{mzml.stat().st_size / 1e6:.0f} MB", *cells, f"{ours[0] / load[0]:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--sizes", type=int, nargs="*", default=(10_000, 100_000))
    parser.add_argument("--real", type=Path, nargs=2, action="append", default=[])
    parser.add_argument("--rounds", type=int, default=2)
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        search, mzml, out = (Path(folder, name) for name in ("a.idXML", "a.mzML", "out.idXML"))
        for pair in options.real:
            rows.append(row(pair[1].name, *pair, out, options.rounds))
        for surveys, size in product((True, False), options.sizes):
            write_run(search, mzml, size, surveys)
            name = f"{size:,} spectra, {'with' if surveys else 'no'} survey scans"
            rows.append(row(name, search, mzml, out, options.rounds))
    print_table(["Run", "mzML", "pyopenms load", "Whole job", "Ratio of times"], rows)


if __name__ == "__main__":
    main()
