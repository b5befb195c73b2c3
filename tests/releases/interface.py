"""Describe the public interface of the installed package, through that interface alone.

With a release installed, `python tests/releases/interface.py` prints its file for `interfaces/`.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from lxml import etree

import psmconfidence

EXAMPLE = Path(__file__).parents[2] / "workflows" / "example" / "bsa.idXML.gz"
SEARCH = ("-in", EXAMPLE, "-psm_fdr", "0.05")
AUDIT = ("-in", "PSMConfidence.idXML", "-present_pattern", "ALBU")
# The arguments of each tool, and the options of its tables.
JOBS = {
    "PSMConfidence": ((*SEARCH, "-out", "PSMConfidence.idXML"), ["out_tsv"]),
    "ProteinsFirst": ((*SEARCH, "-out", "flagged.idXML"), ["out_tsv", "out_proteins"]),
    "MassRecalibration": ((*SEARCH, "-out", "corrected.idXML"), ["out_tsv"]),
    "FDRAudit": (AUDIT, ["out_tsv"]),
    "MatchedDecoys": (("-in", "in.fasta", "-out", "out.fasta"), ["out_shared"]),
}


def _call(folder, tool, *arguments):
    command = [Path(sys.executable).with_name(tool), *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def _options(folder, tool):
    _call(folder, tool, "-write_ini", "tool.ini")
    options = {}
    for item in etree.parse(folder / "tool.ini").iterfind("NODE/NODE//*[@type]"):
        section = item.getparent().get("name")
        name = item.get("name") if section == "1" else f"{section}:{item.get('name')}"
        allowed = item.get("restrictions") or item.get("supported_formats") or ""
        options[name] = {
            "type": item.get("type") + " list" * (item.tag == "ITEMLIST"),
            "default": item.get("value"),
            "required": item.get("required") == "true",
            "allowed": allowed.split(",") if allowed else [],
        }
    return options


def _keys(value, path=""):
    """Below a list's first entry too. What a model fitted is not part of the interface."""
    if isinstance(value, list):
        return _keys(value[0], path) if value else []
    if not isinstance(value, dict) or path.endswith(("parameters.", "curve.")):
        return []
    return [name for key in value for name in (path + key, *_keys(value[key], f"{path}{key}."))]


def describe_tools(folder):
    (folder / "in.fasta").write_text(">P1\nMKWVTFISLLLLFSSAYSRGVFRRDTHK\n")
    tools = {}
    for tool, (arguments, tables) in JOBS.items():
        outputs = [text for name in tables for text in (f"-{name}", f"{name}.tsv")]
        _call(folder, tool, *arguments, *outputs, "-out_summary", "summary.json")
        tools[tool] = {
            "flags": re.findall(r"^  (-\S+)", _call(folder, tool, "--helphelp"), re.MULTILINE),
            "options": _options(folder, tool),
            "columns": {
                name: (folder / f"{name}.tsv").read_text().partition("\n")[0].split("\t")
                for name in tables
            },
            "summary": _keys(json.loads((folder / "summary.json").read_text())),
        }
    return tools


def describe_python():
    names = {}
    for name in psmconfidence.__all__:
        value = getattr(psmconfidence, name)
        if inspect.isfunction(value):
            names[name] = {
                "arguments": [
                    [entry.name, entry.kind.name, repr(entry.default)]
                    for entry in inspect.signature(value).parameters.values()
                ]
            }
            continue
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        members = {*vars(value), *getattr(value, "__annotations__", ())}
        names[name] = {
            "bases": [base.__name__ for base in value.__mro__[1:]],
            "members": sorted(member for member in members if not member.startswith("_")),
            "fields": [field.name for field in fields],
            "exit_code": getattr(value, "exit_code", None),
        }
    return names


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        text = json.dumps({"tools": describe_tools(Path(scratch)), "python": describe_python()})
    print(re.sub(r'([}\]],) "', r'\1\n"', text))
