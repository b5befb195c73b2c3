import configparser
import json
import subprocess
from pathlib import Path

import pytest
import yaml
from lxml import etree

from psmconfidence.__main__ import main
from psmconfidence.tools.registry import all_tools
from support.running import annotate, run

ROOT = Path(__file__).parents[2]
TOOLS = all_tools()
LOAD_WITH_CTDOPTS = """
import json, sys
from CTDopts.CTDopts import CTDModel
models = [CTDModel(from_file=path) for path in sys.argv[1:]]
print(json.dumps({
    model.name: [":".join(p.get_lineage(name_only=True)) for p in model.list_parameters()]
    for model in models
}))
"""


def test_the_committed_descriptors_are_current(capsys):
    assert main(["descriptors", str(ROOT), "--check"]) == 0, capsys.readouterr().err
    for folder, pattern in (("ctd", "*.ctd"), ("workflows", "*.ttd"), ("workflows/cwl/tools", "*")):
        assert {path.stem for path in (ROOT / folder).rglob(pattern)} == set(TOOLS)


def test_a_changed_descriptor_is_reported(tmp_path, capsys):
    assert main(["descriptors", str(tmp_path)]) == 0
    (tmp_path / "ctd" / "PSMConfidence.ctd").write_text("old")
    assert main(["descriptors", str(tmp_path), "--check"]) == 1
    assert capsys.readouterr().err.split()[0] == "ctd/PSMConfidence.ctd"


def test_an_unwritable_folder_is_one_message(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["descriptors", str(tmp_path / "file")]) == 5
    assert "cannot be written" in capsys.readouterr().err


def test_every_tool_is_an_executable():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    scripts = setup["options.entry_points"]["console_scripts"].strip().splitlines()
    assert {line.split()[0] for line in scripts} == set(TOOLS)


@pytest.mark.parametrize("name", TOOLS)
def test_a_tool_writes_the_committed_ctd_and_cwl(name, tmp_path):
    assert run("-write_ctd", tmp_path, "-write_cwl", tmp_path, tool=TOOLS[name]).code == 0
    for committed in (f"ctd/{name}.ctd", f"workflows/cwl/tools/{name}.cwl"):
        assert (tmp_path / Path(committed).name).read_text() == (ROOT / committed).read_text()


def test_the_ctds_are_valid(need):
    schema = etree.XMLSchema(etree.parse(need("/usr/share/openms/SCHEMAS/CTD_0_3.xsd")))
    for name in TOOLS:
        assert schema.validate(etree.parse(ROOT / "ctd" / f"{name}.ctd")), schema.error_log


def test_ctdopts_finds_every_parameter(need):
    need("/usr/lib/python3/dist-packages/CTDopts")
    command = [need("/usr/bin/python3"), "-c", LOAD_WITH_CTDOPTS, *(ROOT / "ctd").glob("*.ctd")]
    loaded = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    for name, tool in TOOLS.items():
        found = {entry.removeprefix(f"{name}:").removeprefix("1:") for entry in loaded[name]}
        assert found >= {parameter.name for parameter in tool.stored}


def test_the_pipeline_and_the_container_install_the_checkout():
    folder = ROOT / "workflows" / "nextflow"
    (package,) = yaml.safe_load((folder / "environment.yml").read_text())["dependencies"][-1]["pip"]
    assert (folder / package).samefile(ROOT)
    lines = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines()]
    copied = [name for line in lines if line[:1] == ["COPY"] for name in line[1:-1]]
    assert "setup.cfg" in copied and all((ROOT / name).exists() for name in copied)


def test_set_takes_flags_empty_values_and_leading_dashes(example, tmp_path):
    given = ("decoy_string=-REV", "decoy:no_plus_one=true", "fail_on_doubt=false", "out_report=")
    summary = annotate(example, tmp_path, "-set", *given).summary
    assert summary["fits"][0]["parameters"]["decoy_offset"] == 0
    assert any("'-REV'" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("text", ["psm_fdr", "psm_fdr=2", "in=a.idXML", "nothing=1", "force=yes"])
def test_set_checks_its_values(text):
    assert run("-set", text).code == 6
