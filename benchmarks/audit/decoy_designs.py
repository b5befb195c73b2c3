"""Does the decoy design, the search strategy or the tolerance change how true q-values are?

    python -m benchmarks.audit.decoy_designs [FOLDER] [--data DATA]

Searches 2,457 yeast spectra with Comet, 30 times, with Shewanella as entrapment. One more search,
with shuffled entrapment, compares the paired estimate with the combined one. Needs Comet and, in
DATA/spectra, the public yeast spectra and the yeast and Shewanella proteomes that
docs/validation/data.md lists. FOLDER keeps the searches, so a second run only repeats the
statistics; it also gets FDRAudit's tables and pages.
"""

import gzip
import itertools
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pyopenms

from benchmarks import reference
from psmconfidence.formats.fasta import read_fasta, write_fasta
from psmconfidence.settings import DECOY_DESIGNS

INPUTS = ("yeast_2457.mgf.gz", "yeast.fasta.gz", "shewanella.fasta.gz")
TOLERANCES = (50, 100)  # ppm; the precursors of these spectra are off by up to 30
COMET = {
    "num_threads": 1,
    "isotope_error": 0,
    "allowed_missed_cleavage": 1,
    "fragment_bin_tol": 0.1,
    "fragment_bin_offset": 0.0,
    "theoretical_fragment_ions": 0,
    "peptide_length_range": "7 50",
    "num_output_lines": 1,
}


def run(folder, *command):
    program = shutil.which(command[0], path=Path(sys.executable).parent) or command[0]
    done = subprocess.run(
        [program, *map(str, command[1:])], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def prepare(folder, data):
    """The Shewanella file ends with contaminants, which may truly be in the sample."""
    folder.mkdir(parents=True, exist_ok=True)
    spectra, yeast, shewanella = (data / "spectra" / name for name in INPUTS)
    (folder / "spectra.mgf").write_bytes(gzip.decompress(spectra.read_bytes()))
    shutil.copyfile(yeast, folder / "yeast.fasta.gz")
    proteins = read_fasta(str(shewanella))
    for name, wanted in (("entrapment", False), ("contaminants", True)):
        with open(folder / f"{name}.fasta", "wb") as file:
            write_fasta(file, (p for p in proteins if ("Contaminant" in p.accession) == wanted))


def build_databases(folder, design):
    if (folder / f"{design}.fasta").exists():
        return
    run(
        folder,
        *("MatchedDecoys", "-design", design, "-in_entrapment", "entrapment.fasta"),
        *("-in", "yeast.fasta.gz", "contaminants.fasta", "-out", "target.fasta"),
        *("-out_decoy", f"{design}_decoy.fasta", "-out_summary", "database.json"),
    )
    halves = [(folder / f"{name}.fasta").read_bytes() for name in ("target", f"{design}_decoy")]
    (folder / f"{design}.fasta").write_bytes(b"".join(halves))


def search(folder, database, tolerance):
    name = f"{database}_{tolerance}"
    result = folder / f"{name}.idXML"
    if not result.exists():
        if not (comet := shutil.which("comet-ms") or shutil.which("comet")):
            sys.exit("Comet is missing: put comet or comet-ms on the PATH.")
        subprocess.run([comet, "-p"], cwd=folder, capture_output=True)  # its exit code varies
        text = (folder / "comet.params.new").read_text()
        for key, value in {**COMET, "peptide_mass_tolerance": tolerance}.items():
            text = re.sub(rf"(?m)^{key} =.*", f"{key} = {value}", text)
        (folder / "comet.params").write_text(text)
        run(folder, comet, "-Pcomet.params", f"-D{database}.fasta", f"-N{name}", "spectra.mgf")
        proteins, peptides = [], pyopenms.PeptideIdentificationList()
        pyopenms.PepXMLFile().load(str(folder / f"{name}.pep.xml"), proteins, peptides)
        pyopenms.IdXMLFile().store(str(result), proteins, peptides)
    return result.name


def estimate(folder, design, tolerance):
    """A row of the experiment for each strategy. A separate search uses Zhu's pi0 formula."""
    target, decoy, both = (
        search(folder, n, tolerance) for n in ("target", f"{design}_decoy", design)
    )
    strategies = {
        "concatenated": ("-in", both),
        "separate": ("-in", target, "-in_decoy", decoy, "-decoy:separate", "pi0"),
    }
    for strategy, inputs in strategies.items():
        result = f"{design}_{tolerance}_{strategy}.idXML"
        run(folder, "PSMConfidence", *inputs, "-method", "decoy", "-out", result)
        yield f"{result}\t{design}\t{strategy}\t{tolerance} ppm\n"


def audit(folder, response):
    ratio = json.loads((folder / "database.json").read_text())["entrapment"]["peptide_ratio"]
    return run(
        folder,
        *("FDRAudit", "-in_experiment", "experiment.tsv", "-anova:response", response),
        *("-entrapment_string", "_entrapment", "-entrapment_ratio", ratio),
        *("-out_tsv", "results.tsv", "-out_summary", f"{response}.json"),
        *("-out_report", f"{response}.html"),
    )


def paired(folder):
    run(
        folder,
        *("MatchedDecoys", "-in", "yeast.fasta.gz", "contaminants.fasta", "-shuffled_entrapment"),
        *("-out", "shuffled.fasta", "-out_summary", "shuffled.json"),
    )
    ratio = json.loads((folder / "shuffled.json").read_text())["entrapment"]["peptide_ratio"]
    found = search(folder, "shuffled", TOLERANCES[0])
    run(folder, "PSMConfidence", "-in", found, "-out", "paired.idXML")
    run(
        folder,
        *("FDRAudit", "-in", "paired.idXML", "-out_tsv", "paired.tsv"),
        *("-entrapment_string", "_entrapment", "-entrapment_ratio", ratio),
    )
    return (folder / "paired.tsv").read_text()


def main():
    parser = reference.parser(__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("build/designs"))
    options = parser.parse_args()
    folder = options.folder.resolve()
    prepare(folder, reference.require(options.data, *(f"spectra/{name}" for name in INPUTS)))
    print(paired(folder))
    rows = ["file\tdesign\tstrategy\ttolerance\n"]
    for design, tolerance in itertools.product(DECOY_DESIGNS, TOLERANCES):
        build_databases(folder, design)
        rows += estimate(folder, design, tolerance)
    (folder / "experiment.tsv").write_text("".join(rows))
    for response in ("rmse", "rmse_to_10_percent", "accepted"):
        print(audit(folder, response))
    print((folder / "results.tsv").read_text())


if __name__ == "__main__":
    main()
