"""-method auto: decoys if there are enough, else the decoy-free curve."""

from psmconfidence.methods import decoy, decoy_free
from psmconfidence.methods.interface import Case, Estimates


def estimate(case: Case) -> Estimates:
    count = case.search.decoy_count
    if case.search.has_enough_decoys or (count and not case.optional_curve()):
        return decoy.estimate(case)
    found = decoy_free.estimate(case)
    if count:
        case.notes.warn(
            f"Only {count} best hits are decoys, too few to rely on, so the q-values are"
            " decoy-free. Was the input already filtered? -method decoy uses them anyway."
        )
    return found
