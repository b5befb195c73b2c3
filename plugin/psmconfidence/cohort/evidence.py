"""What one scored file contributes to an experiment: its best hits, and how far to trust them."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from psmconfidence.cohort.file_score import LEARNT, Scale, file_scores
from psmconfidence.engines.addresses import addresses
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.curve.step import fit_search
from psmconfidence.notes import Notes
from psmconfidence.search.decoy_checks import marginal_doubt
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import Search, has_enough_decoys, prepare, rank_the_rest
from psmconfidence.settings import Settings
from psmconfidence.table import fields, searches
from psmconfidence.table.arrays import Floats, Ints, distinct, ranges
from psmconfidence.table.psms import DECOY, TARGET, Psms, Run, concatenate
from psmconfidence.table.sorting import rows_of_each
from psmconfidence.table.texts import Texts, combine


@dataclass(frozen=True)
class RunState:
    name: str
    spectra_file: str
    doubts: str  # why PSMConfidence did not vouch for it; empty if it did, or never saw it
    is_marginal: bool  # chance alone gives these doubts to some runs of a large cohort
    rests_on_peps: bool  # it has too few decoys, and PEPs that can stand in for them
    engine: str = ""
    search: searches.Search = field(default_factory=searches.Search)
    method: str = ""  # by which PSMConfidence scored it


@dataclass(frozen=True)
class FileEvidence:
    file: str
    runs: list[RunState]
    scales: list[Scale]
    notes: Notes
    failure: str  # why a file with hits gave no best hits
    decoy_marker: str
    spectra: int
    hits: int
    # One entry a best hit. `psms` holds their sequences, labels and proteins, and nothing else.
    psms: Psms
    run: Ints
    scale: Ints
    raw_score: Floats
    score: Floats  # higher is better
    pep: Floats  # of PSMConfidence; NaN without one
    # Of its spectrum, by which another file's hit on it is known. See engines/addresses.py.
    spectrum_number: Ints
    mz: Floats
    rt: Floats

    @property
    def fingerprint(self) -> str:
        """Finds a file's part of the experiment again, whatever the file is called by then."""
        # `score` may be a logarithm, whose last digit depends on the processor.
        best = self.raw_score[self.score.argmax()] if len(self.score) else 0
        return self.digest(self.raw_score - best)

    def digest(self, scores: Floats) -> str:
        keys = combine(self.psms.sequence_key, scores.view(np.uint64))
        keys = combine(keys, 2 * self.run.astype(np.int64) + self.psms.label)
        states = repr([(bool(run.doubts), run.rests_on_peps) for run in self.runs]).encode()
        return hashlib.blake2b(keys.tobytes() + states, digest_size=16).hexdigest()


@dataclass(frozen=True)
class Extraction:
    """The evidence, and what else the outputs need. The arrays have one entry a hit."""

    evidence: FileEvidence
    psms: Psms
    best: Ints  # the rows of the evidence
    label: Ints
    rank: Ints
    raw_score: Floats


def extract(path: str, psms: Psms, settings: Settings) -> Extraction:
    psms, notes, failure = concatenate([psms]), Notes(), ""
    psms.tell(notes)
    decoys = find_decoys(psms, settings, notes)
    raw, score = np.full((2, len(psms)), np.nan)
    rank, scale = np.zeros(len(psms), np.int32), np.full(len(psms), -1, np.int16)
    pep = _own_pep(psms)
    doubts = [
        run.findings.get("doubts", "") if run.findings.get("verdict") == "doubtful" else ""
        for run in psms.runs
    ]
    scored = file_scores(psms, settings, notes) if len(psms) else []
    marginal, spectra = "", len(psms.spectrum_run)
    for number, (_, group) in enumerate(scored):
        try:
            search, rank[group.rows] = prepare(
                psms, group, decoys.label, None, notes, decoys.shared
            )
        except UnsuitableDataError as error:
            failure = str(error)
            continue
        raw[group.rows], score[search.rows] = group.raw, search.score
        scale[search.rows[search.winner]] = number
        spectra -= search.merged_entries
        if any(doubts):
            marginal = marginal_doubt(search)
        if _lacks_a_verdict(search) and scored[number][0].kind != LEARNT:
            _judge_again(search, pep, doubts)
    rank_the_rest(rank, psms.spectrum)
    if any(run.findings.get("group:by") for run in psms.runs):
        notes.warn(
            "PSMConfidence ran with -group:by. Its q-value holds within the groups, and the values"
            " of ProteinsFirst only overall."
        )
    best = np.flatnonzero(scale >= 0)
    label = np.where(decoys.label[best] == DECOY, DECOY, TARGET).astype(np.int8)
    protein_label = np.where(decoys.protein_is_decoy, DECOY, TARGET).astype(np.int8)
    members = rows_of_each(psms.run[best], len(psms.runs))
    runs = [
        RunState(
            run.name,
            run.spectra_file,
            doubt,
            bool(doubt) and doubt == marginal,
            _rests_on_peps(run, label[own], pep[best[own]]),
            run.engine,
            replace(run.search, parameters={}),
            run.findings.get("method_used", ""),
        )
        for run, doubt, own in zip(psms.runs, doubts, members, strict=True)
    ]
    evidence = FileEvidence(
        path,
        runs,
        [entry for entry, _ in scored],
        notes,
        failure,
        decoys.description,
        spectra,
        len(psms),
        _part(replace(psms, protein_label=protein_label), best, label),
        psms.run[best].astype(np.int32),
        scale[best],
        raw[best],
        score[best],
        pep[best],
        *addresses(psms, best),
    )
    return Extraction(evidence, psms, best, decoys.label, rank, raw)


