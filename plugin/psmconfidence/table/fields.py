"""The values that the tools write, and their names in each format."""

from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray


@dataclass(frozen=True)
class Field:
    name: str  # idXML UserParam, mzIdentML userParam
    column: str  # TSV
    kind: Literal["number", "flag", "text"] = "number"
    term: tuple[str, str] | None = None  # PSI-MS accession and name


# One entry a row. Numbers and flags (0 or 1) are floats, NaN where not computed;
# texts are objects, None where not computed.
Values = dict[Field, NDArray[Any]]

PEP = Field("Posterior Error Probability", "pep", term=("MS:1002351", "PSM-level local FDR"))
Q_VALUE = Field("q-value", "q_value", term=("MS:1002354", "PSM-level q-value"))
PEPTIDE_Q_VALUE = Field(
    "peptide q-value", "peptide_q_value", term=("MS:1001868", "distinct peptide-level q-value")
)
CURVE_POSTERIOR = Field("curveFDP:posterior", "curve_posterior")
CURVE_P_VALUE = Field("curveFDP:p-value", "curve_p_value")
CURVE_Q_VALUE = Field("curveFDP:q-value", "curve_q_value")
PROTEIN = Field("ProteinsFirst:protein", "protein", "text")
PROTEIN_Q_VALUE = Field("ProteinsFirst:protein_q-value", "protein_q_value")
PROTEIN_ACCEPTED = Field("ProteinsFirst:protein_accepted", "protein_accepted", "flag")
PROTEINS_FIRST_Q_VALUE = Field("ProteinsFirst:q-value", "proteinsfirst_q_value")
ACCEPTED = Field("ProteinsFirst:accepted", "accepted", "flag")
EXPERIMENT_PEPTIDE_Q_VALUE = Field("ProteinsFirst:peptide_q-value", "experiment_peptide_q_value")
EXPERIMENT_Q_VALUE = Field("ProteinsFirst:psm_q-value", "experiment_q_value")
# Files get it only where it was learnt. Its name keeps it from a later run's features.
RANKING_SCORE = Field("PSMConfidence:ranking_score", "ranking_score")
RAW_ERROR = Field("MassRecalibration:raw_error_ppm", "raw_error_ppm")
CORRECTED_ERROR = Field("MassRecalibration:error_ppm", "error_ppm")
CORRECTED_MZ = Field("MassRecalibration:mz", "corrected_mz")
TOLERANCE = Field("MassRecalibration:tolerance_ppm", "tolerance_ppm")
WITHIN_TOLERANCE = Field("MassRecalibration:within_tolerance", "within_tolerance", "flag")

# Other tools write these three names as well.
SHARED_FIELDS = (PEP, Q_VALUE, PEPTIDE_Q_VALUE)
CURVE_FIELDS = (CURVE_POSTERIOR, CURVE_P_VALUE, CURVE_Q_VALUE)
PROTEIN_FIELDS = (PROTEIN, PROTEIN_Q_VALUE, PROTEIN_ACCEPTED, PROTEINS_FIRST_Q_VALUE, ACCEPTED)
EXPERIMENT_FIELDS = (EXPERIMENT_PEPTIDE_Q_VALUE, EXPERIMENT_Q_VALUE)
CONFIDENCE_FIELDS = SHARED_FIELDS + CURVE_FIELDS + PROTEIN_FIELDS
RECALIBRATION_FIELDS = (RAW_ERROR, CORRECTED_ERROR, CORRECTED_MZ, TOLERANCE, WITHIN_TOLERANCE)

# Readers note where these already stand in a file, so that a second run can replace them.
ALL_FIELDS = CONFIDENCE_FIELDS + EXPERIMENT_FIELDS + RECALIBRATION_FIELDS + (RANKING_SCORE,)

PREVIOUS = "previous "


# The column of the PEP that PSMConfidence wrote, where a file is seen as it was before.
OWN_PEP = "PSMConfidence PEP column"
