"""The columns that the table of PSMs gives, a batch of rows at a time."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from psmconfidence.formats.document import Request
from psmconfidence.formats.idparquet.lists import META_VALUES, SCORES, Lists, Params, is_saved_score
from psmconfidence.formats.idparquet.tables import (
    BATCH_ROWS,
    PSMS,
    column_of,
    numbers,
    open_table,
    strings,
    texts,
)
from psmconfidence.formats.idxml.records import ORIGIN_PARAMS, OWN_ID
from psmconfidence.formats.params.holders import SPECTRUM_MARKER, Numbers, never
from psmconfidence.formats.xml.scan import joined
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import PEP, PREVIOUS, SHARED_FIELDS
from psmconfidence.table.scores import known_score
from psmconfidence.table.texts import Texts

PEP_COLUMN, MOBILITY = "posterior_error_probability", "ion_mobility"
_TEXTS = ("spectrum_reference", "score_type", "run_identifier", "reference_file_name")
_NUMBERS = (
    *("peptide_identification_index", "precursor_charge", "is_decoy"),
    *("score", "higher_score_better", "observed_mz", "rt", PEP_COLUMN),
)
# For each list of records, the fields that are needed.
_FIELDS = {
    "psm_metavalues": ("name", "value"),
    "spectrum_metavalues": ("name", "value"),
    "additional_scores": ("score_name", "score_value"),
    "protein_accessions": ("accession", "aa_before", "aa_after", "start", "end"),
    "modifications": ("name", "accession"),
}
_NEIGHBOURS = {"before": "aa_before", "after": "aa_after"}
_EVIDENCE = pa.list_(pa.struct([(name, pa.string()) for name in _FIELDS["protein_accessions"]]))
_MODIFICATIONS = pa.list_(pa.struct([(name, pa.string()) for name in _FIELDS["modifications"]]))
_SHARED = {entry.name for entry in SHARED_FIELDS}


@dataclass
class Records:
    texts: dict[str, Texts]
    numbers: dict[str, Floats]
    sequence: Texts
    hits: Params
    spectra: Params
    link_row: Ints
    link_accession: Texts
    link_places: dict[str, Floats]


def read_records(folder: str, request: Request) -> Records:
    leaves = [column.path for column in open_table(folder, PSMS).schema]
    wanted = [path for path in leaves if _is_needed(path.split("."), request)]
    names = [path for path in wanted if path.endswith((".name", ".score_name"))]
    file = open_table(folder, PSMS, read_dictionary=names)
    parts, done = [], 0
    # Arrow cannot give a nested dictionary across row groups.
    for group in range(file.num_row_groups):
        for batch in file.iter_batches(BATCH_ROWS, [group], wanted, request.threads > 1):
            parts.append(_extract(pa.Table.from_batches([batch]), done, request))
            done += len(batch)
            if request.progress:
                request.progress(done / file.metadata.num_rows)
    return joined(parts or [_extract(pa.table({}), 0, request)])


def _is_needed(path: list[str], request: Request) -> bool:
    if path[0] in _FIELDS:
        asked = dict.fromkeys(_NEIGHBOURS.values(), request.details or request.places)
        asked |= dict.fromkeys(("start", "end"), request.places)
        return path[-1] in _FIELDS[path[0]] and asked.get(path[-1], True)
    return path[0] in (*_TEXTS, *_NUMBERS, "sequence", "peptidoform", *[MOBILITY] * request.words)


def is_kept(name: str) -> bool:
    """Whether the writer needs to know these values."""
    return name in _SHARED or is_saved_score(name)


def _extract(table: pa.Table, first: int, request: Request) -> Records:
    count = len(table)
    found = {name: numbers(table, name) for name in _NUMBERS}
    words = {name: texts(table, name) for name in _TEXTS}
    if request.words:
        words[MOBILITY] = texts(table, MOBILITY)
    types = words["score_type"].distinct()[0]

    def is_number(name: str) -> bool:
        return is_kept(name) or name == "rank" or request.column(name.removeprefix(PREVIOUS))

    hits = Params()
    hits.add(Lists(column_of(table, "additional_scores", SCORES)), first, is_number)
    hits.add(
        Lists(column_of(table, "psm_metavalues", META_VALUES)),
        first,
        is_number,
        (OWN_ID,) * request.details,
        request.words,
    )
    # OpenMS fills this column from a score or parameter. Another writer may fill it alone.
    stated = np.flatnonzero(~np.isnan(found[PEP_COLUMN]))
    if len(stated) and known_score(PEP.name) not in map(known_score, [*hits.names, *types]):
        hits.names[PEP.name] = PEP.name
        hits.numbers[PEP.name] = Numbers(stated + first, found[PEP_COLUMN][stated])
    spectra = Lists(column_of(table, "spectrum_metavalues", META_VALUES))
    evidence = Lists(column_of(table, "protein_accessions", _EVIDENCE))
    for side, name in _NEIGHBOURS.items() if request.details else ():
        found[side] = np.full(count, np.nan)
        found[side][evidence.row[::-1]] = strings(evidence.field(name)).initials()[::-1]
    return Records(
        words,
        found,
        _sequences(table),
        hits,
        Params().add(spectra, first, never, (SPECTRUM_MARKER, *ORIGIN_PARAMS), request.words),
        evidence.row + np.int64(first),
        strings(evidence.field("accession")),
        _places(evidence) if request.places else {},
    )


def _places(evidence: Lists) -> dict[str, Floats]:
    """OpenMS counts from 0."""
    table = pa.Table.from_struct_array(evidence.items)
    ends = {name: numbers(table, name) + 1 for name in ("start", "end")}
    return ends | {name: texts(table, name).initials() for name in _NEIGHBOURS.values()}


def _sequences(table: pa.Table) -> Texts:
    """From ProForma to the spelling of idXML, so that both formats have the same peptides."""
    spelt, plain = (
        column_of(table, n, pa.string()).cast(pa.string()) for n in ("peptidoform", "sequence")
    )
    spelt = pc.if_else(pc.not_equal(spelt, "").fill_null(False), spelt, plain)
    spelt = pc.replace_substring_regex(spelt, r"/\d+$", "")
    spelt = pc.replace_substring_regex(spelt, r"^((?:\[[^\]]*\])+)-", r".\1")
    spelt = pc.replace_substring(spelt, "-[", ".[")
    listed = Lists(column_of(table, "modifications", _MODIFICATIONS))
    (names, name), (accessions, accession) = listed.coded("name"), listed.coded("accession")
    for at, item in zip(*np.unique(accession, return_index=True), strict=True):
        if accessions[at] and names[name[item]]:
            spelt = pc.replace_substring(spelt, f"[{accessions[at]}]", f"({names[name[item]]})")
    return strings(pc.replace_substring_regex(spelt, r"\[UNIMOD:(\d+)\]", r"(UniMod:\1)"))
