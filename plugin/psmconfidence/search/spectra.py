"""Which entries of a file are one spectrum.

An entry is a PeptideIdentification or a SpectrumIdentificationResult. Within a run, entries with
the same reference are one spectrum, unless their retention times differ (merged runs reuse scan
numbers) or their precursors do (one scan can hold several).
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.notes import Notes
from psmconfidence.search.precursors import SAME_SECONDS, by_precursor, split_at_gaps
from psmconfidence.search.separate import target_runs
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, repeated
from psmconfidence.table.psms import DECOY, NO_TIME, Psms
from psmconfidence.table.sorting import numbered, stable_order
from psmconfidence.table.texts import Texts, combine

# Of two independent entries, one is a target and the other a decoy half of the time at most.
_MOSTLY_HALVES = 0.8
_TOLERATED_UNCLEAR = 0.02
_MOST_ENTRIES = 20


@dataclass(frozen=True)
class Spectra:
    """The arrays have one entry a hit, and hold the number of one of the entries that they join."""

    spectrum: Ints  # within its own file
    contest: Ints  # across both halves of a separate search
    merged: bool = False  # some spectrum has several entries
    halves: bool = False  # these are a target entry and a decoy entry


@dataclass(frozen=True)
class _Entries:
    """Those whose reference another entry has too."""

    number: Ints
    run: Ints
    rt: Floats
    mz: Floats
    charge: Ints
    leads: Bools  # the file does not rank its best hit below another entry's
    is_decoy: Bools  # all of its hits are
    is_exact: Bools  # its run says so of its precursors


def find_spectra(
    psms: Psms, rows: Ints, label: Ints, pairing: Ints | None, notes: Notes
) -> Spectra:
    """For the hits `rows`, whose labels are `label`."""
    entry = psms.spectrum[rows]
    contest = entry if pairing is None else pairing[entry]
    run = np.arange(len(psms.runs))
    if pairing is None and len(run) > 1:
        run = target_runs(psms, rows, label)
    if not psms.references_repeat and (run == np.arange(len(run))).all():
        return Spectra(entry, contest)
    key = combine(psms.reference_key, run[psms.spectrum_run])
    used = np.bincount(entry, minlength=len(key)) > 0
    again = used & _names_a_spectrum(psms.spectrum_reference)
    again[again] = repeated(key[again])
    if not again.any():
        return Spectra(entry, contest)
    if pairing is not None:
        key = pairing.astype(np.uint64)
        again = np.isin(pairing, pairing[again]) & used
    entries = _entries(psms, rows, label, again)
    joined, halves = _join(entries, key[again], psms.files_of(rows[again[entry]]), notes)

    spectrum = np.arange(len(key))
    within_file = combine(joined.astype(np.uint64), entries.run) if pairing is not None else joined
    order = stable_order(entries.is_decoy)  # a target entry stands for its spectrum
    spectrum[entries.number[order]] = entries.number[order][_first_alike(within_file[order])]
    merged = bool((spectrum[again] != entries.number).any())
    if pairing is None:
        return Spectra(spectrum[entry], spectrum[entry], merged, halves)
    contests = pairing.copy()
    contests[again] = pairing.max() + 1 + joined
    return Spectra(spectrum[entry], contests[entry], merged)


def _names_a_spectrum(references: Texts) -> Bools:
    """A stand-in that is only an m/z does not."""
    return (references.lengths > 0) & ~references.starts_with(NO_TIME)


def _first_alike(keys: Keys | Ints) -> Ints:
    first, code = numbered(keys)
    return first[code]


def _entries(psms: Psms, rows: Ints, label: Ints, chosen: Bools) -> _Entries:
    number = np.flatnonzero(chosen)
    inside = chosen[psms.spectrum[rows]]
    rows, label = rows[inside], label[inside]
    place = np.searchsorted(number, psms.spectrum[rows])

    def lowest(name: str) -> Floats:
        values = np.full(len(number), np.nan)
        if name in psms.details:
            np.fmin.at(values, place, psms.details[name][rows])
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)

    is_decoy = np.bincount(place, label != DECOY) == 0
    leads = ~(lowest("rank") > 1)
    run = psms.spectrum_run[number]
    is_exact = np.array([entry.exact_precursors for entry in psms.runs])[run]
    charge = np.zeros(len(number), np.int64)
    np.maximum.at(charge, place, np.abs(psms.charge[rows]))
    return _Entries(number, run, lowest("rt"), lowest("mz"), charge, leads, is_decoy, is_exact)


def _join(entries: _Entries, key: Keys, files: str, notes: Notes) -> tuple[Ints, bool]:
    """A number for each spectrum, and whether the entries are halves of a separate search."""
    scan = split_at_gaps(numbered(key)[1], entries.rt, SAME_SECONDS)
    joined, mz = by_precursor(scan, entries.mz, entries.charge, entries.leads, entries.is_exact)
    leaders = np.bincount(joined, entries.leads)
    decoys = np.bincount(joined, entries.leads & entries.is_decoy)
    several = leaders > 1
    mixed = (decoys > 0) & (decoys < leaders) & (leaders == 2)
    halves = bool(several.any() and mixed[several].mean() >= _MOSTLY_HALVES)

    timeless = np.bincount(joined, np.isnan(entries.rt)) > 0
    # No engine lists that many best hits: the reference is a placeholder.
    placeholder = timeless & (leaders > _MOST_ENTRIES) & (leaders > len(joined) / 2)
    unclear = timeless & (np.bincount(joined, np.isnan(mz)) > 0) & several & ~(mixed & halves)
    if placeholder.any():
        notes.doubt(
            f"{files}: {int(leaders[placeholder].sum())} entries have one and the same spectrum"
            " reference and no retention time, so it is unclear which are one spectrum. Each"
            " counts by itself. Export the search with its spectrum references."
        )
        joined = np.where(placeholder[joined], len(leaders) + np.arange(len(joined)), joined)
    elif unclear.any():
        say = notes.doubt if unclear.mean() > _TOLERATED_UNCLEAR else notes.warn
        say(
            f"{files}: {int(unclear.sum())} spectrum references stand on several entries, and no"
            " retention time, measured precursor m/z or rank tells whether these are one spectrum"
            " or come from merged runs. They compete as one. If runs were merged, give each as a"
            " file of its own."
        )
    return joined, halves
