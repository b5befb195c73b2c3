"""The scores and other values of hits and spectra, each under its term if it has one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from psmconfidence.formats.idxml.records import ORIGIN_PARAMS, OWN_ID
from psmconfidence.formats.mzid.records import LABEL, LABELS
from psmconfidence.formats.mzid.terms import user_opening
from psmconfidence.formats.mzid.writer.text import escaped, numbers, term_start, whole
from psmconfidence.formats.params.holders import SPECTRUM_MARKER
from psmconfidence.formats.psi.vocabulary import Term, score_term, term_of
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import ALL_FIELDS, PEP, PREVIOUS, SHARED_FIELDS
from psmconfidence.table.psms import UNLABELLED, Psms, Run
from psmconfidence.table.scores import known_score
from psmconfidence.table.texts import Texts

_SHARED = {entry.name: entry.term for entry in SHARED_FIELDS if entry.term}
_FLAGS = {entry.name for entry in ALL_FIELDS if entry.kind == "flag"}
_TEXTS = {entry.name for entry in ALL_FIELDS if entry.kind == "text"} | {OWN_ID}
# Other elements and attributes say these.
_SAID = (LABEL, "isDecoy", "rank", "calcMZ", "pass_threshold", SPECTRUM_MARKER)
_MASCOT_E_VALUE = ("MS:1001172", "Mascot:expectation value")  # OpenMS does not know it for one
_ANY_SCORE = ("MS:1001143", "PSM-level search engine specific statistic")
_HIT_LINE, _SPECTRUM_LINE = "\n" + "\t" * 6, "\n" + "\t" * 5


@dataclass(frozen=True)
class Value:
    """One parameter. Its column has an entry for every hit or spectrum of the table."""

    opening: str
    column: Floats | Texts

    def spelt(self, rows: Ints) -> pa.Array:
        column = self.column[rows]
        spelt = escaped(column) if isinstance(column, Texts) else numbers(column)
        return whole(self.opening, spelt, '"/>')


def hit_values(psms: Psms, engine: str) -> list[Value]:
    """For the hits of one engine, because its name tells what a score is."""
    taken: dict[Term, Floats] = {}
    others: dict[str, Floats] = {}
    # Where a score stands under two names, the accession goes first.
    for name in sorted(psms.columns, key=lambda name: not name.startswith("MS:")):
        column = psms.columns[name]
        if name in _SAID or name in _TEXTS:
            continue
        if term := _term(name, engine):
            earlier = taken.get(term, column)
            taken[term] = np.where(np.isfinite(earlier), earlier, column)
            if name != PEP.name:  # OpenMS knows a PEP only by this name
                column = np.where(np.isclose(taken[term], column, 1e-6, 0), np.nan, column)
        others[name] = column
    for name, term in _SHARED.items():
        if name != PEP.name and PREVIOUS + name in others:
            others[PREVIOUS + term[1]] = others.pop(PREVIOUS + name)
    values = [Value(f'{_HIT_LINE}{term_start(k)} value="', column) for k, column in taken.items()]
    values += [
        Value(_HIT_LINE + user_opening(name, "number"), column)
        for name, column in others.items()
        if np.isfinite(column).any()
    ]
    return [*values, *_words(psms), _label_without_evidence(psms)]


def _term(name: str, engine: str) -> Term | None:
    """OpenMS takes most scores that have a term for the main one, in place of our q-value.

    So a score gets one only if it came with it, or is an E-value, which OpenMS passes over.
    """
    kind = known_score(name, engine)
    if name in _SHARED or not kind:
        return _SHARED.get(name) or term_of(name)
    if kind.name == "q-value":  # another tool's
        return None
    term = score_term(name, engine)
    return term_of(name) or (term if kind.is_logged and term != _MASCOT_E_VALUE else None)


def _words(psms: Psms) -> Iterator[Value]:
    """Those that are no numbers."""
    for name, texts in (psms.hit_words | {OWN_ID: psms.psm_id}).items():
        if name in psms.columns and name not in _TEXTS:
            lengths = np.where(np.isfinite(psms.columns[name]), 0, texts.lengths)
            texts = Texts(texts.data, texts.starts, lengths)
        if texts.lengths.any() and name not in _SAID:
            kind = "flag" if name in _FLAGS else "text"
            yield Value(_HIT_LINE + user_opening(name, kind), texts)


def main_score(psms: Psms, run: Run) -> list[Value]:
    """OpenMS drops a hit that has no score with a term. For a file that gets no q-values."""
    if run.main_score not in psms.columns or _term(run.main_score, run.engine):
        return []
    return [Value(f'{_HIT_LINE}{term_start(_ANY_SCORE)} value="', psms.columns[run.main_score])]


def _label_without_evidence(psms: Psms) -> Value:
    """A PeptideEvidence says whether a hit is a decoy, but only one with a protein has any."""
    label = np.where(np.bincount(psms.link_hit, minlength=len(psms)) > 0, UNLABELLED, psms.label)
    return Value(_HIT_LINE + user_opening(LABEL, "text"), Texts.of([*LABELS, ""])[label])


def spectrum_values(psms: Psms) -> Iterator[Value]:
    for name, texts in psms.spectrum_words.items():
        if name not in (*_SAID, *ORIGIN_PARAMS):
            are_numbers = np.isfinite(texts.numbers())[texts.lengths > 0].all()
            kind = "number" if are_numbers else "text"
            yield Value(_SPECTRUM_LINE + user_opening(name, kind), texts)
