"""Do what a node does: unpack the payload, write params.ini, and call the launcher."""

import os
import re
import subprocess
import sys
import zipfile

import pytest
from lxml import etree

from psmconfidence.__main__ import main
from psmconfidence.tools.registry import all_tools
from support.running import annotate

TOOLS = all_tools()


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("knime")
    python = folder / "it's my $PYTHON"
    python.write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    assert main(["knime", str(folder / "plugin"), "--python", str(python)]) == 0
    return folder / "plugin"


def run_node(plugin, name, folder, values, **variables):
    payload = folder / "un packed"
    with zipfile.ZipFile(plugin / "payload" / "binaries_lnx_64.zip") as archive:
        for entry in archive.infolist():
            os.chmod(archive.extract(entry, payload), entry.external_attr >> 16)
    root = etree.parse(plugin / "descriptors" / f"{name}.ctd").getroot()
    del root.attrib["ctdVersion"]
    for item in list(root.iter("ITEM", "ITEMLIST")):
        value = values.get(item.get("name"))
        if isinstance(value, list):
            item.extend(etree.Element("LISTITEM", value=str(entry)) for entry in value)
        elif value is not None:
            item.set("value", str(value))
        elif item.get("type").endswith("-file"):  # an unconnected port
            item.getparent().remove(item)
    etree.ElementTree(root).write(folder / "params.ini")
    return subprocess.run(
        [payload / "bin" / name, "-ini", "params.ini"],
        cwd=folder,
        env={"PATH": "/usr/bin:/bin", **variables},
        capture_output=True,
        text=True,
    )


def test_the_folder_is_complete(plugin):
    lines = (plugin / "plugin.properties").read_text().splitlines()
    properties = dict(line.split("=") for line in lines)
    assert re.fullmatch(r"\d+\.\d+\.\d+", properties["pluginVersion"])
    assert properties["commandGenerator"].endswith(".OpenMSCommandGenerator")
    assert "BSD" in (plugin / "LICENSE").read_text()
    assert all((plugin / name).stat().st_size for name in ("DESCRIPTION", "COPYRIGHT"))
    known = (plugin / "descriptors" / "mime.types").read_text().split()
    for name in TOOLS:
        descriptor = etree.parse(plugin / "descriptors" / f"{name}.ctd")
        for formats in descriptor.xpath("//@supported_formats"):
            assert set(formats.replace("*.", "").split(",")) <= set(known)
    for system, ending in (("lnx_64", ""), ("mac_64", ""), ("mac_arm64", ""), ("win_64", ".bat")):
        names = zipfile.ZipFile(plugin / "payload" / f"binaries_{system}.zip").namelist()
        assert set(names) >= {"binaries.ini", *(f"bin/{name}{ending}" for name in TOOLS)}


def test_a_node_writes_what_the_command_line_writes(plugin, example, tmp_path):
    out = tmp_path / 'a "b" $c.idXML'
    values = {"in": [example], "out": [out], "psm_fdr": 0.05, "no_plus_one": "true"}
    done = run_node(plugin, "PSMConfidence", tmp_path, values)
    assert done.returncode == 0, done.stderr
    expected = annotate(example, tmp_path, "-psm_fdr", 0.05, "-decoy:no_plus_one").out
    assert out.read_bytes() == expected.read_bytes()


@pytest.mark.parametrize("name", TOOLS)
def test_each_node_reads_its_parameters_and_passes_the_exit_code_on(plugin, tmp_path, name):
    values = {"in": ["absent"], "out": ["out"], "present_pattern": "x"}
    if name == "MatchedDecoys":
        values["out"] = "out"
    done = run_node(plugin, name, tmp_path, values)
    assert (done.returncode, done.stderr) == (1, "Error: absent: no such file\n")


def test_a_python_without_the_package_is_named(plugin, tmp_path):
    done = run_node(plugin, "PSMConfidence", tmp_path, {}, PSMCONFIDENCE_PYTHON="/bin/false")
    assert done.returncode == 9
    assert "/bin/false is no Python that has psmconfidence" in done.stderr
