"""Read a table of PSMs, peptides or proteins from any tool."""

import re
from collections.abc import Mapping
from functools import reduce

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.tables.delimited import Table, TableFile
from psmconfidence.formats.tables.protein_lists import split_cells
from psmconfidence.formats.tables.reported_names import RATES, all_columns, find_column
from psmconfidence.table.arrays import Ints, repeated
from psmconfidence.table.psms import (
    DECOY,
    TARGET,
    UNLABELLED,
    Psms,
    Run,
    distinct_links,
    merge_labels,
    number_proteins,
)
from psmconfidence.table.scores import plain_name
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Texts, combine

_FLANKED = re.compile(r"(?:[A-Z*_-]|\[[A-Z-]+\])\.(.+)\.(?:[A-Z*_-]|\[[A-Z-]+\])")
_METAMORPHEUS_FLAG = "Decoy/Contaminant/Target"  # its tables part accessions and flags with |
_NO_PROTEIN = ("na", "n/a", "nan", "null", "none", "-")
_WORDS = {
    **dict.fromkeys(("decoy", "d"), DECOY),
    **dict.fromkeys(("target", "t", "c", "target+decoy"), TARGET),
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
    found = _columns(file, chosen)
    # Where the modified peptide is blank for an unmodified one, the next column has it.
    peptide_columns = [found["peptide"]] if "peptide" in found else []
    peptide_columns += all_columns("peptide", file.header)
    further = [] if chosen.get("proteins") else all_columns("further_proteins", file.header)
    # Our own tables list the proteins with ';' and name the assigned one beside them.
    is_ours = {"protein", "protein_q_value", "is_decoy"} <= header.keys()
    wanted = {*found.values(), *peptide_columns, *further, *numbers, *["protein"] * is_ours}
    table = file.read(wanted, file.header[-1] if file.header[-1] in further else found["proteins"])
    count = len(table.lines)
    peptides = [""] * count
    for name in reversed(peptide_columns):
        peptides = [own or other for own, other in zip(table.cells[name], peptides, strict=True)]
    lists = _protein_lists(table, [found["proteins"], *further], is_ours)
    names = [*(found[role] for role in RATES if role in found), *numbers]

    rows = np.arange(count)
    if "rank" in found and "peptide" in found:
        rank = table.numbers(found["rank"])
        rows = rows[~(rank > (0 if (rank == 0).any() else 1))]
    label = _labels(table, found["decoy"]) if "decoy" in found else np.full(count, UNLABELLED)
    sequence = Texts.of(m[1] if (m := _FLANKED.fullmatch(text)) else text for text in peptides)
    psm = np.arange(len(rows))
    if "spectrum" in found and not is_ours:
        alike = [found["spectrum"], found.get("file", found["spectrum"]), *names]
        psm = _same_psm([sequence, *(Texts.of(table.cells[n]) for n in alike)], lists, rows)
    label = merge_labels(psm, label[rows], psm.max(initial=-1) + 1)
    accessions, link_hit, link_protein = _links([lists[row] for row in rows], psm)
    rows = rows[numbered(psm)[0]]
    spectra = table.cells[found["spectrum"]] if "spectrum" in found else [""] * count
    psms = Psms(
        runs=[Run(path, "1")],
        spectrum_run=np.zeros(len(rows), np.int32),
        spectrum_reference=Texts.of(spectra)[rows],
        spectrum=np.arange(len(rows)),
        sequence=sequence[rows],
        charge=np.zeros(len(rows), np.int16),
        label=label,
        columns={name: table.numbers(name)[rows] for name in names},
        accessions=accessions,
        protein_label=np.full(len(accessions), UNLABELLED, np.int8),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names=header,
    )
    return psms, Texts.of(table.cells["protein"])[rows] if is_ours else None


def _columns(file: TableFile, chosen: Mapping[str, str]) -> dict[str, str]:
    header = {name: name for name in file.header}
    roles = (*RATES, "proteins", "peptide", "decoy", "rank", "spectrum", "file")
    found = {role: name for role in roles if (name := find_column(role, header, chosen, file.path))}
    for role in ("spectrum", "file"):  # the audit does without these
        if file.header.count(found.get(role, "")) > 1:
            found.pop(role, None)
    if "proteins" not in found:
        raise UnsuitableDataError(
            f"{file.path}: no column of proteins among {', '.join(file.header)[:400]}. Name it"
            " with -column:proteins."
        )
    # FragPipe's Protein ID is cut out of its Protein, and lacks any marker.
    if found["proteins"] == "Protein ID" and "Protein" in header and not chosen.get("proteins"):
        found["proteins"] = "Protein"
    return found


def _protein_lists(table: Table, names: list[str], is_ours: bool) -> list[list[str]]:
    if is_ours:
        return [list(filter(None, text.split(";"))) for text in table.cells[names[0]]]
    at_bars = _METAMORPHEUS_FLAG in table.header
    columns = [split_cells(table.cells[name], at_bars) for name in names]
    return [
        [name for part in parts for name in part if name.lower() not in _NO_PROTEIN]
        for parts in zip(*columns, strict=True)
    ]


def _same_psm(columns: list[Texts], lists: list[list[str]], rows: Ints) -> Ints:
    """A number for each row's PSM. Some tools repeat the row for each further protein."""
    key = reduce(combine, (column[rows].keys() for column in columns))
    proteins = Texts.of(";".join(lists[row]) for row in rows).keys()
    # Rows that repeat a protein too are not of that kind.
    repeats = np.isin(key, key[repeated(combine(key, proteins))])
    first, same = numbered(key)
    return numbered(np.where(repeats, np.arange(len(key)), first[same]))[1]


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
        if (parts := set(word.split("|"))) <= {"t", "c", "d"} and "|" in word:
            meaning[word] = DECOY if parts == {"d"} else TARGET
        if word not in meaning:
            raise table.error(name, table.cells[name].index(text), "is neither target nor decoy")
    return np.array([meaning[word] for word in words])[codes]


def _links(lists: list[list[str]], psm: Ints) -> tuple[list[str], Ints, Ints]:
    accessions, protein = number_proteins([name for row in lists for name in row])
    hit = np.repeat(psm, np.fromiter(map(len, lists), np.int64, len(lists)))
    return accessions, *distinct_links(hit, protein, len(accessions))
