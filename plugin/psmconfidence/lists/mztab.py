"""The best hits and the protein groups as mzTab 1.0, in its mode Summary."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.psi.positions import positions
from psmconfidence.formats.psi.spectra import name_spectra, spectra_warnings
from psmconfidence.formats.psi.vocabulary import OUR_SOFTWARE
from psmconfidence.formats.tables.hits import ProteinLists
from psmconfidence.formats.tables.mztab import metadata, section, term
from psmconfidence.lists import mztab_searches as searches
from psmconfidence.lists.results import Results
from psmconfidence.lists.tables import distinct_of_each, protein_columns
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct, starts_of_runs
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.places import AFTER, BEFORE, END, START
from psmconfidence.table.psms import Psms, Run

_SCORES = {
    "protein_search_engine_score[1]": term("MS:1002373", "protein group-level q-value"),
    "psm_search_engine_score[1]": term("MS:1002354", "PSM-level q-value"),
}
Columns = Mapping[str, Iterable[Any]]


def mztab_lines(
    results: Results, annotation: Annotation, path: str, warn: Callable[[str], None]
) -> Iterator[str]:
    best, selection = results.best, annotation.selection
    passes = selection.passes[best.row] if selection else best.passes
    removes = bool(selection and selection.removes)
    stays = selection.stays[best.row] if selection else passes
    chosen = np.flatnonzero((best.row < results.count) & (stays | (not removes)))
    software = term(*OUR_SOFTWARE, f"{annotation.tool} {annotation.version}")
    psms, rows = results.psms, best.row[chosen]
    runs = psms.runs[: psms.run[: results.count].max(initial=0) + 1]
    spectra = name_spectra(psms, rows)
    for warning in spectra_warnings(path, spectra.faults):
        warn(warning)
    scores = searches.engine_scores(psms, rows, best.raw_score[chosen])
    yield from metadata(
        {
            "mzTab-version": "1.0.0",
            "mzTab-mode": "Summary",
            "mzTab-type": "Identification",
            "description": f"The best hit of each spectrum, annotated by {annotation.tool}",
            "software[1]": software,
            **searches.engines(runs, 2),
            **_SCORES,
            **{f"psm_search_engine_score[{n}]": name for n, name in enumerate(scores, 2)},
            **searches.modifications(runs, psms.peptidoforms[distinct(psms.peptide[rows])]),
            **searches.ms_runs(spectra.files),
            "custom[1]": term("", f"{annotation.tool}:verdict", annotation.findings["verdict"]),
        }
    )
    proteins = protein_columns(best)
    within = proteins["protein_accepted" if selection and selection.keeps_decoys else "passes"]
    if (shown := within | (not removes)).any():
        columns = {name: column[shown].tolist() for name, column in proteins.items()}
        yield from section("PRH", "PRT", _protein_columns(columns, runs, software))
    if len(chosen):
        # A bar would part two references.
        pairs = zip(spectra.file.tolist(), spectra.id.tolist(), strict=True)
        references = [f"ms_run[{file + 1}]:{name.replace('|', '%7C')}" for file, name in pairs]
        others = [*scores.values()]
        of_psms = _psm_columns(results, chosen, passes[chosen], software, others, references)
        yield from section("PSH", "PSM", of_psms)


def _sites(peptides: Peptidoforms) -> list[str]:
    """The modifications of each, as 0-UNIMOD:1,3-CHEMMOD:+28.0313."""
    found, texts = peptides.modifications, [""] * len(peptides)
    accessions = [kind.accession for kind in found.kinds]
    for row, place, kind in np.column_stack([found.peptide, found.place, found.kind]).tolist():
        if accessions[kind]:
            texts[row] += f",{place}-{accessions[kind]}"
    return [text[1:] for text in texts]


def _protein_columns(table: Mapping[str, list[Any]], runs: list[Run], software: str) -> Columns:
    databases = {(searches.database_of(run), run.search.database_version) for run in runs}
    database, version = databases.pop() if len(databases) == 1 else (None, None)
    return {
        "accession": table["protein"],
        "description": table["description"],
        **dict.fromkeys(("taxid", "species"), repeat(None)),
        "database": repeat(database),
        "database_version": repeat(version),
        "search_engine": repeat(_engines(runs, software)),
        "best_search_engine_score[1]": table["protein_q_value"],
        "ambiguity_members": [
            names[len(first) + 1 :].replace(";", ",")
            for first, names in zip(table["protein"], table["members"], strict=True)
        ],
        "modifications": repeat(None),
        "protein_coverage": [round(percent / 100, 4) for percent in table["coverage"]],
        "opt_global_cv_PRIDE:0000303_decoy_hit": table["is_decoy"],
        "opt_global_passes": table["passes"],
    }


def _engines(runs: list[Run], software: str) -> str:
    return "|".join(dict.fromkeys(filter(None, (*map(searches.engine_of, runs), software))))


def _places(psms: Psms, rows: Ints, accessions: list[str]) -> Floats:
    """The first place of each hit's peptide in the protein that is named for it."""
    number = {name: number for number, name in enumerate(psms.accessions)}
    protein = np.array([number.get(name, -1) for name in accessions], np.int64)
    found = positions(psms, rows[protein >= 0], protein[protein >= 0])
    places = np.full((len(rows), 4), np.nan)
    places[protein >= 0] = found.values[starts_of_runs(found.pair)]
    return places


