"""Run a tool as a process: options in, TOPP exit code out.

Heavy modules are imported where they are needed, which keeps --help quick.
"""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from psmconfidence._version import VERSION
from psmconfidence.errors import BadParameterError, MissingParameterError, PSMConfidenceError
from psmconfidence.formats.outputs import NOTHING_WRITTEN, Outputs
from psmconfidence.tools.examples import EXAMPLES
from psmconfidence.topp import process
from psmconfidence.topp.command_line import parse
from psmconfidence.topp.console import Console
from psmconfidence.topp.help import usage
from psmconfidence.topp.memory import is_out_of_memory, on_native_exit
from psmconfidence.topp.parameters import TYPED, Tool
from psmconfidence.topp.paths import check_paths, input_bytes, misleading_names, uses_stdout

OUT_OF_MEMORY, INTERNAL_ERROR = 8, 12


def main(tool: Tool, arguments: Sequence[str] | None = None) -> NoReturn:
    process.tune()
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _interrupt)
    with on_native_exit(lambda: _out_of_memory(Console(tool.name))):
        code = run(tool, sys.argv[1:] if arguments is None else arguments)
    gc.freeze()  # or Python searches all that was imported for garbage on its way out
    sys.exit(code)


def _out_of_memory(console: Console) -> int:
    Outputs.discard_all()
    console.error(f"out of memory; {Outputs.outcome}. Allow more, or give fewer files.")
    return OUT_OF_MEMORY


def _interrupt(number: int, _: object) -> None:
    raise KeyboardInterrupt(number)


def run(tool: Tool, arguments: Sequence[str]) -> int:
    console = Console(tool.name)
    options: dict[str, Any] = {parameter.name: parameter.initial for parameter in tool.stored}
    Outputs.outcome = NOTHING_WRITTEN
    try:
        _run(tool, arguments, options, console)
    except KeyboardInterrupt as interrupt:
        console.error(f"interrupted; {Outputs.outcome}")
        return 128 + int(interrupt.args[0] if interrupt.args else signal.SIGINT)
    except Exception as error:
        if is_out_of_memory(error):
            return _out_of_memory(console)
        if isinstance(error, PSMConfidenceError):
            console.error(str(error))
            return error.exit_code
        if options["debug"] > 0:
            import traceback

            console.error(traceback.format_exc())
        console.error(f"internal error ({error!r}). Please report it, with the output of -debug 1.")
        return INTERNAL_ERROR
    console.clear()
    return 0


def _run(tool: Tool, arguments: Sequence[str], options: dict[str, Any], console: Console) -> None:
    if not arguments:
        console.info(usage(tool, EXAMPLES[tool.name], advanced=False))
        raise BadParameterError("no options given")
    if not {"--version", "-version"}.isdisjoint(arguments):
        console.info(f"{tool.name} {VERSION}")
        return
    if not {"-h", "-help", "--help", "--helphelp"}.isdisjoint(arguments):
        console.info(usage(tool, EXAMPLES[tool.name], advanced="--helphelp" in arguments))
        return
    given = parse(tool, arguments)
    if given.get("ini"):
        from psmconfidence.topp.param_xml import read_ini

        options.update(read_ini(tool, given["ini"], given.get("instance", 1), console.warn))
    if any(name.startswith("write_") for name in given):
        _write_descriptors(tool, given, options)
        return
    options.update((name, value) for name, value in given.items() if name in options)
    options[TYPED] = [name for name in given if f"-{name}" in arguments]
    for parameter in tool.parameters:
        value = options[parameter.name]
        if parameter.required and (value in ("", []) or (parameter.is_list and "" in value)):
            raise MissingParameterError(
                f"the required option -{parameter.name} is missing or empty"
            )
    options["threads"] = options["threads"] or os.cpu_count() or 1
    check_paths(tool, options, given.get("ini", ""))
    shows_progress, size = not options["no_progress"], input_bytes(tool, options)
    console.configure(options["log"], shows_progress, uses_stdout(tool, options), size)
    for warning in misleading_names(tool, options):
        console.warn(warning)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
        tool.run(options, console)


def _write_descriptors(tool: Tool, given: dict[str, Any], options: dict[str, Any]) -> None:
    from psmconfidence.topp.param_xml import ctd_text, ini_text

    with Outputs() as outputs:
        if "write_ini" in given:
            outputs.write_text(given["write_ini"], ini_text(tool, options))
        if "write_ctd" in given:
            outputs.write_text(os.path.join(given["write_ctd"], f"{tool.name}.ctd"), ctd_text(tool))
        if "write_cwl" in given:
            from psmconfidence.hosts.cwl import cwl_text

            outputs.write_text(os.path.join(given["write_cwl"], f"{tool.name}.cwl"), cwl_text(tool))
