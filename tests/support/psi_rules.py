"""The semantic rules of the PSI's mzIdentML validator that concern what we write."""

from collections import defaultdict

from support.running import params, tree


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
