"""Monoisotopic masses, for the readers that must do without pyopenms."""

import numpy as np

PROTON, HYDROGEN, HYDROXYL = 1.007276467, 1.007825032, 17.002739652
WATER = HYDROGEN + HYDROXYL
RESIDUES = {
    "A": 71.037114,
    "C": 103.009185,
    "D": 115.026943,
    "E": 129.042593,
    "F": 147.068414,
    "G": 57.021464,
    "H": 137.058912,
    "I": 113.084064,
    "K": 128.094963,
    "L": 113.084064,
    "M": 131.040485,
    "N": 114.042927,
    "O": 237.147727,
    "P": 97.052764,
    "Q": 128.058578,
    "R": 156.101111,
    "S": 87.032028,
    "T": 101.047678,
    "U": 150.953635,
    "V": 99.068414,
    "W": 186.079313,
    "Y": 163.063329,
}
BY_CODE = np.array([RESIDUES.get(chr(code), np.nan) for code in range(256)])
# A shift near one of these is taken for it, so that all files of an experiment spell it alike:
# alkylations, oxidation, phosphorylation, acetylation, deamidation, dimethyl, SILAC, TMT, iTRAQ.
USUAL_SHIFTS = np.array(
    "57.0215 58.0055 45.9877 71.0371 125.0477 15.9949 79.9663 42.0106 0.9840 28.0313 6.0201"  # noqa: SIM905
    " 8.0142 10.0083 229.1629 304.2071 144.1021 304.2054".split(),
    float,
)


def spelt_shift(mass: float, tolerance: float, digits: int) -> str:
    usual = USUAL_SHIFTS[np.abs(USUAL_SHIFTS - mass).argmin()]
    return f"{usual:+.4f}" if abs(usual - mass) < tolerance else f"{mass:+.{digits}f}"
