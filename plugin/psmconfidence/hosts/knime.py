"""The source folder from which Generic KNIME Nodes builds a KNIME plugin."""

import io
import shlex
import zipfile
from collections.abc import Sequence
from importlib import metadata

from psmconfidence._version import VERSION
from psmconfidence.errors import InputNotFoundError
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
    "mzid": "application/x-mzidentml",
    "tsv": "text/tsv",
    "csv": "text/csv",
    "txt": "text/plain",
    "html": "text/html",
    "json": "application/json",
}
# A node looks for its executable in the payload alone, never on the PATH.
_SHELL_LAUNCHER = """#!/bin/sh
default={python}
python=${{PSMCONFIDENCE_PYTHON:-$default}}
if ! "$python" -P -c 'import psmconfidence' 2>/dev/null; then
    printf 'Error: %s is no Python that has psmconfidence. ' "$python" >&2
    echo 'Set PSMCONFIDENCE_PYTHON to one.' >&2
    exit 9
fi
exec "$python" -P -m psmconfidence {tool} "$@"
"""
_BATCH_LAUNCHER = """@echo off
setlocal
if not defined PSMCONFIDENCE_PYTHON set "PSMCONFIDENCE_PYTHON={python}"
"%PSMCONFIDENCE_PYTHON%" -P -m psmconfidence {tool} %*
exit /b %ERRORLEVEL%
"""
_ZIP_EPOCH = (1980, 1, 1, 0, 0, 0)


def source_folder(tools: Sequence[Tool], python: str = "") -> dict[str, bytes]:
    """By relative path. `python` is the launchers' default interpreter."""
    tools = [tool.without_folders() for tool in tools]
    suffixes = sorted({name for tool in tools for p in tool.parameters for name in p.formats})
    licence = _licence()
    texts = {
        "plugin.properties": "".join(f"{key}={value}\n" for key, value in _PROPERTIES.items()),
        "DESCRIPTION": "".join(f"{tool.name}: {tool.description}\n" for tool in tools),
        "LICENSE": licence,
        "COPYRIGHT": next(
            line for line in licence.splitlines(True) if line.startswith("Copyright")
        ),
        "descriptors/mime.types": "".join(
            f"{_MIME_TYPES.get(name, f'application/x-{name.lower()}')} {name}\n"
            for name in suffixes
        ),
        **{f"descriptors/{tool.name}.ctd": ctd_text(tool) for tool in tools},
    }
    shell = {
        tool.name: _SHELL_LAUNCHER.format(tool=tool.name, python=shlex.quote(python or "python3"))
        for tool in tools
    }
    batch = {
        f"{tool.name}.bat": _BATCH_LAUNCHER.format(
            tool=tool.name, python=(python or "python").replace("%", "%%")
        ).replace("\n", "\r\n")
        for tool in tools
    }
    payloads = {"lnx_64": shell, "mac_64": shell, "mac_arm64": shell, "win_64": batch}
    return {
        **{path: text.encode() for path, text in texts.items()},
        **{f"payload/binaries_{name}.zip": _payload(files) for name, files in payloads.items()},
        "icons/category.png": _icon(16),
        "icons/splash.png": _icon(48),
    }


def _licence() -> str:
    for distribution in metadata.distributions(name="psmconfidence"):
        if text := distribution.read_text("licenses/LICENSE") or distribution.read_text("LICENSE"):
            return text
    raise InputNotFoundError("the LICENSE of psmconfidence was not found; install it with pip")


def _payload(launchers: dict[str, str]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        entries = {"binaries.ini": "", "bin/": ""} | {f"bin/{n}": t for n, t in launchers.items()}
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
