"""Text to XML and back."""

import re

from psmconfidence.table.texts import Texts

_NAMED = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_REFERENCE = re.compile(r"&(?:#x0*([0-9a-fA-F]{1,6})|#0*([0-9]{1,7})|(amp|lt|gt|quot|apos));")
_PLAIN = re.compile(r"[ !#-%(-;=?-~]*")
_ATTRIBUTE = re.compile(r"""([^\s=<"']++)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)')""")
_BREAKS = re.compile(r"\r\n|[\t\n\r]")
_ESCAPES = {ord(letter): f"&{name};" for name, letter in _NAMED.items()} | {
    code: f"&#{code};" if chr(code) in "\t\n\r" else "?"  # XML cannot hold other controls
    for code in (*range(32), *range(0xD800, 0xE000), 0xFFFE, 0xFFFF)
}


def escape(text: str) -> str:
    """Pure ASCII that is safe as content and within either kind of quote."""
    if _PLAIN.fullmatch(text):
        return text
    return text.translate(_ESCAPES).encode("ascii", "xmlcharrefreplace").decode()


def unescape(value: str) -> str:
    """An attribute's value as an XML parser reports it."""
    return _REFERENCE.sub(_resolve, _BREAKS.sub(" ", value))


def attributes_of(tag: bytes) -> dict[str, str]:
    found = _ATTRIBUTE.findall(tag.decode(errors="replace"))
    return {name: unescape(double or single) for name, double, single in found}


def _resolve(reference: re.Match[str]) -> str:
    if reference[3]:
        return _NAMED[reference[3]]
    code = int(reference[1], 16) if reference[1] else int(reference[2])
    return chr(code) if code < 0xD800 or 0xE000 <= code <= 0x10FFFF else "?"


def escape_column(texts: Texts) -> Texts:
    if not texts.end_to_end().tobytes().translate(None, _PLAIN_BYTES):
        return texts
    distinct, code = texts.distinct()
    return Texts.of(map(escape, distinct))[code]


_PLAIN_BYTES = bytes(code for code in range(256) if escape(chr(code)) == chr(code))
