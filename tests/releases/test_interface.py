"""A program written against a release keeps working. Add files to interfaces/; never change one."""

import json
from pathlib import Path

import pytest

from releases.interface import describe_python, describe_tools

RELEASES = sorted(Path(__file__).with_name("interfaces").glob("*.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=[path.stem for path in RELEASES])
def released(request):
    return json.loads(request.param.read_text())


def starts_with(new, old):
    return new[: len(old)] == old


def test_tools_keep_their_options_columns_and_summary_keys(released, tmp_path):
    today = describe_tools(tmp_path)
    for tool, old in released["tools"].items():
        new = today[tool]
        assert set(old["flags"]) <= set(new["flags"]), tool
        for name, was in old["options"].items():
            now = new["options"][name]
            assert (now["type"], now["default"]) == (was["type"], was["default"]), name
            assert set(was["allowed"]) <= set(now["allowed"]), name
            assert was["allowed"] or not now["allowed"], name
        for name, now in new["options"].items():
            assert not now["required"] or old["options"][name]["required"], name
        for table, columns in old["columns"].items():
            assert starts_with(new["columns"][table], columns), (tool, table)
        assert set(old["summary"]) <= set(new["summary"]), tool


def test_python_keeps_its_names_and_signatures(released):
    today = describe_python()
    for name, old in released["python"].items():
        new = today[name]
        if "arguments" in old:
            positional = [entry for entry in old["arguments"] if "POSITIONAL" in entry[1]]
            assert starts_with(new["arguments"], positional), name
            assert all(entry in new["arguments"] for entry in old["arguments"]), name
            added = [entry for entry in new["arguments"] if entry not in old["arguments"]]
            assert not any("_empty" in default for _, _, default in added), name
        else:
            assert set(old["bases"]) <= set(new["bases"]), name
            assert set(old["members"]) <= set(new["members"]), name
            assert starts_with(new["fields"], old["fields"]), name
            assert new["exit_code"] == old["exit_code"], name
