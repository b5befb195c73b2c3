"""The accepted protein groups, from the columns of -out_proteins."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.report.page import Page

_COLUMNS = {
    "protein": "Protein",
    "gene": "Gene",
    "description": "Description",
    "coverage": "Coverage (%)",
    "accepted_peptides": "Sequences",
    "accepted_psms": "ProteinsFirst PSMs",
    "runs": "Runs",
    "protein_q_value": "q-value",
    "note": "Note",
    "others": "Other members",
}
_NOTES = {"single_peptide": "one peptide", "contaminant": "contaminant"}
_UNIPROT_FIELDS = re.compile(r" (?:OX|PE|SV)=\d+| GN=\S+")
ProteinColumns = Mapping[str, NDArray[Any]]


def protein_rows(proteins: ProteinColumns) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The header and rows, best first, without the columns that are empty."""
    shown = {name: column[proteins["passes"]] for name, column in proteins.items()}
    columns = {name: shown[name].tolist() for name in _COLUMNS if name in shown}
    columns["others"] = [
        members[len(first) + 1 :].replace(";", "; ")
        for first, members in zip(shown["protein"], shown["members"], strict=True)
    ]
    flags = {text: shown[name] for name, text in _NOTES.items() if name in shown}
    columns["note"] = [
        ", ".join(text for text, flag in flags.items() if flag[row])
        for row in range(len(shown["protein"]))
    ]
    columns["description"] = [_UNIPROT_FIELDS.sub("", text or "") for text in shown["description"]]
    columns["protein_q_value"] = [f"{q_value:.2g}" for q_value in columns["protein_q_value"]]
    if "coverage" in columns:
        columns["coverage"] = [f"{x:.1f}" if np.isfinite(x) else "" for x in columns["coverage"]]
    filled = [
        name
        for name in _COLUMNS
        if any(value and value == value for value in columns.get(name, ()))
    ]
    rows = list(zip(*(columns[name] for name in filled), strict=True))
    return [_COLUMNS[name] for name in filled], rows


def add_protein_list(page: Page, proteins: ProteinColumns) -> None:
    page.heading("Accepted protein groups")
    header, rows = protein_rows(proteins)
    if not rows:
        page.paragraph("No protein group is accepted. The notes above say why.")
        return
    page.listing(header, rows, "Search by accession, gene or name")
    page.remark(
        "Click a heading to sort. A group holds the proteins that these peptides cannot tell apart."
        " Its ProteinsFirst PSMs pass a PSM cut that is made among the accepted groups alone, so"
        " they can be more than the accepted PSMs. Sequences are their peptides without"
        " modifications." + (_COLUMNS["description"] not in header) * " -in_fasta adds the names."
    )
