"""List the accepted entries that count as false, and notice contaminants among them."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from psmconfidence.audit.level import Level
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import Psms

COLUMNS = ("level", "q_value", "peptide", "proteins", "contaminant", "file", "spectrum")
# The tags of contaminant databases; then skin, digestion enzymes, serum and milk, by UniProt's
# entry names and accessions.
_CONTAMINANT = re.compile(
    r"(?<![A-Za-z0-9])(?:(?i:con__|cont_|contam|crap[_|:-]|keratin|trypsin\b)|CON_(?![A-Z]{5}$)"
    r"|(?:K1C\d+|K2C\w{1,2}|K22[EO]|K1H\d|KRT\d+|KT33[AB]|HORN|DCD|FILA2?)_HUMAN|KRT\d"
    r"|TRYP_PIG|(?:TRY\d|CTR[AB]|ALBU|CAS[12BK]|CASA[12]|LACB|FETUA)_BOVIN|API_ACHLY|LYSC_LYSEN"
    r"|(?:P00761|P00760|P00766|P15636|Q7M135|P02769|P12763|P02662|P02663|P02666|P02668|P02754"
    r"|P04264|P35527|P13645|P35908|P02533|P08779|P13647|P02538|P04259|P48668|Q04695|P81605"
    r"|Q86YZ3)(?!\d))"
)
_NAMED = 3


def false_matches(
    psms: Psms, levels: Mapping[str, Level], hit: Ints, protein: Ints, leader: Ints, fdr: float
) -> list[dict[str, Any]]:
    """By level, best first. `hit` and `protein` are the links that were judged."""
    rows = []
    for name, level in levels.items():
        chosen = np.flatnonzero(level.is_false & (level.reported <= fdr))
        found = [
            _group(psms, leader, level.entry[row])
            if name == "protein"
            else _match(psms, hit, protein, level.entry[row])
            for row in chosen
        ]
        for row, entry in zip(chosen, found, strict=True):
            entry |= {"level": name, "q_value": float(level.reported[row])}
            entry["contaminant"] = bool(_CONTAMINANT.search(entry["proteins"]))
        listed = [{column: entry.get(column, "") for column in COLUMNS} for entry in found]
        rows += sorted(listed, key=lambda entry: tuple(entry.values()))
    return rows


def _match(psms: Psms, hit: Ints, protein: Ints, row: int) -> dict[str, Any]:
    start, end = np.searchsorted(hit, np.array([row, row + 1], hit.dtype))
    return {
        "peptide": psms.sequence.item(row),
        "proteins": ";".join(psms.accessions[member] for member in protein[start:end]),
        "file": psms.runs[psms.run[row]].file,
        "spectrum": psms.spectrum_reference.item(psms.spectrum[row]),
    }


def _group(psms: Psms, leader: Ints, first: int) -> dict[str, Any]:
    return {"proteins": ";".join(psms.accessions[row] for row in np.flatnonzero(leader == first))}


def warn_of_contaminants(matches: list[dict[str, Any]], notes: Notes) -> None:
    """Judged at the first level that has any, which is the finest."""
    matches = [entry for entry in matches if entry["level"] == matches[0]["level"]]
    names = Counter(entry["proteins"].split(";")[0] for entry in matches if entry["contaminant"])
    if 2 * names.total() > len(matches):
        commonest = ", ".join(name[:60] for name, _ in names.most_common(_NAMED))
        notes.warn(
            f"{names.total()} of the {len(matches)} false matches are to known contaminants"
            f" ({commonest}). These are probably in the sample, and the FDR is then overstated:"
            " list them as present, or take them out of the entrapment database."
        )
