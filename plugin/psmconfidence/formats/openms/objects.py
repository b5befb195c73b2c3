"""Read and annotate pyopenms identifications in memory.

The objects are mirrored as idXML, one element each. What the splice changes in the mirror is
then changed in the objects, so they get exactly what a file gets. pyopenms's own idXML writer
would not do as the mirror: it reorders hits and drops identifications.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from lxml import etree

from psmconfidence.formats.document import Annotation, Request
from psmconfidence.formats.idxml.document import IdXml
from psmconfidence.formats.idxml.edits import edits
from psmconfidence.formats.idxml.groups import INDISTINGUISHABLE
from psmconfidence.formats.idxml.reader import read_idxml
from psmconfidence.formats.idxml.user_params import text_param
from psmconfidence.formats.openms.proteins import group_texts, keep_passing, regrouped
from psmconfidence.formats.source import CHUNK_BYTES, Progress, Source
from psmconfidence.formats.xml.escaping import escape
from psmconfidence.formats.xml.splice import write_spliced
from psmconfidence.table.arrays import Ints, offsets_of, ranges
from psmconfidence.table.psms import Psms

_HOLDERS = (
    "SearchParameters",
    "ProteinHit",
    "ProteinIdentification",
    "PeptideHit",
    "PeptideIdentification",
)
_TYPES = {float: "float", int: "int", list: "stringList"}
_PARAM_PARTS = [
    etree.XPath(f"UserParam/@{part}", smart_strings=False) for part in ("name", "type", "value")
]
# An element's attributes, and the type and value of each of its parameters.
_State = tuple[dict[str, str], dict[str, tuple[str, str]]]


@dataclass(frozen=True)
class Identifications:
    proteins: list[Any]  # ProteinIdentification
    peptides: Any  # a PeptideIdentificationList, or a list


@dataclass(frozen=True)
class _Mirror(Source):
    content: bytes

    def chunks(self, progress: Progress = None) -> Iterator[bytes]:
        for start in range(0, self.size, CHUNK_BYTES):
            if progress:
                progress(start / self.size)
            yield self.content[start : start + CHUNK_BYTES]


@dataclass(frozen=True)
class _Run:
    proteins: Any  # None for peptides whose identifier names no ProteinIdentification
    spectra: list[int]  # places in Identifications.peptides


@dataclass(frozen=True)
class ObjectsDocument:
    objects: Identifications
    runs: list[_Run]
    mirror: IdXml
    source: _Mirror

    @property
    def psms(self) -> Psms:
        return self.mirror.psms

    def hit_places(self) -> Ints:
        """Where each row of the table stands among the objects' hits. Rows go run by run."""
        spectra = np.array([place for run in self.runs for place in run.spectra], np.int64)
        counts = np.bincount(self.psms.spectrum, minlength=len(spectra))
        return ranges(offsets_of(counts[np.argsort(spectra)])[spectra], counts)

    def annotate(self, annotation: Annotation) -> None:
        """Change the objects in place. The document is spent afterwards."""
        annotated = io.BytesIO()
        write_spliced(self.source, edits(self.mirror, annotation), annotated, None)
        changes = zip(_states(self.source.content), _states(annotated.getvalue()), strict=True)
        for run in self.runs:
            change = next(changes)
            if run.proteins is not None:
                parameters = run.proteins.getSearchParameters()
                _update(parameters, *change)
                run.proteins.setSearchParameters(parameters)
        for number, run in enumerate(self.runs):
            if run.proteins is not None:
                _update_hits(run.proteins, changes)
            before, after = next(changes)
            if run.proteins is not None:
                _update(run.proteins, _without_groups(before), _without_groups(after))
                self.objects.proteins[number] = regrouped(run.proteins, before[1], after[1])
            for place in run.spectra:
                spectrum = self.objects.peptides[place]
                _update_hits(spectrum, changes)
                _update(spectrum, *next(changes))
                self.objects.peptides[place] = spectrum
        if (selection := annotation.selection) and selection.removes:
            passes = selection.stays[np.argsort(self.hit_places())]
            keep_passing(
                self.objects.proteins, self.objects.peptides, passes, selection.rejected_proteins
            )


def read_objects(objects: Identifications, name: str, request: Request) -> ObjectsDocument:
    """`name` stands for the objects in messages and tables."""
    runs = [_Run(proteins, []) for proteins in objects.proteins]
    by_identifier = {run.proteins.getIdentifier(): run for run in reversed(runs)}
    for place, spectrum in enumerate(objects.peptides):
        identifier = spectrum.getIdentifier()
        if identifier not in by_identifier:
            runs.append(by_identifier.setdefault(identifier, _Run(None, [])))
        by_identifier[identifier].spectra.append(place)
    content = "\n".join(_mirror_lines(objects, runs)).encode()
    source = _Mirror(name, "utf-8", len(content), 0, content)
    return ObjectsDocument(objects, runs, read_idxml(source, request), source)


def _text(value: Any) -> str:
    """Before 3.6, pyopenms gives bytes within lists."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _spell(value: Any) -> str:
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, list):
        return f"[{','.join(map(_spell, value))}]"
    return str(value).lower() if isinstance(value, bool) else escape(_text(value))


def _opening(tag: str, holder: Any, **attributes: Any) -> str:
    """The start tag, then the holder's meta values."""
    pairs = "".join(f' {k}="{_spell(v)}"' for k, v in attributes.items() if v is not None)
    return "\n".join([f"<{tag}{pairs}>", *(() if holder is None else _params(holder))])


