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
