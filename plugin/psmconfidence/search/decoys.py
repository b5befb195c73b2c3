"""Tell decoy hits from target hits, by labels, accessions and what the file declares."""

from dataclasses import dataclass, field

import numpy as np

from psmconfidence.notes import Notes
from psmconfidence.search.declared import declared_decoys
from psmconfidence.search.decoy_proteins import pair_decoys
from psmconfidence.settings import DecoySettings
from psmconfidence.table.arrays import Bools, Ints, find_sorted
from psmconfidence.table.markers import Marker
from psmconfidence.table.psms import DECOY, TARGET, UNLABELLED, Psms, merge_labels

# Reversing or shuffling makes a few percent of short peptides again, and never most.
_USUALLY_SHARED, _MOST_SHARED, _FEWEST_TO_JUDGE = 0.03, 0.5, 10


@dataclass(frozen=True)
class Decoys:
    label: Ints  # one entry a hit; UNLABELLED where nothing tells
    protein_is_decoy: Bools
    matched_target: Ints | None  # a decoy protein's target or -1; None when no pair was found
    description: str
    markers: list[Marker] = field(default_factory=list)
    # One entry a hit: found in the decoy database, but a target, as its peptide is in both.
    shared: Bools | None = None


def find_decoys(psms: Psms, settings: DecoySettings, notes: Notes, entrapment: str = "") -> Decoys:
    stated, declared = psms.label, declared_decoys(psms, notes)
    protein_label = np.where(declared, DECOY, _protein_labels(psms, stated))
    proteins = pair_decoys(psms.accessions, protein_label, settings, notes, entrapment)
    marked = proteins.marked | declared
    if (on_both := _decoys_on_target_proteins(psms, marked)).any():
        stated = np.where(on_both, TARGET, stated).astype(np.int8)
        protein_label = np.where(declared, DECOY, _protein_labels(psms, stated))
        proteins = pair_decoys(psms.accessions, protein_label, settings, notes, entrapment)
    protein_label[marked] = DECOY
    if marked.any():
        protein_label[protein_label == UNLABELLED] = TARGET

    label = _hit_labels(psms, stated, protein_label, marked, notes)
    if not (label == DECOY).any():
        _warn_of_missing_decoys(psms, notes)
        label = np.full(len(psms), TARGET, np.int8)
    shared = _in_both_databases(psms, label, notes)
    if shared is not None:
        label[shared] = TARGET
    sources = ["labels in the file"] if (psms.label == DECOY).any() else []
    sources += [f"accession {marker}" for marker in proteins.markers]
    sources += ["the file's declaration"] if (declared & ~proteins.marked).any() else []
    description = " and ".join(sources) or "none found"
    return Decoys(
        label, proteins.is_decoy, proteins.matched_target, description, proteins.markers, shared
    )


def _protein_labels(psms: Psms, label: Ints) -> Ints:
    """As the file states them, else by those of their hits."""
    hit, protein, count = psms.link_hit, psms.link_protein, len(psms.accessions)
    by_hits = merge_labels(protein, label[hit], count)
    # Only decoy proteins hold a decoy peptide, whereas a target peptide may be in both kinds.
    by_hits[protein[label[hit] == DECOY]] = DECOY
    # A hit that names one protein tells best, as some writers label a hit on both kinds a decoy.
    sole = np.bincount(hit)[hit] == 1
    by_sole = merge_labels(protein[sole], label[hit[sole]], count)
    by_sole[protein[sole & (label[hit] == DECOY)]] = DECOY
    by_hits[by_sole == TARGET] = TARGET
    return np.where(psms.protein_label == UNLABELLED, by_hits, psms.protein_label)


def _decoys_on_target_proteins(psms: Psms, marked: Bools) -> Bools:
    """The hits that are labelled as decoys but name a target protein too."""
    hit, protein, is_decoy = psms.link_hit, psms.link_protein, psms.label == DECOY
    has_marked = np.bincount(hit, marked[protein], len(psms)) > 0
    unexplained = is_decoy[hit] & ~has_marked[hit]
    # Where many decoys have no marker, the lack of one does not show a target.
    if unexplained.sum() > _USUALLY_SHARED * is_decoy.sum():
        return np.zeros(len(psms), bool)
    is_target = ~marked & (psms.protein_label != DECOY)
    is_target[protein[unexplained]] = False
    return is_decoy & (np.bincount(hit, is_target[protein], len(psms)) > 0)


def _hit_labels(psms: Psms, stated: Ints, protein_label: Ints, marked: Bools, notes: Notes) -> Ints:
    hit, protein = psms.link_hit, psms.link_protein
    by_protein = merge_labels(hit, protein_label[protein], len(psms))
    label = np.where(stated == UNLABELLED, by_protein, stated)
    only_marked = merge_labels(hit, np.where(marked[protein], DECOY, TARGET), len(psms)) == DECOY
    if mislabelled := int((only_marked & (label == TARGET)).sum()):
        notes.warn(
            f"{mislabelled} hits are labelled as targets but match only decoy accessions. They"
            " count as decoys."
        )
    label[only_marked] = DECOY
    return label


def _warn_of_missing_decoys(psms: Psms, notes: Notes) -> None:
    if run := next((run for run in psms.runs if run.declares_decoys), None):
        notes.warn(
            f"{run.file} says that decoys were searched, but no hit is known as one. They were"
            " removed, or their marker is unusual: name it with -decoy_string."
        )


def _in_both_databases(psms: Psms, label: Ints, notes: Notes) -> Bools | None:
    """The decoy hits whose peptide is also a target hit. No spectrum tells I from L."""
    peptide, is_decoy = psms.peptide, label == DECOY
    if not is_decoy.any():
        return None
    keys = psms.peptidoforms.family_keys()
    targets, decoys = np.zeros((2, len(keys)), bool)
    targets[peptide[label == TARGET]], decoys[peptide[is_decoy]] = True, True
    both = decoys & (psms.peptidoforms.spelling.lengths > 0)
    both[both] = find_sorted(keys[both], np.sort(keys[targets]))
    if not (count := int(both.sum())):
        return None
    if count >= _FEWEST_TO_JUDGE and count > _MOST_SHARED * decoys.sum():
        notes.doubt(
            f"{count} of {int(decoys.sum())} decoy peptides are target peptides too. They stay"
            " decoys, which is right for decoy spectra of a library. If sequences were searched,"
            " the decoy database repeats the targets: make it again."
        )
        return None
    shared: Bools = is_decoy & both[peptide]
    if shared.sum() > _USUALLY_SHARED * is_decoy.sum():
        notes.warn(
            f"{int(shared.sum())} decoy hits have the peptide of a target hit, with I taken for L."
            " They count as targets."
        )
    return shared
