"""Read idparquet into the PSM table, column by column."""

from functools import reduce

import numpy as np
import pyarrow as pa

from psmconfidence.formats.document import Request
from psmconfidence.formats.idparquet import tables
from psmconfidence.formats.idparquet.document import IdParquet, MainScore, SearchRun
from psmconfidence.formats.idparquet.lists import META_VALUES, Lists, Params, is_saved_score
from psmconfidence.formats.idparquet.records import MOBILITY, Records, is_kept, read_records
from psmconfidence.formats.idparquet.searches import Row, protein_runs, run_of
from psmconfidence.formats.idxml.main_score import hide_own_values, parse_marker
from psmconfidence.formats.idxml.reader import refuse_cross_links, stand_in_references
from psmconfidence.formats.idxml.records import DESCRIPTION, ORIGIN_PARAMS, OWN_ID
from psmconfidence.formats.params.holders import SPECTRUM_MARKER
from psmconfidence.table.arrays import Bools, Floats, Ints, starts_of_runs
from psmconfidence.table.fields import PREVIOUS, PROTEIN_Q_VALUE, SHARED_FIELDS
from psmconfidence.table.places import Places, sequences_by_accession
from psmconfidence.table.psms import (
    UNLABELLED,
    Psms,
    Run,
    best_per_protein,
    distinct_links,
    merge_labels,
    number_proteins,
    whole_charges,
)
from psmconfidence.table.sorting import numbered, stable_order
from psmconfidence.table.texts import Texts, combine


def read_idparquet(folder: str, request: Request) -> IdParquet:
    source = tables.source_of(folder)
    proteins, groups, searches = (
        tables.read_table(folder, name)
        for name in (tables.PROTEINS, tables.GROUPS, tables.SEARCHES)
    )
    with tables.blaming(folder, tables.PSMS):
        found = read_records(folder, request)
    refuse_cross_links(folder, found.hits.names)
    count = len(found.sequence)
    file_row, spectrum = _by_spectrum(found)
    first = file_row[starts_of_runs(spectrum)]

    current = _main_score(found)
    original, replaced, annotated = _before_us(found, current)
    shown = original if request.original else current
    columns = {
        name: found.hits.column(name, count)
        for name in found.hits.numbers
        if request.column(name.removeprefix(PREVIOUS))
    }
    if request.original:
        hide_own_values(columns, annotated)
    for code in np.flatnonzero(np.bincount(shown.type)):
        name = shown.types[code][0]
        columns[name] = np.where(shown.type == code, shown.score, columns.get(name, np.nan))

    with tables.blaming(folder, "a table of proteins or searches"):
        protein_params = Params().add(
            Lists(tables.column_of(proteins, "metavalues", META_VALUES)),
            0,
            lambda name: name == PROTEIN_Q_VALUE.name or is_saved_score(name),
            (DESCRIPTION,) * request.descriptions,
        )
        listed = searches.drop_columns(["date"] * ("date" in searches.schema.names)).to_pylist()
        scored = protein_runs(listed, proteins, protein_params, groups)
        runs, spectrum_run = _runs(folder, found, first, listed, shown)
        names, protein_label = (
            tables.texts(proteins, "accession").tolist(),
            _labels(tables.numbers(proteins, "is_decoy")),
        )
        descriptions = (
            _descriptions(names, proteins, protein_params) if request.descriptions else {}
        )
        sequences = {}
        if request.places:
            sequences = sequences_by_accession(Texts.of(names), tables.texts(proteins, "sequence"))
        protein_columns = _protein_columns(scored, proteins) if request.protein_columns else {}
    # Peptides may name proteins that are not listed.
    named = found.link_accession.lengths > 0
    linked, link_code = found.link_accession[named].distinct()
    accessions, protein = number_proteins(names + linked)
    own, hit_of = protein[: len(names)], np.argsort(file_row)
    link_hit, link_protein = distinct_links(
        hit_of[found.link_row[named]], protein[len(names) :][link_code], len(accessions)
    )
    mz, rt = found.numbers["observed_mz"], found.numbers["rt"]
    details = {"mz": mz, "rt": rt}
    if request.details:
        details.update(before=found.numbers["before"], after=found.numbers["after"])
    if "rank" in found.hits.numbers:  # OpenMS counts from 0 and leaves the 0 out
        rank = np.nan_to_num(found.hits.column("rank", count))
        details["rank"] = rank + (rank == 0).any()
    references = found.texts["spectrum_reference"][first].compact()
    psms = Psms(
        runs=runs,
        spectrum_run=spectrum_run,
        spectrum_reference=stand_in_references(references, rt[first], mz[first]),
        spectrum=spectrum,
        sequence=found.sequence[file_row],
        charge=whole_charges(found.numbers["precursor_charge"][file_row]),
        label=_labels(found.numbers["is_decoy"][file_row]),
        columns={name: values[file_row] for name, values in columns.items()},
        accessions=accessions,
        protein_label=merge_labels(own, protein_label, len(accessions)),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names=found.hits.names,
        details={name: values[file_row] for name, values in details.items()},
        descriptions=descriptions,
        places=_places(found) if request.places else Places(),
        protein_sequences=sequences,
        hit_words=_words(found.hits, file_row, count) if request.words else {},
        spectrum_words=_spectrum_words(found, first) if request.words else {},
        own_ids=found.hits.text(OWN_ID, count)[file_row],
        protein_columns=best_per_protein(protein_columns, own, len(accessions)),
    )
    kept = Params(numbers={k: v for k, v in found.hits.numbers.items() if is_kept(k)})
    return IdParquet(
        source=source,
        psms=psms,
        file_row=file_row,
        params=kept,
        original=original,
        replaced=replaced,
        annotated=annotated,
        proteins=proteins,
        protein_params=protein_params,
        groups=groups,
        searches=searches,
        protein_runs=scored,
    )


