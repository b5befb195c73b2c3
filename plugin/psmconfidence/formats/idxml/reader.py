"""Read idXML into the PSM table."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.document import Request
from psmconfidence.formats.facts.openms import idxml_search
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.main_score import before_us, hide_own_values, score_types
from psmconfidence.formats.idxml.protein_scores import protein_runs, score_columns
from psmconfidence.formats.idxml.records import (
    DESCRIPTION,
    EXACT_PRECURSORS,
    MEASURED_SCORE,
    ORIGIN_PARAMS,
    OWN_ID,
    PLACE_LISTS,
    RECORDS,
    SPELLING,
    Records,
    extract,
)
from psmconfidence.formats.params.declarations import decoy_patterns
from psmconfidence.formats.params.findings import findings_in
from psmconfidence.formats.params.holders import Holders
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.references import dangling_error
from psmconfidence.formats.xml.scan import scan
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.places import Places, sequences_by_accession
from psmconfidence.table.psms import (
    DECOY,
    IS_DECOY_LABELS,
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
from psmconfidence.table.texts import Texts, combine, find
from psmconfidence.table.twins import decoy_twins, sure_target_links

_LABELS = {"target": TARGET, "target+decoy": TARGET, "decoy": DECOY}
_CROSS_LINK_PARAMS = ("xl_type", "xl_chain", "sequence_beta")


def read_idxml(source: Source, request: Request) -> IdXml:
    root, found = scan(
        source,
        RECORDS,
        partial(extract, request),
        request.threads,
        request.progress,
        request.checks,
    )
    refuse_cross_links(source.path, found.hits.names)
    searches = list(root.all("IdentificationRun"))
    if not searches:
        raise UnsuitableDataError(f"{source.path}: holds no IdentificationRun, so no PSMs")
    search_starts = [search.start for search in searches[1:]]
    spectrum = found.spectra.rows(found.hits.offsets) - 1
    search = np.searchsorted(search_starts, found.spectra.offsets)
    protein_search = np.searchsorted(search_starts, found.proteins.offsets)

    types, current = score_types(found)
    original, original_score, replaced, annotated = before_us(found, spectrum, types, current)
    shown = original if request.original else current
    columns = found.hits.take_columns()
    if request.original:
        hide_own_values(columns, annotated[spectrum])
    score = (original_score if request.original else found.score).numbers()
    for code in np.flatnonzero(np.bincount(shown)):
        name = types[code][0]
        columns[name] = np.where(shown[spectrum] == code, score, columns.get(name, np.nan))

    runs, spectrum_run = _runs(source, root, searches, search, types, shown, found.spectra)
    accessions, protein_row = number_proteins(found.accession.tolist())
    link_hit, protein = _links(source, found, search[spectrum], protein_search)
    places = _places(found, link_hit, protein) if request.places else Places()
    label, protein_label = _labels(found.hits), _labels(found.proteins)
    link_protein = protein_row[protein]
    if len(accessions) < len(protein_row) and (label == DECOY).any():
        # A decoy may have a ProteinHit of its own under its target's accession.
        sure = sure_target_links(link_hit, protein, label == DECOY, label == TARGET)
        if twins := decoy_twins(accessions, protein_row, protein, (label == DECOY)[link_hit], sure):
            accessions, row = number_proteins(twins.names)
            protein_row, link_protein = row[: len(protein_row)], row[twins.link_protein]
    link_hit, link_protein = distinct_links(link_hit, link_protein, len(accessions))
    scored = protein_runs(root, found)
    protein_columns = score_columns(scored, found.protein_score) if request.protein_columns else {}
    texts, described = found.proteins.coded(DESCRIPTION)
    pairs = zip(
        protein_row[described >= 0].tolist(), described[described >= 0].tolist(), strict=True
    )
    psms = Psms(
        runs=runs,
        spectrum_run=spectrum_run,
        spectrum_reference=_references(found),
        spectrum=spectrum,
        sequence=_sequences(found),
        charge=whole_charges(found.charge),
        label=label,
        columns=columns,
        accessions=accessions,
        protein_label=merge_labels(protein_row, protein_label, len(accessions)),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names=found.hits.names,
        details=found.details,
        places=places,
        protein_sequences=sequences_by_accession(found.accession, found.protein_sequence),
        hit_words=found.hits.all_texts() if request.words else {},
        spectrum_words=found.spectra.all_texts() if request.words else {},
        own_ids=found.hits.texts(OWN_ID),
        descriptions={accessions[row]: texts[code] for row, code in pairs},
        protein_columns=best_per_protein(protein_columns, protein_row, len(accessions)),
    )
    if request.details or psms.references_repeat:
        psms.details.update(mz=found.mz.numbers()[spectrum], rt=found.rt.numbers()[spectrum])
    if "rank" in found.hits.words:
        psms.details["rank"] = _stated_ranks(found.hits)
    return IdXml(
        source=source,
        psms=psms,
        root=root,
        spectra=found.spectra,
        hits=found.hits,
        proteins=found.proteins,
        protein_row=protein_row,
        protein_id=found.protein_id,
        protein_score_spans=found.protein_score_spans,
        protein_runs=scored,
        score_type_spans=found.score_type_spans,
        direction_spans=found.direction_spans,
        score_spans=found.score_spans,
        original_types=types,
        original_type=original,
        original_score=original_score,
        unscored=np.flatnonzero(np.isnan(score)),
        replaced=replaced,
        annotated=annotated,
    )


def refuse_cross_links(path: str, parameters: Collection[str]) -> None:
    if any(name in parameters for name in _CROSS_LINK_PARAMS):
        raise UnsuitableDataError(
            f"{path}: holds cross-link identifications, whose pairs of peptides need an"
            " error model of their own. Use a cross-link tool such as OpenMS's XFDR."
        )


def _sequences(found: Records) -> Texts:
    kept = found.hits.words.pop(SPELLING, None)
    return (
        found.sequence.replace(found.hits.rows(kept.owners), kept.values)
        if kept
        else found.sequence
    )


def _labels(holders: Holders) -> Ints:
    labels = np.full(len(holders), UNLABELLED, np.int8)
    for key, meaning in (("isDecoy", IS_DECOY_LABELS), ("target_decoy", _LABELS)):
        texts, codes = holders.coded(key)
        stated = np.array([meaning.get(text.strip().lower(), UNLABELLED) for text in texts])[codes]
        labels = np.where(stated == UNLABELLED, labels, stated).astype(np.int8)
        holders.words.pop(key, None)
    return labels


def _stated_ranks(hits: Holders) -> Floats:
    """From 1. OpenMS counts from 0 and leaves the 0 out."""
    texts, codes = hits.coded("rank")
    rank = np.nan_to_num(Texts.of(texts).numbers()[codes])
    return rank + 1 if (rank == 0).any() else rank


def _runs(
    source: Source,
    root: Node,
    searches: list[Node],
    search: Ints,
    types: list[tuple[str, bool]],
    score_type: Ints,
    spectra: Holders,
) -> tuple[list[Run], Ints]:
    origins, origin = spectra.coded(next((k for k in ORIGIN_PARAMS if k in spectra.words), ""))
    shape = (len(searches), len(origins), max(len(types), 1))
    combined = np.ravel_multi_index((search, origin % len(origins), score_type), shape)
    distinct, spectrum_run = np.unique(combined, return_inverse=True)
    patterns = {node.get("id"): decoy_patterns(node) for node in root.all("SearchParameters")}
    own_patterns = [decoy_patterns(node) for node in searches]
    parameters = {node.get("id"): node for node in root.all("SearchParameters")}
    runs = []
    for number, merged, code in zip(*np.unravel_index(distinct, shape), strict=True):
        node = searches[number]
        used = parameters.get(node.get("search_parameters_ref"))
        stated = {param.get("name") for param in used.children} if used else set()
        runs.append(
            Run(
                source.path,
                f"{number + 1}.{origins[merged]}" if origins[merged] else str(number + 1),
                node.get("search_engine"),
                main_score=types[code][0],
                higher_is_better=types[code][1],
                search=idxml_search(node, used),
                findings=findings_in(used or node),
                score_was_measured=MEASURED_SCORE in stated,
                exact_precursors=EXACT_PRECURSORS in stated,
                spectra_file=_spectra_file(node, origins[merged]),
                decoy_patterns=patterns.get(node.get("search_parameters_ref"), ())
                + own_patterns[number],
            )
        )
    return runs or [Run(source.path, "1")], spectrum_run


def _spectra_file(search: Node, origin: str) -> str:
    listed = (p.get("value") for p in search.all("UserParam") if p.get("name") == "spectra_data")
    files = next(listed, "").strip("[]").split(",")
    place = int(origin) if origin.isdecimal() else 0
    return files[place].strip() if place < len(files) and (origin or len(files) == 1) else ""


def _references(found: Records) -> Texts:
    if found.reference.lengths.all():
        return found.reference
    return stand_in_references(found.reference, found.rt.numbers(), found.mz.numbers())


def stand_in_references(references: Texts, rt: Floats, mz: Floats) -> Texts:
    """Old files name no spectrum; its position then stands in."""
    rows = np.flatnonzero((references.lengths == 0) & ~(np.isnan(rt) & np.isnan(mz)))
    pairs = zip(rt[rows].tolist(), mz[rows].tolist(), strict=True)
    return references.replace(rows, Texts.of(f"RT={rt:.3f} MZ={mz:.4f}" for rt, mz in pairs))


def _places(found: Records, hit: Ints, protein: Ints) -> Places:
    """OpenMS counts from 0. A list that is not as long as that of the proteins says nothing."""
    count, columns = len(found.sequence), []
    for name in PLACE_LISTS:
        owner, words = found.places[name].split()
        fits = np.bincount(owner, minlength=count) == np.bincount(hit, minlength=count)
        values = words.initials() if name.startswith("aa_") else words.numbers() + 1
        columns.append(np.full(len(hit), np.nan))
        columns[-1][fits[hit]] = values[fits[owner]]
    return Places.of(found.sequence[hit], found.accession[protein], columns)


def _links(
    source: Source, found: Records, hit_search: Ints, protein_search: Ints
) -> tuple[Ints, Ints]:
    hit, ids = found.protein_refs.split()
    wanted, known = ids.keys(), found.protein_id.keys()
    # Some writers number the proteins of each run from zero again.
    protein = find(combine(wanted, hit_search[hit]), combine(known, protein_search))
    elsewhere = np.flatnonzero(protein < 0)
    if len(elsewhere):
        protein[elsewhere] = find(wanted[elsewhere], known)
    dangling = np.flatnonzero(protein < 0)
    if len(dangling):
        via = ("PeptideHit", "protein_refs")
        raise dangling_error(source, via, ids.item(dangling[0]), len(dangling))
    return hit, protein
