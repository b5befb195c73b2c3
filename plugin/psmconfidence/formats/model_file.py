"""The file of -out_model: JSON with a format version, and a checksum that also names the model."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.source import Source
from psmconfidence.formats.summary import plain

_FORMAT = "psmconfidence model"


@dataclass(frozen=True)
class ModelFile:
    model: dict[str, Any] | None  # methods/rescoring/saved.py says what it holds
    reason: str = ""  # why there is none

    @cached_property
    def _content(self) -> str:
        return json.dumps(plain(self.model), sort_keys=True, separators=(",", ":"))

    @property
    def id(self) -> str:
        return hashlib.blake2b(self._content.encode(), digest_size=8).hexdigest()

    def text(self) -> str:
        head = {"format": _FORMAT, "format_version": FORMAT_VERSION, "version": VERSION}
        head |= {"id": self.id, "reason": self.reason}
        lines = [f"  {json.dumps(key)}: {json.dumps(value)},\n" for key, value in head.items()]
        return f'{{\n{"".join(lines)}  "model": {self._content}\n}}\n'


def read_model(path: str) -> ModelFile:
    source = Source.open(path)
    foreign = InputCorruptError(f"{path}: not a model that PSMConfidence wrote with -out_model")
    damaged = InputCorruptError(
        f"{path}: the model is damaged or was edited; write it again with -out_model"
    )
    if not next(source.chunks()).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        raise foreign
    text = source.text()
    try:
        content = json.loads(text)
        if content.get("format") != _FORMAT:
            raise foreign
        if content["format_version"] > FORMAT_VERSION:
            raise InputCorruptError(
                f"{path}: has format version {content['format_version']}, and this release reads"
                f" up to {FORMAT_VERSION}; update psmconfidence"
            )
        found = ModelFile(content["model"], str(content["reason"]))
        if found.id != content["id"]:
            raise damaged
    except (ValueError, KeyError, TypeError, RecursionError):
        raise (damaged if _FORMAT in text else foreign) from None
    return found
