"""A Result as Jupyter shows it."""

from typing import Any

from psmconfidence._api.wording import in_python_terms
from psmconfidence.confidence.score_plots import overview
from psmconfidence.report.page import Page
from psmconfidence.report.protein_list import ProteinColumns, protein_rows
from psmconfidence.report.verdict import add_verdict
from psmconfidence.table.arrays import Bools, Floats

_MOST_PROTEINS = 10


def result_html(
    summary: dict[str, Any],
    warnings: tuple[str, ...],
    proteins: ProteinColumns,
    psms: tuple[Floats, Bools, Floats] | None,
) -> str:
    page, worded = Page("Result"), dict(zip(summary["warnings"], warnings, strict=True))
    doubts = [worded.get(text) or in_python_terms(text) for text in summary["doubts"]]
    add_verdict(page, {**summary, "warnings": warnings, "doubts": doubts})
    if psms:
        caption = f"The best hit of each spectrum. Method: {summary['method']}."
        with page.figure(caption, height=3.0) as figure:
            overview(figure, *psms, summary["psm_fdr"])
    if proteins and proteins["passes"].any():
        best = proteins["passes"].nonzero()[0][:_MOST_PROTEINS]
        page.table(*protein_rows({name: column[best] for name, column in proteins.items()}))
        page.remark("The best of the accepted protein groups. All groups are in .proteins.")
    return page.fragment()
