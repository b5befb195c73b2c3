"""Set the flags of an mzIdentML protein list, and take out what fails or has lost its PSMs."""

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.mzid.document import MzIdentMl
from psmconfidence.formats.mzid.terms import (
    GROUP_FDR,
    GROUP_PASSES,
    LEADING,
    PROTEIN_COUNT,
    Vocabulary,
    threshold_edits,
)
from psmconfidence.formats.xml.outline import Layout, Node
from psmconfidence.formats.xml.splice import Edit, add_children, objects
from psmconfidence.formats.xml.survey import Found, Wanted, any_of
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.texts import Texts, find

_NON_LEADING = "MS:1002402"
_PROTEIN = ("ProteinAmbiguityGroup", "ProteinDetectionHypothesis")
WANTED = {
    "groups": Wanted(_PROTEIN[:1]),
    "group_flags": Wanted((_PROTEIN[0], "cvParam"), ("value",), GROUP_PASSES[:1]),
    "proteins": Wanted(_PROTEIN, ("dBSequence_ref", "passThreshold")),
    "roles": Wanted((*_PROTEIN, "cvParam"), ("accession", "name"), (LEADING[0], _NON_LEADING)),
    "hypotheses": Wanted((*_PROTEIN, "PeptideHypothesis"), ("peptideEvidence_ref",)),
    "items": Wanted(
        (*_PROTEIN, "PeptideHypothesis", "SpectrumIdentificationItemRef"),
        ("spectrumIdentificationItem_ref",),
    ),
}


def edits(
    document: MzIdentMl,
    root: Node,
    found: dict[str, Found],
    annotation: Annotation,
    hit_stays: Bools,
    evidence_stays: Bools,
) -> list[Edit]:
    listing = root.first("ProteinDetectionList")
    if not listing:
        return []
    groups, proteins, hypotheses = found["groups"], found["proteins"], found["hypotheses"]
    group, protein = proteins.parents(groups), hypotheses.parents(proteins)
    evidence = _rows(hypotheses, "peptideEvidence_ref", found["evidence"])
    sequence = _rows(proteins, "dBSequence_ref", found["sequences"])
    unnamed = (sequence[protein] < 0) & (evidence >= 0)  # dBSequence_ref is optional in 1.1
    sequence[protein[unnamed]] = document.evidence_sequence[evidence[unnamed]]

    passes = accepted = np.zeros(len(proteins), bool)
    changes = []
    if values := annotation.proteins:
        rows = values.rows_of(document.psms.accessions)[document.protein_row]
        passes, accepted = (
            np.append(flags[rows], False)[sequence] for flags in (values.passes, values.accepted)
        )
        threshold = Layout.of(root).line(4, Vocabulary.of(root).param(GROUP_FDR, values.fdr))
        for protocol in root.all("ProteinDetectionProtocol"):
            changes += threshold_edits(protocol, threshold)
    stays, group_stays = np.ones(len(proteins), bool), np.ones(len(groups), bool)
    if annotation.selection and annotation.selection.removes:
        items = found["items"]
        hypothesis = items.parents(hypotheses)
        hit = _rows(items, "spectrumIdentificationItem_ref", found["hits"])
        item_stays = np.append(hit_stays, False)[hit]
        supported = any_of(hypothesis, item_stays, len(hypotheses))
        supported &= np.append(evidence_stays, False)[evidence]
        stays = any_of(protein, supported, len(proteins))
        within = accepted if annotation.selection.keeps_decoys else passes
        group_stays = any_of(group, stays & within, len(groups))
        stays &= group_stays[group]
        changes += [
            groups.removal(~group_stays),
            proteins.removal(~stays & group_stays[group]),
            hypotheses.removal(~supported & stays[protein]),
            items.removal(~item_stays & (supported & stays[protein])[hypothesis]),
            *_keep_a_leader(found["roles"], proteins, group, stays),
        ]
    group_passes = any_of(group, stays & passes, len(groups))
    changes.append(proteins.set_flags("passThreshold", passes, stays))
    return changes + _flag_groups(root, listing, found, group_passes, group_stays)


def _rows(referring: Found, attribute: str, named: Found) -> Ints:
    return find(referring.texts[attribute].keys(), named.texts["id"].keys())


def _keep_a_leader(roles: Found, proteins: Found, group: Ints, stays: Bools) -> list[Edit]:
    """Where all leading proteins of a group went, those that are left lead."""
    protein = roles.parents(proteins)
    leads = roles.texts["accession"].keys() == Texts.of(LEADING[:1]).keys()
    is_led = any_of(group[protein], leads & stays[protein], len(group))
    rows = np.flatnonzero(stays[protein] & ~is_led[group[protein]])
    return [
        roles.set(attribute, rows, [text.encode()] * len(rows))
        for attribute, text in zip(("accession", "name"), LEADING, strict=True)
    ]


def _flag_groups(
    root: Node, listing: Node, found: dict[str, Found], passes: Bools, stays: Bools
) -> list[Edit]:
    layout, terms = Layout.of(root), Vocabulary.of(root)
    groups, flags = found["groups"], found["group_flags"]
    owner = flags.parents(groups)
    unflagged = np.flatnonzero(stays & (np.bincount(owner, minlength=len(groups)) == 0))
    spelt = objects([layout.line(5, terms.param(GROUP_PASSES, word)) for word in ("false", "true")])
    texts = spelt[passes[unflagged].astype(np.int8)]
    counts = [param for param in listing.children if param.get("accession") == PROTEIN_COUNT[0]]
    count = str(int(passes.sum()))
    return [
        flags.set_flags("value", passes[owner], stays[owner]),
        *add_children(groups.anchors, unflagged, _PROTEIN[0], layout.line(4), texts.__getitem__),
        *(param.set("value", count) for param in counts),
        *([] if counts else listing.append(layout.line(4, terms.param(PROTEIN_COUNT, count)))),
    ]
