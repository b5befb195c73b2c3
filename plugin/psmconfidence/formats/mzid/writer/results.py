"""The lists of results: one for each run, with one result for each spectrum."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from psmconfidence.formats.mzid.writer import text
from psmconfidence.formats.mzid.writer.sequences import Sequences
from psmconfidence.formats.mzid.writer.text import escaped, joined, numbers, where, whole
from psmconfidence.formats.mzid.writer.values import Value, hit_values, main_score, spectrum_values
from psmconfidence.formats.psi.spectra import NamedSpectra
from psmconfidence.table.arrays import Bools, Floats, Ints, repeated, starts_of_runs
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.psms import Psms
from psmconfidence.table.sorting import numbered, order_by, rows_of_each
from psmconfidence.table.texts import combine

_TIME, _SECOND = ("MS:1000016", "scan start time"), ("UO:0000010", "second")
_TITLE = ("MS:1000796", "spectrum title")
_NO_TITLE = r"^(\w+=\S+( \w+=\S+)*|\d+)$"
_LINE = "\n" + "\t" * 5


class Results:
    def __init__(self, psms: Psms, spectra: NamedSpectra, counted: Bools) -> None:
        """`counted` marks the best hit of each spectrum."""
        self._psms, self._spectra = psms, spectra
        self.mz, self._time = self._positive("mz"), self._positive("rt")
        charge = np.where(psms.charge != 0, psms.charge, np.nan)
        own = (psms.peptidoforms.masses()[psms.peptide] + charge * PROTON) / np.abs(charge)
        stated = self._positive("calculated_mz")
        self._calculated_mz = np.where(np.isnan(stated), own.round(6), stated)

        # A spectrum may have one result only, so its entries for several precursors are joined.
        name = reduce(combine, (psms.run, spectra.file), spectra.id.keys())
        key = combine(name, np.nan_to_num(self._time).view(np.uint64))
        first, result = numbered(key)
        self.shared_ids = int(repeated(name[first]).sum())
        self.order = order_by(psms.run, first[result], ~counted, -_merit(psms))
        self._opens = starts_of_runs(result[self.order])
        self._closes = np.roll(self._opens, -1)
        self._result = np.cumsum(self._opens) - 1
        rank = np.arange(len(psms)) - np.flatnonzero(self._opens)[self._result] + 1
        rank = np.fmax(rank, self._positive("rank")[self.order].clip(max=1e9))
        self._rank = np.where(counted[self.order], 1, rank).astype(np.int64)

    def _positive(self, name: str) -> Floats:
        """Some files write 0 or -1 for what they do not know."""
        values = self._psms.details.get(name, np.full(len(self._psms), np.nan))
        return np.where((values > 0) & np.isfinite(values), values, np.nan)

    def lists(self, sequences: Sequences, gets_q_values: bool) -> Iterator[bytes]:
        psms = self._psms
        of_spectra = list(spectrum_values(psms))
        of_hits = {engine: hit_values(psms, engine) for engine in {r.engine for r in psms.runs}}
        for run, places in enumerate(rows_of_each(psms.run[self.order], len(psms.runs))):
            if not len(places) and len(psms):
                continue
            yield f'\n\t\t\t<SpectrumIdentificationList id="SIL_{run}">'.encode()
            values = of_hits[psms.runs[run].engine]
            values = values if gets_q_values else values + main_score(psms, psms.runs[run])
            for start in range(0, len(places), text.BATCH):
                batch = places[start : start + text.BATCH]
                items = self._items(batch, sequences, values)
                yield text.content(
                    joined(self._starts(batch), items, self._ends(batch, of_spectra))
                )
            yield b"\n\t\t\t</SpectrumIdentificationList>"

    def _starts(self, places: Ints) -> pa.Array:
        rows = self.order[places]
        tags = whole(
            *('\n\t\t\t\t<SpectrumIdentificationResult id="SIR_', numbers(self._result[places])),
            *('" spectrumID="', escaped(self._spectra.id[rows])),
            *('" spectraData_ref="SD_', numbers(self._spectra.file[rows]), '">'),
        )
        return where(self._opens[places], tags)

    def _items(self, places: Ints, sequences: Sequences, values: list[Value]) -> pa.Array:
        rows = self.order[places]
        return joined(
            *(f'{_LINE}<SpectrumIdentificationItem id="SII_', numbers(places)),
            *('" rank="', numbers(self._rank[places])),
            *('" chargeState="', numbers(self._psms.charge[rows])),
            *('" peptide_ref="PEP_', numbers(self._psms.peptide[rows])),
            *('" experimentalMassToCharge="', numbers(self.mz[rows]).fill_null("NaN")),
            # Older releases of OpenMS demand this one too.
            *('" calculatedMassToCharge="', numbers(self._calculated_mz[rows]).fill_null("NaN")),
            '" passThreshold="true">',  # as the specification wants it without a threshold
            sequences.references(rows),
            *(value.spelt(rows) for value in values),
            f"{_LINE}</SpectrumIdentificationItem>",
        )

    def _ends(self, places: Ints, values: list[Value]) -> pa.Array:
        rows = self.order[places]
        entries = self._psms.spectrum[rows]
        time = f'{_LINE}{text.term_start(_TIME)}{text.unit_of(_SECOND)} value="'
        title = f'{_LINE}{text.term_start(_TITLE)} value="'
        searched_as = escaped(self._psms.spectrum_reference[entries])
        is_title = pc.invert(pc.match_substring_regex(searched_as, _NO_TITLE))
        tags = joined(
            whole(time, numbers(self._time[rows]), '"/>'),
            where(is_title, whole(title, searched_as, '"/>')),
            *(value.spelt(entries) for value in values),
            "\n\t\t\t\t</SpectrumIdentificationResult>",
        )
        return where(self._closes[places], tags)


def _merit(psms: Psms) -> Floats:
    """The main score, turned so that higher is better."""
    merit = np.full(len(psms), np.nan)
    for run, rows in zip(psms.runs, rows_of_each(psms.run, len(psms.runs)), strict=False):
        if run.main_score in psms.columns:
            merit[rows] = psms.columns[run.main_score][rows] * (1 if run.higher_is_better else -1)
    return merit
