"""The columns that one block of idXML gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.document import Request
from psmconfidence.formats.params.holders import SPECTRUM_MARKER, Holders, read_holders
from psmconfidence.formats.xml.elements import Tags
from psmconfidence.formats.xml.splice import Spans
from psmconfidence.table.arrays import Floats
from psmconfidence.table.fields import PROTEIN_Q_VALUE
from psmconfidence.table.texts import Texts

RECORDS = ("PeptideIdentification", "ProteinHit")
_LABEL_PARAMS = ("target_decoy", "isDecoy")
DESCRIPTION = "Description"
# What an idXML that was made from a pin keeps of it.
MEASURED_SCORE = "psmconfidence:main_score_was_measured"
EXACT_PRECURSORS = "psmconfidence:exact_precursors"
OWN_ID = "SpecId"  # as OpenMS calls a pin's
# A hit's peptide as the table had it, where OpenMS could not load that.
SPELLING = "psmconfidence:spelling"
PLACE_LISTS = ("start", "end", "aa_before", "aa_after")
ORIGIN_PARAMS = ("id_merge_index", "map_index")


@dataclass
class Records:
    spectra: Holders
    score_type: Texts
    direction: Texts
    score_type_spans: Spans
    direction_spans: Spans
    reference: Texts
    mz: Texts
    rt: Texts
    hits: Holders
    score: Texts
    score_spans: Spans
    sequence: Texts
    charge: Floats
    protein_refs: Texts
    details: dict[str, Floats]
    places: dict[str, Texts]  # lists with a word for each of the protein_refs
    proteins: Holders
    protein_id: Texts
    accession: Texts
    protein_sequence: Texts
    protein_score: Texts
    protein_score_spans: Spans


def extract(request: Request, tags: Tags) -> Records:
    spectra, proteins = tags["PeptideIdentification"], tags["ProteinHit"]
    hits, _ = tags["PeptideHit"].children_of(spectra)
    score_type = spectra.text("score_type")
    details, words = {}, (*_LABEL_PARAMS, SPELLING, "rank", *[OWN_ID] * request.details)
    if request.details:
        for name, attribute in (("before", "aa_before"), ("after", "aa_after")):
            details[name] = hits.view(attribute).initials()
    return Records(
        read_holders(
            spectra, words=(SPECTRUM_MARKER, *ORIGIN_PARAMS), typed=True, all_words=request.words
        ),
        score_type,
        spectra.text("higher_score_better"),
        spectra.value_spans("score_type"),
        spectra.value_spans("higher_score_better"),
        spectra.text("spectrum_reference"),
        spectra.text("MZ"),
        spectra.text("RT"),
        read_holders(
            hits, request.column, words, request.gives_way_to, typed=True, all_words=request.words
        ),
        hits.text("score"),
        hits.value_spans("score"),
        hits.text("sequence"),
        hits.view("charge").numbers(),
        hits.text("protein_refs"),
        details,
        {name: hits.text(name) for name in PLACE_LISTS if request.places},
        read_holders(
            proteins,
            lambda name: name == PROTEIN_Q_VALUE.name,
            _LABEL_PARAMS + (DESCRIPTION,) * request.descriptions,
            typed=True,
        ),
        proteins.text("id"),
        proteins.text("accession"),
        proteins[np.full(len(proteins), request.places)].text("sequence"),
        proteins.text("score"),
        proteins.value_spans("score"),
    )
