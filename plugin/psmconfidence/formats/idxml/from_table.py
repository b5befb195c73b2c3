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
    OWN_ID,
    SPELLING,
)
from psmconfidence.formats.idxml.user_params import opening, text_param
from psmconfidence.formats.params.findings import findings_as_params
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct, starts_of_runs
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.spelling import for_openms
from psmconfidence.table.psms import DECOY, Psms, Run
from psmconfidence.table.scores import known_score
from psmconfidence.table.sorting import numbered, order_by

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5" xsi:noNamespaceSchemaLocation="https://www.openms.de/xml-schema/IdXML_1_5.xsd"\
 xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
"""
_BATCH = 10_000


def write_idxml(document: TableDocument, annotation: Annotation, file: BinaryIO) -> Ints:
    """Gives the rows in the order of the file, which has each spectrum's best hit first."""
    psms = document.psms
    mains = [_main_score(psms, run, annotation) for run in psms.runs]
    score, merit = np.full((2, len(psms)), np.nan)
    for number, (name, higher) in enumerate(mains):
        rows = psms.run == number
        score[rows] = psms.columns[name][rows] if name in psms.columns else np.nan
        merit[rows] = score[rows] if higher else -score[rows]
    counted = np.zeros(len(psms), bool) if annotation.counted is None else annotation.counted
    order = order_by(psms.run, psms.spectrum, ~counted, -merit)
    protein_is_decoy = decoy_proteins(psms, annotation)
    hits = _Hits(psms, score, protein_is_decoy)

    def lines() -> Iterator[str]:
        yield _HEAD
        for number, run in enumerate(psms.runs):
            yield _search_parameters(number, run)
        for number in range(len(psms.runs)):
            yield from _run(psms, number, protein_is_decoy)
            rows = order[psms.run[order] == number]
            starts = starts_of_runs(psms.spectrum[rows])
            ends = np.roll(starts, -1)
            for at in range(0, len(rows), _BATCH):
                part = slice(at, at + _BATCH)
                yield hits.text(rows[part], starts[part], ends[part], number, mains[number])
            yield "\t</IdentificationRun>\n"
        yield "</IdXML>\n"

    file.writelines(line.encode() for line in lines())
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


def _run(psms: Psms, number: int, is_decoy: Bools) -> Iterator[str]:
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
    for protein in distinct(psms.link_protein[psms.run[psms.link_hit] == number]).tolist():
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


class _Hits:
    def __init__(self, psms: Psms, score: Floats, protein_is_decoy: Bools) -> None:
        self._psms, self._score = psms, score
        self._bounds = np.searchsorted(psms.link_hit, np.arange(len(psms) + 1))
        decoys = np.bincount(psms.link_hit, protein_is_decoy[psms.link_protein], len(psms))
        is_decoy = (psms.label == DECOY) | ((decoys > 0) & (decoys == np.diff(self._bounds)))
        self._label = np.where(is_decoy, 2, decoys > 0)
        # By spelling, so that each hit keeps the digits of its own shifts.
        example, spelling = numbered(psms.sequence_key)
        spelt, is_whole = for_openms(Peptidoforms.of(psms.sequence[example]))
        self._sequence, self._is_whole = spelt[spelling], is_whole[spelling]

    def _detail(self, name: str, rows: Ints) -> list[float]:
        details = self._psms.details
        return details[name][rows].tolist() if name in details else [np.nan] * len(rows)

    def text(self, rows: Ints, starts: Bools, ends: Bools, run: int, main: tuple[str, bool]) -> str:
        columns = [self._spectra(rows, starts, main), self._openings(rows, run)]
        labels = [
            f"\t\t\t\t{text_param('target_decoy', word)}\n"
            for word in ("target", "target+decoy", "decoy")
        ]
        columns.append([labels[label] for label in self._label[rows].tolist()])
        ids = self._psms.psm_id[rows].tolist()
        columns.append([f"\t\t\t\t{text_param(OWN_ID, text)}\n" * bool(text) for text in ids])
        columns.append(self._spellings(rows))
        numbers = {k: v[rows].tolist() for k, v in self._psms.columns.items() if k != main[0]}
        for name, values in (numbers | {"calcMZ": self._detail("calculated_mz", rows)}).items():
            before = "\t\t\t\t" + opening(name, "number")
            columns.append([f'{before}{v!r}"/>\n' if v - v == 0 else "" for v in values])
        last = "\t\t\t</PeptideHit>\n"
        columns.append([last + "\t\t</PeptideIdentification>\n" * end for end in ends.tolist()])
        return "".join(map("".join, zip(*columns, strict=True)))

    def _spellings(self, rows: Ints) -> list[str]:
        texts = [""] * len(rows)
        for at in np.flatnonzero(~self._is_whole[rows]).tolist():
            texts[at] = f"\t\t\t\t{text_param(SPELLING, self._psms.sequence.item(rows[at]))}\n"
        return texts

    def _spectra(self, rows: Ints, starts: Bools, main: tuple[str, bool]) -> list[str]:
        first, texts = rows[starts], [""] * len(rows)
        references = self._psms.spectrum_reference[self._psms.spectrum[first]].tolist()
        places = zip(self._detail("mz", first), self._detail("rt", first), strict=True)
        for at, reference, place in zip(np.flatnonzero(starts), references, places, strict=True):
            known = (
                f' {k}="{v!r}"' for k, v in zip(("MZ", "RT"), place, strict=True) if v - v == 0
            )
            texts[at] = (
                f'\t\t<PeptideIdentification score_type="{escape(main[0])}" higher_score_better='
                f'"{str(main[1]).lower()}" significance_threshold="0"{"".join(known)}'
                f' spectrum_reference="{escape(reference)}">\n'
            )
        return texts

    def _openings(self, rows: Ints, run: int) -> list[str]:
        psms, texts = self._psms, []
        for row, sequence, score, charge, before, after in zip(
            rows.tolist(),
            self._sequence[rows].tolist(),
            self._score[rows].tolist(),
            psms.charge[rows].tolist(),
            self._detail("before", rows),
            self._detail("after", rows),
            strict=True,
        ):
            proteins = psms.link_protein[self._bounds[row] : self._bounds[row + 1]].tolist()
            lists = {
                "aa_before": [_neighbour(before, "[")] * len(proteins),
                "aa_after": [_neighbour(after, "]")] * len(proteins),
                "protein_refs": [f"PH_{run}_{protein}" for protein in proteins],
            }
            evidence = "".join(f' {k}="{" ".join(words)}"' for k, words in lists.items() if words)
            texts.append(
                f'\t\t\t<PeptideHit score="{score if score - score == 0 else "NaN"}"'
                f' sequence="{escape(sequence)}" charge="{charge}"{evidence}>\n'
            )
        return texts


def _neighbour(code: float, terminus: str) -> str:
    if ord("A") <= code <= ord("Z"):
        return chr(int(code))
    return terminus if code == ord("-") else "X"
