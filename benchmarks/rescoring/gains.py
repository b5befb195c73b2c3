"""PSMs at 1% FDR with each source of features, and what the entrapment proteins say of them.

    python -m benchmarks.rescoring.gains [--data FOLDER]

The data are the public searches in searches/ and rescoring/ that docs/validation/data.md lists. The
nanoPOTS table is used without the two columns that MSBooster predicted.

With E accepted PSMs that lie on entrapment proteins alone, and a database of those r times the
size of the sample's, the false share is at most E (1 + 1/r) / accepted.
"""

import os
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

from benchmarks import reference
from benchmarks.rescoring.data import (
    SEARCHES,
    SETTINGS,
    WITH_SPECTRA,
    case_of,
    load_search,
    name_of,
    print_table,
)
from psmconfidence.methods import decoy
from psmconfidence.methods.interface import Estimates
from psmconfidence.methods.rescoring.rescore import with_decoys
from psmconfidence.methods.rescoring.task import hits_of
from psmconfidence.search.hits import Search

NANOPOTS = "rescoring/nanopots_msbooster.pin.gz"
PREDICTED = ("unweighted_spectral_entropy", "delta_RT_loess")


def passing(search: Search, found: Estimates) -> np.ndarray:
    return found.counted & ~search.is_decoy & (found.q_value <= SETTINGS.psm_fdr)


def trapped(search: Search) -> np.ndarray:
    psms = search.psms
    is_sample = np.array(["ENTRAP_" not in name for name in psms.accessions])
    return np.bincount(psms.link_hit, is_sample[psms.link_protein], len(psms))[search.rows] == 0


def rescored(search: Search, seeds: int, *spectra: Path) -> list[Estimates]:
    case = case_of(search, *spectra)
    hits = hits_of(case)
    return [with_decoys(case, hits, seed) for seed in range(seeds)]


def cell(search: Search, found: list[Estimates]) -> str:
    counts = [passing(search, own).sum() for own in found]
    return f"{counts[0]:,} ({np.mean(counts):,.0f})"


def main() -> None:
    parser = reference.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    names = (*SEARCHES, NANOPOTS, *WITH_SPECTRA)
    folder = reference.require(options.data, *names, *(own[0] for own in WITH_SPECTRA.values()))
    rows, entrapment = [], []
    for name in names:
        search = load_search(folder / name)
        for column in PREDICTED:
            search.psms.columns.pop(column, None)
        found = [[decoy.estimate(case_of(search))], rescored(search, options.seeds)]
        row = [name_of(name), f"{passing(search, found[0][0]).sum():,}"]
        row += [f"{found[1][0].parameters['sources'][0]['accepted']:,}", cell(search, found[1]), ""]
        if name in WITH_SPECTRA:
            spectra, ratio = WITH_SPECTRA[name]
            found.append(rescored(search, options.seeds, folder / spectra))
            row[-1], is_trapped = cell(search, found[2]), trapped(search)
            lists = ([passing(search, one) for one in own] for own in found)
            shares = (np.sum(own & is_trapped) * (1 + 1 / ratio) / np.sum(own) for own in lists)
            entrapment.append([name_of(name), *(f"{share:.1%}" for share in shares)])
        rows.append(row)
    header = ["Score alone", "Values of the hits", "`rescore`", "With `-in_spectra`"]
    print_table(["PSMs at 1% (mean over seeds)", *header], rows)
    print_table(["False by entrapment", header[0], *header[2:]], entrapment)


if __name__ == "__main__":
    main()
