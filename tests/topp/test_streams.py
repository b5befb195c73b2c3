"""Outputs that are already open, names that mislead, and the rights of what is written."""

import os
import subprocess
import sys

import pytest

from psmconfidence.formats import publishing
from psmconfidence.formats.outputs import Outputs
from support.running import run
from support.searches import idxml, save, simulate

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/stdout")


@pytest.fixture
def files(tmp_path):
    return ["-in", save(tmp_path, idxml(simulate(100))), "-out", tmp_path / "out.idXML"]


def started(*arguments, **streams):
    command = [sys.executable, "-m", "psmconfidence", "PSMConfidence", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **streams)


@posix_only
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link", "log"])
def test_a_table_is_appended_to_the_log_behind_standard_output(tmp_path, files, name):
    assert run(*files, "-out_tsv", tmp_path / "table.tsv").code == 0
    log = save(tmp_path, "earlier\n", "log")
    (tmp_path / "link").symlink_to("/dev/stdout")
    with open(log, "a") as stream:
        done = started(*files, "-out_tsv", tmp_path / name, stdout=stream)
        stream.write("later\n")
    assert log.read_text() == "earlier\n" + (tmp_path / "table.tsv").read_text() + "later\n"
    assert "Verdict:" in done.stderr


@posix_only
def test_a_pipe_gets_the_table_alone(files):
    done = started(*files, "-out_tsv", "/dev/stdout", stdout=subprocess.PIPE)
    assert len({line.count("\t") for line in done.stdout.splitlines()}) == 1


@posix_only
def test_another_descriptor_and_a_closed_one(tmp_path, files):
    log = save(tmp_path, "earlier\n", "log")
    with open(log, "a") as stream:
        name = f"/dev/fd/{stream.fileno()}"
        assert "Verdict:" in run(*files, "-out_summary", name).stdout
    assert log.read_text().startswith("earlier\n{")
    assert run(*files, "-out_summary", "/dev/fd/987").code == 5


@pytest.mark.parametrize(
    ("option", "name", "misleads"),
    [
        ("-out_tsv", "table.XLSX", True),
        ("-out_tsv", "table.parquet", True),
        ("-out_tsv", "table.tsv.zip", True),
        ("-out_tsv", "table.xml", True),
        ("-out_summary", "summary.yaml.gz", True),
        ("-out", "out.prot.xml", True),
        ("-out", "out.xml", False),
        ("-out_tsv", "table.txt", False),
        ("-out_tsv", "table.tsv.gz", False),
    ],
)
def test_a_name_that_promises_another_format(tmp_path, files, option, name, misleads):
    done = run(option, tmp_path / name, *files)
    assert (tmp_path / name).exists()
    assert ("the name promises" in done.stderr) == misleads


@pytest.mark.parametrize(("platform", "private"), [("win32", False), ("linux", True)])
def test_on_windows_the_staging_folder_inherits_its_rights(
    tmp_path, monkeypatch, platform, private
):
    """Python gives a folder an owner-only ACL there exactly when it is made with the mode 700."""
    modes, make = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), make(path)))
    monkeypatch.setattr(publishing, "sys", type("sys", (), {"platform": platform}))
    with Outputs() as staged:
        staged.write_text(str(tmp_path / "table.tsv"), "text")
    assert [mode == 0o700 for mode in modes] == [private]
    assert [path.name for path in tmp_path.iterdir()] == ["table.tsv"]
