"""-method decoy: the decoys count the false matches, by the formulas of fdr/."""

from dataclasses import replace

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.fdr.decoy_pep import fit_decoy_pep
from psmconfidence.fdr.qvalues import false_share
from psmconfidence.fdr.recurrence import psm_q_values
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.notes import Notes
from psmconfidence.search.decoy_checks import Count, check_decoys, no_count
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats, Ints


def estimate(case: Case) -> Estimates:
    search, settings = case.search, case.settings
    if not search.decoy_count:
        raise UnsuitableDataError(
            f"{search.files}: no spectrum's best hit is a decoy, and -method {settings.method}"
            " needs decoys. Name their marker with -decoy_string, or use -method curve."
        )

    def confident() -> int:
        if not (curve := case.optional_curve()) or curve.doubts:
            return 0
        return int((search.winner & ~search.is_decoy & (curve.values.q_value <= 0.01)).sum())

    return by_decoys(search, settings.decoy_offset, settings.decoy_separate, case.notes, confident)


def by_decoys(
    search: Search, offset: int, separate_rule: str, notes: Notes, confident: Count = no_count
) -> Estimates:
    """For a search that has decoys. Checks that they are fair."""
    peptide = search.psms.peptide[search.rows]
    if not (search.separate and separate_rule == "pi0"):
        check_decoys(search, notes, confident)
        return by_competition(search.score, search.is_decoy, search.winner, offset, peptide)
    targets, decoys = (search.score[search.top & (search.is_decoy == side)] for side in (0, 1))
    pi0 = false_share(targets, decoys)
    weight = pi0 * len(targets) / len(decoys)
    if len(decoys) < len(targets) / 2:
        notes.doubt(
            "The decoy half has under half as many PSMs as the target half. The pi0 formula needs"
            " both halves unfiltered."
        )
    found = by_competition(search.score, search.is_decoy, search.top, offset, peptide, weight)
    return replace(found, basis=Basis.PI0, parameters={**found.parameters, "pi0": pi0})


def by_competition(
    score: Floats,
    is_decoy: Bools,
    counted: Bools,
    offset: int,
    peptide: Ints,
    weight: float = 1.0,
) -> Estimates:
    """For any score. Each counted decoy stands for `weight` false targets."""
    targets, decoys = score[counted & ~is_decoy], score[counted & is_decoy]
    curve = psm_q_values(score[counted], is_decoy[counted], peptide[counted], offset, weight)
    q_value = curve.at(score)
    # Where no decoy won, the one that the +1 stands for is all there is to go on.
    pep = fit_decoy_pep(targets, decoys, weight).at(score) if len(decoys) else q_value.copy()
    parameters = {"decoy_offset": offset}
    return Estimates("decoy", Basis.COMPETITION, score, counted, pep, q_value, parameters)
