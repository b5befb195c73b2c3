"""Searches that never had decoys, judged by entrapment.

    python -m benchmarks.curve.target_only [--data FOLDER] [--tandem PROGRAM]

The data are the spectra in rescoring/ and the proteomes in spectra/, which docs/validation/data.md
lists. Needs Debian's topp, openms-doc, comet-ms and tandem-mass.

Each sample is searched against its whole proteome, then against only the 85 and the 10 proteins
with the most PSMs. Every database also holds a shuffled copy of each protein, which takes half of
the false matches.
"""

import gzip
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from pyteomics import fasta

from benchmarks import reference
from benchmarks.curve.data import RATES, print_table
from benchmarks.rescoring.entrapment import OPENMS_DATA, STANDARDS
from psmconfidence.confidence.analysis import analyse
from psmconfidence.confidence.request import request_for
from psmconfidence.formats.registry import read_document
from psmconfidence.settings import Settings

# Proteome, precursor tolerance in ppm, fragment tolerance in Da.
SAMPLES = {
    "yeast": ("spectra/yeast.fasta.gz", 100, 0.05),
    "shew": ("spectra/shewanella.fasta.gz", 20, 0.01),
    "mix24": (None, 50, 0.025),
}
SIZES = (None, 85, 10)


def proteome(data, name):
    if name is None:
        return [entry[1] for name in STANDARDS for entry in fasta.FASTA(str(OPENMS_DATA / name))]
    with gzip.open(data / name, "rt") as file:
        return [sequence for _, sequence in fasta.FASTA(file)]


def search(command, proteins, folder):
    """The flag, all and trapped PSMs at each rate, and the PSMs of each protein."""
    random, database, ids = np.random.default_rng(0), folder / "db.fasta", folder / "ids.idXML"
    with open(database, "w") as file:
        for number, sequence in enumerate(proteins):
            shuffled = "".join(random.permutation(list(sequence)))
            file.write(f">P{number}\n{sequence}\n>T{number}\n{shuffled}\n")
    subprocess.run([*command, "-out", ids, "-database", database], check=True, capture_output=True)
    psms = read_document(str(ids), request_for(Settings())).psms
    found = analyse(psms, Settings())
    fit = found.fits[0]
    q_value = np.ones(len(psms))
    q_value[fit.search.rows] = np.where(fit.estimates.counted, fit.estimates.q_value, 1)
    names = np.array(psms.accessions)[psms.link_protein]
    is_real = np.char.startswith(names, "P")
    trapped = np.bincount(psms.link_hit, is_real, len(psms)) == 0
    counts = [(np.sum(q_value <= rate), np.sum(trapped[q_value <= rate])) for rate in RATES]
    hits = Counter(int(name[1:]) for name in names[is_real & (q_value[psms.link_hit] <= 0.05)])
    return bool(fit.curve.doubts), counts, hits


def main():
    parser = reference.parser(__doc__)
    parser.add_argument("--tandem", default="tandem")
    options, rows = parser.parse_args(), []
    data = reference.require(options.data, "spectra", *(f"rescoring/{s}.mzML.gz" for s in SAMPLES))
    engines = {
        "Comet": ["CometAdapter", "-comet_executable", "comet-ms", "-num_hits", "5"],
        "X!Tandem": ["XTandemAdapter", "-xtandem_executable", options.tandem],
    }
    engines["X!Tandem"] += ["-output_results", "all", "-max_valid_expect", "1000"]
    with tempfile.TemporaryDirectory() as name:
        mzml = Path(name, "spectra.mzML")
        for sample, (database, precursor, fragment) in SAMPLES.items():
            converter = ["FileConverter", "-in", data / f"rescoring/{sample}.mzML.gz", "-out", mzml]
            subprocess.run(converter, check=True, capture_output=True)
            whole = sorted(set(proteome(data, database)))
            common = f"-precursor_mass_tolerance {precursor} -fragment_mass_tolerance {fragment}"
            for engine, command in engines.items():
                command, ranked = [*command, "-in", mzml, *common.split()], Counter()
                for size in SIZES:
                    proteins = [whole[n] for n, _ in ranked.most_common(size)] if size else whole
                    flagged, counts, hits = search(command, proteins, Path(name))
                    ranked = ranked or hits
                    cells = [f"{2 * false / max(n, 1):.1%} ({false} of {n})" for n, false in counts]
                    rows.append((sample, engine, 2 * len(proteins), *cells, "yes" * flagged))
    rates = (f"Real at {rate:.0%} (trapped)" for rate in RATES)
    print_table(("Sample", "Engine", "Proteins", *rates, "Flagged"), rows)


if __name__ == "__main__":
    main()
