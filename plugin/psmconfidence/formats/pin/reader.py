"""Read Percolator's input table into the PSM table."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.document import Request, TableDocument
from psmconfidence.formats.pin import scores
from psmconfidence.formats.pin.cells import Cells, header_of, read_rows
from psmconfidence.formats.pin.doubts import doubt_counted_rows, doubt_shared_scans
from psmconfidence.formats.pin.ids import Ids, read_ids
from psmconfidence.formats.pin.layout import Layout, layout_of
from psmconfidence.formats.pin.peptides import read_peptides, read_spellings
from psmconfidence.formats.pin.proteins import read_proteins
from psmconfidence.formats.pin.spectra import (
    Names,
    are_masses,
    find_runs,
    name_spectra,
    spectra_file,
    stated_scans,
)
from psmconfidence.formats.source import Source
from psmconfidence.formats.times import as_seconds
from psmconfidence.formats.xml.scan import joined
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Floats, Ints, starts_of_runs
from psmconfidence.table.psms import (
    DECOY,
    TARGET,
    UNLABELLED,
    Parsed,
    Psms,
    Run,
    distinct_links,
    no_psms,
    whole_charges,
)
from psmconfidence.table.scores import preferred_score
from psmconfidence.table.sorting import numbered, order_by, stable_order
from psmconfidence.table.texts import Texts, combine
from psmconfidence.threads import as_they_come, beside

PIN_ROW = "pin_row"  # a detail, since the hits are put in the order of their runs and spectra
_LABELS = dict.fromkeys(("1", "+1", "1.0", "true", "target"), TARGET) | dict.fromkeys(
    ("-1", "-1.0", "0", "false", "decoy"), DECOY
)
_NUMBERS = ("mass", "calculated_mass", "rt", "rank", "charge")
_MOSTLY_HALVES = 0.5


@dataclass
class _Table:
    label: Ints
    texts: dict[str, Texts]  # by role
    numbers: dict[str, Floats]
    features: dict[str, Floats]


@dataclass(frozen=True)
class _Order:
    """The rows of each run and spectrum, brought together."""

    rows: Ints
    spectrum: Ints  # of each of these
    links: tuple[Ints, Ints]  # their places in that order, and their proteins
    runs: list[str]
    names: Names
    spectrum_run: Ints
    references: Texts


def read_pin(source: Source, request: Request) -> TableDocument:
    layout, remarks = layout_of(header_of(source), source.path), Notes()
    blocks = read_rows(source, layout.header, layout.ragged, request.progress, remarks)
    return TableDocument(source, "pin", psms_of(source.path, layout, blocks, request, remarks))


def psms_of(
    path: str, layout: Layout, blocks: Iterable[Cells], request: Request, remarks: Notes
) -> Psms:
    table = _read_table(blocks, layout, request)
    if not len(table.label):
        return no_psms(path, layout.engine)
    texts, numbers, is_decoy = table.texts, table.numbers, table.label == DECOY
    ids, read = beside(
        lambda: _ids(table),
        lambda: (read_spellings(path, texts.pop("peptide")), read_proteins(texts.pop("proteins"))),
        request.threads,
    )
    spellings, proteins = read
    charge, calculated = whole_charges(numbers["charge"]), numbers["calculated_mass"]
    measured = numbers["mass"] if are_masses(numbers["mass"]) else np.full(len(charge), np.nan)
    peptides, order = beside(
        lambda: read_peptides(spellings, calculated, measured, charge, layout.engine),
        lambda: _by_spectrum(table, ids, proteins, "file" in layout.roles),
        request.threads,
    )
    rows, spectrum, spectra = order.rows, order.spectrum, order.names
    numbers["rt"] = as_seconds(numbers["rt"])

    features = scores.restored(table.features) | table.features
    columns = {
        name: values[rows] for name, values in features.items() if not np.isnan(values).all()
    }
    named = preferred_score(columns, layout.engine)
    main = named or scores.by_measurement(columns, spectrum, is_decoy[rows])
    details = {
        "mz": peptides.masses.mz(measured, charge),
        "calculated_mz": peptides.masses.mz(calculated, charge),
        "rt": numbers["rt"],
        "before": peptides.before,
        "after": peptides.after,
        PIN_ROW: np.arange(len(rows), dtype=np.float64),
    }
    if _ranks_hold(numbers["rank"][rows], spectrum, is_decoy[rows]):
        details["rank"] = numbers["rank"] + (numbers["rank"] == 0).any()
    accessions, (link_hit, link_protein) = proteins[0], order.links
    sequence, keys = peptides.sequence[rows], peptides.sequence_key[rows]
    psms = Psms(
        runs=[
            Run(
                path,
                str(number + 1),
                layout.engine,
                main_score=main[0] if main else None,
                higher_is_better=main[1] if main else None,
                exact_precursors=True,
                spectra_file=spectra_file(name),
                score_was_measured=bool(main and not named),
            )
            for number, name in enumerate(order.runs)
        ],
        spectrum_run=order.spectrum_run,
        spectrum_reference=order.references,
        spectrum=spectrum,
        sequence=sequence,
        parsed=[Parsed(sequence, keys, peptides.peptidoforms, peptides.peptide[rows])],
        charge=charge[rows],
        label=table.label[rows],
        columns=columns,
        accessions=accessions,
        protein_label=np.full(len(accessions), UNLABELLED, np.int8),
        link_hit=link_hit,
        link_protein=link_protein,
        parameter_names={name: name for name in (*layout.features, *features)},
        details={name: values[rows] for name, values in details.items()},
        own_ids=texts["id"][rows],
        remarks=remarks,
    )
    if not (spectra.has_precursors or np.isfinite(numbers["rt"]).any()):
        doubt_shared_scans(psms, rows, numbers["rank"][rows])
        if spectra.counter is not None and len(order.references) == len(rows):
            doubt_counted_rows(psms, spectra.counter[rows])
    psms.check_masses(path, peptides.masses.neutral(calculated, charge)[rows])
    if peptides.masses.warning:
        psms.remarks.warn(f"{path}: {peptides.masses.warning}")
    return psms


def _read_table(blocks: Iterable[Cells], layout: Layout, request: Request) -> _Table:
    has_name = preferred_score(layout.features, layout.engine) is not None
    wanted = {
        name: place
        for name, place in layout.features.items()
        if not has_name or request.column(name) or scores.is_logarithm(name)
    }
    parts = as_they_come(lambda rows: _block(rows, layout, wanted), blocks, request.threads)
    table: _Table = joined(list(parts))
    return table


def _ids(table: _Table) -> Ids:
    """Fills the table's ranks and charges from them."""
    texts, numbers = table.texts, table.numbers
    # Sage leaves the spectrum's id or title in ScanNr if that holds no scan number.
    words = np.flatnonzero(texts["scan"].lengths)
    texts["name"] = texts["id"].replace(words, texts["scan"][words]) if len(words) else texts["id"]
    numbers["scan"] = stated_scans(numbers["scan"])
    flagged = numbers.pop("flagged_charge")
    ids = read_ids(texts["name"], numbers["scan"], np.fmax(numbers["charge"], flagged))
    # The last flag may stand for all higher charges, so the id knows better.
    for role, stated in (("rank", ids.rank), ("charge", ids.charge), ("charge", flagged)):
        numbers[role] = np.where(np.isnan(numbers[role]), stated, numbers[role])
    return ids


