"""The edits that leave only the passing PSMs in an annotated idXML file."""

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.groups import KINDS, group_params
from psmconfidence.formats.idxml.records import RECORDS
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.outline import Node
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.formats.xml.survey import Found, Wanted, any_of, survey
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.texts import combine, find

# Each lists one word for every protein of a hit.
_EVIDENCE = ("protein_refs", "aa_before", "aa_after", "start", "end")
_WANTED = {
    "spectra": Wanted(("PeptideIdentification",)),
    "hits": Wanted(("PeptideIdentification", "PeptideHit"), _EVIDENCE),
    "proteins": Wanted(("ProteinHit",), ("id",)),
}


def selection_edits(document: IdXml, annotated: Source, annotation: Annotation) -> list[Edit]:
    """idXML has no flags to mark."""
    selection = annotation.selection
    if not (selection and selection.removes):
        return []
    root, found = survey(annotated, RECORDS, _WANTED)
    spectra, hits, proteins = found.values()
    passes, spectrum = selection.stays, hits.parents(spectra)
    spectrum_stays = any_of(spectrum, passes, len(spectra))

    hit, protein = _references(root, hits, proteins)
    rejected = [name in selection.rejected_proteins for name in document.psms.accessions]
    stays = passes[hit] & ~np.array(rejected, bool)[document.protein_row[protein]]
    stays |= (passes & ~any_of(hit, stays, len(hits)))[hit]
    protein_stays = any_of(protein, stays, len(proteins))
    return [
        spectra.removal(~spectrum_stays),
        hits.removal(~passes & spectrum_stays[spectrum]),
        proteins.removal(~protein_stays),
        *_shorten_evidence(hits, hit, stays, passes),
        *_shorten_groups(root, proteins, protein_stays),
    ]


def _references(root: Node, hits: Found, proteins: Found) -> tuple[Ints, Ints]:
    """The hit and the ProteinHit of each reference. An id of the hit's own run goes first."""
    starts = [run.start for run in root.all("IdentificationRun")]
    hit_run, protein_run = (np.searchsorted(starts, f.extents.starts) for f in (hits, proteins))
    hit, ids = hits.texts["protein_refs"].split()
    wanted, known = ids.keys(), proteins.texts["id"].keys()
    own = find(combine(wanted, hit_run[hit]), combine(known, protein_run))
    return hit, np.where(own >= 0, own, find(wanted, known))


def _shorten_evidence(hits: Found, hit: Ints, stays: Bools, passes: Bools) -> list[Edit]:
    shortened = passes & any_of(hit, ~stays, len(hits))
    counts, changes = np.bincount(hit, minlength=len(hits)), []
    for name in _EVIDENCE:
        owner, words = hits.texts[name].split()
        aligned = shortened & (np.bincount(owner, minlength=len(hits)) == counts)
        kept = stays[aligned[hit]]
        rows, texts = np.flatnonzero(aligned), words[aligned[owner]][kept].tolist()
        ends = np.cumsum(np.bincount(hit[aligned[hit]][kept], minlength=len(hits))[rows]).tolist()
        lists = (" ".join(texts[start:end]) for start, end in zip([0, *ends], ends, strict=False))
        changes.append(hits.set(name, rows, [escape(text).encode() for text in lists]))
    return changes


def _shorten_groups(root: Node, proteins: Found, stays: Bools) -> list[Edit]:
    changes = []
    for run in root.all("ProteinIdentification"):
        inside = (proteins.extents.starts > run.start) & (proteins.extents.starts < run.end)
        left = set(proteins.texts["id"][inside & stays].tolist())
        for kind in KINDS:
            number = 0
            for param in group_params(run, kind):
                score, *members = param.get("value").split(",")
                if members := [member for member in members if member.strip() in left]:
                    changes.append(param.set("name", f"{kind}_{number}"))
                    changes.append(param.set("value", ",".join([score, *members])))
                    number += 1
                else:
                    changes.append(param.removal())
    return changes
