"""The protein groups of pyopenms identifications, and the removal of what does not pass."""

from collections.abc import Collection, Mapping
from typing import Any

from psmconfidence.formats.idxml.groups import INDISTINGUISHABLE
from psmconfidence.table.arrays import Bools

_PROPERTIES = (
    "Identifier",
    "SearchEngine",
    "SearchEngineVersion",
    "SearchParameters",
    "DateTime",
    "ScoreType",
    "SignificanceThreshold",
    "Hits",
)
Params = Mapping[str, tuple[str, str]]  # the type and the value, by name


def group_texts(run: Any, ids: Mapping[str, int]) -> dict[str, str]:
    """The groups as idXML parameters. A protein's id is its place in the run."""
    return {
        f"{INDISTINGUISHABLE}_{number}": ",".join(
            [repr(group.probability), *(str(ids[n]) for n in _names(group) if n in ids)]
        )
        for number, group in enumerate([] if run is None else run.getIndistinguishableProteins())
    }


def regrouped(run: Any, before: Params, after: Params) -> Any:
    old, new = (
        [value for name, (_, value) in params.items() if name.startswith(INDISTINGUISHABLE)]
        for params in (before, after)
    )
    if old == new:
        return run
    names = [hit.getAccession() for hit in run.getHits()]
    groups = [
        _group(float(score), [names[int(place)] for place in places if place.isdecimal()])
        for score, *places in (text.split(",") for text in new)
    ]
    return _with_groups(run, groups, run.getProteinGroups())


def keep_passing(runs: list[Any], spectra: Any, passes: Bools, rejected: Collection[str]) -> None:
    """In place. `passes` has one entry a hit, in the order of `spectra`."""
    flags, kept = iter(passes.tolist()), []
    used: set[tuple[str, str]] = set()
    for spectrum in spectra:
        hits = [hit for hit in spectrum.getHits() if next(flags)]
        for hit in hits:
            evidence = hit.getPeptideEvidences()
            evidence = [e for e in evidence if e.getProteinAccession() not in rejected] or evidence
            hit.setPeptideEvidences(evidence)
            used.update((spectrum.getIdentifier(), e.getProteinAccession()) for e in evidence)
        if hits:
            spectrum.setHits(hits)
            kept.append(type(spectrum)(spectrum))
    spectra.clear()
    for spectrum in kept:
        (spectra.append if isinstance(spectra, list) else spectra.push_back)(spectrum)
    for place, run in enumerate(runs):
        left = {name for identifier, name in used if identifier == run.getIdentifier()}
        run.setHits([hit for hit in run.getHits() if hit.getAccession() in left])
        runs[place] = _with_groups(
            run,
            *(
                [_group(g.probability, [n for n in _names(g) if n in left]) for g in groups]
                for groups in (run.getIndistinguishableProteins(), run.getProteinGroups())
            ),
        )


def _names(group: Any) -> list[str]:
    return [name.decode() if isinstance(name, bytes) else name for name in group.accessions]


def _group(score: float, names: list[str]) -> Any:
    import pyopenms

    group: Any = pyopenms.ProteinGroup()
    group.probability, group.accessions = score, [name.encode() for name in names]
    return group


def _with_groups(run: Any, indistinguishable: list[Any], others: list[Any]) -> Any:
    """pyopenms cannot take a group out, so a run that has some is replaced by a copy."""
    if run.getIndistinguishableProteins() or run.getProteinGroups():
        old, run = run, type(run)()
        for name in _PROPERTIES:
            getattr(run, f"set{name}")(getattr(old, f"get{name}")())
        run.setHigherScoreBetter(old.isHigherScoreBetter())
        keys: list[str] = []
        old.getKeys(keys)
        for key in keys:
            run.setMetaValue(key, old.getMetaValue(key))
    for insert, groups in (
        (run.insertIndistinguishableProteins, indistinguishable),
        (run.insertProteinGroup, others),
    ):
        for group in groups:
            if group.accessions:
                insert(group)
    return run
