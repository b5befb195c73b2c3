"""Do what a node does: unpack the payload, write params.ini, and call the launcher."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from lxml import etree

import psmconfidence
from psmconfidence.__main__ import main
from psmconfidence.tools.registry import all_tools
from support import precursors
from support.cohorts import database_and_design, model_of
from support.engines import pepxml, pin
from support.running import annotate, tree
from support.searches import save, simulate

pytestmark = pytest.mark.long

TOOLS = all_tools()
# These decide the last digits.
BLAS = {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}


def write_python(path):
    """One that has the package under test, wherever that lies."""
    package = Path(psmconfidence.__file__).parents[1]
    path.write_text(f'#!/bin/sh\nPYTHONPATH="{package}" exec "{sys.executable}" "$@"\n')
    path.chmod(0o755)
    return path


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("knime")
    python = write_python(folder / "it's my $PYTHON")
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
    # GKN replaces the PATH with Java's folder and what binaries.ini adds.
    added = dict(line.split("=", 1) for line in (payload / "binaries.ini").read_text().splitlines())
    path = added.get("PATH", "").replace("${PATH}", variables.pop("PATH", "/nowhere"))
    return subprocess.run(
        [payload / "bin" / name, "-ini", "params.ini"],
        cwd=folder,
        env={"PATH": f"/java/bin:{path}", **BLAS, **variables},
        capture_output=True,
        text=True,
    )


def run_new_node(plugin, name, folder, values, format_place=0):
    """Every output is on, in its first format. Gives the file of each port."""
    descriptor, outputs, values = (
        etree.parse(plugin / "descriptors" / f"{name}.ctd"),
        {},
        {**values},
    )
    for port in descriptor.xpath("//*[@type='output-file']"):
        option, formats = port.get("name"), port.get("supported_formats").split(",")
        suffix = formats[format_place][1:]
        outputs[option] = folder / f"{name}_{option}{suffix}"
        values[option] = [outputs[option]] if port.tag == "ITEMLIST" else outputs[option]
    done = run_node(plugin, name, folder, values)
    assert done.returncode == 0, done.stderr
    assert all(path.is_file() for path in outputs.values())
    return outputs


def test_the_folder_is_complete(plugin):
    assert (plugin / "contributing-plugins").is_dir()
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


def test_new_nodes_run_in_a_row_and_leave_mzid_as_it_is(plugin, tmp_path):
    path = precursors.write(tmp_path, precursors.simulate(), "mzid")
    chain = ("MassRecalibration", "PSMConfidence", "ProteinsFirst")
    assert {*chain, "FDRAudit", "MatchedDecoys"} == set(TOOLS)
    for name in chain:
        path = run_new_node(plugin, name, tmp_path, {"in": [path]})["out"]
        assert etree.QName(tree(path)).localname == "MzIdentML"
        assert name in path.read_text()
    run_new_node(plugin, "FDRAudit", tmp_path, {"in": [path], "present_pattern": "^P[12]?.$"})


def test_a_new_node_makes_idxml_of_a_pin(plugin, tmp_path):
    values = {"in": [save(tmp_path, pin(simulate()), "a.pin")]}
    assert tree(run_new_node(plugin, "PSMConfidence", tmp_path, values)["out"]).tag == "IdXML"


def test_every_port_can_be_set_to_its_last_format(plugin, tmp_path):
    values = {"in": [save(tmp_path, pepxml(simulate()), "a.pepXML")]}
    fasta, design = database_and_design(tmp_path, [simulate()], "a")
    values |= {"in_fasta": [fasta], "in_design": design}
    outputs = run_new_node(plugin, "PSMConfidence", tmp_path, values, format_place=-1)
    assert "peptideprophet_result" in outputs["out"].read_text()
    assert re.search("(?s)heart.*GeneP", outputs["out_counts"].read_text())


def test_a_new_node_takes_the_model_of_another(plugin, tmp_path):
    values = {"in": [precursors.write(tmp_path, precursors.simulate())], "method": "rescore"}
    learnt = run_new_node(plugin, "PSMConfidence", tmp_path, values)["out_model"]
    values = {"in": values["in"], "in_model": learnt.rename(tmp_path / "model.json")}
    summary = run_new_node(plugin, "PSMConfidence", tmp_path, values)["out_summary"]
    assert model_of(summary) == json.loads(values["in_model"].read_text())["id"]


def test_a_new_node_of_matched_decoys_writes_a_whole_database(plugin, tmp_path):
    fasta = save(tmp_path, ">P1\nMAGICPEPTIDEKANDTHENSAMPLER\n", "a.fasta")
    outputs = run_new_node(plugin, "MatchedDecoys", tmp_path, {"in": [fasta]})
    assert re.findall(">(.*)", outputs["out"].read_text()) == ["P1", "DECOY_P1"]
    assert re.findall(">(.*)", outputs["out_decoy"].read_text()) == ["DECOY_P1"]


def test_openms_reads_what_a_new_node_made_of_idxml(plugin, example, need, tmp_path):
    port = etree.parse(plugin / "descriptors" / "PSMConfidence.ctd").find(".//*[@name='out']")
    suffix = port.get("supported_formats").split(",")[0][2:]
    assert (
        f"application/x-idxml idXML {suffix}\n" in (plugin / "descriptors/mime.types").read_text()
    )
    scored = annotate(example, tmp_path).out.rename(tmp_path / f"scored.{suffix}")
    command = [
        need("IDFilter"),
        "-in",
        scored,
        "-out",
        tmp_path / "cut.idXML",
        "-score:pep",
        "0.01",
    ]
    subprocess.run(command, check=True, capture_output=True)
    assert 100 < len(tree(tmp_path / "cut.idXML").findall(".//PeptideHit")) < 200


def test_on_another_machine_python_is_found_on_the_users_path(tmp_path):
    assert main(["knime", str(tmp_path / "plugin"), "--python", "/not/here/python"]) == 0
    write_python(tmp_path / "python3")
    values = {"in": ["absent"], "out": ["out"]}
    done = run_node(tmp_path / "plugin", "PSMConfidence", tmp_path, values, PATH=str(tmp_path))
    assert done.stderr == "Error: absent: no such file\n"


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
