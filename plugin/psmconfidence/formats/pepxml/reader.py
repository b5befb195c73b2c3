"""Read pepXML into the PSM table."""

import re
from functools import partial

import numpy as np

from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.document import Request, TableDocument
from psmconfidence.formats.params.holders import Numbers
from psmconfidence.formats.pepxml.own_values import RECORDS
from psmconfidence.formats.pepxml.peptides import sequences
from psmconfidence.formats.pepxml.records import REVERSED, Records, extract
from psmconfidence.formats.pepxml.searches import Summary, summary_of
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.scan import scan
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import OWN_PEP, PEP, PREVIOUS, SHARED_FIELDS
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.psms import (
    UNLABELLED,
    Psms,
    Run,
    distinct_links,
    no_psms,
    number_proteins,
    whole_charges,
)
from psmconfidence.table.scores import preferred_score
from psmconfidence.table.sorting import rows_of_each
from psmconfidence.table.texts import Texts

_CHARGE_IN_TITLE = re.compile(r"(?<=\d)\.\d\d?$")


def read_pepxml(source: Source, request: Request) -> TableDocument:
    root, found = scan(
        source,
        RECORDS,
        partial(extract, request),
        request.threads,
        request.progress,
        request.checks,
    )
    _refuse_unfit(source.path, found)
    if not len(found.hits) or not root.first("msms_run_summary"):
        return TableDocument(source, "pepXML", no_psms(source.path))
    searches, spectrum_run = _searches(root, found)
    spectrum = (np.searchsorted(found.results, found.hits) - 1).astype(np.int32)
    run = spectrum_run[spectrum]
    columns = _columns(found.scores, found.hits)
    charge = whole_charges(found.numbers["assumed_charge"])[spectrum]
    accessions, descriptions, link_hit, link_protein = _proteins(found)
    rank = found.hit_numbers["hit_rank"]
    psms = Psms(
        runs=[
            _run(source.path, number, searches[number], {k: v[rows] for k, v in columns.items()})
            for number, rows in enumerate(rows_of_each(run, len(searches)))
        ],
        spectrum_run=spectrum_run,
        spectrum_reference=_references(found),
        spectrum=spectrum,
        sequence=sequences(source.path, found, run, searches),
        charge=charge,
        label=np.full(len(spectrum), UNLABELLED, np.int8),
        columns=_with_own(columns, _columns(found.own, found.hits), request.original),
        accessions=accessions,
        protein_label=np.full(len(accessions), UNLABELLED, np.int8),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names=found.names,
        own_ids=found.texts["spectrum"][spectrum],
        descriptions=descriptions if request.descriptions else {},
        details={
            "mz": _mz(found.numbers["precursor_neutral_mass"][spectrum], charge),
            "calculated_mz": _mz(found.hit_numbers["calc_neutral_pep_mass"], charge),
            "rt": found.numbers["retention_time_sec"][spectrum],
            "before": found.hit_numbers["peptide_prev_aa"],
            "after": found.hit_numbers["peptide_next_aa"],
            "rank": rank + (rank == 0).any(),
        },
    )
    psms.check_masses(source.path, found.hit_numbers["calc_neutral_pep_mass"])
    return TableDocument(source, "pepXML", psms)


def _columns(stated: dict[str, Numbers], hits: Ints) -> dict[str, Floats]:
    columns = {name: np.full(len(hits), np.nan) for name in stated}
    for name, numbers in stated.items():
        columns[name][np.searchsorted(hits, numbers.owners)] = numbers.values
    return columns


def _with_own(
    scores: dict[str, Floats], own: dict[str, Floats], original: bool
) -> dict[str, Floats]:
    """Those of our names that other tools use too mean theirs in the file as it was."""
    if not original:
        return scores | {PREVIOUS + name: scores[name] for name in own if name in scores} | own
    if PEP.name in own:
        own = own | {OWN_PEP: own[PEP.name]}
    shared = {entry.name for entry in SHARED_FIELDS}
    return scores | {name: column for name, column in own.items() if name not in shared}


