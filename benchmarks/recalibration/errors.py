"""What MassRecalibration does for real searches, and how well it removes a drift added to them.

    python -m benchmarks.recalibration.errors [--data FOLDER]

The data are five public searches in searches/, which docs/validation/data.md lists.

The added drift is 5 + 3 x + 4 x^2 + 6 t ppm, with m/z and time scaled to x and t in [-1, 1]. What
is left of it is the root mean square change of the corrected errors of the best-scoring PSMs.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import reference
from benchmarks.rescoring.data import SEARCHES, SETTINGS, load_search, print_table
from psmconfidence.formats.spectra.references import times
from psmconfidence.recalibration.analysis import Recalibration, recalibrate
from psmconfidence.recalibration.mass_drift import robust_spread
from psmconfidence.table.fields import CORRECTED_ERROR
from psmconfidence.table.psms import Psms


def recalibrated(psms: Psms) -> Recalibration:
    return recalibrate(psms, SETTINGS, 0.99, (), np.arange(len(psms.runs)), None)


def scaled(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return 2 * (values - values[rows].min()) / np.ptp(values[rows]) - 1


def measure(path: Path) -> list[str]:
    search = load_search(path)
    psms, plain = search.psms, recalibrated(search.psms)
    fit = plain.fits[0]
    winners = np.flatnonzero(search.winner)
    best = search.rows[winners[np.argsort(-search.score[winners])[: len(fit.before)]]]
    mz = psms.details["mz"]
    x, t = scaled(mz, best), scaled(times(psms, np.arange(len(psms)))[0], best)
    drift = 5 + 3 * x + 4 * x**2 + 6 * t
    drifted = recalibrated(replace(psms, details={**psms.details, "mz": mz * (1 + drift * 1e-6)}))
    left = drifted.values[CORRECTED_ERROR] - plain.values[CORRECTED_ERROR]
    return [
        path.name.partition(".")[0],
        f"{len(fit.before):,}",
        f"{np.median(fit.before):+.2f}",
        f"{robust_spread(fit.before):.2f}",
        f"{fit.drift.held_out_spread:.2f}",
        f"{fit.drift.tolerance:.1f}",
        f"{np.mean(np.abs(fit.after) <= fit.drift.tolerance):.1%}",
        *(f"{np.sqrt(np.mean(errors[best] ** 2)):.2f}" for errors in (drift, left)),
    ]


def main() -> None:
    folder = reference.require(reference.parser(__doc__).parse_args().data, *SEARCHES)
    header = ["Search", "Confident PSMs", "Median before", "Spread before", "Spread held out"]
    header += ["Tolerance", "Within it", "Drift added", "Drift left"]
    # The Percolator table is of low resolution.
    print_table(header, [measure(folder / name) for name in SEARCHES if ".pin" not in name])


if __name__ == "__main__":
    main()
