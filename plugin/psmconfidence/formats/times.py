"""Retention times that a file gives without a unit."""

import numpy as np

from psmconfidence.table.arrays import Floats

# Sage, MSFragger and MetaMorpheus write minutes, and a run in seconds lasts longer.
_MOST_MINUTES = 400


def as_seconds(times: Floats) -> Floats:
    """Give all times of the file."""
    return times.clip(min=-1) * 60 if np.fmax.reduce(times, initial=0) < _MOST_MINUTES else times
