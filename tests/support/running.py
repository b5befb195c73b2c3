"""Run a tool in this process and read what it wrote."""

import contextlib
import csv
import gzip
import importlib.util
import io
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lxml import etree

from psmconfidence.tools import psm_confidence, runner


@dataclass
class Run:
    code: int
    stdout: str
    stderr: str
    outputs: list[Path] = None

    @property
    def out(self):
        return self.outputs[0]

    @property
    def rows(self):
        with open(self.out.with_suffix(".tsv"), encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file, delimiter="\t"))

    @property
    def results(self):
        """The table without the input's path, to compare runs."""
        return [{key: row[key] for key in row if key != "file"} for row in self.rows]

    @property
    def summary(self):
        return json.loads(self.out.with_suffix(".json").read_text())


def run(*arguments, tool=psm_confidence.TOOL):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        code = runner.run(tool, [str(argument) for argument in arguments])
    return Run(code, out.getvalue(), err.getvalue())


def annotate(inputs, folder, *options, name="out", expect=0, tool=psm_confidence.TOOL):
    """Write <name>0.idXML or .mzid, with its .tsv and .json. expect=None takes any exit code."""
    inputs = inputs if isinstance(inputs, list) else [inputs]
    outputs = [
        folder / f"{name}{number}.{'mzid' if '.mzid' in path.name.lower() else 'idXML'}"
        for number, path in enumerate(inputs)
    ]
    done = run(
        *("-in", *inputs, "-out", *outputs, *options, "-debug", 1),
        *("-out_tsv", outputs[0].with_suffix(".tsv")),
        *("-out_summary", outputs[0].with_suffix(".json")),
        tool=tool,
    )
    assert expect in (None, done.code), done.stderr
    done.outputs = outputs
    return done


def tree(path):
    content = Path(path).read_bytes()
    return etree.fromstring(gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content)


def params(element):
    """An element's own parameters, by accession or else by name."""
    children = element.iterchildren("UserParam", "{*}cvParam", "{*}userParam")
    return {child.get("accession") or child.get("name"): child.get("value") for child in children}


@cache
def _schema(name):
    package = Path(importlib.util.find_spec("pyopenms").origin).parent
    return etree.XMLSchema(etree.parse(package / "share" / "OpenMS" / "SCHEMAS" / name))


def schema_errors(path):
    """Against the schemas that ship with pyopenms."""
    root = tree(path)
    schema = _schema(
        {"IdXML": "IdXML_1_5.xsd", "PARAMETERS": "Param_1_7_0.xsd"}.get(root.tag)
        or f"mzIdentML{root.get('version')[:3]}.0.xsd"
    )
    schema.validate(root)
    return [error.message for error in schema.error_log]


def new_schema_errors(output, source):
    errors = set(schema_errors(output))
    return errors and errors - set(schema_errors(source))
