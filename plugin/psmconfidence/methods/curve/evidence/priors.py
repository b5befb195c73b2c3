"""What real searches have in common. docs/validation/decoy-free.md gives the reason for each."""

from dataclasses import dataclass

Normal = tuple[float, float]  # mean and standard deviation


@dataclass(frozen=True)
class Priors:
    # Of the log odds that a match is correct.
    slope: Normal = (1.2, 0.5)  # by step of a raw score
    e_value_slope: Normal = (2.5, 0.5)  # by decade; ln 10 = 2.3 if E-values were exact
    bend: Normal = (0.5, 2.0)  # by rank among the matches that are not confident
    lead: Normal = (0.4, 0.6)
    trait: float = 0.7
    # Of the log odds that a clue holds.
    support_trend: Normal = (0.5, 0.12)
    correct_trend: Normal = (0.3, 0.2)
    false_trend: Normal = (0.0, 0.15)
    trait_on_rate: float = 0.3
    trait_on_own_false_rate: float = 1.0
    # Clues are never quite independent, and a false match can be nearly right.
    clue_weight: float = 0.75
    far_flattening: float = 0.3
    caution: float = 0.4  # log odds given up for each standard error of the log FDR


PRIORS = Priors()
