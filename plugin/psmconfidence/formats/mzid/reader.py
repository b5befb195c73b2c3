"""Read mzIdentML 1.1 to 1.3 into the PSM table."""

from __future__ import annotations

from functools import partial

import numpy as np

from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.document import Request
from psmconfidence.formats.facts.mzid import mzid_engine, mzid_search
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.masses import checked
from psmconfidence.formats.mzid.peptides import Peptides
from psmconfidence.formats.mzid.records import (
    LABEL,
    LABELS,
    RECORDS,
    RETENTION_TIMES,
    Records,
    extract,
)
from psmconfidence.formats.mzid.refusals import refuse_other_kinds, refuse_version_1_0
from psmconfidence.formats.params.declarations import (
    declares_decoys,
    decoy_patterns,
    holds_only_decoys,
)
from psmconfidence.formats.params.findings import findings_in
from psmconfidence.formats.params.holders import UNITLESS_TIME
from psmconfidence.formats.source import Source
from psmconfidence.formats.times import as_seconds
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.references import follow
from psmconfidence.formats.xml.scan import scan
from psmconfidence.table.arrays import Floats, Ints, starts_of_runs
from psmconfidence.table.fields import OWN_PEP, PEP, PREVIOUS, SHARED_FIELDS
from psmconfidence.table.places import Places
from psmconfidence.table.psms import (
    DECOY,
    TARGET,
    UNLABELLED,
    Psms,
    Run,
    best_per_protein,
    distinct_links,
    merge_labels,
    number_proteins,
    whole_charges,
)
from psmconfidence.table.texts import Texts, find
from psmconfidence.table.twins import decoy_twins