def _places(found: Records) -> Places:
    spellings = found.sequence[found.link_row]
    return Places.of(spellings, found.link_accession, list(found.link_places.values()))


def _words(params: Params, rows: Ints, count: int) -> dict[str, Texts]:
    return {name: params.text(name, count)[rows] for name in params.words}


def _spectrum_words(found: Records, first: Ints) -> dict[str, Texts]:
    """The ion mobility has a column here, and is a parameter elsewhere."""
    return {"IM": found.texts[MOBILITY][first]} | _words(found.spectra, first, len(found.sequence))


def _labels(is_decoy: Floats) -> Ints:
    return np.where(np.isnan(is_decoy), UNLABELLED, is_decoy != 0).astype(np.int8)


def _by_spectrum(found: Records) -> tuple[Ints, Ints]:
    """An order of the rows that brings those of an entry together, and each one's entry."""
    index = found.numbers["peptide_identification_index"]
    index = np.where(np.isfinite(index), index, -1.0 - np.arange(len(index)))
    names = (found.texts[name].keys() for name in ("run_identifier", "spectrum_reference"))
    key = reduce(combine, names, index.view(np.uint64))
    first, code = numbered(key)
    rows = stable_order(first[code])
    return rows, (np.cumsum(starts_of_runs(code[rows])) - 1).astype(np.int32)


def _main_score(found: Records) -> MainScore:
    names, name = found.texts["score_type"].distinct()
    types = [(text, higher) for text in names for higher in (False, True)]
    higher = found.numbers["higher_score_better"] != 0
    return MainScore(types, 2 * name + higher, found.numbers["score"])


def _before_us(found: Records, current: MainScore) -> tuple[MainScore, Bools, Bools]:
    """Undo an earlier run's change of the main score; where that was done; what that run saw."""
    count = len(current.score)
    stated = found.spectra.text(SPECTRUM_MARKER, count)
    types, code, score = list(current.types), current.type.copy(), current.score.copy()
    ours, replaced = np.zeros((2, count), bool)
    for entry in SHARED_FIELDS:  # a tool that ran after us may have put its own there
        named = np.array([name == entry.name for name, _ in types], bool)[code]
        written = found.hits.column(entry.name, count)
        ours |= named & (np.isnan(written) | np.isclose(score, written, atol=0))
    markers, marker = stated.distinct()
    for at, text in enumerate(markers):
        used, saved = found.hits.saved_scores(parse_marker(text)[0], count)
        rows = (marker == at) & ours & (used > 0) & bool(text)
        code[rows], score[rows], replaced[rows] = len(types), saved[rows], True
        types.append(parse_marker(text))
    return MainScore(types, code, score), replaced, stated.lengths > 0


def _runs(
    folder: str, found: Records, first: Ints, searches: list[Row], main: MainScore
) -> tuple[list[Run], Ints]:
    """`first` has a row of each entry."""
    identifiers, code = found.texts["run_identifier"][first].distinct()
    listed = [search["run_identifier"] for search in searches]
    listed += sorted(set(identifiers) - set(listed))
    search = np.array([listed.index(name) for name in identifiers], np.int64)[code]
    stated = next((name for name in ORIGIN_PARAMS if name in found.spectra.words), "")
    origins, origin = found.spectra.text(stated, len(found.sequence))[first].distinct()
    files, file = found.texts["reference_file_name"][first].distinct()
    if not stated and len(np.unique(search * len(files) + file)) > len(identifiers):
        origins, origin = files, file
    triples = np.column_stack([search, np.argsort(np.argsort(origins))[origin], main.type[first]])
    shape = triples.max(axis=0, initial=0) + 1
    distinct, run = np.unique(np.ravel_multi_index(triples.T, shape), return_inverse=True)
    origins = sorted(origins)
    runs = [
        run_of(
            folder,
            at,
            searches[at] if at < len(searches) else {},
            origins[merged],
            main.types[kind],
        )
        for at, merged, kind in np.transpose(np.unravel_index(distinct, shape)).tolist()
    ]
    return runs or [Run(folder, "1")], run


def _descriptions(names: list[str], proteins: pa.Table, params: Params) -> dict[str, str]:
    columns: list[Texts] = [
        params.text(DESCRIPTION, len(names)),
        tables.texts(proteins, "description"),
    ]
    pairs = (pair for texts in columns for pair in zip(names, texts.tolist(), strict=True))
    return {name: text for name, text in pairs if text}


def _protein_columns(runs: list[SearchRun], proteins: pa.Table) -> dict[str, Floats]:
    """By score type, turned so that higher is better."""
    main = tables.numbers(proteins, "score")
    columns: dict[str, Floats] = {}
    for run in runs:
        scores = {PROTEIN_Q_VALUE.name: -main[run.rows]} if run.replaced else {}
        scores[run.score_type] = run.score if run.higher_is_better else -run.score
        for name, values in scores.items():
            columns.setdefault(name, np.full(len(main), np.nan))[run.rows] = values
    return columns
