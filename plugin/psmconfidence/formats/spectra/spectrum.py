"""What a reader of spectra gives for each of them."""

from collections.abc import Callable
from typing import NamedTuple

from psmconfidence.table.arrays import Floats


class Spectrum(NamedTuple):
    """Numbers that the file does not give are NaN."""

    native_id: str  # an MGF's title
    scan: float  # where it is stated apart from the id
    level: int
    time: float  # seconds
    precursor_mz: float
    ion_current: float
    is_profile: bool
    # Decodes m/z and intensity, and only until the next spectrum is read.
    peaks: Callable[[], tuple[Floats, Floats]]
