"""Mark the hits of an annotated pepXML file that fail, or take them out."""

import numpy as np

from psmconfidence.formats.document import Annotation, Selection, TableDocument
from psmconfidence.formats.pepxml.own_values import RECORDS
from psmconfidence.formats.pepxml.reader import accession_and_rest
from psmconfidence.formats.pepxml.records import REVERSED
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.splice import Edit
from psmconfidence.formats.xml.survey import Found, Wanted, any_of, survey
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.sorting import numbered

_HIT = ("spectrum_query", "search_result", "search_hit")
# What a hit says of its first protein, and the value where another's does not say it.
_OF_PROTEIN = {
    "protein": "",
    "protein_descr": "",
    "peptide_prev_aa": "X",
    "peptide_next_aa": "X",
    "num_tol_term": None,
    "protein_mw": None,
}
_FOR_REMOVAL = {
    "queries": Wanted(_HIT[:1]),
    "results": Wanted(_HIT[:2]),
    "hits": Wanted(_HIT, ("hit_rank", "num_tot_proteins", *_OF_PROTEIN)),
    "others": Wanted((*_HIT, "alternative_protein"), tuple(_OF_PROTEIN)),
}


def selection_edits(
    document: TableDocument, annotated: Source, annotation: Annotation
) -> list[Edit]:
    selection = annotation.selection
    assert selection
    if not len(document.psms):
        return []
    if not selection.removes:
        hits = survey(annotated, RECORDS, {"hits": Wanted(_HIT, ("is_rejected",))})[1]["hits"]
        flags = np.where(selection.passes, b"0", b"1").tolist()
        return [hits.set("is_rejected", np.arange(len(hits)), flags)]
    queries, results, hits, others = survey(annotated, RECORDS, _FOR_REMOVAL)[1].values()
    result, query = hits.parents(results), results.parents(queries)
    result_stays = any_of(result, selection.stays, len(results))
    query_stays = any_of(query, result_stays, len(queries))
    # The next tools read only hits of rank 1.
    promoted = np.flatnonzero(selection.stays & (hits.texts["hit_rank"].numbers() > 1))
    return [
        queries.removal(~query_stays),
        results.removal(~result_stays & query_stays[query]),
        hits.removal(~selection.stays & result_stays[result]),
        hits.set("hit_rank", promoted, [b"1"] * len(promoted)),
        *_without_rejected_proteins(hits, others, selection),
    ]


def _without_rejected_proteins(hits: Found, others: Found, selection: Selection) -> list[Edit]:
    """A hit keeps all its proteins rather than none."""
    hit = others.parents(hits)
    first_is_bad, is_bad = _rejected(hits, selection), _rejected(others, selection)
    cleared = selection.stays & (~first_is_bad | any_of(hit, ~is_bad, len(hits)))
    goes = is_bad & cleared[hit]
    candidates = np.flatnonzero(~is_bad & (cleared & first_is_bad)[hit])
    heirs = candidates[numbered(hit[candidates])[0]]
    goes[heirs] = True
    shortened = np.flatnonzero(any_of(hit, goes, len(hits)))
    left = 1 + np.bincount(hit[~goes], minlength=len(hits))[shortened]
    return [
        others.removal(goes),
        hits.set("num_tot_proteins", shortened, left.astype(bytes).tolist()),
        *(_inherit(hits, hit[heirs], others, heirs, name) for name in _OF_PROTEIN),
    ]


def _rejected(proteins: Found, selection: Selection) -> Bools:
    headers, header = proteins.texts["protein"].distinct()
    notes, note = proteins.texts["protein_descr"].distinct()
    is_reversed = np.array([text.endswith(REVERSED) for text in headers], bool)[header]
    is_reversed |= np.array([text.endswith(REVERSED) for text in notes], bool)[note]
    kinds, kind = np.unique(2 * header + is_reversed, return_inverse=True)
    names = (accession_and_rest(headers[k // 2], k % 2 == 1)[0] for k in kinds.tolist())
    return np.array([name in selection.rejected_proteins for name in names], bool)[kind]


def _inherit(hits: Found, rows: Ints, others: Found, heirs: Ints, name: str) -> Edit:
    unknown = _OF_PROTEIN[name]
    changed = others.spans[name].lengths[heirs] >= 0
    changed |= (hits.spans[name].lengths[rows] >= 0) & (unknown is not None)
    texts = others.texts[name][heirs[changed]].tolist()
    return hits.set(name, rows[changed], [escape(t or unknown or "").encode() for t in texts])
