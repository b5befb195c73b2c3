"""-method curve: the values of the decoy-free curve."""

from psmconfidence.methods.interface import Basis, Case, Estimates


def estimate(case: Case) -> Estimates:
    curve, search = case.required_curve(), case.search
    for doubt in curve.doubts:
        case.notes.doubt(doubt)
    values = curve.values
    return Estimates(
        "curve",
        Basis.CURVE,
        curve.score,
        search.top,
        values.pep,
        values.q_value,
        weighs_charge_and_length=curve.weighs_charge_and_length,
    )
