"""The masses of residues and termini. They equal those of pyopenms, whose import is slow."""

import numpy as np

from psmconfidence.table.arrays import Floats

PROTON, HYDROGEN, HYDROXYL = 1.007276467, 1.007825032, 17.002739652
WATER = HYDROGEN + HYDROXYL
N_TERM, C_TERM = "N-term", "C-term"
_ELEMENTS = (12.0, HYDROGEN, 14.003074004, 15.994914620, 31.972071, 79.916521)  # C H N O S Se
_AVERAGE_ELEMENTS = (12.0107, 1.00794, 14.0067, 15.9994, 32.065, 78.96)
_ATOMS = {
    "A": (3, 5, 1, 1, 0, 0), "C": (3, 5, 1, 1, 1, 0), "D": (4, 5, 1, 3, 0, 0),
    "E": (5, 7, 1, 3, 0, 0), "F": (9, 9, 1, 1, 0, 0), "G": (2, 3, 1, 1, 0, 0),
    "H": (6, 7, 3, 1, 0, 0), "I": (6, 11, 1, 1, 0, 0), "J": (6, 11, 1, 1, 0, 0),
    "K": (6, 12, 2, 1, 0, 0), "L": (6, 11, 1, 1, 0, 0), "M": (5, 9, 1, 1, 1, 0),
    "N": (4, 6, 2, 2, 0, 0), "O": (12, 19, 3, 2, 0, 0), "P": (5, 7, 1, 1, 0, 0),
    "Q": (5, 8, 2, 2, 0, 0), "R": (6, 12, 4, 1, 0, 0), "S": (3, 5, 1, 2, 0, 0),
    "T": (4, 7, 1, 2, 0, 0), "U": (3, 5, 1, 1, 0, 1), "V": (5, 9, 1, 1, 0, 0),
    "W": (11, 10, 2, 1, 0, 0), "Y": (9, 9, 1, 2, 0, 0),
}  # fmt: skip
RESIDUES = {letter: round(float(np.dot(n, _ELEMENTS)), 6) for letter, n in _ATOMS.items()}
# By character code; NaN for B, X and Z.
BY_CODE: Floats = np.array([RESIDUES.get(chr(code), np.nan) for code in range(256)])
AVERAGE_BY_CODE: Floats = np.array(
    [np.dot(_ATOMS.get(chr(code), [np.nan] * 6), _AVERAGE_ELEMENTS) for code in range(256)]
)
AVERAGE_WATER = 18.01528
# Alkylations, oxidation, phosphorylation, acetylation, deamidation, dimethyl, SILAC, TMT, iTRAQ.
USUAL_SHIFTS = np.array(
    "57.0215 58.0055 45.9877 71.0371 125.0477 15.9949 79.9663 42.0106 0.9840 28.0313 6.0201"  # noqa: SIM905
    " 8.0142 10.0083 229.1629 304.2071 144.1021 304.2054".split(),
    float,
)


def bare_mass(site: str) -> float:
    """Of a residue or terminus without its modification; 0 where that is unknown."""
    return {N_TERM: HYDROGEN, C_TERM: HYDROXYL}.get(site) or RESIDUES.get(site, 0.0)


def spelt_shift(mass: float, tolerance: float) -> str:
    """For a shift that was worked out from other masses, whose rounding it should not show."""
    usual = USUAL_SHIFTS[np.abs(USUAL_SHIFTS - mass).argmin()]
    return f"{usual if abs(usual - mass) < tolerance else mass:+.4f}"
