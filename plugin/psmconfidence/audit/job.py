"""The job of FDRAudit: results and the truth in; tables, a summary and a page out."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from psmconfidence._version import FORMAT_VERSION, VERSION
from psmconfidence.audit import false_matches
from psmconfidence.audit.anova import COMPARISON_COLUMNS, TERM_COLUMNS
from psmconfidence.audit.experiment import Experiment
from psmconfidence.audit.judge import Audit
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.summary import as_json
from psmconfidence.formats.tables.columns import columns_tsv, rows_tsv

# The text of each output, by the name of its option; made only when asked for.
Writers = Mapping[str, Callable[[], str]]
# Hosts such as KNIME ask for every output, also for those that only the other kind of call fills.
_HEADERS = {
    "out_anova": TERM_COLUMNS,
    "out_comparisons": COMPARISON_COLUMNS,
    "out_false": false_matches.COLUMNS,
}
_NAMED = 3


@dataclass(frozen=True)
class Findings:
    summary: dict[str, Any]
    writers: Writers
    closing_lines: Sequence[str]


def write_findings(paths: Mapping[str, str], find: Callable[[], Findings]) -> Findings:
    with Outputs() as outputs:
        for path in paths.values():
            outputs.stage(path)
        found = find()
        summary = {"format_version": FORMAT_VERSION, "version": VERSION, **found.summary}
        writers = {"out_summary": lambda: as_json(summary), **found.writers}
        for option, path in paths.items():
            text = writers[option]() if option in writers else _table(_HEADERS[option], [])
            outputs.write_text(path, text)
    unused = [
        f"-{option} does not apply to this call, so {path} holds only its header."
        for option, path in paths.items()
        if option not in writers
    ]
    return replace(found, closing_lines=[*unused, *found.closing_lines])


def _table(header: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> str:
    return columns_tsv({name: [row[name] for row in rows] for name in header})


def audit_findings(audit: Audit, page: Callable[[Audit], str]) -> Findings:
    summary = audit.summary
    rows = [
        {"level": name, "has_own_q_value": level["has_own_q_value"], **row}
        for name, level in summary["levels"].items()
        for row in level["thresholds"]
    ]
    title = f"At {100 * summary['fdr']:g}% reported"
    lines = [
        f"{title:<20}{'Accepted':>9}{'False':>7}{'Lower bound':>13}{'Combined':>10}{'RMSE':>8}"
    ]
    for name, level in summary["levels"].items():
        lower, combined = (
            f"{level[key]:.2%}" if level["accepted"] else "-" for key in ("lower_bound", "combined")
        )
        lines.append(
            f"{name:<20}{level['accepted']:>9}{level['known_false']:>7}{lower:>13}{combined:>10}"
            f"{level['rmse']:>8.4f}  {level['outcome'] or 'by the PSM q-value'}"
        )
    if audit.calibration:
        lines.append(f"PEP calibration RMSE: {audit.calibration.rmse:.4f}")
    if paired := [
        f"{level['paired']:.2%} of {name}s"
        for name, level in summary["levels"].items()
        if not math.isnan(level["paired"])
    ]:
        lines.append(f"Paired estimate: {', '.join(paired)}")
    finest = next((entry["level"] for entry in audit.false_matches), "")
    counts = Counter(
        entry["proteins"].split(";")[0] for entry in audit.false_matches if entry["level"] == finest
    )
    if counts:
        named = ", ".join(f"{name[:60]} ({count})" for name, count in counts.most_common(_NAMED))
        lines.append(f"False matches: {named}{', ...' * (len(counts) > _NAMED)}; see -out_false")
    writers = {
        "out_tsv": lambda: rows_tsv(rows),
        "out_report": lambda: page(audit),
        "out_false": lambda: _table(false_matches.COLUMNS, audit.false_matches),
    }
    return Findings(summary, writers, [*lines, f"Verdict: {summary['verdict']}"])


def experiment_findings(experiment: Experiment, page: Callable[[Experiment], str]) -> Findings:
    found = experiment.anova
    width = max(len(row["source"]) for row in found.terms)
    lines = [f"ANOVA of {experiment.summary['response']} over {experiment.summary['rows']} rows"]
    lines += [
        f"{row['source']:<{width}}  df {row['df']:>3}  F {row['f']:>8.3g}  p {row['p_value']:.3g}"
        for row in found.terms[:-2]
    ]
    writers = {
        "out_tsv": lambda: columns_tsv(experiment.results),
        "out_anova": lambda: _table(TERM_COLUMNS, found.terms),
        "out_comparisons": lambda: _table(COMPARISON_COLUMNS, found.comparisons),
        "out_report": lambda: page(experiment),
    }
    return Findings(experiment.summary, writers, lines)
