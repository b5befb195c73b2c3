"""The columns of the tables: of hits, of peptides, of protein groups and of their counts."""

from collections.abc import Callable

import numpy as np

from psmconfidence.formats.tables.hits import HitColumns, ProteinLists
from psmconfidence.formats.tables.kinds import Coded, Columns
from psmconfidence.lists.results import BestHits, Results
from psmconfidence.lists.study.sequences import peptide_places, protein_facts
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Ints, distinct, starts_of_runs
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import Texts

# The number of rows, and the columns of any of them.
Table = tuple[int, Callable[[Ints], Columns]]
_BESIDE_COUNTS = ("protein", "members", "gene", "description", "contaminant")


def hit_table(results: Results) -> Table:
    psms, best = results.psms, results.best
    later = {key: results.values[key] for key in fields.EXPERIMENT_FIELDS if key in results.values}
    last = (*later, fields.RANKING_SCORE)
    first: dict[fields.Field, np.ndarray | Coded]
    first = {key: column for key, column in results.values.items() if key not in last}
    if fields.PROTEIN in first:
        names = Coded.of([*(best.proteins.row if best.proteins else ()), None])
        first[fields.PROTEIN] = names[results.of_hits(best.protein, -1)]
    start = HitColumns(psms, results.rank, results.label, results.raw_score, first)
    passes, group = results.of_hits(best.passes, False), results.of_hits(best.group, -1)
    spectra_files = Coded.of(run.spectra_file or None for run in psms.runs)
    unknown = np.broadcast_to(np.nan, len(psms))
    spelt, groups = best.peptidoforms, best.group_names
    engines = Texts.concatenate([best.engines, Texts.of([""])])
    place = results.of_hits(np.arange(len(best.row), dtype=np.int32), -1)

    def columns(rows: Ints) -> Columns:
        return {
            **start(rows),
            "passes": passes[rows],
            **{name: psms.details.get(name, unknown)[rows] for name in ("rt", "mz")},
            "spectra_file": spectra_files[psms.run[rows]],
            "protein_group": groups[group[rows]],
            **{entry.column: column[rows] for entry, column in later.items()},
            "peptidoform": spelt[psms.peptide[rows]],
            "psm_id": psms.psm_id[rows],
            fields.RANKING_SCORE.column: results.ranking_score[rows],
            "engines": engines[place[rows]],
        }

    return results.count, columns


def peptide_table(best: BestHits) -> Table:
    """One row a peptidoform, best first. Its score and PEP are those of its best PSM."""
    psms, key = best.psms, 2 * best.peptide.astype(np.int64) + best.is_decoy
    order = order_by(key, best.peptide_q_value, best.pep, best.q_value, best.raw_score)
    opens = starts_of_runs(key[order])
    top, number = order[opens], np.empty(len(key), np.int32)
    number[order] = np.cumsum(opens) - 1
    counts = {
        "psms": np.bincount(number),
        "passing_psms": np.bincount(number[best.passes], minlength=len(top)),
        "runs": distinct_of_each(number[best.passes], best.run[best.passes], len(top)),
    }
    ranked = order_by(best.peptide_q_value[top], best.pep[top], key[top])
    proteins, values = ProteinLists(psms), best.proteins
    protein_q_value = np.append(values.q_value if values else [], 1.0)

    def columns(rows: Ints) -> Columns:
        psm = top[ranked[rows]]
        return {
            "sequence": psms.sequence[best.row[psm]],
            "unmodified_sequence": psms.peptidoforms.plain[psms.peptide[best.row[psm]]],
            "proteins": proteins(best.row[psm]),
            "is_decoy": best.is_decoy[psm],
            "score": best.raw_score[psm],
            "pep": best.pep[psm],
            "peptide_q_value": best.peptide_q_value[psm],
            "passes": best.peptide_passes[psm],
            **{name: column[ranked[rows]] for name, column in counts.items()},
            "protein_group": best.group_names[best.group[psm]],
            "protein_q_value": protein_q_value[best.protein[psm]],
            "peptidoform": best.peptidoforms[psms.peptide[best.row[psm]]],
            **peptide_places(best, psm),
        }

    return len(top), columns


def protein_columns(best: BestHits) -> dict[str, np.ndarray]:
    """One row a group, best first. Peptides are counted without their modifications."""
    values, members, group = best.proteins, best.members, best.group
    count, assigned = len(members), group >= 0
    first = np.array([values.row[names[0]] for names in members] if values else [], np.int64)
    is_decoy, accepted = (
        (values.is_decoy[first], values.accepted[first]) if values else np.zeros((2, 0), bool)
    )
    described, single = best.psms.descriptions, values.single_peptide if values else None

    def psms(chosen: Bools) -> Ints:
        return np.bincount(group[chosen & assigned], minlength=count)

    def peptides(chosen: Bools) -> Ints:
        family, rows = best.psms.peptidoforms.family, best.row[chosen & assigned]
        return distinct_of_each(group[chosen & assigned], family[best.psms.peptide[rows]], count)

    return {
        "rank": np.arange(1, count + 1),
        "protein": np.array([names[0] for names in members], object),
        "members": best.group_names.names[:-1],
        "is_decoy": is_decoy,
        "protein_q_value": values.q_value[first] if values else np.zeros(0),
        "protein_accepted": accepted,
        "psms": psms(assigned),
        "accepted_psms": psms(best.accepted),
        "accepted_peptides": peptides(best.accepted),
        "passes": accepted & ~is_decoy,
        "description": np.array([described.get(names[0]) for names in members], object),
        "member_descriptions": np.array([_joined(names, described) for names in members], object),
        "runs": distinct_of_each(group[best.accepted], best.run[best.accepted], count),
        "single_peptide": np.zeros(count, bool) if single is None else single[first],
        **protein_facts(best),
    }


def protein_table(best: BestHits) -> Table:
    return table_of(protein_columns(best))


def count_table(best: BestHits) -> Table:
    """One row a passing group. A PSM counts for its own group alone, so rows add up."""
    proteins, samples = protein_columns(best), best.samples
    assert samples
    passes, width = proteins["passes"], len(samples.names)
    chosen = best.accepted & np.append(passes, False)[best.group]
    cell = (np.cumsum(passes) - 1)[best.group[chosen]] * width + samples.sample[best.run[chosen]]
    counts = np.bincount(cell, minlength=passes.sum() * width).reshape(-1, width)
    columns = {name: proteins[name][passes] for name in _BESIDE_COUNTS}
    for name, column in zip(samples.names, counts.T, strict=True):
        while name in columns:
            name += " (sample)"
        columns[name] = np.ascontiguousarray(column)
    return table_of(columns)


def table_of(columns: dict[str, np.ndarray]) -> Table:
    count = len(next(iter(columns.values())))
    return count, lambda rows: {name: column[rows] for name, column in columns.items()}


def _joined(names: list[str], described: dict[str, str]) -> str | None:
    if not (described and any(map(described.get, names))):
        return None
    return ";".join(described.get(name, "").replace(";", ",") for name in names)


def distinct_of_each(owner: Ints, member: Ints, count: int) -> Ints:
    """How many different members each of `count` owners has."""
    pairs = distinct(member.astype(np.int64) * count + owner)
    return np.bincount(pairs % max(count, 1), minlength=count)
