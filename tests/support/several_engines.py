"""One run, searched by several engines that see the same candidates through their own noise."""

import numpy as np

SCORES = {"Comet": "lnExpect", "Sage": "ln(hyperscore)", "Tide": "TailorScore"}
_LETTERS = str.maketrans("0123456789", "ADEFGHNQST")
_CANDIDATES = 12


def searched(spectra=1500, seed=0, shared_decoys=True, decoys=True, correct=0.45, strength=7.5):
    """For each engine its hits, as dictionaries. Correct peptides end in R."""
    draw = np.random.default_rng(seed)
    shape = (spectra, _CANDIDATES)
    quality, names = draw.gumbel(0, 1, shape), draw.integers(10**9, size=shape)
    is_true = (np.arange(_CANDIDATES) == 0) & (draw.random(spectra) < correct)[:, None]
    quality = np.where(is_true, draw.normal(strength, 2.5, shape), quality)
    is_decoy = ~is_true & (draw.random(shape) < 0.5) & decoys
    protein = np.where(is_true, draw.integers(60, size=shape), draw.integers(3000, size=shape))
    mass, time = draw.uniform(900, 3000, spectra), np.sort(draw.uniform(500, 4000, spectra))
    found = {}
    for number, engine in enumerate(SCORES, 1):
        own = is_decoy & (not shared_decoys)
        seen = np.where(own, draw.gumbel(0, 1, shape), quality) + draw.normal(0, 1.2, shape)
        name = np.where(own, draw.integers(10**9, size=shape), names)
        found[engine] = [
            {
                "scan": 2 * row + 1,
                "rank": rank,
                "mass": mass[row] + 1.00728 * (engine != "Sage"),  # which gives no MH+
                "time": time[row],
                "score": 2 - seen[row, at] if engine == "Comet" else 20 + number * seen[row, at],
                "label": -1 if is_decoy[row, at] else 1,
                "peptide": f"{name[row, at]:09}".translate(_LETTERS) + "KR"[int(is_true[row, at])],
                "protein": "DECOY_" * int(is_decoy[row, at]) + f"P{protein[row, at]}",
            }
            for row in range(spectra)
            if draw.random() < 0.95
            for rank, at in enumerate(np.argsort(-seen[row])[:2], 1)
        ]
    return found


def as_pin(hits, engine, file="run.mzML", scan="{scan}", mass=True, time=False):
    columns = {"SpecId": "{row}", "Label": "{label}", "ScanNr": scan, "FileName": file}
    columns |= {"ExpMass": "{mass:.4f}"} if mass else {}
    columns |= {"rt": "{time:.2f}"} if time else {}
    columns |= {"rank": "{rank}", "Charge": "2", SCORES[engine]: "{score:.4f}"}
    columns |= {"Peptide": "K.{peptide}.A", "Proteins": "{protein}"}
    line = "\t".join(columns.values())
    rows = (line.format(row=row, index=hit["scan"] - 1, **hit) for row, hit in enumerate(hits))
    return "\n".join(["\t".join(columns), *rows, ""])
