"""Spell the spectra and hits of a PSM table as idXML, whole columns at a time."""

from collections.abc import Iterator

import numpy as np

from psmconfidence.formats.arrow import Views, rows_of, shortest_texts
from psmconfidence.formats.idxml.records import OWN_ID, SPELLING
from psmconfidence.formats.idxml.user_params import opening
from psmconfidence.formats.xml.escaping import escape, escape_column
from psmconfidence.table.arrays import Bools, Floats, Ints, offsets_of, ranges, starts_of_runs
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.spelling import for_openms
from psmconfidence.table.psms import DECOY, Psms
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Bytes, Texts
from psmconfidence.threads import as_they_come

_BATCH = 20_000
_LABELS = Texts.of(["target", "target+decoy", "decoy"])


class Hits:
    def __init__(self, psms: Psms, score: Floats, protein_is_decoy: Bools) -> None:
        self._psms, self._score = psms, score
        self._bounds = offsets_of(np.bincount(psms.link_hit, minlength=len(psms)))
        decoys = np.bincount(psms.link_hit, protein_is_decoy[psms.link_protein], len(psms))
        is_decoy = (psms.label == DECOY) | ((decoys > 0) & (decoys == np.diff(self._bounds)))
        self._label = np.where(is_decoy, 2, decoys > 0)
        # By spelling, so that each hit keeps the digits of its own shifts.
        example, spelling = numbered(psms.sequence_key)
        spelt, is_whole = for_openms(Peptidoforms.of(psms.sequence[example]))
        self._sequence, self._is_whole = escape_column(spelt)[spelling], is_whole[spelling]

    def text(self, rows: Ints, run: int, main: tuple[str, bool], threads: int) -> Iterator[Bytes]:
        """Of one run, whose hits come spectrum by spectrum."""
        opens = starts_of_runs(self._psms.spectrum[rows])
        closes = np.roll(opens, -1)

        def spelt(start: int) -> list[Bytes]:
            part = slice(start, start + _BATCH)
            cells = [
                *self._spectra(rows[part], opens[part], main),
                *self._openings(rows[part], run),
                *self._params(rows[part], main[0]),
                _always("\t\t\t</PeptideHit>\n"),
                _only("\t\t</PeptideIdentification>\n", closes[part]),
            ]
            return rows_of(cells, len(rows[part]))

        for pieces in as_they_come(spelt, range(0, len(rows), _BATCH), threads):
            yield from pieces

    def _detail(self, name: str, rows: Ints) -> Floats:
        details = self._psms.details
        return details[name][rows] if name in details else np.full(len(rows), np.nan)

    def _spectra(self, rows: Ints, opens: Bools, main: tuple[str, bool]) -> Iterator[Views]:
        yield _only(
            f'\t\t<PeptideIdentification score_type="{escape(main[0])}" higher_score_better='
            f'"{str(main[1]).lower()}" significance_threshold="0"',
            opens,
        )
        for name in ("MZ", "RT"):
            numbers = _numbers(self._detail(name.lower(), rows))
            yield from _between(f' {name}="', numbers.where(opens), '"')
        references = escape_column(self._psms.spectrum_reference[self._psms.spectrum[rows]])
        yield _only(' spectrum_reference="', opens)
        yield Views.of(references.where(opens))
        yield _only('">\n', opens)

    def _openings(self, rows: Ints, run: int) -> Iterator[Views]:
        psms, score = self._psms, _numbers(self._score[rows])
        yield _always('\t\t\t<PeptideHit score="')
        yield from (Views.of(score), _only("NaN", score.lengths == 0))
        yield from (_always('" sequence="'), Views.of(self._sequence[rows]))
        yield from (_always('" charge="'), Views.of(_named("", psms.charge[rows])), _always('"'))
        counts = self._bounds[rows + 1] - self._bounds[rows]
        proteins = psms.link_protein[ranges(self._bounds[rows], counts)]
        lists = {
            "aa_before": _neighbours(np.repeat(self._detail("before", rows), counts), "["),
            "aa_after": _neighbours(np.repeat(self._detail("after", rows), counts), "]"),
            "protein_refs": _named(f" PH_{run}_", proteins),
        }
        for name, words in lists.items():
            listed = words.joined(counts)  # each word has a blank before it
            listed = Texts(listed.data, listed.starts + 1, listed.lengths - 1).where(counts > 0)
            yield from _between(f' {name}="', listed, '"')
        yield _always(">\n")

    def _params(self, rows: Ints, main_score: str) -> Iterator[Views]:
        psms = self._psms
        texts = {
            "target_decoy": _LABELS[self._label[rows]],
            OWN_ID: psms.psm_id[rows],
            SPELLING: psms.sequence[rows].where(~self._is_whole[rows]),
        }
        for name, column in texts.items():
            yield from _param(name, "text", escape_column(column))
        numbers = {name: found[rows] for name, found in psms.columns.items() if name != main_score}
        for name, values in (numbers | {"calcMZ": self._detail("calculated_mz", rows)}).items():
            yield from _param(name, "number", _numbers(values))


def _always(text: str) -> Views:
    return Views.of(Texts.of([text]))


def _only(text: str, wanted: Bools) -> Views:
    return _always(text) if wanted.all() else Views.of(Texts.of(["", text]))[wanted.view(np.int8)]


def _between(before: str, values: Texts, after: str) -> list[Views]:
    """An empty value takes the text around it along."""
    known = values.lengths > 0
    return [_only(before, known), Views.of(values), _only(after, known)] if known.any() else []


def _param(name: str, kind: str, values: Texts) -> list[Views]:
    return _between("\t\t\t\t" + opening(name, kind), values, '"/>\n')


def _numbers(values: Floats) -> Texts:
    texts, code = shortest_texts(values)
    return texts[code].where(np.isfinite(values))


def _named(before: str, numbers: Ints) -> Texts:
    first, code = numbered(numbers)
    return Texts.of(f"{before}{number}" for number in numbers[first].tolist())[code]


def _neighbours(codes: Floats, terminus: str) -> Texts:
    names = [chr(code) if "A" <= chr(code) <= "Z" else "X" for code in range(128)]
    names[ord("-")] = terminus
    return Texts.of(" " + name for name in names)[np.nan_to_num(codes).clip(0, 127).astype(np.int8)]
