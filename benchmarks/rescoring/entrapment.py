"""Is an excess of entrapment hits on the protein mix luck, or a fault? Search it again and again.

    python -m benchmarks.rescoring.entrapment [--data FOLDER]

The data are rescoring/mix24 and the two proteomes in spectra/, which docs/validation/data.md lists.
Needs Debian's topp, openms-doc and comet-ms.

Each search has standards and contaminants, which hold most of the mix, and absent proteins:
natural ones, or shuffled ones that can have no relatives in the sample. Decoys are the reversed
proteins. Nine in ten false matches fall on the absent ones, whose share should be the q-value.
"""

import gzip
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OPENMS_DISABLE_UPDATE_CHECK="ON")

import numpy as np
from pyteomics import fasta

from benchmarks import reference
from benchmarks.rescoring.data import case_of, load_search, print_table
from benchmarks.rescoring.gains import rescored, trapped
from psmconfidence.methods import decoy

FILES = ("rescoring/mix24.mzML.gz", "spectra/shewanella.fasta.gz", "spectra/yeast.fasta.gz")
OPENMS_DATA = Path("/usr/share/doc/openms/examples/TOPPAS/data")
STANDARDS = (
    "Identification/crap.fasta",
    "BSA_Identification/18Protein_SoCe_Tr_detergents_trace.fasta",
)
LEVELS = (0.01, 0.05)
METHODS = ("Score alone", "`rescore`", "With `-in_spectra`")
RESIDUES = 700_000  # of each entrapment database
COMET = (
    "-comet_executable comet-ms -precursor_mass_tolerance 50 -isotope_error 0/1 -num_hits 5"
    " -num_enzyme_termini semi -missed_cleavages 2 -fragment_mass_tolerance 0.025"
)


def natural_parts(paths: list[Path]) -> Iterator[list[str]]:
    for path in paths:
        part, size = [], 0
        with gzip.open(path, "rt") as file:
            entries = [entry for entry in fasta.FASTA(file) if not entry[0].startswith("Contam")]
        for _, sequence in entries:
            part.append(sequence)
            if (size := size + len(sequence)) > RESIDUES:
                yield part
                part, size = [], 0


def counted(absent: list[str], mzml: Path, folder: Path) -> np.ndarray:
    """By method and level: the accepted PSMs, and the entrapment hits among them."""
    entries = [entry for name in STANDARDS for entry in fasta.FASTA(str(OPENMS_DATA / name))]
    present = sorted({sequence for name, sequence in entries if "SORC5" not in name})
    proteins = [(f"P{n}", sequence) for n, sequence in enumerate(present)]
    proteins += [(f"ENTRAP_{n}", sequence) for n, sequence in enumerate(absent)]
    proteins += [(f"DECOY_{name}", sequence[::-1]) for name, sequence in proteins]
    database, ids = folder / "db.fasta", folder / "ids.idXML"
    database.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in proteins))
    command = ["CometAdapter", "-in", mzml, "-out", ids, "-database", database, *COMET.split()]
    subprocess.run(command, check=True, capture_output=True)
    search, rows = load_search(ids), []
    found = [decoy.estimate(case_of(search)), *rescored(search, 1), *rescored(search, 1, mzml)]
    kinds = ~search.is_decoy, ~search.is_decoy & trapped(search)
    for own in found:
        lists = [own.counted & (own.q_value <= level) for level in LEVELS]
        rows.append([[(listed & kind).sum() for kind in kinds] for listed in lists])
    return np.array(rows)


def main() -> None:
    data = reference.require(reference.parser(__doc__).parse_args().data, *FILES)
    natural, random = list(natural_parts([data / n for n in FILES[1:]])), np.random.default_rng(0)
    shuffled = [["".join(random.permutation(list(own))) for own in part] for part in natural]
    rows = []
    with tempfile.TemporaryDirectory() as name:
        mzml = Path(name, "mix24.mzML")
        command = ["FileConverter", "-in", data / FILES[0], "-out", mzml]
        subprocess.run(command, check=True, capture_output=True)
        for kind, parts in (("natural", natural), ("shuffled", shuffled)):
            counts = np.array([counted(part, mzml, Path(name)) for part in parts])
            for method, own in zip(METHODS, counts.swapaxes(0, 1), strict=True):
                shares = [f"{false / total:.1%} of {total:,}" for total, false in own.sum(axis=0)]
                rows.append([kind, method, *shares, ", ".join(map(str, own[:, 0, 1]))])
    header = [f"Trapped at {level:.0%}" for level in LEVELS]
    print_table(["Entrapment", "Method", *header, "In each search at 1%"], rows)


if __name__ == "__main__":
    main()
