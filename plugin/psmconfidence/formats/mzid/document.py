"""An mzIdentML file that was read: its PSM table, and the places that edits need."""

from __future__ import annotations

from dataclasses import dataclass

from psmconfidence.formats.mzid.records import Groups
from psmconfidence.formats.params.holders import Holders
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.outline import Node
from psmconfidence.table.arrays import Ints
from psmconfidence.table.psms import (
    Psms,
)
from psmconfidence.table.texts import Texts


@dataclass(frozen=True)
class MzIdentMl:
    source: Source
    psms: Psms
    root: Node
    hits: Holders
    hit_id: Texts
    # One entry for each PeptideEvidenceRef.
    reference_hit: Ints
    reference_evidence: Ints
    evidence_id: Texts
    evidence_sequence: Ints  # its DBSequence
    sequence_id: Texts
    protein_row: Ints  # each DBSequence's entry in psms.accessions
    groups: Groups
    hypothesis_protein: Ints  # entry in psms.accessions, or -1
    annotated: bool
    format: str = "mzid"
