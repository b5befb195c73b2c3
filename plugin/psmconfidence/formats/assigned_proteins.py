"""Read back the protein that ProteinsFirst assigned to each hit."""

from psmconfidence.formats.document import Document
from psmconfidence.formats.mzid import records as mzid_records
from psmconfidence.formats.params.holders import Holders, Words, read_holders
from psmconfidence.formats.pepxml import own_values
from psmconfidence.formats.xml.elements import Tags
from psmconfidence.formats.xml.scan import scan
from psmconfidence.table.fields import PROTEIN
from psmconfidence.table.texts import Texts


def _from_idxml(tags: Tags) -> Holders:
    hits, _ = tags["PeptideHit"].children_of(tags["PeptideIdentification"])
    return read_holders(hits, words=(PROTEIN.name,), typed=True)


def _from_mzid(tags: Tags) -> Holders:
    hits, _ = tags["SpectrumIdentificationItem"].children_of(tags["SpectrumIdentificationResult"])
    return read_holders(hits, words=(PROTEIN.name,))


def _from_pepxml(tags: Tags) -> Holders:
    found = own_values.hits_in(tags)
    hits = Holders(found.hits[0].offsets(), found.hits[0].anchors())
    if PROTEIN.name in found.own:
        params, hit = found.own[PROTEIN.name]
        hits.words[PROTEIN.name] = Words(hits.offsets[hit], params.text("value"))
    return hits


def assigned_proteins(document: Document) -> Texts | None:
    """One entry a hit, empty where it has none. Takes a second pass over the file."""
    if PROTEIN.name not in document.psms.parameter_names:
        return None
    if document.format == "idXML":
        _, hits = scan(document.source, ("PeptideIdentification", "ProteinHit"), _from_idxml)
    elif document.format == "pepXML":
        _, hits = scan(document.source, own_values.RECORDS, _from_pepxml)
    else:
        _, hits = scan(document.source, mzid_records.RECORDS, _from_mzid)
    names, codes = hits.coded(PROTEIN.name)
    return Texts.of(names)[codes]