def _by_spectrum(
    table: _Table, ids: Ids, proteins: tuple[list[str], Ints, Ints], has_files: bool
) -> _Order:
    names = name_spectra(table.texts["name"], ids, table.numbers)
    stated = table.texts["file"] if has_files else ids.run
    runs, run = find_runs(stated, has_files, names.key, table.label == DECOY)
    leader, code = numbered(combine(names.key, run))
    rows = order_by(run, leader[code])
    opens = starts_of_runs(code[rows])
    spectrum, first = (np.cumsum(opens) - 1).astype(np.int32), rows[opens]
    accessions, link_row, link_protein = proteins
    links = distinct_links(stable_order(rows)[link_row], link_protein, len(accessions))
    return _Order(rows, spectrum, links, runs, names, run[first], names.references(first))


def _block(rows: Cells, layout: Layout, wanted: dict[str, int]) -> _Table:
    roles, count = layout.roles, len(rows)
    label = labels_of(rows, roles["label"])
    texts = {
        role: rows.cells(roles[role], roles[role] == layout.ragged).compact()
        if role in roles
        else Texts.of([""])[np.zeros(count, np.int8)]
        for role in ("id", "peptide", "proteins", "file")
    }
    if not texts["peptide"].lengths.all():
        raise rows.error(int(texts["peptide"].lengths.argmin()), roles["peptide"], "is no peptide")
    numbers = {
        role: rows.numbers(roles[role]) if role in roles else np.full(count, np.nan)
        for role in _NUMBERS
    }
    blank = np.full(count, np.nan), Texts.of([""])[np.zeros(count, np.int8)]
    numbers["scan"], texts["scan"] = rows.words(roles["scan"]) if "scan" in roles else blank
    flagged = sum(
        np.nan_to_num(rows.numbers(place)).clip(0, 99) * (charge or 1)
        for place, charge in layout.charge_flags.items()
    )
    numbers["flagged_charge"] = flagged + np.zeros(count)
    return _Table(label, texts, numbers, {name: rows.numbers(at) for name, at in wanted.items()})


def labels_of(rows: Cells, place: int) -> Ints:
    texts, codes = rows.cells(place).distinct()
    label = np.array([_LABELS.get(text.lower(), UNLABELLED) for text in texts], np.int8)[codes]
    if (label == UNLABELLED).any():
        raise rows.error(int(label.argmin()), place, "is neither 1 (target) nor -1 (decoy)")
    return label


def _ranks_hold(rank: Floats, spectrum: Ints, is_decoy: np.ndarray) -> bool:
    """After separate searches, targets and decoys each have ranks of their own."""
    top = rank == np.fmin.reduce(rank)
    decoys, targets = (np.bincount(spectrum, top & side) > 0 for side in (is_decoy, ~is_decoy))
    return bool(top.any() and (decoys & targets).mean() < _MOSTLY_HALVES)
