"""Stream the spectra of a Mascot generic file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from math import nan

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.spectra.interface import Spectra
from psmconfidence.formats.spectra.precursors import Precursors
from psmconfidence.table.arrays import Floats

_BEGIN, _END = b"BEGIN IONS", b"END IONS"
_MOST_SPECTRUM_BYTES = 1 << 26
_FIELD = re.compile(rb"\n[ \t]*([A-Za-z][^=\n]*)=([^\n]*)")
_FIRST_PEAK = re.compile(rb"\n[ \t]*[\d.]")
_PEAK = re.compile(rb"\n[ \t]*([\d.]\S*)[ \t]*(\S*)")
_TWO_COLUMNS = re.compile(rb"(?:\n++\S++[ \t]++\S++[ \t]*+)*+\n*+")
_NUMBERED = (b"SCANS", b"RTINSECONDS", b"PEPMASS")
_NUMBER = re.compile(rb"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?)")
_ONE_CHARGE = re.compile(rb"\s*[-+]?(\d{1,3})[-+]?\s*")


def is_mgf(source: Source) -> bool:
    head = next(source.chunks(), b"").removeprefix(b"\xef\xbb\xbf").lstrip()
    return not head.startswith(b"<") and _BEGIN in head


def read_mgf(source: Source, progress: Progress = None) -> Iterator[Spectra]:
    pending, count = b"", 0
    for chunk in source.chunks(progress):
        *records, pending = (pending + chunk.replace(b"\r", b"\n")).split(_END)
        if records:
            yield _spectra(records, count + 1, source.path)
        count += len(records)
        if len(pending) > _MOST_SPECTRUM_BYTES:
            break
    if _BEGIN in pending or len(pending) > _MOST_SPECTRUM_BYTES:
        raise InputCorruptError(
            f"{source.path}: spectrum {count + 1} has no END IONS; is the file cut short?"
        )


def _spectra(records: list[bytes], first: int, path: str) -> Spectra:
    titles, numbers, bodies, ions = [], [], [], []
    for number, record in enumerate(records, first):
        if record.count(_BEGIN) != 1:
            raise InputCorruptError(f"{path}: spectrum {number} lacks its BEGIN IONS or END IONS")
        record = record.partition(_BEGIN)[2]
        cut = peak.start() if (peak := _FIRST_PEAK.search(record)) else len(record)
        bodies.append(record[cut:])
        head = record if b"=" in bodies[-1] else record[:cut]
        lines = [(name.strip().upper(), value) for name, value in _FIELD.findall(head)]
        fields = dict(lines)
        ions += [
            (number - first, *_ion(value, fields.get(b"CHARGE", b"")))
            for name, value in lines
            if name == b"PEPMASS"
        ]
        titles.append(fields.get(b"TITLE", b"").strip().decode(errors="replace"))
        stated = (_NUMBER.match(fields.get(name, b"")) for name in _NUMBERED)
        numbers.append([float(found[1]) if found else nan for found in stated])

    def peaks(row: int) -> tuple[Floats, Floats]:
        try:
            mz, intensity = _peak_table(bodies[row]).T
        except ValueError as error:
            raise InputCorruptError(
                f"{path}: spectrum {first + row} has a peak that is no number ({str(error)[:100]})"
            ) from None
        return mz, intensity

    scan, time, mz = np.array(numbers).T
    level, current, is_profile = (np.full(len(records), value) for value in (2.0, nan, False))
    spectrum, ion_mz, charge = np.array(ions, float).reshape(-1, 3).T
    precursors = Precursors.of_ions(spectrum.astype(np.int64), ion_mz, charge)
    mz = np.where(mz > 0, mz, nan)
    return Spectra(titles, scan, level, time, mz, precursors, current, is_profile, peaks)


def _ion(pepmass: bytes, charge: bytes) -> tuple[float, float]:
    """A spectrum may have several PEPMASS lines, each with an intensity and a charge."""
    mz, stated = (
        _NUMBER.match(pepmass),
        _ONE_CHARGE.fullmatch(b" ".join(pepmass.split()[2:]) or charge),
    )
    sign = -1 if stated and b"-" in stated[0] else 1
    return float(mz[1]) if mz else nan, sign * float(stated[1]) if stated else nan


def _peak_table(body: bytes) -> Floats:
    """A peak may lack its intensity, or have a charge after it."""
    if _TWO_COLUMNS.fullmatch(body):
        with suppress(ValueError):
            return np.array(list(map(float, body.split()))).reshape(-1, 2)
    values = [(float(mz), float(height or 1)) for mz, height in _PEAK.findall(body)]
    return np.array(values).reshape(-1, 2)
