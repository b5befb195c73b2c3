"""The names under which tools report their error rates, best known first."""

from collections.abc import Mapping, Sequence

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.table import fields
from psmconfidence.table.scores import plain_name

# Names match whatever their case and punctuation.
_NAMES = {
    "q_value": "q-value, MS:1002354, MS:1001491, psm q-value, spectrum_q, percolator q-value,"
    " mokapot q-value, crema q-value, tdc q-value, MS:1002054, MS-GF:QValue, qval, q",
    "pep": "Posterior Error Probability, pep, MS:1002351, MS:1001493, posterior_error_prob,"
    " percolator PEP, mokapot PEP",
    "peptide_q_value": "peptide q-value, MS:1001868, peptide_q, MS:1002055, PepQValue",
    "proteinsfirst_q_value": fields.PROTEINS_FIRST_Q_VALUE.name,
    "protein_q_value": f"{fields.PROTEIN_Q_VALUE.name}, protein q-value, protein_q, PG.Q.Value,"
    " protein_group_q, MS:1001869, MS:1002373",
    # Only in tables:
    "proteins": "proteins, members, proteinIds, protein id, Protein.Group, Majority protein IDs,"
    " protein accession, protein accessions, protein_list, accessions, accession, protein",
    "further_proteins": "mapped proteins, indistinguishable proteins, alternative proteins,"
    " other proteins, additional proteins, ambiguity_members",
    "peptide": "modified sequence, full sequence, modified peptide, peptidoform, peptide,"
    " sequence, peptide sequence, annotated sequence, plain_peptide, base sequence,"
    " stripped sequence",
    "spectrum": "spectrum, spectrum_reference, spectrum id, specid, psmid, scannr, scan, scannum,"
    " scan number",
    "file": "file, filename, specfile, spectrum file, raw file, run",
    "decoy": "is_decoy, decoy, label, target/decoy, reverse, Decoy/Contaminant/Target",
    "rank": "rank",
}
RATES = ("q_value", "pep", "peptide_q_value", "proteinsfirst_q_value", "protein_q_value")


def names_for(role: str) -> list[str]:
    return [plain_name(name) for name in _NAMES[role].split(",")]


def all_columns(role: str, header: Sequence[str]) -> list[str]:
    """Best known first."""
    return [name for wanted in names_for(role) for name in header if plain_name(name) == wanted]


def find_column(
    role: str, present: Mapping[str, str], chosen: Mapping[str, str], path: str
) -> str | None:
    """The key in `present`, which maps keys to readable names. `chosen` is the user's, by role."""
    asked = chosen.get(role)
    if asked in present and asked:
        return asked
    for wanted in [plain_name(asked)] if asked else names_for(role):
        for key, name in present.items():
            if wanted and wanted in (plain_name(key), plain_name(name)):
                return key
    if asked:
        raise UnsuitableDataError(f"{path}: holds no '{asked[:100]}' for -column:{role}")
    return None
