"""The real FDR of -method rescore and -method curve when the decoys are disguised as targets.

    python -m benchmarks.rescoring.without_decoys [--data FOLDER]

The data are the public searches in searches/ and rescoring/ that docs/validation/data.md lists.

Each accepted decoy stands for two false matches, itself and a false target. The yield is the
number accepted at 1% over the longest list that the score gives with a real FDR of 1%.
"""

import os
from dataclasses import replace

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

from benchmarks import reference
from benchmarks.rescoring.data import (
    SEARCHES,
    WITH_SPECTRA,
    case_of,
    load_search,
    name_of,
    print_table,
)
from psmconfidence.methods.registry import METHODS
from psmconfidence.search.hits import Search

LEVELS = (0.01, 0.05)


def judged(search: Search, method: str) -> list[str]:
    case = case_of(replace(search, is_decoy=np.zeros_like(search.is_decoy)), method=method)
    q_value = METHODS[method].load().estimate(case).q_value[search.top]
    is_decoy = search.is_decoy[search.top]
    decoys = np.cumsum(is_decoy[np.argsort(-search.score[search.top], kind="stable")])
    lengths = np.arange(1, len(decoys) + 1)
    longest = lengths[2 * decoys <= LEVELS[0] * lengths].max(initial=1)
    lists = [is_decoy[q_value <= level] for level in LEVELS]
    rates = " / ".join(f"{2 * own.sum() / max(len(own), 1):.1%}" for own in lists)
    doubt = " (doubtful)" * bool(case.notes.doubts)
    return [f"{len(lists[0]):,}{doubt}", f"{len(lists[0]) / longest:.2f}", rates]


def main() -> None:
    names = [name for name in (*SEARCHES, *WITH_SPECTRA) if ".pin" not in name]
    folder = reference.require(reference.parser(__doc__).parse_args().data, *names)
    rows = []
    for name in names:
        search = load_search(folder / name)
        rows.append([name_of(name), *judged(search, "curve"), *judged(search, "rescore")])
    header = ("Yield", "Real at 1% / 5%")
    print_table(["Search", "`curve`", *header, "`rescore`", *header], rows)


if __name__ == "__main__":
    main()
