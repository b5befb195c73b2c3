"""Bring any tool's results into one shape: each spectrum's best hit, with the rates reported."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.assigned_proteins import assigned_proteins
from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from psmconfidence.formats.source import Source
from psmconfidence.formats.tables.psms import read_psm_table
from psmconfidence.formats.tables.reported_names import RATES, find_column, names_for
from psmconfidence.formats.written_groups import groups_of_document, groups_of_table
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import compete
from psmconfidence.search.scoring import ScoreGroup, score_groups
from psmconfidence.settings import DecoySettings, ScoreSettings
from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import ScoreType, may_be_score, plain_name
from psmconfidence.table.sorting import joint_order
from psmconfidence.table.texts import Texts, find

# D/T may pass 1 a little; beyond this the column is something else.
_LARGEST_RATE = 2.0
_WORST = -1e200
_MZTAB, _MZTAB_HEAD = re.compile(rb"^MTD\tmzTab-version", re.MULTILINE), 1 << 16
_BEFORE_MARKUP = b"\xef\xbb\xbf \t\r\n"


def read_results(
    path: str, chosen: Mapping[str, str], settings: DecoySettings, notes: Notes
) -> tuple[Psms, list[list[str]]]:
    """The table, and the protein groups if they are ours.

    The columns are named as in RATES, and `best` is 1 for the hits that count.
    The protein column protein_q_value is negated, so that joining files keeps the lowest.
    """
    head = next(Source.open(path).chunks(), b"").lstrip(_BEFORE_MARKUP)
    if _MZTAB.search(head[:_MZTAB_HEAD]):
        raise UnsuitableDataError(
            f"{path}: is mzTab, which holds several tables. Give the mzIdentML or the table of"
            " PSMs that it was made from."
        )
    if is_markup := head.startswith(b"<"):
        wanted = {name for role in RATES for name in names_for(role)}
        wanted |= {plain_name(name) for name in chosen.values() if name}
        request = Request(
            lambda name: may_be_score(name) or plain_name(name) in wanted,
            protein_columns=True,
            original=False,
        )
        document = read_document(path, request)
        psms, assigned = document.psms, assigned_proteins(document)
        groups = [] if assigned is None else groups_of_document(document)
    else:
        psms, assigned = read_psm_table(path, chosen)
        groups = [] if assigned is None else groups_of_table(path)
    if not len(psms):
        raise UnsuitableDataError(f"{path}: holds no PSMs")

    rates = _rates(psms, chosen, path, notes)
    if not psms.sequence.lengths.any():
        notes.warn(
            f"{path}: has no peptides, so it is read as a list of proteins. If it lists"
            " PSMs, give -column:peptide."
        )
        stated = rates.get("protein_q_value", rates.get("q_value"))
        rates = {} if stated is None else {"protein_q_value": stated}
        # A made-up peptide for each row keeps its proteins together as one group.
        file = path.encode(errors="replace").hex()
        psms = replace(psms, sequence=Texts.of(f"{file} {row}" for row in range(len(psms))))
    listed = _listed_q_values(psms)
    if not rates and listed is None:
        raise UnsuitableDataError(
            f"{path}: reports no q-value among"
            f" {', '.join(dict.fromkeys([*psms.parameter_names.values(), *psms.columns]))[:400]}."
            " Name it with -column:q_value, or run PSMConfidence first."
        )
    best = _best_hits(psms, rates, settings) if is_markup else np.ones(len(psms), bool)
    of_hits = rates.pop("protein_q_value", None)
    protein = listed if of_hits is None else _by_protein(psms, of_hits, best, assigned)
    psms = replace(
        psms,
        columns={**rates, "best": best.astype(float)},
        protein_columns={} if protein is None else {"protein_q_value": -protein},
    )
    return psms, groups


def _rates(psms: Psms, chosen: Mapping[str, str], path: str, notes: Notes) -> dict[str, Floats]:
    # The main score is the last tool's word, so it goes before parameters of the same meaning.
    main = {run.main_score: run.main_score for run in psms.runs if run.main_score}
    present = {
        key: psms.parameter_names.get(key, key)
        for key, column in psms.columns.items()
        if np.isfinite(column).any()
    }
    rates = {}
    for role in RATES:
        key = None if chosen.get(role) else find_column(role, main, {}, path)
        if (key := key or find_column(role, present, chosen, path)) not in present or not key:
            continue
        column = psms.columns[key]
        if not (wrong := column[(column < 0) | (column > _LARGEST_RATE)]).size:
            rates[role] = column.clip(max=1.0)
            continue
        message = f"{path}: '{present[key]}' holds {wrong[0]:g}, so it is not a rate from 0 to 1"
        if role != "pep" or chosen.get(role):
            raise UnsuitableDataError(message)
        notes.warn(f"{message} and is not judged.")
    return rates


def _best_hits(psms: Psms, rates: dict[str, Floats], settings: DecoySettings) -> Bools:
    """By the reported rates; ties are settled by the search score, then as PSMConfidence does."""
    if np.bincount(psms.spectrum).max() == 1 and not psms.references_repeat:
        return np.ones(len(psms), bool)
    merit = np.full(len(psms), _WORST)
    try:
        for group in score_groups(psms, ScoreSettings(), Notes()):
            merit[group.rows] = np.nan_to_num(group.score, nan=_WORST)
    except UnsuitableDataError:
        pass  # the rates alone decide
    for role in ("pep", "q_value"):
        if role in rates:
            merit = joint_order(np.nan_to_num(-rates[role], nan=_WORST), merit)
    group = ScoreGroup(ScoreType("q-value", "score", True), np.arange(len(psms)), merit, merit)
    decoys = find_decoys(psms, settings, Notes())
    return compete(psms, group, decoys.label, None, Notes(), decoys.shared)[1] == 1


def _listed_q_values(psms: Psms) -> Floats | None:
    """From the file's own protein list."""
    for key, column in psms.protein_columns.items():
        if plain_name(key) in (*names_for("protein_q_value"), *names_for("q_value")):
            return np.abs(column)  # idXML's come negated
    return None


def _by_protein(psms: Psms, of_hits: Floats, best: Bools, assigned: Texts | None) -> Floats:
    hit, protein = psms.link_hit, psms.link_protein
    if assigned is not None:
        protein = find(assigned.keys(), Texts.of(psms.accessions).keys())
        hit, protein = np.flatnonzero(protein >= 0), protein[protein >= 0]
    q_value = np.full(len(psms.accessions), np.nan)
    np.fmin.at(q_value, protein[best[hit]], of_hits[hit[best[hit]]])
    return q_value
