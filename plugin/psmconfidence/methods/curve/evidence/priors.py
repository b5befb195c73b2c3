"""What real searches have in common. docs/validation/decoy-free.md gives the reason for each."""

import math
from dataclasses import dataclass

from psmconfidence.fdr.order import USUAL_REACH, USUAL_SHAPE

Normal = tuple[float, float]  # mean and standard deviation


@dataclass(frozen=True)
class Priors:
    # Of the first estimate, from the order alone.
    share: Normal = (0.0, 2.5)  # log odds
    reach: Normal = (math.log(USUAL_REACH - 1), 0.55)  # ln(reach - 1)
    shape: Normal = (math.log(USUAL_SHAPE - 1), 0.8)  # ln(shape - 1)
    # Of the log odds that a match is correct.
    slope: Normal = (1.0, 0.3)  # by the log odds of the first estimate
    bend: Normal = (0.5, 2.0)  # by rank among the false matches
    lead: Normal = (0.35, 0.5)
    trait: float = 0.5
    # Of the log odds that a clue holds.
    support_trend: Normal = (0.2, 0.27)
    correct_trend: Normal = (0.3, 0.2)
    false_trend: Normal = (0.0, 0.15)
    trait_on_rate: float = 0.3
    trait_on_own_false_rate: float = 1.0
    # Clues are never quite independent, and a false match can be nearly right.
    clue_weight: float = 0.75
    far_flattening: float = 0.3
    caution: float = 0.4  # log odds given up for each standard error of the log FDR


PRIORS = Priors()
