"""Keep out whatever tells a PSM's label, by its name and by how it behaves.

A false match is a decoy half of the time, whatever its features, and correct matches only add
targets. So decoys can be no clear majority in any range of an honest feature.
"""

import re

import numpy as np

from psmconfidence.table.arrays import Bools, Floats

_ANYWHERE = (
    # The label, and error rates that were worked out from it.
    "decoy|target|entrap|qval|fdr|fdp|falsediscovery|posterior|probab|confiden|accepted|passthresh"
    "|errorrate|reverse|logprob|pep[12]d"
    # Scores that were trained on it.
    "|percolator|mokapot|prophet|peptideshaker|scavager|ms2rescor|sage.*discriminant|bestperpeptide"
    # What only proteins know: false targets fall on present proteins, and decoys never do.
    "|protein(?!prospector|scape|pilot)|numprot|nprot|sibling|spectralcount|psmcount|numpsm"
    "|pepsite|sequencecoverage|distinctpeptide|secondpass|bestscore|proteogrouper|panalyzer"
    # Our own values, and places in a file.
    "|^previous|massrecalibration|scannum|scannr|scanid|spectrumtitle|^rank$"
    # A PEP. lnNumPep is the number of candidates.
    "|(?<!lnnum)(?<!lognum)pep$"
)
_WORDS = frozenset(
    "label correct truth q pep prob valid validated svm lda rescore rescored rescoring prot nsp"  # noqa: SIM905
    " fnr unique lib scan scans index id offset start end position".split()
)
_BINS = 24
_STANDARD_ERRORS = 4.0
# Decoys are never a perfect likeness of false targets, and with many PSMs that would show.
_TOLERATED_EXCESS = 0.05


def is_leaky_name(name: str) -> bool:
    words = re.findall(r"[a-z0-9]+", name.lower())
    return bool(re.search(_ANYWHERE, "".join(words))) or not _WORDS.isdisjoint(words)


def decoys_exceed(decoys: Floats, counts: Floats, fair_share: float) -> Bools:
    """Whether groups of these sizes hold more decoys than chance can explain."""
    share = min(fair_share + _TOLERATED_EXCESS, 1.0)
    return decoys - share * counts > _STANDARD_ERRORS * np.sqrt(counts * share * (1 - share))


def tells_label(values: Floats, is_decoy: Bools, fair_share: float) -> bool:
    """Whether decoys prevail in some range of the values, or where they are missing."""
    known = ~np.isnan(values)
    edges = np.unique(np.sort(values[known])[:: max(known.sum() // _BINS, 1)])
    # A value that is an edge gets a bin to itself, so that flags and counts are told apart.
    bins = np.searchsorted(edges, values, "left") + np.searchsorted(edges, values, "right")
    bins = np.where(known, bins + 1, 0)
    decoys, counts = (
        np.append(0.0, np.cumsum(np.bincount(bins, weights))) for weights in (is_decoy, None)
    )
    low, high = np.triu_indices(len(counts), 1)
    in_range = decoys[high] - decoys[low], counts[high] - counts[low]
    return bool(decoys_exceed(*in_range, fair_share).any())
