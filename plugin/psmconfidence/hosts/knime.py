"""The source folder from which Generic KNIME Nodes builds a KNIME plugin."""

import io
import os
import shlex
import sys
import zipfile
from collections.abc import Sequence
from importlib import metadata

from psmconfidence._version import VERSION
from psmconfidence.errors import InputNotFoundError
from psmconfidence.hosts.knime_node import AS_INPUT, as_node
from psmconfidence.topp.param_xml import ctd_text
from psmconfidence.topp.parameters import Tool

_IMPLEMENTATIONS = "com.genericworkflownodes.knime.execution.impl"
_PROPERTIES = {
    "pluginPackage": "psmconfidence.knime",
    "pluginName": "psmconfidence",
    "pluginVersion": VERSION,
    "nodeRepositoryRoot": "community",
    "executor": f"{_IMPLEMENTATIONS}.LocalToolExecutor",
    "commandGenerator": f"{_IMPLEMENTATIONS}.OpenMSCommandGenerator",
}
# As in the OpenMS plugin, so that the ports of both connect. Others are application/x-<suffix>.
_MIME_TYPES = {
    AS_INPUT: "application/x-idxml",
    "mzid": "application/x-mzidentml",
    "tsv": "text/tsv",
    "ssl": "text/x-ssl",
    "pout": "text/x-pout",
    "csv": "text/csv",
    "txt": "text/plain",
    "html": "text/html",
    "json": "application/json",
}
# A node looks for its executable in the payload alone, never on the PATH.
_SHELL_LAUNCHER = """#!/bin/sh
default={python}
for python in "${{PSMCONFIDENCE_PYTHON:-$default}}" "${{PSMCONFIDENCE_PYTHON:-python3}}"; do
    if "$python" -P -c 'import psmconfidence' 2>/dev/null; then
        exec "$python" -P -m psmconfidence {tool} "$@"
    fi
done
printf 'Error: %s is no Python that has psmconfidence. ' "${{PSMCONFIDENCE_PYTHON:-$default}}" >&2
echo 'Set PSMCONFIDENCE_PYTHON to one.' >&2
exit 9
"""
_BATCH_LAUNCHER = """@echo off
setlocal
if not defined PSMCONFIDENCE_PYTHON set "PSMCONFIDENCE_PYTHON={python}"
"%PSMCONFIDENCE_PYTHON%" -P -c "import psmconfidence" 2>nul || goto missing
"%PSMCONFIDENCE_PYTHON%" -P -m psmconfidence {tool} %*
exit /b %ERRORLEVEL%
:missing
echo Error: "%PSMCONFIDENCE_PYTHON%" is no Python that has psmconfidence. 1>&2
echo Set PSMCONFIDENCE_PYTHON to the whole path of one. 1>&2
exit /b 9
"""
# A node's PATH is Java's folder and what binaries.ini adds. On Windows this line would lose its
# backslashes, so there the interpreter has to be named in full.
_KEEP_THE_PATH = "PATH=${PATH}\n"
_ZIP_EPOCH = (1980, 1, 1, 0, 0, 0)


def source_folder(tools: Sequence[Tool], python: str = "") -> dict[str, bytes]:
    """By relative path; a folder's ends in a slash. `python` is the launchers' interpreter."""
    tools = list(map(as_node, tools))
    python = python or sys.executable
    if os.path.dirname(python) and os.path.exists(python):
        python = os.path.abspath(python)
    licence = _licence()
    texts = {
        "plugin.properties": "".join(f"{key}={value}\n" for key, value in _PROPERTIES.items()),
        "DESCRIPTION": "".join(f"{tool.name}: {tool.description}\n" for tool in tools),
        "LICENSE": licence,
        "COPYRIGHT": next(
            line for line in licence.splitlines(True) if line.startswith("Copyright")
        ),
        "descriptors/mime.types": _mime_types(tools),
        "contributing-plugins/": "",  # the generator aborts without it
        **{f"descriptors/{tool.name}.ctd": ctd_text(tool) for tool in tools},
    }
    shell = {
        tool.name: _SHELL_LAUNCHER.format(tool=tool.name, python=shlex.quote(python))
        for tool in tools
    }
    batch = {
        f"{tool.name}.bat": _BATCH_LAUNCHER.format(
            tool=tool.name, python=python.replace("%", "%%")
        ).replace("\n", "\r\n")
        for tool in tools
    }
    payloads = dict.fromkeys(("lnx_64", "mac_64", "mac_arm64"), _payload(shell, _KEEP_THE_PATH))
    payloads["win_64"] = _payload(batch, "")
    return {
        **{path: text.encode() for path, text in texts.items()},
        **{f"payload/binaries_{name}.zip": content for name, content in payloads.items()},
        "icons/category.png": _icon(16),
        "icons/splash.png": _icon(48),
    }


def _mime_types(tools: Sequence[Tool]) -> str:
    suffixes = {name for tool in tools for entry in tool.parameters for name in entry.formats}
    by_type: dict[str, list[str]] = {}
    for name in sorted(suffixes, key=lambda name: (name == AS_INPUT, name)):
        by_type.setdefault(_MIME_TYPES.get(name, f"application/x-{name.lower()}"), []).append(name)
    return "".join(f"{kind} {' '.join(names)}\n" for kind, names in by_type.items())


def _licence() -> str:
    for distribution in metadata.distributions(name="psmconfidence"):
        if text := distribution.read_text("licenses/LICENSE") or distribution.read_text("LICENSE"):
            return text
    raise InputNotFoundError("the LICENSE of psmconfidence was not found; install it with pip")


def _payload(launchers: dict[str, str], environment: str) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        entries = {"binaries.ini": environment, "bin/": ""}
        entries |= {f"bin/{name}": text for name, text in launchers.items()}
        for name, text in entries.items():
            entry = zipfile.ZipInfo(name, _ZIP_EPOCH)
            entry.create_system = 3  # Unix, whose file modes follow
            mode = {"binaries.ini": 0o100644, "bin/": 0o040755}.get(name, 0o100755)
            entry.external_attr = mode << 16
            archive.writestr(entry, text)
    return content.getvalue()


def _icon(size: int) -> bytes:
    """The peaks of false and of correct matches."""
    import numpy as np
    from matplotlib.image import imsave

    x, height = np.meshgrid(np.linspace(0, 1, size), np.linspace(1, 0, size))
    pixels = np.zeros((size, size, 4), np.uint8)
    pixels[height < 0.6 * np.exp(-(((x - 0.68) / 0.22) ** 2))] = (0, 114, 178, 255)
    pixels[height < 0.95 * np.exp(-(((x - 0.25) / 0.15) ** 2))] = (213, 94, 0, 255)
    content = io.BytesIO()
    imsave(content, pixels, format="png")
    return content.getvalue()