def _own_pep(psms: Psms) -> Floats:
    """Only our PEPs are known to count false matches well enough."""
    if fields.CURVE_POSTERIOR.name in psms.parameter_names:
        for key in (fields.OWN_PEP, fields.PEP.name):
            if key in psms.columns:
                return psms.columns[key].copy()
    return np.full(len(psms), np.nan)


def _rests_on_peps(run: Run, label: Ints, pep: Floats) -> bool:
    counted_by_decoys = (
        run.findings.get("basis") == "competition" and run.findings.get("separate_search") != "true"
    )
    has_peps = len(pep) > 0 and not np.isnan(pep).any()
    return has_peps and not counted_by_decoys and not has_enough_decoys(label == DECOY)


def _lacks_a_verdict(search: Search) -> bool:
    """Files of format version 1 do not say whether their decoy-free fit was doubtful."""
    psms = search.psms
    is_ours = fields.CURVE_POSTERIOR.name in psms.parameter_names
    return (
        is_ours
        and not search.has_enough_decoys
        and not any("verdict" in run.findings for run in psms.runs)
    )


def _judge_again(search: Search, pep: Floats, doubts: list[str]) -> None:
    try:
        curve = fit_search(search, "auto", 0, 0.01)
        pep[search.rows], doubt = curve.values.pep, " ".join(curve.doubts)
    except UnsuitableDataError as error:
        doubt = str(error)
    for run in distinct(search.psms.run[search.rows]):
        doubts[run] = doubt


def _part(psms: Psms, rows: Ints, label: Ints) -> Psms:
    starts, ends = (np.searchsorted(psms.link_hit, rows, side) for side in ("left", "right"))
    used, protein = np.unique(psms.link_protein[ranges(starts, ends - starts)], return_inverse=True)
    names = [psms.accessions[row] for row in used]
    return peptide_psms(
        psms.sequence[rows].compact(),
        label,
        names,
        psms.protein_label[used],
        np.repeat(np.arange(len(rows), dtype=np.int32), ends - starts),
        protein.astype(np.int32),
        parameter_names={key: psms.parameter_names.get(key, key) for key in psms.protein_columns},
        protein_columns={key: column[used] for key, column in psms.protein_columns.items()},
        unimod_numbers=psms.unimod_numbers,
        descriptions={name: psms.descriptions[name] for name in names if name in psms.descriptions},
    )


def peptide_psms(
    sequence: Texts,
    label: Ints,
    accessions: list[str],
    protein_label: Ints,
    link_hit: Ints,
    link_protein: Ints,
    **more: Any,
) -> Psms:
    """A table that knows no spectra."""
    zeros = np.broadcast_to(np.int32(0), len(label))
    return Psms(
        runs=[Run("", "1")],
        spectrum_run=np.zeros(1, np.int32),
        spectrum_reference=Texts.of([""]),
        spectrum=zeros,
        sequence=sequence,
        charge=zeros,
        label=label,
        columns={},
        accessions=accessions,
        protein_label=protein_label,
        link_hit=link_hit,
        link_protein=link_protein,
        **more,
    )
