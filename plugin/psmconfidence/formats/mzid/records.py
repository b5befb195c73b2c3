"""The columns that one block of mzIdentML gives. Ids that are only followed become keys."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.document import Request
from psmconfidence.formats.mzid.peptides import Peptides, extract_peptides
from psmconfidence.formats.params.holders import UNITLESS_TIME, Holders, read_holders
from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.formats.xml.splice import Spans
from psmconfidence.table.arrays import Floats, Ints, Keys, starts_of_runs
from psmconfidence.table.psms import IS_DECOY_LABELS, UNLABELLED
from psmconfidence.table.texts import Texts

RECORDS = (
    "SpectrumIdentificationResult",
    "PeptideEvidence",
    "Peptide",
    "DBSequence",
    "ProteinAmbiguityGroup",
)
RETENTION_TIMES = ("MS:1000016", "MS:1000894", "MS:1001114", UNITLESS_TIME)
_DESCRIPTION = "MS:1001088"
# As OpenMS has them, in the order of TARGET and DECOY. They count for a hit without evidence.
LABEL, LABELS = "target_decoy", ("target", "decoy")
OWN_ID_PREFIX = "ProteinsFirst_"


@dataclass
class Groups:
    """The protein list that another tool wrote, and the extents of one that we did."""

    own: Spans
    groups: Holders
    hypotheses: Holders
    hypothesis_sequence: Keys
    evidence_owner: Ints
    evidence: Keys


@dataclass
class Records:
    sequence_id: Texts
    accession: Texts
    sequence_database: Keys
    description: Texts
    peptides: Peptides
    evidence_id: Texts
    evidence_sequence: Keys
    evidence_peptide: Keys
    is_decoy: Ints
    evidence_details: dict[str, Floats]
    evidence_places: dict[str, Floats]
    spectra: Holders
    spectrum_id: Texts
    spectra_data: Texts
    hits: Holders
    hit_id: Texts
    hit_peptide: Keys
    charge: Floats
    hit_details: dict[str, Floats]
    calculated_mz: Texts
    first_mz: Texts  # of each result's first item
    reference_owner: Ints
    reference: Keys
    groups: Groups


def extract(request: Request, tags: Tags) -> Records:
    def wanted(name: str) -> bool:
        return request.column(name) or (request.details and name in RETENTION_TIMES)

    sequences, evidence = tags["DBSequence"], tags["PeptideEvidence"]
    spectra = tags["SpectrumIdentificationResult"]
    hits, result = tags["SpectrumIdentificationItem"].children_of(spectra)
    references, owner = tags["PeptideEvidenceRef"].children_of(hits)
    flags, flag = evidence.view("isDecoy").distinct()
    evidence_details, hit_details = {}, {"rank": _ranks(hits.view("rank"))}
    if request.details:
        evidence_details["before"] = evidence.view("pre").initials()
        evidence_details["after"] = evidence.view("post").initials()
        hit_details["mz"] = hits.view("experimentalMassToCharge").numbers()
        hit_details["calculated_mz"] = hits.view("calculatedMassToCharge").numbers()
    return Records(
        sequences.text("id"),
        sequences.text("accession"),
        sequences.view("searchDatabase_ref").keys(),
        _descriptions(sequences if request.descriptions else sequences[np.arange(0)]),
        extract_peptides(tags),
        evidence.text("id"),
        _sequence_references(evidence).keys(),
        evidence.view("peptide_ref").keys(),
        np.array(
            [IS_DECOY_LABELS.get(text.strip().lower(), UNLABELLED) for text in flags], np.int8
        )[flag],
        evidence_details,
        _places(evidence) if request.places else {},
        read_holders(spectra, lambda name: wanted(name) or name in RETENTION_TIMES),
        spectra.text("spectrumID"),
        spectra.text("spectraData_ref"),
        read_holders(hits, wanted, (LABEL,), gives_way_to=request.gives_way_to),
        hits.text("id"),
        hits.view("peptide_ref").keys(),
        hits.view("chargeState").numbers(),
        hit_details,
        hits.view("calculatedMassToCharge").compact(),
        hits.view("experimentalMassToCharge")[starts_of_runs(result)].compact(),
        hits.offsets()[owner],
        references.view("peptideEvidence_ref").keys(),
        _groups(request, tags),
    )


def _places(evidence: Elements) -> dict[str, Floats]:
    ends = {name: evidence.view(name).numbers() for name in ("start", "end")}
    return ends | {name: evidence.view(name).initials() for name in ("pre", "post")}


def _ranks(texts: Texts) -> Floats:
    rank = texts.initials() - ord("0")
    longer = np.flatnonzero(texts.lengths > 1)
    rank[longer] = texts[longer].numbers()
    return rank


def _descriptions(sequences: Elements) -> Texts:
    texts, codes = read_holders(sequences, words=(_DESCRIPTION,)).coded(_DESCRIPTION)
    return Texts.of(texts)[codes]


def _sequence_references(evidence: Elements) -> Texts:
    references = evidence.view("dBSequence_ref")
    # Comet 2020 misspells the attribute.
    return references if references.lengths.any() else evidence.view("DBSequence_Ref")


def _groups(request: Request, tags: Tags) -> Groups:
    groups = tags["ProteinAmbiguityGroup"]
    own = np.array([name.startswith(OWN_ID_PREFIX) for name in groups.text("id").tolist()], bool)
    hypotheses, _ = tags["ProteinDetectionHypothesis"].children_of(groups[~own])
    evidence, owner = tags["PeptideHypothesis"].children_of(hypotheses)
    return Groups(
        groups[own].extents(),
        read_holders(groups[~own]),
        read_holders(hypotheses, lambda _: request.protein_columns),
        hypotheses.view("dBSequence_ref").keys(),
        hypotheses.offsets()[owner],
        evidence.view("peptideEvidence_ref").keys(),
    )
