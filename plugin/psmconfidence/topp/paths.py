"""Check a run's file names before any work is done."""

import os
from collections.abc import Iterator

from psmconfidence.errors import BadParameterError
from psmconfidence.formats.outputs import STDOUT, open_descriptor
from psmconfidence.topp.parameters import Options, Parameter, Tool

# As in OpenMS, an unknown suffix passes but a known and wrong one does not.
_KNOWN_SUFFIXES = frozenset(
    "idxml mzid idparquet mzml mzxml mgf mztab pepxml protxml featurexml consensusxml fasta"  # noqa: SIM905
    " tsv csv json html pin".split()
)
# Formats that no tool here writes under that name. Such a name passes, with a warning.
_PROMISES = {
    "a spreadsheet": "xlsx xlsm xlsb xls ods numbers",
    "a document or picture": "pdf docx doc pptx rtf png jpg jpeg svg tif tiff",
    "a packing other than .gz": "zip bz2 xz zst 7z rar tar tgz lz4 gzip",
    "a binary table": "parquet feather arrow h5 hdf5 rds rdata pkl pickle npz sqlite db",
    "another format": "pout sqt mzq mzqc msf pdresult dat oms yaml yml toml",
}


def _paths(parameter: Parameter, options: Options) -> list[str]:
    value = options[parameter.name]
    return [path for path in (value if parameter.is_list else [value]) if path]


def input_bytes(tool: Tool, options: Options) -> int:
    inputs = (path for p in tool.stored if p.kind == "input-file" for path in _paths(p, options))
    return sum(os.path.getsize(path) for path in inputs if os.path.isfile(path))


def _identity(path: str) -> object:
    """Equal for two names of one file."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    if not os.path.isfile(path) and not os.path.isdir(path):
        return object()  # a device, such as /dev/null, may take several outputs
    return status.st_dev, status.st_ino


def check_paths(tool: Tool, options: Options, ini: str) -> None:
    """No output may replace another or an input, except a list of -out that annotates -in."""
    used: dict[object, tuple[str, int]] = {_identity(ini): ("ini", 0)} if ini else {}
    inputs = [p for p in tool.stored if p.kind == "input-file"]
    outputs = [p for p in tool.stored if p.kind == "output-file" or p.name == "log"]
    for parameter in inputs + outputs:
        for place, path in enumerate(_paths(parameter, options)):
            other = used.get(_identity(path))
            in_place = parameter.name == "out" and parameter.is_list and other == ("in", place)
            # Several searches of one run name the same spectra.
            repeats = other and other[0] == parameter.name != "in_spectra"
            if other and not in_place and (parameter in outputs or repeats):
                raise BadParameterError(f"{path}: given for both -{other[0]} and -{parameter.name}")
            used[_identity(path)] = (parameter.name, place)
            if parameter.kind == "output-file":
                _check_suffix(parameter, path)


def _check_suffix(parameter: Parameter, path: str) -> None:
    suffix = os.path.splitext(os.path.normpath(path).lower().removesuffix(".gz"))[1][1:]
    allowed = [name.lower() for name in parameter.formats]
    if suffix == "idparquet" and path.lower().endswith(".gz"):
        raise BadParameterError(f"{path}: idparquet is a folder and cannot be packed")
    if allowed and suffix in _KNOWN_SUFFIXES and suffix not in allowed:
        raise BadParameterError(
            f"{path}: wrong suffix for -{parameter.name}; use {', '.join(parameter.formats)}"
        )


def _outputs(tool: Tool, options: Options) -> Iterator[tuple[Parameter, str]]:
    for parameter in tool.stored:
        if parameter.kind == "output-file":
            yield from ((parameter, path) for path in _paths(parameter, options))


def uses_stdout(tool: Tool, options: Options) -> bool:
    return any(open_descriptor(path) == STDOUT for _, path in _outputs(tool, options))


def misleading_names(tool: Tool, options: Options) -> Iterator[str]:
    for parameter, path in _outputs(tool, options):
        name = os.path.normpath(path).lower().removesuffix(".gz")
        suffix, formats = os.path.splitext(name)[1][1:], [f.lower() for f in parameter.formats]
        if not formats or ("pepxml" if name.endswith(".pep.xml") else suffix) in formats:
            continue
        promise = next((what for what, some in _PROMISES.items() if suffix in some.split()), "")
        natural = {"xml": "idxml", "htm": "html", "fa": "fasta", "faa": "fasta"}.get(suffix)
        if name.endswith((".pep.xml", ".prot.xml")) or (natural and natural not in formats):
            promise = "another format"
        if promise:
            yield (
                f"{path}: the name promises {promise}, but -{parameter.name} writes"
                f" {' or '.join(parameter.formats)}."
            )
