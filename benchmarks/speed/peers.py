"""Time the whole default job against its peers, as processes, in one run.

    python -m benchmarks.speed.peers [--rounds 3] [--scale]

Needs ../shared and OpenMS's TOPP tools. --scale adds ten times the size, and 100 files; it takes
12 GB of scratch space.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.speed.data import repeat

SEARCHES = Path(__file__).resolve().parents[3] / "shared" / "data" / "searches"
SOURCES = {"idXML": ("bsa_comet.idXML.gz", 14), "mzid": ("pyrococcus_msgf.mzid.gz", 12)}
TOOL = str(Path(sys.executable).with_name("PSMConfidence"))
BARE_PARSE = """import sys
from lxml import etree
class NoTree:
    def close(self): pass
etree.parse(sys.argv[1], etree.XMLParser(target=NoTree()))"""
PYOPENMS = """import sys, pyopenms
proteins, peptides = [], pyopenms.PeptideIdentificationList()
pyopenms.MzIdentMLFile().load(sys.argv[1], proteins, peptides)
pyopenms.MzIdentMLFile().store(sys.argv[2], proteins, peptides)"""

Command = list[str | Path]


def measure(command: Command) -> tuple[float, float]:
    """Seconds, and peak resident megabytes. GNU time keeps our own memory out of the latter."""
    # Replacing a large file would charge its removal to the command.
    for stale in [path for path in command if isinstance(path, Path) and path.stem.endswith("out")]:
        stale.unlink(missing_ok=True)
    os.sync()
    start = time.perf_counter()
    done = subprocess.run(
        ["time", "-f", "%M", *command],
        capture_output=True,
        text=True,
        env={**os.environ, "OPENMS_DISABLE_UPDATE_CHECK": "ON"},
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr[-500:]}")
    return seconds, int(done.stderr.split()[-1]) / 1024


def compare(title: str, commands: dict[str, Command], rounds: int) -> None:
    """The commands take turns, so that a slow minute hits them all. The first is the reference."""
    runs = [[measure(command) for command in commands.values()] for _ in range(rounds)]
    print(f"\n{title}")
    seconds = [statistics.median(run[row][0] for run in runs) for row in range(len(commands))]
    for row, name in enumerate(commands):
        memory = max(run[row][1] for run in runs)
        ratio = seconds[row] / seconds[0]
        print(f"  {name:32}{seconds[row]:8.2f} s{memory:7.0f} MB{ratio:8.2f}x", flush=True)


def job(*inputs: Path) -> Command:
    outputs = [path.with_stem(f"{path.stem}_out") for path in inputs]
    return [TOOL, "-in", *inputs, "-out", *outputs, "-threads", "2"]


def against_peers(large: Path, rounds: int) -> None:
    out = large.with_stem("peer_out")
    commands = {"PSMConfidence": job(large)}
    commands["bare libxml2 parse"] = [sys.executable, "-c", BARE_PARSE, large]
    if large.suffix == ".idXML":
        for peer in ("IDPosteriorErrorProbability", "FalseDiscoveryRate"):
            commands[peer] = [peer, "-in", large, "-out", out, "-threads", "2"]
        commands["FalseDiscoveryRate"] += ["-protein", "false"]
    else:
        commands["pyopenms load and store"] = [sys.executable, "-c", PYOPENMS, large, out]
    compare(f"{large.suffix[1:]}, {large.stat().st_size / 1e6:.0f} MB", commands, rounds)


def at_scale(large: Path, source: Path, copies: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tenfold = Path(folder, f"tenfold{large.suffix}")
        repeat(source, tenfold, 10 * copies)
        compare(
            f"{large.suffix[1:]}, ten times", {"once": job(large), "ten times": job(tenfold)}, 1
        )
    with tempfile.TemporaryDirectory() as folder:
        parts = [Path(folder, f"part{number}{large.suffix}") for number in range(100)]
        for number, part in enumerate(parts):
            repeat(source, part, 1, first_copy=number)
        commands = {f"{count} files": job(*parts[:count]) for count in (10, 100)}
        compare(f"{large.suffix[1:]}, many files", commands, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--scale", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small.idXML")
        repeat(SEARCHES / "erwinia_comet.idXML.gz", small, 1)
        commands = {"5,586 PSMs": job(small), "--help": [TOOL, "--help"]}
        peer = "IDPosteriorErrorProbability"
        commands[peer] = [peer, "-in", small, "-out", small.with_stem("peer_out")]
        compare("start-up", commands, options.rounds)
        for suffix, (name, copies) in SOURCES.items():
            large = Path(folder, f"large.{suffix}")
            repeat(SEARCHES / name, large, copies)
            against_peers(large, options.rounds)
            if options.scale:
                at_scale(large, SEARCHES / name, copies)


if __name__ == "__main__":
    main()
