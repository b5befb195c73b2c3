"""Time the whole default job against its peers, as processes, in one run.

    python -m benchmarks.speed.peers [--data FOLDER] [--rounds 3] [--only FORMAT ...] [--scale]

Needs OpenMS's TOPP tools, GNU time, and three public searches from the reference data: Comet on
BSA and on Erwinia, and MS-GF+ on Pyrococcus. --scale adds ten times the size, and 100 files; it
takes 12 GB of scratch space.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import reference
from benchmarks.speed.data import repeat

SMALL, SMALL_COPIES = "erwinia_comet.idXML.gz", 16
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
LOAD_AND_STORE = """import sys, pyopenms
handler = pyopenms.FileHandler()
handler.storeIdentifications(sys.argv[2], *handler.loadIdentifications(sys.argv[1]))"""
BARE_ARROW = """import os, sys, pyarrow.parquet as pq
os.mkdir(sys.argv[2])
for name in os.listdir(sys.argv[1]):
    table = pq.read_table(os.path.join(sys.argv[1], name))
    pq.write_table(table, os.path.join(sys.argv[2], name), compression="zstd")"""

Command = list[str | Path]


def measure(command: Command) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak resident megabytes, which GNU time keeps apart from ours."""
    # Replacing a large file would charge its removal to the command.
    for stale in [path for path in command if isinstance(path, Path) and path.stem.endswith("out")]:
        shutil.rmtree(stale) if stale.is_dir() else stale.unlink(missing_ok=True)
    os.sync()
    start = time.perf_counter()
    done = subprocess.run(
        ["time", "-f", "%U %S %M", *command],
        capture_output=True,
        text=True,
        env={**os.environ, "OPENMS_DISABLE_UPDATE_CHECK": "ON"},
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr[-500:]}")
    user, system, memory = map(float, done.stderr.split()[-3:])
    return seconds, user + system, memory / 1024


def compare(title: str, commands: dict[str, Command], rounds: int) -> None:
    """The commands take turns, so that a slow minute hits them all. The first is the reference."""
    runs = [[measure(command) for command in commands.values()] for _ in range(rounds)]
    print(f"\n{title}")
    seconds = [statistics.median(run[row][0] for run in runs) for row in range(len(commands))]
    for row, name in enumerate(commands):
        cpu = statistics.median(run[row][1] for run in runs)
        memory = max(run[row][2] for run in runs)
        ratio = seconds[row] / seconds[0]
        print(f"  {name:32}{seconds[row]:8.2f} s{cpu:8.2f} s CPU{memory:7.0f} MB{ratio:8.2f}x")
    sys.stdout.flush()


def job(*inputs: Path) -> Command:
    outputs = [path.with_stem(f"{path.stem}_out") for path in inputs]
    return [TOOL, "-in", *inputs, "-out", *outputs, "-threads", "2"]


def against_peers(large: Path, rounds: int, release: Path | None) -> None:
    out = large.with_stem("peer_out")
    commands = {"PSMConfidence": job(large)}
    if release:
        commands["the earlier release"] = [release, *job(large)[1:]]
    commands["bare libxml2 parse"] = [sys.executable, "-c", BARE_PARSE, large]
    if large.suffix == ".idXML":
        for peer in ("IDPosteriorErrorProbability", "FalseDiscoveryRate"):
            commands[peer] = [peer, "-in", large, "-out", out, "-threads", "2"]
        commands["FalseDiscoveryRate"] += ["-protein", "false"]
    else:
        commands["pyopenms load and store"] = [sys.executable, "-c", PYOPENMS, large, out]
    compare(f"{large.suffix[1:]}, {large.stat().st_size / 1e6:.0f} MB", commands, rounds)


def as_idparquet(large: Path, rounds: int) -> None:
    folder, out = large.with_suffix(".idparquet"), large.with_name("peer_out.idparquet")
    subprocess.run([sys.executable, "-c", LOAD_AND_STORE, large, folder], check=True)
    commands = {"PSMConfidence": job(folder), "the same as idXML": job(large)}
    commands["bare pyarrow read and write"] = [sys.executable, "-c", BARE_ARROW, folder, out]
    commands["pyopenms load and store"] = [sys.executable, "-c", LOAD_AND_STORE, folder, out]
    compare("idparquet", commands, rounds)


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
    parser = reference.parser(__doc__)
    parts = ("start-up", *SOURCES, "idparquet")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--scale", action="store_true")
    parser.add_argument("--release", type=Path, help="the PSMConfidence of an earlier release")
    options = parser.parse_args()
    names = (SMALL, *(name for name, _ in SOURCES.values()))
    searches = reference.require(options.data / "searches", *names)
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small.idXML")
        if "start-up" in options.only:
            repeat(searches / SMALL, small, 1)
            commands = {"5,586 PSMs": job(small), "--help": [TOOL, "--help"]}
            peer = "IDPosteriorErrorProbability"
            commands[peer] = [peer, "-in", small, "-out", small.with_stem("peer_out")]
            compare("start-up", commands, options.rounds)
        for suffix in (suffix for suffix in SOURCES if suffix in options.only):
            (name, copies), large = SOURCES[suffix], Path(folder, f"large.{suffix}")
            repeat(searches / name, large, copies)
            against_peers(large, options.rounds, options.release)
            if options.scale:
                at_scale(large, searches / name, copies)
        if "idparquet" in options.only:
            repeat(searches / SMALL, small, SMALL_COPIES)
            as_idparquet(small, options.rounds)


if __name__ == "__main__":
    main()
