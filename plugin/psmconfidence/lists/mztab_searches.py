"""What an mzTab says of the searches: engines, scores, modifications and spectra files."""

from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath
from urllib.parse import quote

import numpy as np

from psmconfidence.formats.psi.spectra import SpectraFile
from psmconfidence.formats.psi.vocabulary import UNKNOWN_MODIFICATION, engine_term, score_term
from psmconfidence.formats.tables.mztab import term
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.modification import Modification
from psmconfidence.table.psms import Psms, Run
from psmconfidence.table.searches import Search
from psmconfidence.table.sorting import rows_of_each

_NONE_SEARCHED = {
    "fixed_mod": term("MS:1002453", "No fixed modifications searched"),
    "variable_mod": term("MS:1002454", "No variable modifications searched"),
}


def engine_of(run: Run) -> str:
    """Empty if the input names none."""
    named = engine_term(run.engine) or ("", run.engine)
    return term(*named, run.search.engine_version) if run.engine else ""


def database_of(run: Run) -> str:
    return PureWindowsPath(run.search.database).name


def engines(runs: Sequence[Run], first_number: int) -> dict[str, str]:
    searches = dict.fromkeys((engine_of(run), *_settings(run.search)) for run in runs if run.engine)
    entries = {}
    for number, (engine, *settings) in enumerate(searches, first_number):
        entries[f"software[{number}]"] = engine
        entries |= {f"software[{number}]-setting[{n}]": s for n, s in enumerate(settings, 1)}
    return entries


def _settings(search: Search) -> Iterator[str]:
    facts = {
        "Enzyme": search.enzyme,
        "Enzyme specificity": search.specificity,
        "Missed cleavages": search.missed_cleavages,
        "Precursor tolerance": search.precursor_tolerance,
        "Fragment tolerance": search.fragment_tolerance,
    }
    return (f"{name} = {value}" for name, value in facts.items() if value not in ("", None))


def engine_scores(psms: Psms, rows: Ints, raw_score: Floats) -> dict[str, Floats]:
    """The scores of these hits by their terms, with NaN for the hits that have another."""
    scores: dict[str, Floats] = {}
    for run, own in zip(psms.runs, rows_of_each(psms.run[rows], len(psms.runs)), strict=False):
        if not np.isfinite(raw_score[own]).any():
            continue
        names = (name for name in (run.main_score, *psms.columns) if name in psms.columns)
        used = (
            n for n in names if np.array_equal(psms.columns[n][rows[own]], raw_score[own], True)
        )
        name = next(used, "score")
        key = term(*score_term(name, run.engine) or ("", psms.parameter_names.get(name, name)))
        scores.setdefault(key, np.full(len(rows), np.nan))[own] = raw_score[own]
    return scores


def modifications(runs: Sequence[Run], peptides: Peptidoforms) -> dict[str, str]:
    """Those that were searched, then any others that the peptides have."""
    searched = [(one, one.kind) for one in {m: None for r in runs for m in r.search.modifications}]
    listed = [(one.is_fixed, _term(kind), kind.site, one.position) for one, kind in searched]
    known = {(kind.identity, site) for one, kind in searched for site in (one.residue, one.end)}
    found = zip(peptides.modifications.kinds, peptides.fixed_kinds().tolist(), strict=True)
    listed += [
        (is_fixed, _term(kind), kind.site, "")
        for kind, is_fixed in found
        if (kind.identity, kind.site) not in known
    ]
    entries = {}
    for key, none in _NONE_SEARCHED.items():
        entries[f"{key}[1]"] = none
        own = dict.fromkeys(one[1:] for one in listed if one[0] == (key == "fixed_mod"))
        for number, (name, site, position) in enumerate(own, 1):
            entries |= {f"{key}[{number}]": name, f"{key}[{number}]-site": site}
            if position:
                entries[f"{key}[{number}]-position"] = position
    return entries


def _term(kind: Modification) -> str:
    return term(kind.accession or UNKNOWN_MODIFICATION[0], kind.name)


def ms_runs(files: Sequence[SpectraFile]) -> dict[str, str]:
    entries = {"ms_run[1]-location": ""}
    for number, file in enumerate(files, 1):
        path = file.path.replace("\\", "/")
        if path and not path.startswith("file:") and "://" not in path:
            path = "file:///" + quote(path.lstrip("/"), safe="/:", errors="replace")
        entries[f"ms_run[{number}]-location"] = path
        if file.format:
            entries[f"ms_run[{number}]-format"] = term(*file.format)
            entries[f"ms_run[{number}]-id_format"] = term(*file.id_format)
    return entries
