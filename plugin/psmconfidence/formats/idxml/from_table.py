"""Write a PSM table as idXML, for the formats that we only read. Our values are added after."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import BinaryIO

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import Annotation, TableDocument
from psmconfidence.formats.facts.openms import search_parameters
from psmconfidence.formats.idxml.records import (
    DESCRIPTION,
    EXACT_PRECURSORS,
    MEASURED_SCORE,
)
from psmconfidence.formats.idxml.user_params import text_param
from psmconfidence.formats.params.findings import findings_as_params
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.table.arrays import Bools, Ints, distinct
from psmconfidence.table.psms import DECOY, Psms, Run
from psmconfidence.table.scores import known_score
from psmconfidence.table.sorting import order_by, rows_of_each

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5" xsi:noNamespaceSchemaLocation="https://www.openms.de/xml-schema/IdXML_1_5.xsd"\
 xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
"""


def write_idxml(document: TableDocument, annotation: Annotation, file: BinaryIO) -> Ints:
    """Gives the rows in the order of the file, which has each spectrum's best hit first."""
    from psmconfidence.formats.idxml.hits_from_table import Hits  # loads pyarrow

    psms = document.psms
    mains = [_main_score(psms, run, annotation) for run in psms.runs]
    score, merit = np.full((2, len(psms)), np.nan)
    for rows, (name, higher) in zip(rows_of_each(psms.run, len(mains)), mains, strict=True):
        score[rows] = psms.columns[name][rows] if name in psms.columns else np.nan
        merit[rows] = score[rows] if higher else -score[rows]
    counted = np.zeros(len(psms), bool) if annotation.counted is None else annotation.counted
    order = order_by(psms.run, psms.spectrum, ~counted, -merit)
    protein_is_decoy = decoy_proteins(psms, annotation)
    hits = Hits(psms, score, protein_is_decoy)
    parameters = (_search_parameters(number, run) for number, run in enumerate(psms.runs))
    file.write("".join([_HEAD, *parameters]).encode())
    linked = rows_of_each(psms.run[psms.link_hit], len(psms.runs))
    for number, places in enumerate(rows_of_each(psms.run[order], len(psms.runs))):
        proteins = distinct(psms.link_protein[linked[number]])
        file.write("".join(_run(psms, number, proteins, protein_is_decoy)).encode())
        for piece in hits.text(order[places], number, mains[number], annotation.threads):
            file.write(piece.data)
        file.write(b"\t</IdentificationRun>\n")
    file.write(b"</IdXML>\n")
    return order


def _main_score(psms: Psms, run: Run, annotation: Annotation) -> tuple[str, bool]:
    if run.main_score or not len(psms):
        return run.main_score or "", bool(run.higher_is_better)
    name, direction = (annotation.parameters.get(key, "") for key in ("score", "score_direction"))
    kinds = {key: known_score(key, run.engine) for key in psms.columns}
    known = [(key, kind.higher_is_better) for key, kind in kinds.items() if kind]
    if name not in psms.columns and known:
        return known[0]
    if name not in psms.columns:
        raise UnsuitableDataError(
            f"{run.file}: idXML needs a main score. Give -score the exact name of one of"
            f" {', '.join(psms.columns)[:400]}."
        )
    kind = kinds[name]
    return name, kind.higher_is_better if kind and direction == "auto" else direction == "higher"


def decoy_proteins(psms: Psms, annotation: Annotation) -> Bools:
    """OpenMS's tools go by labels alone, so what was found by the accessions is written too."""
    count = len(psms.accessions)
    others = np.bincount(psms.link_protein, psms.label[psms.link_hit] != DECOY, count)
    if not annotation.proteins:
        return np.equal(others, 0)
    proteins = annotation.proteins.covering(psms.accessions)
    return (others == 0) | proteins.is_decoy[proteins.rows_of(psms.accessions)]


def _search_parameters(number: int, run: Run) -> str:
    flags = {MEASURED_SCORE: run.score_was_measured, EXACT_PRECURSORS: run.exact_precursors}
    more = {k: "true" for k in flags if flags[k]} | findings_as_params(run.findings)
    return search_parameters(run.search, f"SP_{number}", more)


def _run(psms: Psms, number: int, proteins: Ints, is_decoy: Bools) -> Iterator[str]:
    run = psms.runs[number]
    version = run.search.engine_version
    # OpenMS tells runs apart by engine and date, and equal inputs must give equal bytes.
    date = (datetime(1970, 1, 1) + timedelta(seconds=number)).isoformat()
    yield (
        f'\t<IdentificationRun date="{date}" search_engine="{escape(run.engine)}"'
        f' search_engine_version="{escape(version)}" search_parameters_ref="SP_{number}">\n'
        '\t\t<ProteinIdentification score_type="" higher_score_better="true"'
        ' significance_threshold="0">\n'
    )
    for protein in proteins.tolist():
        name = psms.accessions[protein]
        params = {"target_decoy": "decoy" if is_decoy[protein] else "target"}
        if name in psms.descriptions:
            params[DESCRIPTION] = psms.descriptions[name]
        children = "".join(f"\t\t\t\t{text_param(*param)}\n" for param in params.items())
        yield (
            f'\t\t\t<ProteinHit id="PH_{number}_{protein}" accession="{escape(name)}" score="0"'
            f' sequence="">\n{children}\t\t\t</ProteinHit>\n'
        )
    if run.spectra_file:
        listed = escape(run.spectra_file.replace(",", "_"))
        yield f'\t\t\t<UserParam type="stringList" name="spectra_data" value="[{listed}]"/>\n'
    yield "\t\t</ProteinIdentification>\n"