def _params(holder: Any) -> Iterator[str]:
    keys: list[Any] = []
    holder.getKeys(keys)
    for key in map(_text, keys):
        value = holder.getMetaValue(key)
        kind = _TYPES.get(type(value), "string")
        yield f'<UserParam type="{kind}" name="{escape(key)}" value="{_spell(value)}"/>'


def _mirror_lines(objects: Identifications, runs: list[_Run]) -> Iterator[str]:
    yield "<IdXML>"
    for number, run in enumerate(runs):
        parameters = None if run.proteins is None else run.proteins.getSearchParameters()
        enzyme = None if parameters is None else parameters.digestion_enzyme.getName()
        yield _opening("SearchParameters", parameters, id=number, enzyme=enzyme)
        yield "</SearchParameters>"
    for number, run in enumerate(runs):
        engine = "" if run.proteins is None else run.proteins.getSearchEngine()
        yield _opening(
            "IdentificationRun", None, search_engine=engine, search_parameters_ref=number
        )
        hits = [] if run.proteins is None else run.proteins.getHits()
        ids = {hit.getAccession(): place for place, hit in enumerate(hits)}
        # Peptides may name proteins that the run does not list; those are added to `unlisted`.
        unlisted: dict[str, str] = {}
        spectra = [_spectrum(objects.peptides[place], ids, unlisted) for place in run.spectra]
        yield _opening("ProteinIdentification", run.proteins, **_score_type(run.proteins))
        for place, hit in enumerate(hits):
            attributes = {"id": place, "accession": hit.getAccession(), "score": hit.getScore()}
            yield _opening("ProteinHit", hit, **attributes) + "\n</ProteinHit>"
        for name, text in group_texts(run.proteins, ids).items():
            yield text_param(name, text)
        for accession, stand_in in unlisted.items():
            yield _opening("ProteinHit", None, id=stand_in, accession=accession, stand_in=True)
            yield "</ProteinHit>"
        yield "</ProteinIdentification>"
        yield from spectra
        yield "</IdentificationRun>"
    yield "</IdXML>"


def _score_type(holder: Any) -> dict[str, Any]:
    if holder is None:
        return {}
    return {
        "score_type": holder.getScoreType(),
        "higher_score_better": holder.isHigherScoreBetter(),
    }


def _spectrum(spectrum: Any, ids: dict[str, int], unlisted: dict[str, str]) -> str:
    lines = [
        _opening(
            "PeptideIdentification",
            None,
            **_score_type(spectrum),
            spectrum_reference=spectrum.getMetaValue("spectrum_reference"),
            MZ=spectrum.getMZ() if spectrum.hasMZ() else None,
            RT=spectrum.getRT() if spectrum.hasRT() else None,
        )
    ]
    for hit in spectrum.getHits():
        evidence = hit.getPeptideEvidences()
        references = [
            ids[name] if name in ids else unlisted.setdefault(name, f"new{len(unlisted)}")
            for name in (entry.getProteinAccession() for entry in evidence)
            if name
        ]
        opening = _opening(
            "PeptideHit",
            hit,
            score=hit.getScore(),
            sequence=hit.getSequence().toString(),
            charge=hit.getCharge(),
            aa_before=evidence[0].getAABefore() if evidence else None,
            aa_after=evidence[0].getAAAfter() if evidence else None,
            protein_refs=" ".join(map(str, references)) or None,
        )
        lines += [opening, "</PeptideHit>"]
    return "\n".join([*lines, *_params(spectrum), "</PeptideIdentification>"])


def _states(content: bytes) -> Iterator[_State]:
    """Of each element that mirrors an object, in the order of the end tags."""
    for _, element in etree.iterparse(io.BytesIO(content), tag=_HOLDERS):
        if not element.get("stand_in"):
            names, kinds, values = (cast(list[str], read(element)) for read in _PARAM_PARTS)
            pairs = zip(kinds, values, strict=True)
            yield dict(element.items()), dict(zip(names, pairs, strict=True))
        element.clear()


def _without_groups(state: _State) -> _State:
    return state[0], {k: v for k, v in state[1].items() if not k.startswith(INDISTINGUISHABLE)}


def _update_hits(holder: Any, changes: Iterator[tuple[_State, _State]]) -> None:
    hits = holder.getHits()
    for hit in hits:
        _update(hit, *next(changes))
    holder.setHits(hits)


def _update(holder: Any, before: _State, after: _State) -> None:
    (old_attributes, old), (attributes, new) = before, after
    if attributes.get("score") != old_attributes.get("score"):
        holder.setScore(float(attributes["score"]))
    if "score_type" in attributes:
        holder.setScoreType(attributes["score_type"])
        holder.setHigherScoreBetter(attributes["higher_score_better"] == "true")
    for name in old.keys() - new.keys():
        holder.removeMetaValue(name)
    for name, (kind, value) in new.items():
        if old.get(name) != (kind, value):
            holder.setMetaValue(name, float(value) if kind == "float" else value)
