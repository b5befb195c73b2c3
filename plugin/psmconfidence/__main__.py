"""python -m psmconfidence: run a tool by name, or generate what workflow systems need."""

import argparse
import sys
from pathlib import Path

from psmconfidence._version import VERSION
from psmconfidence.errors import OutputError, PSMConfidenceError
from psmconfidence.formats.outputs import Outputs
from psmconfidence.tools import runner
from psmconfidence.tools.registry import all_tools

_STALE = 1


def _parser(tool_names: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m psmconfidence", epilog=f"A tool's name runs it: {', '.join(tool_names)}."
    )
    parser.add_argument("--version", action="version", version=f"psmconfidence {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    about = "write the CTD, CWL, .ttd and Nextflow module of every tool, and docs/options.md"
    descriptors = commands.add_parser("descriptors", help=about, description=about)
    descriptors.add_argument("folder", type=Path, nargs="?", default=Path())
    descriptors.add_argument("--check", action="store_true", help="only list what is out of date")
    about = "write the source folder for Generic KNIME Nodes"
    knime = commands.add_parser("knime", help=about, description=about)
    knime.add_argument("folder", type=Path)
    knime.add_argument("--python", default="", help="the nodes' interpreter (default: this one)")
    about = "register the tools with the TOPPAS of OpenMS 3.6 or later"
    toppas = commands.add_parser("toppas", help=about, description=about)
    toppas.add_argument("folder", type=Path, help="the one that holds share/OpenMS")
    toppas.add_argument("--bin", type=Path, help="the folder of TOPPAS (default: FOLDER/bin)")
    return parser


def _write(folder: Path, files: dict[str, bytes]) -> None:
    with Outputs() as outputs:
        for name, content in files.items():
            try:
                (folder / name.rpartition("/")[0]).mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise OutputError(
                    f"{folder / name}: cannot be written ({error.strerror})"
                ) from None
            if not name.endswith("/"):
                with outputs.open(str(folder / name)) as file:
                    file.write(content)
    print(f"Wrote {sum(not name.endswith('/') for name in files)} files into {folder}")


def _check(folder: Path, files: dict[str, bytes]) -> int:
    stale = [
        name
        for name, content in files.items()
        if not (folder / name).is_file() or (folder / name).read_bytes() != content
    ]
    for name in stale:
        print(f"{name} is out of date; run: python -m psmconfidence descriptors", file=sys.stderr)
    return _STALE if stale else 0


def main(arguments: list[str]) -> int:
    tools = all_tools()
    if arguments and arguments[0] in tools:
        runner.main(tools[arguments[0]], arguments[1:])
    from psmconfidence.hosts.descriptors import descriptors
    from psmconfidence.hosts.knime import source_folder
    from psmconfidence.hosts.toppas import install

    options = _parser(list(tools)).parse_args(arguments)
    try:
        if options.command == "knime":
            _write(options.folder, source_folder(list(tools.values()), options.python))
        elif options.command == "toppas":
            for path in install(list(tools.values()), options.folder, options.bin):
                print(f"Wrote {path}")
        elif options.check:
            return _check(options.folder, descriptors(list(tools.values())))
        else:
            _write(options.folder, descriptors(list(tools.values())))
    except PSMConfidenceError as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
