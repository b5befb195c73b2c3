"""Set the thresholds and PSM flags of an annotated mzIdentML file, and take out what fails."""

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import Annotation, Selection
from psmconfidence.formats.mzid import protein_selection
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.records import RECORDS
from psmconfidence.formats.mzid.terms import Vocabulary, threshold_edits
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.outline import Layout, Node
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.formats.xml.survey import Found, Wanted, any_of, survey
from psmconfidence.table.arrays import Bools
from psmconfidence.table.texts import find

_PSM_FDR = ("MS:1002260", "PSM:FDR threshold")
_PEPTIDE_FDR = ("MS:1001448", "pep:FDR threshold")
_HIT = ("SpectrumIdentificationResult", "SpectrumIdentificationItem")
_WANTED = {
    "spectra": Wanted(_HIT[:1]),
    "hits": Wanted(_HIT, ("id", "peptide_ref", "passThreshold")),
    "peptide_flags": Wanted((*_HIT, "cvParam"), ("value",), ("MS:1002500",)),
    "references": Wanted((*_HIT, "PeptideEvidenceRef"), ("peptideEvidence_ref",)),
    "evidence": Wanted(("PeptideEvidence",), ("id", "peptide_ref", "isDecoy")),
    "peptides": Wanted(("Peptide",), ("id",)),
    "sequences": Wanted(("DBSequence",), ("id",)),
    **protein_selection.WANTED,
}


def selection_edits(document: MzIdentMl, annotated: Source, annotation: Annotation) -> list[Edit]:
    selection = annotation.selection
    assert selection
    if selection.removes and not selection.stays.any():
        raise UnsuitableDataError(
            f"{document.source.path}: no PSM passes, and mzIdentML cannot hold an empty list. Use"
            " -filter:action mark, or write idXML."
        )
    root, found = survey(annotated, RECORDS, _WANTED)
    hits, flags = found["hits"], found["peptide_flags"]
    stays = selection.stays | (not selection.removes)
    owner = flags.parents(hits)
    changes = [
        hits.set_flags("passThreshold", selection.passes, stays),
        flags.set_flags("value", selection.peptide_passes[owner], stays[owner]),
    ]
    term = _PEPTIDE_FDR if selection.level == "peptides" else _PSM_FDR
    threshold = Layout.of(root).line(4, Vocabulary.of(root).param(term, selection.fdr))
    for protocol in root.all("SpectrumIdentificationProtocol"):
        changes += threshold_edits(protocol, threshold)
    evidence_stays = np.ones(len(found["evidence"]), bool)
    if selection.removes:
        removals, evidence_stays = _removals(document, root, found, selection)
        changes += removals
    return changes + protein_selection.edits(
        document, root, found, annotation, stays, evidence_stays
    )


def _removals(
    document: MzIdentMl, root: Node, found: dict[str, Found], selection: Selection
) -> tuple[list[Edit], Bools]:
    """Also which PeptideEvidence stays."""
    hits, references, evidence = found["hits"], found["references"], found["evidence"]
    passes, hit = selection.stays, references.parents(hits)
    target = find(references.texts["peptideEvidence_ref"].keys(), evidence.texts["id"].keys())
    rejected = np.array([n in selection.rejected_proteins for n in document.psms.accessions], bool)
    unwanted = np.append(rejected[document.protein_row], False)[document.evidence_sequence]
    if not selection.keeps_decoys:
        spellings, spelling = evidence.texts["isDecoy"].distinct()
        unwanted |= np.array([text.strip() in ("true", "1") for text in spellings], bool)[spelling]
    stays = passes[hit] & ~np.append(unwanted, False)[target]
    stays |= (passes & ~any_of(hit, stays, len(hits)))[hit]
    evidence_stays = any_of(target, stays, len(evidence))

    named = [hits.texts["peptide_ref"][passes], evidence.texts["peptide_ref"][evidence_stays]]
    used = np.concatenate([ids.keys() for ids in named])
    sequence = document.evidence_sequence[evidence_stays]
    sequence_stays = np.isin(
        found["sequences"].texts["id"].keys(), document.sequence_id[sequence[sequence >= 0]].keys()
    )
    return [
        *_remove_spectra(root, found["spectra"], hits, passes),
        references.removal(~stays & passes[hit]),
        evidence.removal(~evidence_stays),
        found["peptides"].removal(~np.isin(found["peptides"].texts["id"].keys(), used)),
        found["sequences"].removal(~sequence_stays),
    ], evidence_stays


def _remove_spectra(root: Node, spectra: Found, hits: Found, passes: Bools) -> list[Edit]:
    """A list that would be empty goes too, with all that names it."""
    spectrum, starts = hits.parents(spectra), spectra.extents.starts
    stays = any_of(spectrum, passes, len(spectra))
    changes, goes = [hits.removal(~passes & stays[spectrum])], ~stays
    for listing in root.all("SpectrumIdentificationList"):
        inside = (starts > listing.start) & (starts < listing.end)
        if not stays[inside].any():
            goes &= ~inside
            users = root.all("SpectrumIdentification", "InputSpectrumIdentifications")
            changes += [listing.removal()] + [
                node.removal()
                for node in users
                if node.get("spectrumIdentificationList_ref") == listing.get("id")
            ]
    return [*changes, spectra.removal(goes)]