def _psm_columns(
    results: Results,
    chosen: Ints,
    passes: Bools,
    software: str,
    scores: list[Floats],
    references: list[str],
) -> Columns:
    best, psms = results.best, results.psms
    rows = best.row[chosen]
    unknown = np.broadcast_to(np.nan, len(psms))
    rt, mz, stated = (
        psms.details.get(name, unknown)[rows] for name in ("rt", "mz", "calculated_mz")
    )
    charge = psms.charge[rows].astype(float)
    charge[charge == 0] = np.nan
    mass = psms.peptidoforms.masses()[psms.peptide[rows]]
    calculated = np.where(np.isfinite(stated), stated, (mass + charge * PROTON) / np.abs(charge))
    used, peptide = np.unique(psms.peptide[rows], return_inverse=True)
    modifications = _sites(psms.peptidoforms[used])
    names = [*(best.proteins.row if best.proteins else ()), ""]
    assigned = zip(best.protein[chosen].tolist(), ProteinLists(psms)(rows).tolist(), strict=True)
    accessions = [names[protein] or listed.partition(";")[0] for protein, listed in assigned]
    place, run = _places(psms, rows, accessions), psms.run[rows]

    def of_runs(fact: Callable[[Run], str]) -> list[str]:
        return list(np.array([fact(one) for one in psms.runs], object)[run])

    return {
        "sequence": psms.peptidoforms.plain[psms.peptide[rows]].tolist(),
        "PSM_ID": range(1, len(rows) + 1),
        "accession": accessions,
        "unique": (
            distinct_of_each(psms.link_hit, psms.link_protein, len(psms))[rows] == 1
        ).tolist(),
        "database": of_runs(searches.database_of),
        "database_version": of_runs(lambda one: one.search.database_version),
        "search_engine": of_runs(lambda one: _engines([one], software)),
        "search_engine_score[1]": best.q_value[chosen].tolist(),
        "modifications": [modifications[code] for code in peptide.tolist()],
        "retention_time": rt.tolist(),
        "charge": charge.tolist(),
        "exp_mass_to_charge": mz.tolist(),
        "calc_mass_to_charge": calculated.tolist(),
        "spectra_ref": references,
        "pre": map(_flank, place[:, BEFORE].tolist()),
        "post": map(_flank, place[:, AFTER].tolist()),
        "start": place[:, START].tolist(),
        "end": place[:, END].tolist(),
        "opt_global_cv_MS:1002351_PSM-level_local_FDR": best.pep[chosen].tolist(),
        "opt_global_cv_MS:1002217_decoy_peptide": best.is_decoy[chosen].tolist(),
        "opt_global_cv_MS:1001868_distinct_peptide-level_q-value": best.peptide_q_value[
            chosen
        ].tolist(),
        "opt_global_passes": passes.tolist(),
        # Last, as programs may know the other columns by their places.
        **{f"search_engine_score[{n}]": score.tolist() for n, score in enumerate(scores, 2)},
    }


def _flank(code: float) -> str | None:
    return chr(int(code)) if code == code else None
