"""The kinds of mzIdentML that hold no PSMs that we can model."""

import re

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.mzid.records import Records
from psmconfidence.formats.source import Source
from psmconfidence.formats.xml.outline import Node

_CROSS_LINK_TERMS = ("MS:1002511", "MS:1003331")  # the second: noncovalent pairs
_FINGERPRINT_SEARCH, _MS_MS_SEARCH = "MS:1001081", "MS:1001083"
_ROOT = re.compile(rb"<(?:[\w.-]+:)?([Mm])zIdentML(\s[^<>]*)?>")
_OLD_VERSION = re.compile(rb"""\sversion\s*=\s*["'](?:1\.0|0\.)|/mzIdentML/1\.0["']""")


def refuse_version_1_0(source: Source, head: bytes) -> None:
    root = _ROOT.search(head)
    if root and (root[1] == b"m" or _OLD_VERSION.search(root[2] or b"")):
        raise UnsuitableDataError(
            f"{source.path}: is mzIdentML 1.0, which is not supported. Export 1.1, 1.2 or 1.3."
        ) from None


def refuse_other_kinds(source: Source, root: Node, found: Records) -> None:
    refuse_version_1_0(source, root.tag)
    if any(term in found.hits.names for term in _CROSS_LINK_TERMS):
        raise UnsuitableDataError(
            f"{source.path}: holds cross-link identifications, whose pairs of peptides need an"
            " error model of their own. Use a cross-link tool such as xiFDR."
        )
    kinds = {p.get("accession") for node in root.all("SearchType") for p in node.children}
    if _FINGERPRINT_SEARCH in kinds and _MS_MS_SEARCH not in kinds:
        raise UnsuitableDataError(
            f"{source.path}: is a peptide mass fingerprint search, which has no scored PSMs"
        )
