"""Read a table of PSMs, peptides or proteins from any tool."""

import re
from collections.abc import Mapping

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.tables.delimited import Table, TableFile
from psmconfidence.formats.tables.reported_names import RATES, find_column
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import (
    DECOY,
    TARGET,
    UNLABELLED,
    Psms,
    Run,
    distinct_links,
    number_proteins,
)
from psmconfidence.table.scores import plain_name
from psmconfidence.table.texts import Texts

_FLANKED = re.compile(r"[A-Z*_-]\.(.+)\.[A-Z*_-]")
_WORDS = {
    **dict.fromkeys(("decoy", "d"), DECOY),
    **dict.fromkeys(("target", "t", "c", "target+decoy", "t|d", "d|t", "t|c", "c|t"), TARGET),
    "": UNLABELLED,
}
_YES, _NO = ("true", "1", "1.0", "yes", "y", "+"), ("false", "0", "0.0", "no", "n", "-1", "-1.0")


def read_psm_table(
    path: str, chosen: Mapping[str, str], numbers: tuple[str, ...] = ()
) -> tuple[Psms, Texts | None]:
    """One spectrum a row of the first rank, and each row's assigned protein if that is stated.

    The columns are the error rates and `numbers`. Without peptides, sequences are empty.
    """
    file = TableFile(path)
    header = {name: name for name in file.header}
    roles = (*RATES, "proteins", "peptide", "decoy", "rank")
    found = {role: name for role in roles if (name := find_column(role, header, chosen, path))}
    if "proteins" not in found:
        raise UnsuitableDataError(
            f"{path}: no column of proteins among {', '.join(file.header)[:400]}. Name it with"
            " -column:proteins."
        )
    # Our own tables list the proteins with ';' and name the assigned one beside them.
    is_ours = {"protein", "protein_q_value", "is_decoy"} <= header.keys()
    table = file.read({*found.values(), *numbers, *["protein"] * is_ours}, found["proteins"])
    rows = np.arange(len(table.lines))
    if "rank" in found and "peptide" in found:
        rank = table.numbers(found["rank"])
        rows = rows[~(rank > (0 if (rank == 0).any() else 1))]
    peptides = table.cells[found["peptide"]] if "peptide" in found else [""] * len(table.lines)
    sequence = Texts.of(m[1] if (m := _FLANKED.fullmatch(text)) else text for text in peptides)
    label = _labels(table, found["decoy"]) if "decoy" in found else np.full(len(peptides), -1)
    lists = table.cells[found["proteins"]]
    accessions, link_hit, link_protein = _links([lists[row] for row in rows], is_ours)
    names = [*(found[role] for role in RATES if role in found), *numbers]
    psms = Psms(
        runs=[Run(path, "1")],
        spectrum_run=np.zeros(len(rows), np.int32),
        spectrum_reference=Texts.of([""])[rows * 0],
        spectrum=np.arange(len(rows)),
        sequence=sequence[rows],
        charge=np.zeros(len(rows), np.int16),
        label=label[rows].astype(np.int8),
        columns={name: table.numbers(name)[rows] for name in names},
        accessions=accessions,
        protein_label=np.full(len(accessions), UNLABELLED, np.int8),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names=header,
    )
    return psms, Texts.of(table.cells["protein"])[rows] if is_ours else None


def _labels(table: Table, name: str) -> Ints:
    # Percolator's Label is 1 for a target; every other flag is set for a decoy.
    yes, no = (TARGET, DECOY) if plain_name(name) == "label" else (DECOY, TARGET)
    meaning = _WORDS | dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
    texts, codes = Texts.of(table.cells[name]).distinct()
    words = [text.lower() for text in texts]
    if "+" in words:  # MaxQuant leaves the cell of a target empty
        meaning[""] = no
    if "f" in words:  # R's T and F
        meaning |= {"t": yes, "f": no}
    for text, word in zip(texts, words, strict=True):
        if word not in meaning:
            raise table.error(name, table.cells[name].index(text), "is neither target nor decoy")
    return np.array([meaning[word] for word in words])[codes]


def _links(lists: list[str], is_ours: bool) -> tuple[list[str], Ints, Ints]:
    mark = ";" if is_ours or any(";" in text for text in lists) else ","
    names = [[name for part in text.split(mark) if (name := part.strip())] for text in lists]
    accessions, protein = number_proteins([name for row in names for name in row])
    hit = np.repeat(np.arange(len(names)), np.fromiter(map(len, names), np.int64, len(names)))
    return accessions, *distinct_links(hit, protein, len(accessions))
