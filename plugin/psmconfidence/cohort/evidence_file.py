"""The evidence of one file as a Parquet table, with one row a best hit."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pyarrow as pa

from psmconfidence.cohort.evidence import FileEvidence, RunState, peptide_psms
from psmconfidence.cohort.file_score import Scale
from psmconfidence.formats.arrow import string_array, texts_of
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.parquet import reading, writing
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import offsets_of
from psmconfidence.table.psms import DECOY
from psmconfidence.table.searches import Search, SearchedModification, Tolerance

_KIND = "evidence"
_ARRAYS = ("run", "scale", "raw_score", "score", "pep", "spectrum_number", "mz", "rt")
_FACTS = ("file", "failure", "decoy_marker", "spectra", "hits")


def write_evidence(outputs: Outputs, path: str, evidence: FileEvidence) -> None:
    psms = evidence.psms
    offsets = offsets_of(np.bincount(psms.link_hit, minlength=len(psms))).astype(np.int32)
    table = pa.table(
        {
            "sequence": string_array(psms.sequence),
            "is_decoy": psms.label == DECOY,
            "proteins": pa.ListArray.from_arrays(offsets, psms.link_protein),
            **{name: getattr(evidence, name) for name in _ARRAYS},
        }
    )
    about = {
        **{name: getattr(evidence, name) for name in _FACTS},
        "runs": [asdict(run) for run in evidence.runs],
        "scales": [asdict(scale) for scale in evidence.scales],
        "notes": asdict(evidence.notes),
        "unimod_numbers": sorted(psms.unimod_numbers),
        "proteins": {
            "accessions": psms.accessions,
            "is_decoy": psms.protein_label,
            "descriptions": psms.descriptions,
            "scores": psms.protein_columns,
            "score_names": psms.parameter_names,
        },
    }
    with writing(outputs, path, _KIND, table.schema, about) as writer:
        writer.write_table(table)


def read_evidence(path: str) -> FileEvidence:
    with reading(path, _KIND, "-out_evidence") as (file, about):
        table, proteins = file.read(use_threads=False), about["proteins"]
        lists = table["proteins"].combine_chunks()
        psms = peptide_psms(
            texts_of(table["sequence"]),
            table["is_decoy"].to_numpy().astype(np.int8),
            proteins["accessions"],
            np.array(proteins["is_decoy"], np.int8),
            np.repeat(np.arange(len(table), dtype=np.int32), np.diff(lists.offsets.to_numpy())),
            lists.flatten().to_numpy(),
            parameter_names=proteins["score_names"],
            protein_columns={key: np.array(v, float) for key, v in proteins["scores"].items()},
            descriptions=proteins["descriptions"],
            unimod_numbers=frozenset(about.get("unimod_numbers", ())),
        )
        if "spectrum_number" not in table.column_names:
            table = _with_unknown_spectra(table)
        return FileEvidence(
            **{name: about[name] for name in _FACTS},
            runs=[
                RunState(**run | {"search": _search(run.get("search", {}))})
                for run in about["runs"]
            ],
            scales=[Scale(**scale) for scale in about["scales"]],
            notes=Notes(**about["notes"]),
            psms=psms,
            # Copies, so that Arrow's buffers can go.
            **{name: table[name].to_numpy().copy() for name in _ARRAYS},
        )


def _search(facts: dict[str, Any]) -> Search:
    """Release 0.2.0 wrote none."""
    names = ("precursor_tolerance", "fragment_tolerance")
    tolerances: dict[str, Any] = {n: Tolerance(**facts[n]) for n in names if facts.get(n)}
    modifications = tuple(SearchedModification(**one) for one in facts.get("modifications", ()))
    return replace(Search(**facts), **tolerances, modifications=modifications)


def _with_unknown_spectra(table: pa.Table) -> pa.Table:
    """Release 0.2.0 did not name them. By the rows' places, a copy of a table is still known."""
    unknown = pa.array(np.full(len(table), np.nan, np.float32))
    table = table.append_column("spectrum_number", pa.array(np.arange(len(table), dtype=np.int32)))
    return table.append_column("mz", unknown).append_column("rt", unknown)
