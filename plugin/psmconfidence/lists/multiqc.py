"""A MultiQC custom-content table, with one row a run."""

import re
from collections.abc import Mapping
from typing import Any

# MultiQC puts sample names into its page as they are.
_MARKUP = re.compile(r"""[<>&"']""")
_COUNT = {"format": "{:,.0f}", "min": 0}
_HEADERS: dict[str, dict[str, Any]] = {
    "verdict": {
        "title": "Verdict",
        "description": "doubtful: the q-values may be wrong; the summary says why",
        "cond_formatting_rules": {"pass": [{"s_eq": "ok"}], "fail": [{"s_eq": "doubtful"}]},
    },
    "method": {"title": "Method"},
    "warnings": {"title": "Warnings", "scale": "Oranges", **_COUNT},
    "psm_fdr": {"title": "PSM FDR", "suffix": "%", "format": "{:g}", "scale": False},
    "target_psms": {"title": "Target PSMs", **_COUNT},
    "decoy_psms": {"title": "Decoy PSMs", **_COUNT},
    "accepted_psms": {"title": "Accepted", **_COUNT},
    "accepted_peptides": {"title": "Peptides", **_COUNT},
    "accepted_proteins": {"title": "Protein groups", **_COUNT},
    "outlier": {
        "title": "Outlier",
        "description": "How the run differs from the others",
        "cond_formatting_rules": {"warn": [{"s_ne": "no"}]},
    },
}


def multiqc_table(tool: str, method: str, summary: Mapping[str, Any]) -> dict[str, Any]:
    common = {
        "method": method,
        "warnings": len(summary["warnings"]),
        "psm_fdr": 100 * summary["psm_fdr"],
    }
    rows = {
        _MARKUP.sub("_", run["name"]): {**common, **run, "outlier": run["outlier_reason"] or "no"}
        for run in summary["runs"]
    }
    shown = [key for key in _HEADERS if summary["proteins_first"] or key != "accepted_proteins"]
    return {
        "id": tool.lower(),
        "section_name": tool,
        "description": f"Best hits of each run, and how many pass. Verdict: {summary['verdict']}.",
        "plot_type": "table",
        "pconfig": {"id": f"{tool.lower()}_table", "title": tool},
        "headers": _HEADERS,
        "data": {name: {key: row[key] for key in shown} for name, row in rows.items()},
    }
