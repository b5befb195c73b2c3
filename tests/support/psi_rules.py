"""The semantic rules of the PSI's mzIdentML validator that concern what we write."""

import re
from collections import defaultdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from support.running import params, tree

PSI_MS = Path(find_spec("pyopenms").origin).parent / "share/OpenMS/CV/psi-ms.obo"


def _all(root, name):
    return list(root.iter(f"{{*}}{name}"))


def semantic_errors(path):
    root, errors = tree(path), set()
    for name in _all(root, "SoftwareName"):
        if set(params(name)) <= {"MS:1000799"}:
            errors.add(f"software {name.getparent().get('id')} has no kind of analysis software")
    declared = {key for node in _all(root, "AdditionalSearchParams") for key in params(node)}
    if "MS:1002490" in declared:
        if "MS:1002495" in declared:
            errors.add("peptide-level scoring beside 'no special processing'")
        if not declared & {"MS:1002496", "MS:1002497", "MS:1002498"}:
            errors.add("peptide-level scoring without a grouping rule")
        flags = defaultdict(set)
        for item in map(params, _all(root, "SpectrumIdentificationItem")):
            if not {"MS:1002520", "MS:1002500"} <= set(item):
                errors.add("an item lacks its peptide group or that group's flag")
            flags[item.get("MS:1002520")].add(item.get("MS:1002500"))
        if any(len(values) > 1 for values in flags.values()):
            errors.add("a peptide has two flags")
    decoys = {e.get("id") for e in _all(root, "PeptideEvidence") if e.get("isDecoy") == "true"}
    passing = [
        g for g in _all(root, "ProteinAmbiguityGroup") if params(g).get("MS:1002415") == "true"
    ]
    for group in passing:
        if {h.get("peptideEvidence_ref") for h in _all(group, "PeptideHypothesis")} <= decoys:
            errors.add("a decoy group passes")
    for group in _all(root, "ProteinAmbiguityGroup"):
        roles = {key for one in _all(group, "ProteinDetectionHypothesis") for key in params(one)}
        if "MS:1002402" in roles and "MS:1002401" not in roles:
            errors.add("a group has no leading protein")
    for listing in _all(root, "ProteinDetectionList"):
        if int(params(listing).get("MS:1002404", len(passing))) != len(passing):
            errors.add("the count of proteins is not that of the passing groups")
    return errors


def loose_ends(path):
    """References to nothing, and entries that nothing refers to. For both formats."""
    root = tree(path)
    elements = list(root.iter("{*}*"))
    named = {v for e in elements for k, v in e.attrib.items() if k.lower().endswith("_ref")}
    named |= {word for e in _all(root, "PeptideHit") for word in e.get("protein_refs", "").split()}
    kinds = ("DBSequence", "Peptide", "PeptideEvidence", "ProteinHit")
    unused = {e.get("id") for kind in kinds for e in _all(root, kind)} - named
    for param in _all(root, "UserParam"):
        if param.get("name").startswith(("indistinguishable_proteins_", "protein_group_")):
            named.update(param.get("value").split(",")[1:])
    return unused | (named - {e.get("id") for e in elements})


_ID_PATTERNS = {
    "MS:1000774": r"index=\d+",
    "MS:1000776": r"scan=\d+",
    "MS:1000777": r"spectrum=\d+",
    "MS:1000768": r"controllerType=\d+ controllerNumber=\d+ scan=\d+",
    "MS:1000770": r"sample=\d+ period=\d+ cycle=\d+ experiment=\d+",
    "MS:1001530": r"\S+=\S+( \S+=\S+)*",
    "MS:1000824": r".+",
}


def submission_errors(path):
    """What the validator and PRIDE ask of a whole file of version 1.2, except for positions."""
    root, errors = tree(path), set()
    if root.get("version") != "1.2.0":
        errors.add("the validator has no rules for this version")
    for name in _all(root, "SoftwareName"):
        if not all(_is_a(accession, "MS:1001456") for accession in params(name)):
            errors.add("a software is no kind of analysis software")
    for protocol in _all(root, "SpectrumIdentificationProtocol"):
        declared = [
            key for node in _all(protocol, "AdditionalSearchParams") for key in params(node)
        ]
        if not any(_is_a(key, "MS:1002489") for key in declared):
            errors.add("no term for special processing or its absence")
    for term in _all(root, "cvParam"):
        accession, name = term.get("accession"), term.get("name")
        if accession.startswith("MS:") and _vocabulary()[accession][0] != name:
            errors.add(f"{accession} is not called {name}")
        if accession in ("MS:1001412", "MS:1001413") and not float(term.get("value")):
            errors.add("a tolerance of 0")
    files = {data.get("id"): data for data in _all(root, "SpectraData")}
    if any(", " in data.get("location") for data in files.values()):
        errors.add("a SpectraData names several files")
    results = _all(root, "SpectrumIdentificationResult")
    names = [(result.get("spectraData_ref"), result.get("spectrumID")) for result in results]
    if len(set(names)) < len(names):
        errors.add("a spectrum has two results")
    for file, name in names:
        (declared,) = params(files[file].find("{*}SpectrumIDFormat"))
        if not re.fullmatch(_ID_PATTERNS[declared], name):
            errors.add(f"an id is not of the format {declared}")
    return errors


@cache
def _vocabulary():
    text = PSI_MS.read_bytes()
    stanzas = (
        re.findall(r"(?m)^(?:id|name|is_a): (.*?)(?: ! .*)?$", s)
        for s in text.decode().split("\n\n")
    )
    return {s[0]: (s[1].replace("\\", ""), s[2:]) for s in stanzas if len(s) > 1}


def _is_a(accession, ancestor):
    parents = _vocabulary().get(accession, ("", []))[1]
    return ancestor in parents or any(_is_a(parent, ancestor) for parent in parents)
