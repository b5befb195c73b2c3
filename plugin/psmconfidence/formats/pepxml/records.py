"""The columns that one block of pepXML gives. An element's `owner` is its parent's offset."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.document import Request
from psmconfidence.formats.params.holders import Numbers
from psmconfidence.formats.pepxml.own_values import DISPLACED, Hits, hits_in
from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.peptidoforms.chemistry import HYDROGEN, HYDROXYL
from psmconfidence.table.sorting import rows_of_each
from psmconfidence.table.texts import Texts

N_TERM, C_TERM = 0, np.inf  # as positions
REVERSED = ":reversed"  # X!Tandem ends the whole header of its own decoys with this
_QUERY_TEXTS = ("spectrum", "spectrumNativeID", "native_id")
_QUERY_NUMBERS = ("start_scan", "assumed_charge", "precursor_neutral_mass", "retention_time_sec")
_HIT_FEATURES = ("num_matched_ions", "tot_num_ions", "num_matched_peptides")
_PROPHETS = {
    "peptideprophet_result": "PeptideProphet probability",
    "interprophet_result": "InterProphet probability",
}


@dataclass
class Modifications:
    owners: Ints
    position: Floats
    mass: Floats  # of a residue with its modification; of a terminus, only the shift


@dataclass
class Records:
    # One entry a search_result, with the attributes of its query.
    results: Ints
    texts: dict[str, Texts]
    numbers: dict[str, Floats]
    # One entry a search_hit.
    hits: Ints
    peptide: Texts
    hit_numbers: dict[str, Floats]
    names: dict[str, str]
    scores: dict[str, Numbers]
    own: dict[str, Numbers]  # from an earlier run of ours
    modifications: Modifications
    protein_owners: Ints
    protein: Texts
    is_reversed: Bools
    description: Texts
    cross_links: Ints


def extract(request: Request, tags: Tags) -> Records:
    found = hits_in(tags)
    queries, (results, query), (hits, _) = found.queries, found.results, found.hits
    offsets = hits.offsets()
    others, parent = tags["alternative_protein"].children_of(hits)
    proteins = (hits, others)
    described = proteins if request.descriptions else ()
    names, scores = _scores(request, tags, found)
    return Records(
        results.offsets(),
        {name: queries.text(name)[query] for name in _QUERY_TEXTS}
        | {"search_id": results.text("search_id")},
        {name: queries.view(name).numbers()[query] for name in _QUERY_NUMBERS},
        offsets,
        hits.text("peptide"),
        {name: hits.view(name).numbers() for name in ("hit_rank", "calc_neutral_pep_mass")}
        | {name: hits.view(name).initials() for name in ("peptide_prev_aa", "peptide_next_aa")},
        names | {name: name for name in found.own},
        scores,
        {
            name: Numbers(offsets[hit], params.view("value").numbers())
            for name, (params, hit) in found.own.items()
            if request.column(name)
        },
        _modifications(tags, hits),
        np.concatenate([offsets, offsets[parent]]),
        Texts.concatenate([some.text("protein") for some in proteins]),
        np.concatenate([_is_reversed(some) for some in proteins]),
        Texts.concatenate([some.text("protein_descr") for some in described] or [Texts.of([])]),
        tags["linked_peptide"].offsets(),
    )


def _is_reversed(proteins: Elements) -> Bools:
    name, description = map(proteins.view, ("protein", "protein_descr"))
    return name.ends_with(REVERSED) | description.ends_with(REVERSED)


def _scores(request: Request, tags: Tags, block: Hits) -> tuple[dict[str, str], dict[str, Numbers]]:
    hits, _ = block.hits
    offsets = hits.offsets()
    scores, parent = tags["search_score"].children_of(hits)
    names, code = scores.view("name").distinct()
    # For each name: its elements, their hits and the attribute that has the value.
    places = {
        name: (scores[rows], parent[rows], "value")
        for name, rows in zip(names, rows_of_each(code, len(names)), strict=False)
    }
    analyses, hit = block.analyses[0][~block.is_ours], block.analyses[1][~block.is_ours]
    for element, name in _PROPHETS.items():
        found, analysis = (tags[element] | tags[DISPLACED + element]).children_of(analyses)
        if len(found):
            places[name] = found, hit[analysis], "probability"
    for name in filter(request.column, _HIT_FEATURES):
        places[name] = hits, np.arange(len(hits)), name
    return {name: name for name in places}, {
        name: Numbers(offsets[rows], found.view(attribute).numbers())
        for name, (found, rows, attribute) in places.items()
        if request.column(name)
    }


def _modifications(tags: Tags, hits: Elements) -> Modifications:
    infos, hit = tags["modification_info"].children_of(hits)
    residues, info = tags["mod_aminoacid_mass"].children_of(infos)
    owners = hits.offsets()[hit]
    position = residues.view("position").numbers()
    parts = [
        (owners[info], np.where(position >= 1, position, np.nan), residues.view("mass").numbers())
    ]
    for name, place, bare in (
        ("mod_nterm_mass", N_TERM, HYDROGEN),
        ("mod_cterm_mass", C_TERM, HYDROXYL),
    ):
        mass = infos.view(name).numbers()
        given = np.isfinite(mass) & (mass != 0)
        parts.append((owners[given], np.full(given.sum(), float(place)), mass[given] - bare))
    return Modifications(*map(np.concatenate, zip(*parts, strict=True)))
