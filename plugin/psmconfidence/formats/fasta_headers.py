"""What a FASTA header says, as UniProt, RefSeq, Ensembl and GENCODE write it."""

import re

from psmconfidence.formats.source import readable

_DATABASES = frozenset(
    ("sp", "tr", "gi", "ref", "gb", "emb", "dbj", "pdb", "lcl", "gnl", "generic")
)
_STRAY = re.compile("[\udc80-\udcff]")
_VERSION = re.compile(r"\.\d+$")
_GENES = tuple(
    map(
        re.compile,
        (
            r"\bGN=(\S.*?)(?= +\w+=| *$)",
            r"(?i)\bgene_symbol[:=](\S+)",
            r"\[gene=([^\]]+)\]",
            r"\bgene:(\S+)",
        ),
    )
)
_GENCODE = re.compile(r"ENS\w*P\d[^|]*(?:\|[^|]*){5}\|([^|]+)\|\d+")
_ENSEMBL = re.compile(r"pep\b.*? description:(.*?)(?: \[Source:.*)?")
# Not in the third field, where CON_DROME is the fly's connectin.
_CONTAMINANT = re.compile(
    r"(?i)^(?:(?:sp|tr)\|)?#*(?:con|cont|contam|contaminant|crap\d*)[_|:#-]+|[_|]contaminant\b"
)


def short_names(accession: str) -> list[str]:
    """What a search may have kept of a header's first word: P02769 of sp|P02769|ALBU_BOVIN."""
    fields = _CONTAMINANT.sub("", accession).split("|")[:4]
    names = [name for name in fields if name and name.rpartition("_")[2] not in _DATABASES]
    return list(dict.fromkeys(names + [_VERSION.sub("", name) for name in names]))


def plain_text(description: str) -> str:
    """With single blanks, and with any stray bytes read as Windows-1252."""
    text = _STRAY.sub(lambda byte: readable(byte[0].encode(errors="surrogateescape")), description)
    return " ".join(text.replace("\0", " ").split())


def gene_of(accession: str, description: str) -> str | None:
    for pattern in _GENES if description else ():
        if gene := pattern.search(description):
            return gene[1]
    gene = _GENCODE.match(accession)
    return gene[1] if gene else None


def readable_description(description: str) -> str:
    """Ensembl puts the protein's name after its coordinates."""
    found = _ENSEMBL.fullmatch(description)
    return found[1] if found else description


def is_contaminant(accession: str, description: str) -> bool:
    return bool(_CONTAMINANT.search(accession)) or description.lower().startswith("contaminant")
