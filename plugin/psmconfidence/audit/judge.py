"""Hold the reported error rates of some results against the truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.audit.accuracy import WINDOW, Calibration, pep_calibration
from psmconfidence.audit.false_matches import false_matches, warn_of_contaminants
from psmconfidence.audit.level import Level
from psmconfidence.audit.paired import RATIO_TOLERANCE, original_proteins, twin_peptides
from psmconfidence.audit.protein_groups import leaders
from psmconfidence.audit.results import read_results
from psmconfidence.audit.truth import Truth
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.settings import DecoySettings
from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs
from psmconfidence.table.psms import DECOY, Psms, concatenate

THRESHOLDS = (0.001, 0.005, 0.01, 0.02, 0.05, 0.1)
MATCHES_IN_SUMMARY = 100  # of each level
_WINDOWS_IN_SUMMARY = 200


@dataclass(frozen=True, kw_only=True)
class AuditSettings:
    fdr: float = 0.01
    window: int = WINDOW
    columns: Mapping[str, str]  # the user's choice of names, by role
    decoys: DecoySettings


@dataclass(frozen=True)
class Audit:
    levels: dict[str, Level]
    calibration: Calibration | None
    summary: dict[str, Any]
    false_matches: list[dict[str, Any]]  # those accepted at the FDR that is judged


def audit_files(paths: Sequence[str], truth: Truth, settings: AuditSettings) -> Audit:
    notes = Notes()
    results = [read_results(path, settings.columns, settings.decoys, notes) for path in paths]
    psms = concatenate([table for table, _ in results])
    files = psms.files
    decoys = find_decoys(psms, settings.decoys, notes, truth.entrapment_string)
    targets = (psms.columns["best"] == 1) & (decoys.label != DECOY)
    if decoys.shared is not None:  # the tool that is audited reported them as decoys
        targets &= ~decoys.shared
    links = targets[psms.link_hit] & ~decoys.protein_is_decoy[psms.link_protein]
    hit, protein = psms.link_hit[links], psms.link_protein[links]
    if not len(hit):
        raise UnsuitableDataError(f"{files}: no target names a protein, so none can be judged")
    absent = truth.absent(psms.accessions, decoys.protein_is_decoy, files, notes)
    judged = np.bincount(hit, minlength=len(psms)) > 0
    is_false = np.bincount(hit[~absent[protein]], minlength=len(psms)) == 0
    if unnamed := int((targets & ~judged).sum()):
        notes.warn(f"{unnamed} target PSMs name no protein and are left out.")

    levels = _peptide_levels(psms, judged, is_false, truth.ratio(of_proteins=False), notes)
    leader = leaders(psms, hit, protein, [group for _, groups in results for group in groups])
    if level := _protein_level(psms, hit, protein, leader, absent, truth.ratio(of_proteins=True)):
        levels["protein"] = level
    levels = {name: level for name, level in levels.items() if len(level.reported)}
    if not levels:
        raise UnsuitableDataError(f"{files}: no target has a q-value. Give -column:q_value.")
    if truth.entrapment_string and abs(truth.entrapment_ratio - 1) <= RATIO_TOLERANCE:
        original = original_proteins(psms.accessions, truth.entrapment_string)
        if (original[protein] >= 0).any():
            twins = {
                "peptide": twin_peptides(psms, hit, protein, is_false, original),
                "protein": np.append(leader, -1)[original],
            }
            levels |= {k: replace(levels[k], twin=twins[k]) for k in twins if k in levels}
    matches = false_matches(psms, levels, hit, protein, leader, settings.fdr)
    warn_of_contaminants(matches, notes)
    if not truth.entrapment_ratio and "psm" in levels:
        notes.warn(
            "False matches to present proteins cannot be seen, so the PSM and peptide figures are"
            " lower bounds. -entrapment_ratio, absent over present peptides, corrects for them."
        )
    calibration = None
    if (rows := judged & ~np.isnan(psms.columns.get("pep", np.nan))).any():
        weights = is_false[rows] * (1 + 1 / truth.ratio(of_proteins=False))
        calibration = pep_calibration(psms.columns["pep"][rows], weights, settings.window)
    summary = _summary(levels, calibration, settings.fdr, notes)
    summary |= {"files": list(paths), "decoy_marker": decoys.description, "truth": _stated(truth)}
    summary["false_matches"] = [
        {key: entry[key] for key in entry if key not in ("file", "spectrum")}
        for name in levels
        for entry in [entry for entry in matches if entry["level"] == name][:MATCHES_IN_SUMMARY]
    ]
    return Audit(levels, calibration, summary, matches)


def _stated(truth: Truth) -> dict[str, Any]:
    return {key: value for key, value in vars(truth).items() if value and key[0] != "_"}


def _peptide_levels(
    psms: Psms, judged: Bools, is_false: Bools, ratio: float, notes: Notes
) -> dict[str, Level]:
    def of_psms(role: str, complete: bool) -> Level:
        rows = np.flatnonzero(judged & ~np.isnan(psms.columns[role]))
        reported = psms.columns[role][rows]
        return Level(reported, is_false[rows], psms.peptide[rows], ratio, True, complete, rows)

    levels, complete = {}, bool(np.isfinite(ratio))
    if "q_value" in psms.columns:
        levels["psm"] = of_psms("q_value", complete)
        if missing := int(judged.sum()) - len(levels["psm"].reported):
            notes.warn(f"{missing} target PSMs have no q-value and are left out.")
    if "proteinsfirst_q_value" in psms.columns:
        # Absent proteins fail the protein cut, so nothing mirrors false matches to accepted ones.
        levels["proteinsfirst_psm"] = of_psms("proteinsfirst_q_value", False)
    if role := next((key for key in ("peptide_q_value", "q_value") if key in psms.columns), None):
        each = of_psms(role, complete)
        level = _merged(each.reported, each.is_false, each.cluster, ratio, role != "q_value")
        spectrum = psms.reference_key[psms.spectrum[each.entry]]
        order = np.lexsort((spectrum, each.reported, each.cluster))
        best = each.entry[order[starts_of_runs(each.cluster[order])]]
        levels["peptide"] = replace(level, complete=complete, best_hit=best)
    return levels


def _protein_level(
    psms: Psms, hit: Ints, protein: Ints, leader: Ints, absent: Bools, ratio: float
) -> Level | None:
    """A group counts once, and is false if all of its members are absent."""
    if (stated := psms.protein_columns.get("protein_q_value")) is not None:
        return _merged(-stated[protein], absent[protein], leader[protein], ratio, True)
    if "q_value" not in psms.columns:
        return None
    # What a plain PSM filter lets in. A peptide that a present protein explains accuses no other.
    explained = np.bincount(hit[~absent[protein]], minlength=len(psms)) > 0
    q_value = np.where(absent[protein] & explained[hit], np.nan, psms.columns["q_value"][hit])
    return _merged(q_value, absent[protein], leader[protein], ratio, False)


def _merged(q_value: Floats, is_false: Bools, key: Ints, ratio: float, promised: bool) -> Level:
    """One entry a key: with its lowest q-value, and false if all its rows are."""
    lowest = np.full(key.max(initial=-1) + 1, np.nan)
    np.fmin.at(lowest, key, q_value)
    found = np.flatnonzero(~np.isnan(lowest))
    is_true = np.bincount(key[~is_false], minlength=len(lowest)) > 0
    return Level(lowest[found], ~is_true[found], found, ratio, promised)


def _verdict(outcomes: dict[str, str | None], notes: Notes) -> str:
    """The worst outcome. The PSMs after ProteinsFirst can refute a claim but never confirm one."""
    if "exceeded" in outcomes.values():
        return "exceeded"
    found = {outcome for name, outcome in outcomes.items() if name != "proteinsfirst_psm"} - {None}
    if notes.doubts or not found or "inconclusive" in found:
        return "inconclusive"
    return "held" if found == {"held"} else "not refuted"


def _summary(
    levels: dict[str, Level], calibration: Calibration | None, fdr: float, notes: Notes
) -> dict[str, Any]:
    described: dict[str, Any] = {
        name: {
            "has_own_q_value": level.promised,
            "targets": len(level.reported),
            **level.at(fdr),
            **level.errors(),
            "thresholds": [level.at(threshold) for threshold in sorted({*THRESHOLDS, fdr})],
        }
        for name, level in levels.items()
    }
    windows = None
    if calibration:
        step = -(-len(calibration.actual) // _WINDOWS_IN_SUMMARY)
        windows = {
            "window": calibration.window,
            "rmse": calibration.rmse,
            "reported": calibration.reported[::step],
            "actual": calibration.actual[::step],
        }
    return {
        "verdict": _verdict({name: level["outcome"] for name, level in described.items()}, notes),
        "warnings": notes.warnings,
        "fdr": fdr,
        "levels": described,
        "pep_calibration": windows,
    }
