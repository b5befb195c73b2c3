"""A MultiQC custom-content table, with one row a file."""

import os
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from psmconfidence.confidence.analysis import Analysis
from psmconfidence.table import fields
from psmconfidence.table.psms import DECOY, TARGET

_SUFFIX = re.compile(r"\.(idxml|mzid|mzidentml|idparquet)(\.gz)?$", re.IGNORECASE)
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
}


def multiqc_table(analysis: Analysis, files: Mapping[str, slice]) -> dict[str, Any]:
    """`files` gives the hits of each file."""
    names = [_SUFFIX.sub("", os.path.basename(os.path.normpath(path))) for path in files]
    repeated = Counter(names)
    return {
        "id": "psmconfidence",
        "section_name": "PSMConfidence",
        "description": "Best hits of each file, and how many pass the FDR.",
        "plot_type": "table",
        "pconfig": {"id": "psmconfidence_table", "title": "PSMConfidence"},
        "headers": _HEADERS,
        "data": {
            _MARKUP.sub("_", name if repeated[name] == 1 else path): _counts(analysis, rows)
            for name, (path, rows) in zip(names, files.items(), strict=True)
        },
    }


def _counts(analysis: Analysis, rows: slice) -> dict[str, Any]:
    fdr, label = analysis.settings.psm_fdr, analysis.decoys.label[rows]
    values = {entry: column[rows] for entry, column in analysis.values.items()}
    targets = analysis.counted[rows] & (label == TARGET)
    peptides = analysis.psms.peptide[rows][targets & (values[fields.PEPTIDE_Q_VALUE] <= fdr)]
    counts = {
        "verdict": analysis.notes.verdict,
        "method": analysis.fits[0].estimates.method,
        "warnings": len(analysis.notes.warnings),
        "psm_fdr": 100 * fdr,
        "target_psms": int(targets.sum()),
        "decoy_psms": int((analysis.counted[rows] & (label == DECOY)).sum()),
        "accepted_psms": int((targets & (values[fields.Q_VALUE] <= fdr)).sum()),
        "accepted_peptides": len(set(peptides.tolist())),
    }
    if analysis.proteins:
        supported = targets & (values[fields.PROTEIN_ACCEPTED] == 1)
        result = analysis.proteins.result
        groups = result.group[result.protein[rows][supported]]
        counts["accepted_proteins"] = len(set(groups.tolist()))
    return counts