def read_mzid(source: Source, request: Request) -> MzIdentMl:
    try:
        root, found = scan(
            source,
            RECORDS,
            partial(extract, request),
            request.threads,
            request.progress,
            request.checks,
        )
    except InputCorruptError:
        refuse_version_1_0(source, next(source.chunks()))  # it nests its elements differently
        raise
    refuse_other_kinds(source, root, found)
    resolve = partial(follow, source, RECORDS)
    spectrum = found.spectra.rows(found.hits.offsets) - 1
    evidence_sequence = resolve(
        found.evidence_sequence, found.sequence_id.keys(), ("PeptideEvidence", "dBSequence_ref")
    )
    evidence = resolve(
        found.reference, found.evidence_id.keys(), ("PeptideEvidenceRef", "peptideEvidence_ref")
    )
    hit = found.hits.rows(found.reference_owner)
    stated = _evidence_labels(root, found, evidence_sequence)
    accessions, protein_row, evidence_sequence = _proteins(found, evidence_sequence, stated)
    label = merge_labels(hit, np.append(stated, UNLABELLED)[evidence], len(spectrum))
    if LABEL in found.hits.words:
        words, word = found.hits.coded(LABEL)
        said = np.array([LABELS.index(w) if w in LABELS else UNLABELLED for w in words], np.int8)
        label = np.where(np.bincount(hit, minlength=len(label)) > 0, label, said[word])
    has_protein = np.append(evidence_sequence, -1)[evidence] >= 0
    hit, evidence = hit[has_protein], evidence[has_protein]
    protein = protein_row[evidence_sequence[evidence]]
    link_hit, link_protein = distinct_links(hit, protein, len(accessions))

    peptide = resolve(
        found.hit_peptide, found.peptides.id, ("SpectrumIdentificationItem", "peptide_ref")
    )
    unnamed = peptide[hit] < 0  # peptide_ref is optional in 1.1
    if unnamed.any():
        peptide[hit[unnamed]] = find(found.evidence_peptide[evidence[unnamed]], found.peptides.id)

    columns = found.hits.take_columns()
    of_spectra = {key: column[spectrum] for key, column in found.spectra.take_columns().items()}
    annotated = any(n.get("id") == "PSMConfidence" for n in root.all("AnalysisSoftware"))
    if request.original and annotated:
        _hide_own_values(columns)
    columns = of_spectra | columns
    runs, spectrum_run = _runs(source, root, found)
    hypothesis_protein = _hypothesis_proteins(found, protein_row, evidence_sequence)
    known = hypothesis_protein >= 0
    protein_columns = {k: v[known] for k, v in found.groups.hypotheses.take_columns().items()}
    names = found.groups.hypotheses.names if request.protein_columns else {}
    loaded = [key for key in of_spectra if request.details or key not in RETENTION_TIMES]
    names = names | {key: found.spectra.names[key] for key in loaded} | found.hits.names
    described = zip(protein_row.tolist(), found.description.tolist(), strict=False)
    sequence, places = (
        Texts.concatenate([found.peptides.sequence, Texts.of([""])])[peptide],
        Places(),
    )
    if request.places:
        columns_of_places = [values[evidence] for values in found.evidence_places.values()]
        places = Places.of(sequence[hit], Texts.of(accessions)[protein], columns_of_places)
    psms = Psms(
        runs=runs,
        spectrum_run=spectrum_run,
        spectrum_reference=found.spectrum_id,
        spectrum=spectrum,
        sequence=sequence,
        charge=whole_charges(found.charge),
        label=label,
        columns=columns,
        accessions=accessions,
        protein_label=merge_labels(protein, stated[evidence], len(accessions)),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names=names,
        places=places,
        own_ids=found.hit_id,
        unimod_numbers=frozenset(found.peptides.unimod_numbers.tolist()),
        details=_details(found, columns, hit, evidence),
        descriptions={accessions[row]: text for row, text in described if text},
        protein_columns=best_per_protein(
            protein_columns, hypothesis_protein[known], len(accessions)
        ),
    )
    if not request.details and psms.references_repeat:
        psms.details["mz"] = found.first_mz.numbers()[np.cumsum(starts_of_runs(spectrum)) - 1]
    _warn_of_unplaced(source.path, psms, found.peptides, peptide)
    return MzIdentMl(
        source=source,
        psms=checked(source.path, psms, root, found.calculated_mz),
        root=root,
        hits=found.hits,
        hit_id=found.hit_id,
        reference_hit=hit,
        reference_evidence=evidence,
        evidence_id=found.evidence_id,
        evidence_sequence=evidence_sequence,
        sequence_id=found.sequence_id,
        protein_row=protein_row,
        groups=found.groups,
        hypothesis_protein=hypothesis_protein,
        annotated=annotated,
    )


def _warn_of_unplaced(path: str, psms: Psms, peptides: Peptides, peptide: Ints) -> None:
    if count := np.append(np.isin(peptides.id, peptides.unplaced), False)[peptide].sum():
        psms.remarks.warn(
            f"{path}: the peptides of {count} hits have a modification without a location."
            " It was put on the N-terminus."
        )


def _proteins(found: Records, sequence: Ints, stated: Ints) -> tuple[list[str], Ints, Ints]:
    """The accessions, each DBSequence's place among them, and each evidence's DBSequence.

    One that stands for both a target and its decoy is listed once more, for the decoy.
    """
    accessions, row = number_proteins(found.accession.tolist())
    known = sequence >= 0
    twins = decoy_twins(
        accessions, row, sequence[known], stated[known] == DECOY, stated[known] == TARGET
    )
    if twins:
        accessions, row = number_proteins(twins.names)
        found.sequence_id, sequence[known] = found.sequence_id[twins.source], twins.link_protein
    return accessions, row, sequence


def _evidence_labels(root: Node, found: Records, sequence: Ints) -> Ints:
    """A missing isDecoy means false only from a writer that sets it on decoys and nowhere else."""
    is_decoy = found.is_decoy
    if decoy_databases := [n.get("id") for n in root.all("SearchDatabase") if holds_only_decoys(n)]:
        inside = np.isin(found.sequence_database, Texts.of(decoy_databases).keys())
        is_decoy = np.where(np.append(inside, False)[sequence], DECOY, is_decoy).astype(np.int8)
    if (is_decoy == DECOY).any() and not (is_decoy == TARGET).any():
        return np.where(is_decoy == UNLABELLED, TARGET, is_decoy)
    return is_decoy


