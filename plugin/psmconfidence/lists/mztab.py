"""The best hits and the protein groups as mzTab 1.0, in its mode Summary."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any
from urllib.parse import quote

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.tables.hits import ProteinLists
from psmconfidence.formats.tables.mztab import metadata, section, term
from psmconfidence.lists.results import Results
from psmconfidence.lists.tables import distinct_of_each, protein_columns
from psmconfidence.table.arrays import Ints, distinct
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.psms import Psms

_SCORES = {
    "protein_search_engine_score[1]": term("MS:1002373", "protein group-level q-value"),
    "psm_search_engine_score[1]": term("MS:1002354", "PSM-level q-value"),
}
_NONE_SEARCHED = {
    "fixed_mod": term("MS:1002453", "No fixed modifications searched"),
    "variable_mod": term("MS:1002454", "No variable modifications searched"),
}
_UNKNOWN_MODIFICATION = "MS:1001460"
Columns = Mapping[str, Iterable[Any]]


def mztab_lines(results: Results, annotation: Annotation) -> Iterator[str]:
    best, selection = results.best, annotation.selection
    passes = selection.passes[best.row] if selection else best.passes
    removes = bool(selection and selection.removes)
    stays = selection.stays[best.row] if selection else passes
    chosen = np.flatnonzero((best.row < results.count) & (stays | (not removes)))
    software = term("MS:1000752", "TOPP software", f"{annotation.tool} {annotation.version}")
    peptides = results.psms.peptidoforms[distinct(results.psms.peptide[best.row[chosen]])]
    yield from metadata(
        {
            "mzTab-version": "1.0.0",
            "mzTab-mode": "Summary",
            "mzTab-type": "Identification",
            "description": f"The best hit of each spectrum, annotated by {annotation.tool}",
            "software[1]": software,
            **_SCORES,
            **_modifications(peptides),
            **_locations(results.psms, results.count),
            "custom[1]": term("", f"{annotation.tool}:verdict", annotation.findings["verdict"]),
        }
    )
    proteins = protein_columns(best)
    within = proteins["protein_accepted" if selection and selection.keeps_decoys else "passes"]
    if (shown := within | (not removes)).any():
        columns = {name: column[shown].tolist() for name, column in proteins.items()}
        yield from section("PRH", "PRT", _protein_columns(columns, software))
    if len(chosen):
        columns_of_psms = _psm_columns(results, chosen, software)
        yield from section(
            "PSH", "PSM", {**columns_of_psms, "opt_global_passes": passes[chosen].tolist()}
        )


def _modifications(peptides: Peptidoforms) -> dict[str, str]:
    kinds = list(zip(peptides.modifications.kinds, peptides.fixed_kinds().tolist(), strict=True))
    entries = {}
    for key, none in _NONE_SEARCHED.items():
        entries[f"{key}[1]"] = none
        own = [kind for kind, is_fixed in kinds if is_fixed == (key == "fixed_mod")]
        for number, kind in enumerate(own, 1):
            entries[f"{key}[{number}]"] = term(kind.accession or _UNKNOWN_MODIFICATION, kind.name)
            entries[f"{key}[{number}]-site"] = kind.site
    return entries


def _sites(peptides: Peptidoforms) -> list[str]:
    """The modifications of each, as 0-UNIMOD:1,3-CHEMMOD:+28.0313."""
    found, texts = peptides.modifications, [""] * len(peptides)
    accessions = [kind.accession for kind in found.kinds]
    for row, place, kind in np.column_stack([found.peptide, found.place, found.kind]).tolist():
        if accessions[kind]:
            texts[row] += f",{place}-{accessions[kind]}"
    return [text[1:] for text in texts]


def _locations(psms: Psms, count: int) -> dict[str, str]:
    entries = {}
    for number, run in enumerate(psms.runs[: psms.run[:count].max(initial=0) + 1], 1):
        path = run.spectra_file.replace("\\", "/")
        if path and not path.startswith("file:") and "://" not in path:
            path = "file:///" + quote(path.lstrip("/"), safe="/:", errors="replace")
        entries[f"ms_run[{number}]-location"] = path
    return entries


def _protein_columns(table: Mapping[str, list[Any]], software: str) -> Columns:
    return {
        "accession": table["protein"],
        "description": table["description"],
        **dict.fromkeys(("taxid", "species", "database", "database_version"), repeat(None)),
        "search_engine": repeat(software),
        "best_search_engine_score[1]": table["protein_q_value"],
        "ambiguity_members": [
            names[len(first) + 1 :].replace(";", ",")
            for first, names in zip(table["protein"], table["members"], strict=True)
        ],
        **dict.fromkeys(("modifications", "protein_coverage"), repeat(None)),
        "opt_global_cv_PRIDE:0000303_decoy_hit": table["is_decoy"],
        "opt_global_passes": table["passes"],
    }


def _psm_columns(results: Results, chosen: Ints, software: str) -> Columns:
    best, psms = results.best, results.psms
    rows = best.row[chosen]
    unknown = np.broadcast_to(np.nan, len(psms))
    rt, mz, stated, before, after = (
        psms.details.get(name, unknown)[rows]
        for name in ("rt", "mz", "calculated_mz", "before", "after")
    )
    charge = psms.charge[rows].astype(float)
    charge[charge == 0] = np.nan
    mass = psms.peptidoforms.masses()[psms.peptide[rows]]
    calculated = np.where(np.isfinite(stated), stated, (mass + charge * PROTON) / np.abs(charge))
    used, peptide = np.unique(psms.peptide[rows], return_inverse=True)
    modifications = _sites(psms.peptidoforms[used])
    names = [*(best.proteins.row if best.proteins else ()), ""]
    assigned = zip(best.protein[chosen].tolist(), ProteinLists(psms)(rows).tolist(), strict=True)
    spectra = zip(
        psms.run[rows].tolist(),
        psms.spectrum_reference[psms.spectrum[rows]].tolist(),
        psms.spectrum[rows].tolist(),
        strict=True,
    )
    return {
        "sequence": psms.peptidoforms.plain[psms.peptide[rows]].tolist(),
        "PSM_ID": range(1, len(rows) + 1),
        "accession": [names[protein] or listed.partition(";")[0] for protein, listed in assigned],
        "unique": (
            distinct_of_each(psms.link_hit, psms.link_protein, len(psms))[rows] == 1
        ).tolist(),
        **dict.fromkeys(("database", "database_version"), repeat(None)),
        "search_engine": repeat(software),
        "search_engine_score[1]": best.q_value[chosen].tolist(),
        "modifications": [modifications[code] for code in peptide.tolist()],
        "retention_time": rt.tolist(),
        "charge": charge.tolist(),
        "exp_mass_to_charge": mz.tolist(),
        "calc_mass_to_charge": calculated.tolist(),
        "spectra_ref": [f"ms_run[{run + 1}]:{name or f'index={at}'}" for run, name, at in spectra],
        "pre": map(_flank, before.tolist()),
        "post": map(_flank, after.tolist()),
        **dict.fromkeys(("start", "end"), repeat(None)),
        # As a second search_engine_score, it would make a file that OpenMS cannot store again.
        "opt_global_cv_MS:1002351_PSM-level_local_FDR": best.pep[chosen].tolist(),
        "opt_global_cv_MS:1002217_decoy_peptide": best.is_decoy[chosen].tolist(),
        "opt_global_cv_MS:1001868_distinct_peptide-level_q-value": best.peptide_q_value[
            chosen
        ].tolist(),
    }


def _flank(code: float) -> str | None:
    if code != code:
        return None
    return chr(int(code)) if chr(int(code)).isalpha() else "-"
