"""The values of an experiment as a Parquet table, with a row group for each of its files."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np
import pyarrow as pa

from psmconfidence.cohort.evidence import FileEvidence
from psmconfidence.cohort.gather import Experiment
from psmconfidence.cohort.share import Share, shares
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import ProteinValues
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.parquet import reading, writing
from psmconfidence.notes import Notes

_KIND = "experiment"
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
        "proteins": proteins
        and {
            "accessions": list(proteins.row),
            "fdr": proteins.fdr,
            **{name: getattr(proteins, name) for name in _PROTEIN_COLUMNS},
        },
    }
    schema = pa.table(next(shares(experiment))).schema
    with writing(outputs, path, _KIND, schema, about) as writer:
        for share in shares(experiment):
            table = pa.table(share)
            writer.write_table(table, row_group_size=max(len(table), 1))


def read_experiment(path: str, files: list[FileEvidence]) -> Stored:
    with reading(path, _KIND, "-out_experiment") as (file, about):
        found = []
        for evidence in files:
            if evidence.fingerprint not in about["fingerprints"]:
                raise UnsuitableDataError(
                    f"{evidence.file}: its evidence is not in {path}. Give the file that it"
                    " was made from, with the same -score and -decoy_string options."
                )
            table = file.read_row_group(about["fingerprints"].index(evidence.fingerprint))
            found.append({name: table[name].to_numpy() for name in table.column_names})
        proteins = None
        if listed := about["proteins"]:
            columns: dict[str, np.ndarray] = {
                name: np.array(listed[name], kind) for name, kind in _PROTEIN_COLUMNS.items()
            }
            rows = {name: row for row, name in enumerate(listed["accessions"])}
            proteins = ProteinValues(row=rows, fdr=listed["fdr"], **columns)
        return Stored(found, proteins, about["psm_fdr"], about["record"], Notes(**about["notes"]))
