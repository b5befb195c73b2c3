"""The hits that are modelled together, and which of them count."""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.fdr.competition import ranks
from psmconfidence.notes import Notes
from psmconfidence.search.left_out import report_left_out
from psmconfidence.search.scoring import ScoreGroup
from psmconfidence.search.spectra import find_spectra
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, find_sorted
from psmconfidence.table.psms import DECOY, UNLABELLED, Psms
from psmconfidence.table.scores import ScoreType
from psmconfidence.table.texts import combine

_TOLERATED_UNLABELLED = 0.05
# Fewer are more likely strays, left by a filter or named by chance, than a decoy search.
_ENOUGH_DECOYS, _ENOUGH_DECOY_SHARE = 10, 0.05


@dataclass(frozen=True)
class Search:
    """The hits with one type of score that have both a value and a label."""

    psms: Psms
    score_type: ScoreType
    separate: bool  # targets and decoys were searched apart
    rows: Ints  # in psms; the arrays below have one entry for each
    score: Floats  # higher is better
    is_decoy: Bools
    spectrum: Ints  # equal for the hits of one spectrum in one file, whichever entries hold them
    top: Bools  # the best hit of its spectrum in its own file
    winner: Bools  # the best hit of its spectrum in either half of a separate search
    contest: Ints  # equal for the hits of one spectrum, across both halves
    tie_break: Keys
    acquisition: tuple[int, ...] = ()  # of each run, where several hold the same spectra
    has_rivals: bool = False  # engines' best hits meet in the contests, and a model may choose anew

    def __getitem__(self, chosen: Bools | Ints) -> "Search":
        columns = {
            name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **{name: column[chosen] for name, column in columns.items()})  # type: ignore[arg-type]

    @property
    def files(self) -> str:
        return self.psms.files_of(self.rows)

    @property
    def merged_entries(self) -> int:
        """By how many the file's entries outnumber its spectra."""
        entries, spectra = (np.bincount(c) for c in (self.psms.spectrum[self.rows], self.spectrum))
        return int(np.count_nonzero(entries) - np.count_nonzero(spectra))

    @property
    def decoy_count(self) -> int:
        """Among the best hits."""
        return int((self.top & self.is_decoy).sum())

    @property
    def has_enough_decoys(self) -> bool:
        return has_enough_decoys(self.is_decoy[self.top])


def has_enough_decoys(is_decoy: Bools) -> bool:
    """Given the labels of the best hits."""
    count = int(is_decoy.sum())
    return count >= _ENOUGH_DECOYS or count / max(len(is_decoy), 1) >= _ENOUGH_DECOY_SHARE


def prepare(
    psms: Psms,
    group: ScoreGroup,
    label: Ints,
    pairing: Ints | None,
    notes: Notes,
    shared: Bools | None = None,
) -> tuple[Search, Ints]:
    """As `compete`, but refuses what no method can model."""
    search, rank = compete(psms, group, label, pairing, notes, shared)
    if not len(search.rows):
        raise UnsuitableDataError(
            f"{psms.files_of(group.rows)}: no hit has both a {group.type.name} and a label as a"
            " target or a decoy. Choose another score with -score, or run PeptideIndexer."
        )
    if not (search.winner & ~search.is_decoy).any():
        raise UnsuitableDataError(
            f"{psms.files_of(group.rows)}: holds only decoys; no spectrum's best hit is a target."
            " The decoy half of a separate search belongs in -in_decoy."
        )
    if np.ptp(search.score[search.top]) == 0 and search.top.sum() > 1:
        raise UnsuitableDataError(
            f"{search.files}: all scores are equal ({group.type.name}), so they cannot tell right"
            " from wrong. Choose another with -score."
        )
    return search, rank


def compete(
    psms: Psms,
    group: ScoreGroup,
    label: Ints,
    pairing: Ints | None,
    notes: Notes,
    shared: Bools | None = None,
) -> tuple[Search, Ints]:
    """The search, and the rank of every hit of the group. `shared` is that of Decoys."""
    entry, label = psms.spectrum[group.rows], label[group.rows]
    searched_as = label if shared is None else np.where(shared[group.rows], DECOY, label)
    spectra = find_spectra(psms, group.rows, searched_as, pairing, notes)
    spectrum, contest = spectra.spectrum, spectra.contest
    tie_break = combine(psms.sequence_key[group.rows], psms.reference_key[entry])
    tie_break = combine(tie_break, 2 * psms.charge[group.rows].astype(np.int64) + label)
    usable = ~np.isnan(group.score) & (label != UNLABELLED)
    merit = group.score
    if shared is not None:
        # The decoy half of a separate search is not written, so no target may win there.
        copies = shared[group.rows]
        if pairing is None:
            copies = _beside_their_target(psms, group.rows, spectrum, copies, usable)
        else:
            usable &= ~copies
        merit = np.where(copies, np.nan, merit)
    rank = ranks(spectrum, merit, tie_break)
    winner = (rank if pairing is None else ranks(contest, merit, tie_break)) == 1
    report_left_out(psms, group.rows, spectra, group.score, rank == 1, notes)

    if unlabelled := int((winner & (label == UNLABELLED)).sum()):
        say = notes.doubt if unlabelled > _TOLERATED_UNLABELLED * winner.sum() else notes.warn
        say(
            f"{unlabelled} best hits have neither a target or decoy label nor a protein that tells."
            " They get q-values of 1. Run PeptideIndexer to label them."
        )
    keep = slice(None) if usable.all() else np.flatnonzero(usable)
    search = Search(
        psms,
        group.type,
        pairing is not None,
        group.rows[keep],
        group.score[keep],
        label[keep] == DECOY,
        spectrum[keep],
        rank[keep] == 1,
        winner[keep],
        contest[keep],
        tie_break[keep],
    )
    return search, rank


def _beside_their_target(
    psms: Psms, rows: Ints, spectrum: Ints, shared: Bools, usable: Bools
) -> Bools:
    """The shared hits whose spectrum lists the target as well. Only that names its proteins."""
    near = np.flatnonzero((np.bincount(spectrum, shared) > 0)[spectrum] & usable)
    keys = combine(psms.peptidoforms.family_keys()[psms.peptide[rows[near]]], spectrum[near])
    beside = np.zeros(len(rows), bool)
    beside[near] = shared[near] & find_sorted(keys, np.sort(keys[~shared[near]]))
    return beside


def rank_the_rest(rank: Ints, spectrum: Ints) -> None:
    """Hits that took part in no search get their place in the file."""
    rows = np.flatnonzero(rank == 0)
    rank[rows] = rows - np.searchsorted(spectrum, spectrum[rows]) + 1
