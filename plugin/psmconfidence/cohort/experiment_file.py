"""The values of an experiment as a Parquet table, with a row group for each of its files."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from psmconfidence.cohort.evidence import Extraction, FileEvidence
from psmconfidence.cohort.gather import Experiment
from psmconfidence.cohort.share import Share, shares, without_confidence
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import ProteinValues
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.parquet import reading, writing
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools
from psmconfidence.table.psms import DECOY

_KIND = "experiment"
_HASHED_SCORES = "0.2.0"  # the release whose fingerprints hold the transformed scores
_READ_OTHERWISE = (
    " If you did, the release that wrote the experiment misread this file's peptides or spectra:"
    " write its evidence again, and gather again."
)
_PROTEIN_COLUMNS = {"group": np.int64, "q_value": float, "accepted": bool, "is_decoy": bool}


@dataclass(frozen=True)
class Stored:
    shares: list[Share]
    proteins: ProteinValues | None
    psm_fdr: float
    record: dict[str, str]  # the options of the gather
    notes: Notes


def write_experiment(
    outputs: Outputs, path: str, experiment: Experiment, record: Mapping[str, str]
) -> None:
    proteins = experiment.best.proteins
    about = {
        "record": dict(record),
        "psm_fdr": experiment.best.fdr,
        "notes": asdict(experiment.notes),
        "fingerprints": [file.fingerprint for file in experiment.files],
        "names": [os.path.basename(file.file) for file in experiment.files],
        "proteins": proteins
        and {
            "accessions": list(proteins.row),
            "fdr": proteins.fdr,
            **{name: getattr(proteins, name) for name in _PROTEIN_COLUMNS},
        },
    }
    schema = pa.table(max(shares(experiment), key=lambda share: len(share["pep"]))).schema
    with writing(outputs, path, _KIND, schema, about) as writer:
        for share in shares(experiment):
            table = pa.table(share, schema)
            writer.write_table(table, row_group_size=max(len(table), 1))


def read_experiment(path: str, files: list[Extraction]) -> Stored:
    with reading(path, _KIND, "-out_experiment") as (file, about):
        found, taken, notes = [], set[int](), Notes(**about["notes"])
        for extraction in files:
            evidence, group = extraction.evidence, _row_group(file, about, extraction, taken)
            if group is None:
                raise UnsuitableDataError(
                    f"{evidence.file}: its evidence is not in {path}. Give the file that it"
                    " was made from, with the same -score and -decoy_string options."
                    + _READ_OTHERWISE
                    * (about["version"] == _HASHED_SCORES)
                )
            taken.add(group)
            table = file.read_row_group(group)
            share = {name: table[name].to_numpy() for name in table.column_names}
            if about["version"] == _HASHED_SCORES:
                share = _without_misfits(share, _misfits(table, about, extraction), evidence, notes)
            found.append(share)
        proteins = None
        if listed := about["proteins"]:
            columns: dict[str, np.ndarray] = {
                name: np.array(listed[name], kind) for name, kind in _PROTEIN_COLUMNS.items()
            }
            rows = {name: row for row, name in enumerate(listed["accessions"])}
            proteins = ProteinValues(row=rows, fdr=listed["fdr"], **columns)
        return Stored(found, proteins, about["psm_fdr"], about["record"], notes)


def _row_group(
    file: pq.ParquetFile, about: dict[str, Any], extraction: Extraction, taken: set[int]
) -> int | None:
    listed: list[str] = about["fingerprints"]
    evidence = extraction.evidence
    fingerprint = evidence.fingerprint
    if about["version"] != _HASHED_SCORES:
        # Of copies of one file only one counts, so each must get its own part.
        alike = [group for group, text in enumerate(listed) if text == fingerprint]
        name = os.path.basename(evidence.file)
        return min(alike, key=lambda at: (at in taken, about["names"][at] != name), default=None)
    if (fingerprint := evidence.digest(evidence.score)) in listed:
        return listed.index(fingerprint)
    # That release's fingerprint changes with the processor, and with a corrected modification.
    is_tied, fitting = _is_tied(extraction), []
    for group in range(file.num_row_groups):
        if file.metadata.row_group(group).num_rows == len(is_tied):
            table = file.read_row_group(group)
            tells = (table["protein"].to_numpy() >= 0) & ~is_tied
            if tells.any() and not _differs(table, about, evidence)[~is_tied].any():
                fitting.append(group)
    return fitting[0] if len(fitting) == 1 else None


def _is_tied(extraction: Extraction) -> Bools:
    """Ties are settled by the peptides' spellings, so a correction can settle them otherwise."""
    spectrum, best, score = extraction.psms.spectrum, extraction.best, extraction.raw_score
    top = np.full(len(extraction.psms.spectrum_run), np.nan)
    top[spectrum[best]] = score[best]
    return np.bincount(spectrum, score == top[spectrum])[spectrum[best]] > 1


def _differs(table: pa.Table, about: dict[str, Any], evidence: FileEvidence) -> Bools:
    """The rows whose decoy label or assigned protein cannot be those of the file's best hit."""
    psms, protein = evidence.psms, table["protein"].to_numpy()
    names = about["proteins"]["accessions"] if about["proteins"] else []
    rows = {name: row for row, name in enumerate(names)}
    own = np.array([rows.get(name, -1) for name in psms.accessions], np.int64)[psms.link_protein]
    is_held = np.bincount(psms.link_hit, own == protein[psms.link_hit], len(psms)) > 0
    # The gather makes a target of a decoy whose peptide is a target in another file.
    invents_a_decoy = table["is_decoy"].to_numpy() & (psms.label != DECOY)
    differs: Bools = ((protein >= 0) & ~is_held) | invents_a_decoy
    return differs


def _misfits(table: pa.Table, about: dict[str, Any], extraction: Extraction) -> Bools:
    """The rows whose values were those of another hit of their spectrum."""
    evidence = extraction.evidence
    if evidence.digest(evidence.score) in about["fingerprints"]:
        return np.zeros(len(table), bool)
    was_a_target = ~table["is_decoy"].to_numpy() & (evidence.psms.label == DECOY)
    misfits: Bools = _is_tied(extraction) & (_differs(table, about, evidence) | was_a_target)
    return misfits


def _without_misfits(share: Share, misfits: Bools, evidence: FileEvidence, notes: Notes) -> Share:
    if misfits.any():
        notes.warn(
            f"{evidence.file}: in {misfits.sum()} spectra with tied hits, another hit is the best"
            " than in release 0.2.0, which wrote the experiment. They get q-values of 1. Repeat"
            " steps 1 and 2 to include them."
        )
    return without_confidence(share, misfits, evidence.psms.label == DECOY)
