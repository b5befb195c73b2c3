"""Which runs hold the same spectra, and which of their best hits are of one spectrum.

Names alone cannot tell: Comet calls a pin after its output, and every run has a scan 1. Two runs
are one acquisition if the spectra that have one id, or else one time, also have one precursor and
often one peptide. Runs that name different spectra files never are.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from psmconfidence.search.precursors import SAME_MZ, SAME_SECONDS, split_at_gaps
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, starts_of_runs
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.psms import Run
from psmconfidence.table.run_names import SPECTRA_SUFFIX, stem
from psmconfidence.table.sorting import numbered, order_by, rows_of_each
from psmconfidence.table.texts import combine

_ADDED_WORDS = re.compile(r"[._-][a-z._-]+$")
# Shares of the spectra that both runs have. Engines correct isotopes differently, and in a poor
# run they seldom agree. Different runs come nowhere near either.
_SAME_PRECURSORS, _SAME_PEPTIDES = 0.25, 0.05
_FEWEST_AGREEING = 10  # or half of a smaller run
_ROUNDED_SECONDS = 0.06
_ONE_PROTON, _EXACTLY = PROTON / np.arange(1, 5), 0.001  # in m/z, by charge
_SAMPLE, _MOST_PARTNERS = 1_000_000, 8


@dataclass(frozen=True)
class Sightings:
    """One entry a best hit."""

    run: Ints
    number: Ints  # of its spectrum, as addresses.py gives it
    mz: Floats
    rt: Floats
    peptide: Keys  # whatever its modifications

    def __getitem__(self, rows: Ints | Bools) -> "Sightings":
        return Sightings(*(getattr(self, column.name)[rows] for column in fields(self)))


@dataclass(frozen=True)
class Overlap:
    acquisition: Ints  # one entry a run: the first run with its spectra
    spectrum: Ints  # one entry a best hit: equal for those of one spectrum


def may_overlap(runs: Sequence[Run]) -> bool:
    """Spares most jobs the look at their spectra."""
    names = {_ADDED_WORDS.sub("", stem(run.spectra_file).lower()) for run in runs}
    if "" in names or len(names) < len(runs):
        return len(runs) > 1
    are_files = all(SPECTRA_SUFFIX.search(run.spectra_file) for run in runs)
    return not are_files and len({run.file for run in runs}) > 1


def find_overlap(runs: Sequence[Run], seen: Sightings) -> Overlap | None:
    """None if no spectrum stands in two runs."""
    members: list[Ints] = []
    pairs, links, partners = [], [], np.zeros(len(runs), np.int64)
    for first, second in _candidates(seen, len(runs)):
        if partners[second] >= _MOST_PARTNERS or _are_named_apart(runs[first], runs[second]):
            continue
        members = members or rows_of_each(seen.run, len(runs))
        ours, theirs = members[first], members[second]
        if found := _same_spectra(seen[ours], seen[theirs], _naming(runs[first], runs[second])):
            partners[second] += 1
            pairs.append([[first], [second]])
            links.append([ours[found[0]], theirs[found[1]]])
    if not pairs:
        return None
    return Overlap(
        _first_linked(np.hstack(pairs), len(runs)), _first_linked(np.hstack(links), len(seen.run))
    )


def _naming(a: Run, b: Run) -> bool | None:
    """Whether they name one spectra file, or it and its calibrated copy. None without a name."""
    short, long = sorted((stem(run.spectra_file).lower() for run in (a, b)), key=len)
    if not short:
        return None
    return long == short or bool(long.startswith(short) and _ADDED_WORDS.match(long, len(short)))


def _are_named_apart(a: Run, b: Run) -> bool:
    are_files = all(SPECTRA_SUFFIX.search(run.spectra_file) for run in (a, b))
    return (are_files or a.file == b.file) and _naming(a, b) is False


def _candidates(seen: Sightings, count: int) -> Iterator[tuple[int, int]]:
    """The pairs of runs that are worth a closer look, found without trying every pair."""
    if count <= _MOST_PARTNERS:
        yield from ((first, second) for second in range(count) for first in range(second))
        return
    from scipy.sparse import coo_array, triu

    # Replicates repeat their peptides and precursors, but seldom at the same scan or second.
    step = len(seen.run) // _SAMPLE + 1
    some = seen[seen.peptide % np.uint64(step) == 0]
    sizes = np.bincount(some.run, minlength=count)
    mz, rt = (np.nan_to_num(column, nan=-1).astype(np.int64) for column in (some.mz * 10, some.rt))
    tokens = [
        (combine(some.peptide, some.number), some.number >= 0),
        (combine(some.peptide, some.number + 1), some.number >= 0),
        (combine(mz.view(np.uint64), some.number), (mz > 0) & (some.number >= 0)),
        (combine(combine(some.peptide, mz), rt), rt > 0),
    ]
    code = numbered(np.concatenate([key[known] for key, known in tokens]))[1]
    run = np.concatenate([some.run[known] for _, known in tokens])
    holds = coo_array((np.ones(len(run)), (run, code)), (count, len(run) + 1)).tocsr()
    shared = triu(holds @ holds.T, 1).tocoo()
    keep = shared.data >= _SAME_PEPTIDES * np.minimum(sizes[shared.row], sizes[shared.col])
    yield from sorted(zip(shared.row[keep].tolist(), shared.col[keep].tolist(), strict=True))


def _same_spectra(a: Sightings, b: Sightings, naming: bool | None) -> tuple[Ints, Ints] | None:
    """The rows of each that are of one spectrum, if the runs are one acquisition."""
    smaller = min(len(a.run), len(b.run))
    if not smaller:
        return None
    needed = min(_FEWEST_AGREEING, smaller / 2)
    # Writers count the spectra of an MGF from 0 or from 1.
    for shift in (0, 1, -1):
        numbers = np.where(b.number >= 0, b.number + shift, -1)
        ours, theirs = _paired(a.number, numbers, a.mz, b.mz)
        # In a run that is sorted by mass, neighbours share a precursor too.
        agreeing = (a.peptide[ours] == b.peptide[theirs]).sum()
        if shift and agreeing < _SAME_PRECURSORS * len(ours):
            continue
        if _agree(a[ours], b[theirs], naming, needed):
            return ours, theirs
    ours, theirs = _by_time(a, b)
    ours, theirs = _paired(ours, theirs, a.mz, b.mz)
    lag = np.abs(a.rt[ours] - b.rt[theirs])
    if 2 * (lag <= _ROUNDED_SECONDS).sum() > smaller and _agree(a[ours], b[theirs], naming, needed):
        return ours, theirs
    return None


def _agree(a: Sightings, b: Sightings, naming: bool | None, needed: float) -> bool:
    """Given the hits of each in pairs."""
    peptides = (a.peptide == b.peptide).sum() >= max(_SAME_PEPTIDES * len(a.run), needed)
    known = (a.mz > 0) & (b.mz > 0)
    gap = np.abs(a.mz - b.mz)
    # A pin does not say whether its masses hold a proton.
    alike = (gap <= SAME_MZ) | (np.abs(gap[:, None] - _ONE_PROTON) <= _EXACTLY).any(axis=1)
    if alike.sum() < _SAME_PRECURSORS * known.sum():
        return False
    # The windows of a targeted or data-independent method recur in every run.
    if len(np.unique(a.mz[alike])) >= max(_SAME_PRECURSORS * alike.sum(), needed):
        return bool(peptides or naming)
    lag = np.abs(a.rt - b.rt)
    times_differ = 2 * (lag > SAME_SECONDS).sum() > len(lag)
    return bool(peptides and naming is not False and not times_differ)


def _by_time(a: Sightings, b: Sightings) -> list[Ints]:
    """Numbers that are equal for one precursor at one time, where ids are of different kinds."""
    mz, rt = np.append(a.mz, b.mz), np.append(a.rt, b.rt)
    known, number = (mz > 0) & (rt > 0), np.full(len(mz), -1)
    group = np.zeros(known.sum(), np.int64)
    for values, tolerance in ((mz, SAME_MZ), (rt, SAME_SECONDS), (mz, SAME_MZ)):
        group = split_at_gaps(group, values[known], tolerance) if len(group) else group
    number[known] = group
    return np.split(number, [len(a.mz)])


def _paired(ours: Ints, theirs: Ints, our_mz: Floats, their_mz: Floats) -> tuple[Ints, Ints]:
    """Rows with one number. Where a run has several precursors for it, their m/z must fit too."""
    number, mz = np.append(ours, theirs), np.append(our_mz, their_mz)
    rows = np.flatnonzero(number >= 0)
    if not len(rows):
        return rows, rows
    code, is_theirs = numbered(number[rows])[1], rows >= len(ours)
    several = np.bincount(2 * code + is_theirs, minlength=2 * code.max() + 2) > 1
    group = split_at_gaps(
        code, np.where((several[::2] | several[1::2])[code], mz[rows], 0), SAME_MZ
    )
    order = order_by(group, is_theirs)
    meet = np.flatnonzero(~starts_of_runs(group[order]) & starts_of_runs(is_theirs[order]))
    return rows[order[meet - 1]], rows[order[meet]] - len(ours)


def _first_linked(links: Ints, count: int) -> Ints:
    """For each of `count` things, the first that a chain of links leads to."""
    first = np.arange(count)
    while (first[links[0]] != first[links[1]]).any():
        lowest = first[links].min(axis=0)
        for side in links:
            np.minimum.at(first, side, lowest)
    return first
