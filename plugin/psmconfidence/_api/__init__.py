"""Private: the code behind the public names of the package."""

from psmconfidence._api.calls import (
    annotate_files,
    annotate_identifications,
    annotate_table,
    estimate,
)
from psmconfidence._api.options import Options
from psmconfidence._api.result import PSMConfidenceWarning, Result

__all__ = [
    "Options",
    "PSMConfidenceWarning",
    "Result",
    "annotate_files",
    "annotate_identifications",
    "annotate_table",
    "estimate",
]
