"""Does the list of peptides hang on the seed of the folds?

    python -m benchmarks.rescoring.steadiness [--data FOLDER]

The data are the public searches in searches/, rescoring/ and cases_2/ that docs/validation/data.md
lists. Only searches in which the score alone gives 200 peptides or more are shown.
"""

import os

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
from benchmarks.rescoring.gains import NANOPOTS, passing, rescored
from psmconfidence.fdr.peptides import peptide_q_values
from psmconfidence.methods import decoy
from psmconfidence.methods.interface import Estimates
from psmconfidence.search.hits import Search

NAMES = (
    "cases_2/unsteady_peptides.pin.gz",
    "rescoring/hla_maxquant.pin.gz",
    NANOPOTS,
    *WITH_SPECTRA,
    *SEARCHES,
)
FEWEST_PEPTIDES = 200


def peptides(search: Search, found: Estimates) -> int:
    key = (2 * search.psms.peptide[search.rows] + search.is_decoy)[found.counted]
    q_value = peptide_q_values(key, found.score[found.counted], SETTINGS.decoy_offset)
    return int(np.count_nonzero(q_value[::2] <= SETTINGS.psm_fdr))


def main() -> None:
    parser = reference.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    folder, rows = reference.require(options.data, *NAMES), []
    for name in NAMES:
        search = load_search(folder / name)
        if (alone := peptides(search, decoy.estimate(case_of(search)))) < FEWEST_PEPTIDES:
            continue
        found = rescored(search, options.seeds)
        counts, psms = (
            [peptides(search, own) for own in found],
            [passing(search, own).sum() for own in found],
        )
        rows.append(
            [
                name_of(name),
                f"{alone:,}",
                f"{min(counts):,} to {max(counts):,}",
                f"{min(counts) / alone - 1:+.1%}",
                f"{min(psms):,} to {max(psms):,}",
                str(found[0].parameters.get("splits", "")),
            ]
        )
    header = ["Peptides at 1%", "Score alone", "`rescore`", "Worst seed", "PSMs", "Splits"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