def _hide_own_values(columns: dict[str, Floats]) -> None:
    if PEP.name in columns:
        columns[OWN_PEP] = columns[PEP.name]
    for key, name in (*(entry.term for entry in SHARED_FIELDS if entry.term), (PEP.name, PEP.name)):
        columns.pop(key, None)
        if PREVIOUS + name in columns:
            columns[key] = columns.pop(PREVIOUS + name)


def _runs(source: Source, root: Node, found: Records) -> tuple[list[Run], Ints]:
    lists = list(root.all("SpectrumIdentificationList"))
    if not lists:
        raise UnsuitableDataError(f"{source.path}: holds no SpectrumIdentificationList, so no PSMs")
    by_id = {
        node.get("id"): node
        for node in root.all("AnalysisSoftware", "SpectrumIdentificationProtocol", "SpectraData")
    }
    protocols = {
        node.get("spectrumIdentificationList_ref"): node.get("spectrumIdentificationProtocol_ref")
        for node in root.all("SpectrumIdentification")
    }
    in_list = np.searchsorted([node.start for node in lists[1:]], found.spectra.offsets)
    data_ids, data = found.spectra_data.distinct()
    distinct, spectrum_run = np.unique(in_list * len(data_ids) + data, return_inverse=True)
    databases = list(root.all("SearchDatabase"))
    patterns = decoy_patterns(*databases, *root.all("AdditionalSearchParams"))
    has_decoys = any(map(declares_decoys, databases))
    runs = []
    for number, code in zip(*np.divmod(distinct, max(len(data_ids), 1)), strict=True):
        list_id, data_id = lists[number].get("id"), data_ids[code]
        protocol = by_id.get(protocols.get(list_id, ""))
        software = by_id.get(protocol.get("analysisSoftware_ref")) if protocol else None
        runs.append(
            Run(
                source.path,
                data_id if len(lists) == 1 else f"{list_id}:{data_id}",
                engine=mzid_engine(protocol, software)[0],
                findings=findings_in(protocol),
                search=mzid_search(root, protocol, software),
                spectra_file=by_id[data_id].get("location") if data_id in by_id else "",
                decoy_patterns=patterns,
                declares_decoys=has_decoys,
            )
        )
    return runs or [Run(source.path, lists[0].get("id"))], spectrum_run


def _hypothesis_proteins(found: Records, protein_row: Ints, evidence_sequence: Ints) -> Ints:
    groups = found.groups
    sequence = find(groups.hypothesis_sequence, found.sequence_id.keys())
    if (sequence < 0).any():  # dBSequence_ref is optional in 1.1
        owner = groups.hypotheses.rows(groups.evidence_owner)
        evidence = find(groups.evidence, found.evidence_id.keys())
        usable = (sequence[owner] < 0) & (evidence >= 0)
        sequence[owner[usable]] = evidence_sequence[evidence[usable]]
    return np.append(protein_row, -1)[sequence]


def _details(
    found: Records, columns: dict[str, Floats], hit: Ints, evidence: Ints
) -> dict[str, Floats]:
    details = found.hit_details
    details["rt"] = np.full(len(found.hits), np.nan)
    if UNITLESS_TIME in columns:
        columns[UNITLESS_TIME] = as_seconds(columns[UNITLESS_TIME])
    for term in RETENTION_TIMES:
        details["rt"] = np.where(np.isnan(details["rt"]), columns.pop(term, np.nan), details["rt"])
    for name, residues in found.evidence_details.items():
        details[name] = np.full(len(found.hits), np.nan)
        details[name][hit[::-1]] = residues[evidence[::-1]]  # the first evidence wins
    return details
