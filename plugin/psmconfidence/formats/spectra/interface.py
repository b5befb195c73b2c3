"""What a reader of spectra gives for each piece of its file."""

from collections.abc import Callable
from dataclasses import dataclass

from psmconfidence.formats.spectra.precursors import Precursors
from psmconfidence.table.arrays import Bools, Floats


@dataclass(frozen=True)
class Spectra:
    """One entry a spectrum. Numbers that the file does not give are NaN."""

    native_id: list[str]  # an MGF's title
    scan: Floats  # where it is stated apart from the id
    level: Floats
    time: Floats  # seconds
    precursor_mz: Floats  # the first
    precursors: Precursors
    ion_current: Floats
    is_profile: Bools
    peaks: Callable[[int], tuple[Floats, Floats]]  # decodes m/z and intensity of one of them
