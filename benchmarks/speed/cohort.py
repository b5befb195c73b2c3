"""Time rescoring and the default job on half a million real PSMs, against ristretto.

    python -m benchmarks.speed.cohort --peer PYTHON [--data FOLDER] [--rounds 3] [--only PART ...]

--peer is a Python that has PyPI's ristretto-ms. Needs GNU time, and cohort/rat_26_runs.pin.gz from
the reference data. Every job has two threads and writes tables of PSMs, peptides and proteins.
"""

import gzip
import json
import sys
import tempfile
from pathlib import Path

from benchmarks import reference
from benchmarks.speed.cohort_data import as_pepxml, resize
from benchmarks.speed.peers import TOOL, Command, compare

SOURCE = "cohort/rat_26_runs.pin.gz"
PARTS = ("rescore", "default", "formats", "sizes")
BARE_ARROW = """import sys, pyarrow.csv as csv
table = csv.read_csv(sys.argv[1], parse_options=csv.ParseOptions(delimiter="\\t"))
csv.write_csv(table, sys.argv[2], csv.WriteOptions(delimiter="\\t"))"""


def job(path: Path, method: str = "auto") -> Command:
    command: Command = [TOOL, "-in", path, "-method", method, "-threads", "2"]
    for table in ("tsv", "peptides", "proteins"):
        command += [f"-out_{table}", path.with_name(f"{table}_out.tsv")]
    return [*command, "-out_summary", path.with_name(f"{method}.json")]


def accepted(pin: Path, method: str) -> int:
    return json.loads(pin.with_name(f"{method}.json").read_text())["counts"]["accepted_psms"]


def main() -> None:
    parser = reference.parser(__doc__)
    parser.add_argument("--peer", default=sys.executable)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    source = reference.require(options.data, SOURCE) / SOURCE
    with tempfile.TemporaryDirectory() as folder:
        pin = Path(folder, "cohort.pin")
        pin.write_bytes(gzip.decompress(source.read_bytes()))
        if "rescore" in options.only:
            peer = [options.peer, Path(__file__).with_name("ristretto_job.py"), pin, folder]
            commands = {"PSMConfidence": job(pin, "rescore"), "ristretto, SVM": [*peer, "svm"]}
            compare("rescoring", commands, options.rounds)
            print(f"  {accepted(pin, 'rescore'):,} PSMs at 1%")
        if "default" in options.only:
            bare = [sys.executable, "-c", BARE_ARROW, pin, pin.with_name("bare_out.tsv")]
            commands = {"bare pyarrow read and write": bare, "PSMConfidence": job(pin)}
            compare("the default method", commands, options.rounds)
            print(f"  {accepted(pin, 'auto'):,} PSMs at 1%")
        if "formats" in options.only:
            pepxml, idxml = pin.with_suffix(".pep.xml"), pin.with_suffix(".idXML")
            as_pepxml(pin, pepxml)
            convert = [TOOL, "-in", pin, "-out", idxml, "-threads", "2"]
            commands = {"pin": job(pin, "rescore"), "pin to idXML, by default": convert}
            commands |= {"pepXML": job(pepxml, "rescore"), "idXML": job(idxml, "rescore")}
            compare("rescoring each format", commands, 1)
        if "sizes" in options.only:
            sizes = {"once": pin}
            for name, factor in (("a tenth", 0.1), ("ten times", 10)):
                sizes[name] = pin.with_stem(name)
                resize(pin, sizes[name], factor)
            compare("rescoring each size", {k: job(p, "rescore") for k, p in sizes.items()}, 1)


if __name__ == "__main__":
    main()
