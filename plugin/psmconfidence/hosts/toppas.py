"""The tools in the registry of OpenMS 3.6 and later, from which TOPPAS takes its list."""

import os
import shutil
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from psmconfidence.errors import InputNotFoundError, OutputError, UnsuitableDataError
from psmconfidence.formats.outputs import Outputs
from psmconfidence.hosts.generated import NOTICE
from psmconfidence.topp.parameters import Tool

REGISTRY_NAME = "psmconfidence.tsv"


def registry_text(tools: Sequence[Tool]) -> str:
    return f"# {NOTICE}\n" + "".join(f"{tool.name}\t{tool.category}\n" for tool in tools)


def install(tools: Sequence[Tool], prefix: Path, programs: Path | None = None) -> list[Path]:
    """Gives what it wrote. TOPPAS seeks a tool beside its own program, never on the PATH."""
    registry, programs = prefix / "share" / "OpenMS" / "TOOLS", programs or prefix / "bin"
    if not (registry / "OpenMS.tsv").is_file():
        raise InputNotFoundError(
            f"{registry / 'OpenMS.tsv'}: no such file. Give the folder that holds share/OpenMS."
            " OpenMS before 3.6 has no registry, and takes the .ttd files instead."
        )
    if not programs.is_dir():
        raise InputNotFoundError(f"{programs}: no such folder. Name that of TOPPAS with --bin.")
    _refuse_second_entry(registry, {tool.name for tool in tools})
    commands = [_command(tool) for tool in tools]
    copies = {programs / c.name: c for c in commands if not c.parent.samefile(programs)}
    with Outputs() as outputs:
        outputs.write_text(str(registry / REGISTRY_NAME), registry_text(tools))
        for copy, command in copies.items():
            try:  # pip's commands name their interpreter, so they run from anywhere
                shutil.copy(command, outputs.stage(str(copy)))
            except OSError as error:
                raise OutputError(f"{copy}: cannot be written ({error.strerror})") from None
    return [registry / REGISTRY_NAME, *copies]


def _refuse_second_entry(registry: Path, names: set[str]) -> None:
    """A name that is registered twice would stop every tool of that OpenMS."""
    for path in sorted(registry.rglob("*.tsv")):
        lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
        taken = names.intersection(line.partition("\t")[0].strip() for line in lines)
        if taken and path != registry / REGISTRY_NAME:
            raise UnsuitableDataError(f"{path}: already registers {min(taken)}; remove it there")


def _command(tool: Tool) -> Path:
    folders = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    if found := shutil.which(tool.name, path=folders):
        return Path(found)
    raise InputNotFoundError(f"{tool.name}: no such command; install psmconfidence with pip")
