"""The public calls: on arrays, on tables, on files, and on pyopenms objects."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from psmconfidence._api.options import Options, checked_options
from psmconfidence._api.result import Result, input_order, result_of
from psmconfidence._api.score_arrays import SCORE_NAME, psms_of
from psmconfidence._api.wording import reworded_errors
from psmconfidence.confidence import job
from psmconfidence.confidence.analysis import analyse
from psmconfidence.confidence.paragraph import paragraph_of
from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.summary import summarise
from psmconfidence.errors import BadParameterError, MissingParameterError
from psmconfidence.formats.document import Document, Request
from psmconfidence.formats.documents import Progress
from psmconfidence.formats.idxml.format import idxml_warnings
from psmconfidence.formats.openms.objects import Identifications, read_objects
from psmconfidence.methods.registry import FEATURE_METHODS
from psmconfidence.table import fields
from psmconfidence.tools.files import files_from
from psmconfidence.tools.psm_confidence import TOOL, run_job
from psmconfidence.tools.shared_parameters import settings_from
from psmconfidence.topp.paths import check_paths

Path = str | os.PathLike[str]

_SCORE_KINDS = {
    "higher": ("higher", "none"),
    "lower": ("lower", "none"),
    "e-value": ("lower", "neg_log10"),
}


def estimate(
    scores: ArrayLike,
    is_decoy: ArrayLike | None = None,
    *,
    score_kind: Literal["higher", "lower", "e-value"] = "higher",
    peptides: Sequence[str] | None = None,
    method: str = "auto",
    psm_fdr: float = 0.01,
    curve_model: str = "auto",
    decoy_no_plus_one: bool = False,
    fail_on_doubt: bool = False,
) -> Result:
    """PEPs and q-values from the score of each spectrum's best hit.

    Give every best hit of the search, unfiltered, and decoys only after they have competed with
    the targets. `score_kind` says whether a higher or a lower score is better; an e-value is
    modelled as its -log10. With `peptides`, the sequences, the table has peptide q-values too.
    """
    if not isinstance(score_kind, str) or score_kind not in _SCORE_KINDS:
        raise BadParameterError(
            f"invalid value {score_kind!r} for score_kind: choose one of {', '.join(_SCORE_KINDS)}"
        )
    direction, transform = _SCORE_KINDS[score_kind]
    with reworded_errors(of_arrays=True):
        options = checked_options(
            {
                "score": SCORE_NAME,
                "score_direction": direction,
                "score_transform": transform,
                "method": method,
                "psm_fdr": psm_fdr,
                "curve_model": curve_model,
                "decoy_no_plus_one": decoy_no_plus_one,
                "fail_on_doubt": fail_on_doubt,
            }
        )
        if method in FEATURE_METHODS:
            raise BadParameterError(
                f"the method {method} needs more than a score; use annotate_table, annotate_files"
                " or annotate_identifications"
            )
        psms = psms_of(scores, is_decoy, peptides, direction == "higher")
        analysis = analyse(psms, settings_from(options))
    summary = summarise(analysis)
    # Nobody asked for proteins here.
    summary["warnings"] = [text for text in summary["warnings"] if "ProteinsFirst" not in text]
    kept = ["score", "is_decoy", "passes", fields.PEP.column, fields.Q_VALUE.column]
    kept += [entry.column for entry in fields.CURVE_FIELDS]
    summary["fdr_by_class"] = {}
    if peptides is None:
        summary["counts"]["accepted_peptides"] = None
        summary["warnings"] = [text for text in summary["warnings"] if "No peptide" not in text]
    else:
        kept += ["sequence", fields.PEPTIDE_Q_VALUE.column, "psms", "passing_psms"]
    summary["methods_text"] = paragraph_of(analysis, summary)
    return result_of(summary, analysis.results, np.arange(len(psms)), kept)


def annotate_files(
    inputs: Path | Iterable[Path],
    outputs: Path | Iterable[Path] | None = None,
    *,
    in_decoy: Path | Iterable[Path] | None = None,
    in_spectra: Path | Iterable[Path] | None = None,
    out_tsv: Path | None = None,
    out_summary: Path | None = None,
    out_report: Path | None = None,
    out_multiqc: Path | None = None,
    out_peptides: Path | None = None,
    out_proteins: Path | None = None,
    out_mztab: Path | None = None,
    out_dir: Path | None = None,
    out_export: Path | None = None,
    in_model: Path | None = None,
    out_model: Path | None = None,
    in_fasta: Path | Iterable[Path] | None = None,
    in_design: Path | None = None,
    out_counts: Path | None = None,
    out_xlsx: Path | None = None,
    **options: Unpack[Options],
) -> Result:
    """Do what PSMConfidence does. Without `outputs`, no annotated file is written."""
    with reworded_errors():
        checked = checked_options(
            options,
            **{"in": inputs, "out": outputs},
            in_decoy=in_decoy,
            in_spectra=in_spectra,
            out_tsv=out_tsv,
            out_summary=out_summary,
            out_report=out_report,
            out_multiqc=out_multiqc,
            out_peptides=out_peptides,
            out_proteins=out_proteins,
            out_mztab=out_mztab,
            out_dir=out_dir,
            out_export=out_export,
            in_model=in_model,
            out_model=out_model,
            in_fasta=in_fasta,
            in_design=in_design,
            out_counts=out_counts,
            out_xlsx=out_xlsx,
        )
        if not checked["in"]:
            raise MissingParameterError("inputs names no file")
        check_paths(TOOL, checked, "")
        analysis, summary = run_job(checked, lambda step, share: None, details=True)
    return result_of(summary, analysis.results, input_order(analysis.results))


def annotate_table(
    table: Any,
    columns: Mapping[str, str] | None = None,
    *,
    in_spectra: Path | Iterable[Path] | None = None,
    in_fasta: Path | Iterable[Path] | None = None,
    in_design: Path | None = None,
    in_model: Path | None = None,
    out_model: Path | None = None,
    out_report: Path | None = None,
    out_xlsx: Path | None = None,
    **options: Unpack[Options],
) -> Result:
    """Do with a pandas, polars or pyarrow table what PSMConfidence does with a pin file.

    Its columns have a pin's names, or `columns` says which they are: {"Peptide": "sequence"}.
    Label is 1 or true for a target, and is_decoy true for a decoy. Proteins are text or lists.
    Every other column of numbers is a feature. The result has the table's rows, in their order.
    """
    from psmconfidence.formats.pin import frames  # loads pyarrow

    frame = frames.frame_of(table, {} if columns is None else columns)

    def read(paths: Sequence[str], request: Request, progress: Progress) -> list[Document]:
        return [frames.read_frame(frame, request)]

    with reworded_errors():
        checked = checked_options(
            options,
            in_spectra=in_spectra,
            in_fasta=in_fasta,
            in_design=in_design,
            in_model=in_model,
            out_model=out_model,
            out_report=out_report,
            out_xlsx=out_xlsx,
        )
        check_paths(TOOL, checked, "")
        files = replace(files_from(TOOL, checked), inputs=[frames.NAME], needs_details=True)
        analysis, summary = job.run_job(
            files, settings_from(checked), TOOL.record(checked), lambda step, share: None, read
        )
    return result_of(summary, analysis.results, input_order(analysis.results))


def annotate_identifications(
    proteins: Sequence[Any], peptides: Iterable[Any], **options: Unpack[Options]
) -> Result:
    """Annotate pyopenms identifications in place, as PSMConfidence annotates an idXML file.

    `proteins` is a list of ProteinIdentification, and `peptides` a PeptideIdentificationList or
    a list. After an error, they are unchanged.
    """
    import pyopenms

    with reworded_errors():
        checked = checked_options(options)
        for name, given, kind in (
            ("proteins", proteins, pyopenms.ProteinIdentification),
            ("peptides", peptides, pyopenms.PeptideIdentification),
        ):
            is_list = isinstance(
                given, (list, getattr(pyopenms, "PeptideIdentificationList", list))
            )
            if not is_list or not all(isinstance(entry, kind) for entry in given):
                raise BadParameterError(f"{name} must be a list of pyopenms.{kind.__name__}")
        settings = settings_from(checked)
        objects = Identifications(cast(list[Any], proteins), peptides)
        document = read_objects(
            objects,
            "identifications",
            replace(request_for(settings), details=True, descriptions=True),
        )
        analysis = analyse(document.psms, settings)
        annotation = job.annotation_from(analysis, TOOL.record(checked))
    for warning in idxml_warnings(document.mirror, annotation):
        analysis.notes.warn(warning)
    # The warnings come first, because a caller may have turned them into errors.
    result = result_of(summarise(analysis), analysis.results, np.argsort(document.hit_places()))
    document.annotate(annotation)
    return result