def _refuse_unfit(path: str, found: Records) -> None:
    if len(found.cross_links):
        raise UnsuitableDataError(
            f"{path}: holds cross-link identifications, whose pairs of peptides need an error model"
            " of their own. Use a cross-link tool such as OpenMS's XFDR."
        )
    if not found.peptide.lengths.all():
        raise InputCorruptError(f"{path}: a search_hit has no peptide")


def _searches(root: Node, found: Records) -> tuple[list[Summary], Ints]:
    """A run is one search of one file of spectra. Those without spectra are left out."""
    summaries = list(root.all("msms_run_summary"))
    summary = np.searchsorted([node.start for node in summaries[1:]], found.results)
    ids, code = found.texts["search_id"].distinct()
    # Comet numbers nothing, and others number results although there is one search.
    several = np.array([len(list(node.all("search_summary"))) > 1 for node in summaries])
    distinct, run = np.unique(summary * len(ids) + code * several[summary], return_inverse=True)
    pairs = (divmod(key, len(ids)) for key in distinct.tolist())
    return [summary_of(root, summaries[at], ids[search]) for at, search in pairs], run


def _run(path: str, number: int, search: Summary, columns: dict[str, Floats]) -> Run:
    filled = {name: np.isfinite(values).sum() for name, values in columns.items()}
    most = max(filled.values(), default=0)
    main = preferred_score((name for name in filled if filled[name] > most / 2), search.engine)
    return Run(
        path,
        str(number + 1),
        search.engine,
        main_score=main[0] if main else None,
        higher_is_better=main[1] if main else None,
        search=search.search,
        spectra_file=search.spectra_file,
        decoy_patterns=search.decoy_patterns,
        declares_decoys=search.declares_decoys,
        findings=search.findings,
    )


def _mz(neutral: Floats, charge: Ints) -> Floats:
    known = (neutral > 0) & np.isfinite(neutral) & (charge != 0)
    return (neutral + charge * PROTON) / np.where(known, np.abs(charge), np.nan)


def _references(found: Records) -> Texts:
    """The native id, else the scan, else the title without its charge."""
    texts = (found.texts[name].tolist() for name in ("spectrumNativeID", "native_id", "spectrum"))
    return Texts.of(map(_reference, *texts, found.numbers["start_scan"].tolist()))


def _reference(native: str, other_native: str, title: str, scan: float) -> str:
    # For an MGF, Comet gives the title as the native id.
    if "=" in (native := native or other_native):
        return native
    return f"scan={scan:.0f}" if scan > 0 else _CHARGE_IN_TITLE.sub("", title)


def _proteins(found: Records) -> tuple[list[str], dict[str, str], Ints, Ints]:
    """MSFragger gives the whole FASTA header for the accession."""
    named = np.flatnonzero(found.protein.lengths)
    headers, header = found.protein[named].distinct()
    kinds, code = np.unique(2 * header + found.is_reversed[named], return_inverse=True)
    parts = [accession_and_rest(headers[kind // 2], kind % 2 == 1) for kind in kinds.tolist()]
    accessions, protein = number_proteins([words[0] for words in parts])
    descriptions = {words[0]: words[1] for words in parts if words[1]}
    if len(found.description):
        rows = np.flatnonzero(found.description.lengths[named])
        codes, first = np.unique(code[rows], return_index=True)
        texts = found.description[named[rows[first]]].tolist()
        descriptions |= {parts[at][0]: text for at, text in zip(codes, texts, strict=True)}
    hit = np.searchsorted(found.hits, found.protein_owners[named])
    return accessions, descriptions, *distinct_links(hit, protein[code], len(accessions))


def accession_and_rest(header: str, is_reversed: bool) -> tuple[str, str]:
    accession, rest, *_ = *header.split(maxsplit=1), "", ""
    return accession.removesuffix(REVERSED) + REVERSED * is_reversed, rest
