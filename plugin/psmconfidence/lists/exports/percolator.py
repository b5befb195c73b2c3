"""Percolator's table of PSMs, with the targets and the decoys together, best first."""

import numpy as np

from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.formats.tables.kinds import Columns, Spelt
from psmconfidence.lists.exports.interface import Case
from psmconfidence.lists.exports.peptides import shifts_on_residues
from psmconfidence.lists.exports.spectra import scans
from psmconfidence.lists.tables import Table
from psmconfidence.table.arrays import Ints, distinct, ranges, repeated
from psmconfidence.table.psms import Psms
from psmconfidence.table.run_names import run_names
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import Texts


def table(case: Case) -> Table:
    best, psms = case.results.best, case.results.psms
    ids, score = _ids(psms, best.row), best.ranking_score
    if (twice := repeated(keys := ids.keys())).any():
        case.notes.warn(
            f"{case.path}: {twice.sum()} PSMs share their id with another, as they do in the"
            " input. The table of -out_tsv has the file and the spectrum beside each id."
        )
    _check_decoy_names(case)
    if np.isnan(score).all():  # the experiment files of release 0.2.0 hold none
        score = 1 - best.pep
    # Readers stop at an empty or infinite number.
    finite = score[np.isfinite(score)]
    lowest, highest = (finite.min() - 1, finite.max() + 1) if len(finite) else (0.0, 0.0)
    score = np.nan_to_num(score, nan=lowest, neginf=lowest, posinf=highest)
    order = order_by(-score, keys, psms.peptide_key[best.row])
    peptides, proteins = _peptides(psms), _ProteinCells(psms)

    def columns(batch: Ints) -> Columns:
        at = order[batch]
        return {
            "PSMId": ids[at],
            "score": score[at],
            "q-value": best.q_value[at],
            "posterior_error_prob": best.pep[at],
            "peptide": Spelt(peptides[best.peptide[at]]),
            "proteinIds": proteins(best.row[at]),
        }

    return len(order), columns


def _check_decoy_names(case: Case) -> None:
    """The table has no column for the label, so its readers go by the accessions."""
    results, psms = case.results, case.results.psms
    of_decoy = results.of_hits(results.best.is_decoy, False)[psms.link_hit]
    names = (psms.accessions[protein] for protein in distinct(psms.link_protein[of_decoy]).tolist())
    if other := next((name for name in names if "REV__" not in name and "rev_" not in name), ""):
        case.notes.warn(
            f"{case.path} names its decoys as the input does, such as '{other[:80]}'. For"
            " picked-group-fdr, change their marker to REV__, or it passes every protein."
        )


def _ids(psms: Psms, rows: Ints) -> Texts:
    """The input's own. Where it has none, run_scan_charge_rank, as Comet makes them."""
    ids = psms.psm_id[rows]
    unnamed = np.flatnonzero(ids.lengths == 0)
    rows = rows[unnamed]
    scan = scans(psms, rows)
    unknown = np.flatnonzero(scan.lengths == 0)
    scan = scan.replace(unknown, Texts.of(map(str, psms.spectrum[rows[unknown]].tolist())))
    charges, charge = np.unique(psms.charge[rows], return_inverse=True)
    parts = [
        Texts.of(f"{name}_" for name in run_names(psms.runs))[psms.run[rows]],
        scan,
        Texts.of(f"_{number}_1" for number in charges.tolist())[charge],
    ]
    return ids.replace(unnamed, _side_by_side(parts))


def _peptides(psms: Psms) -> Texts:
    """As -.PEC[+57.0215]K.-, since picked-group-fdr would take true flanks for residues."""
    peptides = psms.peptidoforms
    unread = np.flatnonzero(~peptides.is_understood)
    words = ("".join(text.split()) for text in peptides.spelling[unread].tolist())
    spelt = shifts_on_residues(peptides).replace(unread, Texts.of(words))
    each = np.zeros(len(spelt), np.int8)
    return _side_by_side([Texts.of(["-."])[each], spelt, Texts.of([".-"])[each]])


def _side_by_side(parts: list[Texts]) -> Texts:
    count = len(parts[0])
    pieces = np.arange(len(parts) * count).reshape(len(parts), count).T.ravel()
    return Texts.concatenate(parts)[pieces].joined(np.full(count, len(parts)))


class _ProteinCells:
    """A cell for each protein, so that a row can be longer than the header."""

    def __init__(self, psms: Psms) -> None:
        self._psms = psms
        self._cells = Texts.of("\t" + Dialect().cell(name) for name in psms.accessions)

    def __call__(self, rows: Ints) -> Spelt:
        hits = self._psms.link_hit
        starts, ends = (hits.searchsorted(rows.astype(hits.dtype), s) for s in ("left", "right"))
        counts = ends - starts
        lists = self._cells[self._psms.link_protein[ranges(starts, counts)]].joined(counts)
        return Spelt(Texts(lists.data, lists.starts + (counts > 0), lists.lengths - (counts > 0)))
