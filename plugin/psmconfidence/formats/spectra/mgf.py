"""Stream the spectra of a Mascot generic file."""

import re
from collections.abc import Iterator
from functools import partial
from math import nan

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Progress, Source
from psmconfidence.formats.spectra.spectrum import Spectrum
from psmconfidence.table.arrays import Floats

_BEGIN, _END = b"BEGIN IONS", b"END IONS"
_MOST_SPECTRUM_BYTES = 1 << 26
_FIELD = re.compile(rb"\n[ \t]*([A-Za-z][^=\n]*)=([^\n]*)")
_FIRST_PEAK = re.compile(rb"\n[ \t]*[\d.]")
_PEAK = re.compile(rb"\n[ \t]*([\d.]\S*)[ \t]*(\S*)")
_NUMBER = re.compile(rb"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?)")


def is_mgf(source: Source) -> bool:
    head = next(source.chunks(), b"").removeprefix(b"\xef\xbb\xbf").lstrip()
    return not head.startswith(b"<") and _BEGIN in head


def read_mgf(source: Source, progress: Progress = None) -> Iterator[Spectrum]:
    pending, count = b"", 0
    for chunk in source.chunks(progress):
        *records, pending = (pending + chunk.replace(b"\r", b"\n")).split(_END)
        for record in records:
            count += 1
            if record.count(_BEGIN) != 1:
                raise InputCorruptError(
                    f"{source.path}: spectrum {count} lacks its BEGIN IONS or END IONS"
                )
            yield _spectrum(record.partition(_BEGIN)[2], f"{source.path}: spectrum {count}")
        if len(pending) > _MOST_SPECTRUM_BYTES:
            break
    if _BEGIN in pending or len(pending) > _MOST_SPECTRUM_BYTES:
        raise InputCorruptError(
            f"{source.path}: spectrum {count + 1} has no END IONS; is the file cut short?"
        )


def _spectrum(record: bytes, where: str) -> Spectrum:
    first_peak = _FIRST_PEAK.search(record)
    cut = first_peak.start() if first_peak else len(record)
    head = record if b"=" in record[cut:] else record[:cut]
    fields = {name.strip().upper(): value for name, value in _FIELD.findall(head)}
    scan, time, mz = (
        float(found[1]) if (found := _NUMBER.match(fields.get(name, b""))) else nan
        for name in (b"SCANS", b"RTINSECONDS", b"PEPMASS")
    )
    title = fields.get(b"TITLE", b"").strip().decode(errors="replace")
    return Spectrum(title, scan, 2, time, mz or nan, nan, False, partial(_peaks, record, where))


def _peaks(record: bytes, where: str) -> tuple[Floats, Floats]:
    """A peak may lack its intensity, or have a charge after it."""
    try:
        values = [(float(mz), float(height or 1)) for mz, height in _PEAK.findall(record)]
    except ValueError as error:
        raise InputCorruptError(f"{where} has a peak that is no number ({error})"[:400]) from None
    mz, intensity = np.array(values).reshape(-1, 2).T
    return mz, intensity
