"""An idXML file that was read: its PSM table, and the places that edits need."""

from __future__ import annotations

from dataclasses import dataclass

from psmconfidence.formats.idxml.protein_scores import ProteinRun
from psmconfidence.formats.params.holders import Holders
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.splice import Spans
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.psms import (
    Psms,
)
from psmconfidence.table.texts import Texts


@dataclass(frozen=True)
class IdXml:
    source: Source
    psms: Psms
    root: Node
    spectra: Holders
    hits: Holders
    proteins: Holders
    protein_row: Ints  # each ProteinHit's entry in psms.accessions
    protein_id: Texts
    protein_score_spans: Spans
    protein_runs: list[ProteinRun]
    score_type_spans: Spans
    direction_spans: Spans
    score_spans: Spans
    # The main score as the engine left it: distinct (type, higher is better), and the texts.
    original_types: list[tuple[str, bool]]
    original_type: Ints  # one entry a spectrum
    original_score: Texts
    unscored: Ints  # the hits whose main score is no number
    replaced: Bools  # spectra whose main score is now one of ours
    annotated: Bools  # spectra that PSMConfidence has seen
    format: str = "idXML"
