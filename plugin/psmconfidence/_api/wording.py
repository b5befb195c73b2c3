"""Say messages in the caller's terms: keywords in place of the command line's options."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from psmconfidence.errors import PSMConfidenceError
from psmconfidence.tools.psm_confidence import TOOL
from psmconfidence.topp.parameters import THREADS

_PARAMETERS = {entry.name: entry for entry in (*TOOL.parameters, THREADS)}
_RENAMED = {"in": "inputs", "out": "outputs"}
_NAMES = "|".join(sorted(_PARAMETERS, key=len, reverse=True))
_OPTION = re.compile(rf"(?<![^\s(])-({_NAMES})(?![\w-]|[.:/]\w)(?: ('[^']*'|[\w:-]*\w))?")
# The advice that names options which estimate() does not have.
_FOR_ARRAYS = (
    (r"(?i)(set|give|settle it with) -score_direction", r"\1 score_kind"),
    (r"-score_transform none and -score_direction", "another score_kind"),
    (r"Name their marker with -decoy_string", "Give is_decoy"),
    (r" with -score\b(?!_)", ""),
)


def in_python_terms(message: str, of_arrays: bool = False) -> str:
    for pattern, text in _FOR_ARRAYS if of_arrays else ():
        message = re.sub(pattern, text, message)
    return _OPTION.sub(_keyword, message)


def _keyword(found: re.Match[str]) -> str:
    parameter, word = _PARAMETERS[found[1]], found[2] or ""
    name = _RENAMED.get(parameter.name, parameter.flat_name)
    if word in parameter.choices or word.startswith(("'", "MS:")):
        return f"{name}={word.strip(chr(39))!r}"
    return f"{name} {word}".rstrip()


@contextmanager
def reworded_errors(of_arrays: bool = False) -> Iterator[None]:
    try:
        yield
    except PSMConfidenceError as error:
        error.args = (in_python_terms(str(error), of_arrays),)
        raise
