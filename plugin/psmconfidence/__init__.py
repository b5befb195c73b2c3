"""Error rates for peptide-spectrum matches.

The names in __all__ are the public API; every submodule is private. They are imported on first
use, so that the command line starts without NumPy.
"""

from typing import TYPE_CHECKING, Any

from psmconfidence._version import VERSION
from psmconfidence.errors import (
    BadParameterError,
    InputCorruptError,
    InputEmptyError,
    InputNotFoundError,
    InputUnreadableError,
    MissingParameterError,
    OutputError,
    PSMConfidenceError,
    UnsuitableDataError,
)

if TYPE_CHECKING:
    from psmconfidence._api import (
        Options,
        PSMConfidenceWarning,
        Result,
        annotate_files,
        annotate_identifications,
        annotate_table,
        estimate,
    )

__version__ = VERSION
__all__ = [
    "BadParameterError",
    "InputCorruptError",
    "InputEmptyError",
    "InputNotFoundError",
    "InputUnreadableError",
    "MissingParameterError",
    "Options",
    "OutputError",
    "PSMConfidenceError",
    "PSMConfidenceWarning",
    "Result",
    "UnsuitableDataError",
    "annotate_files",
    "annotate_identifications",
    "annotate_table",
    "estimate",
]

if not TYPE_CHECKING:  # a type checker would take any name for valid

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from psmconfidence import _api

        return getattr(_api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
