"""Whatever happens at whichever rename, the outputs are all old or all new, and nothing is lost."""

import errno
import gzip
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter
from itertools import count
from pathlib import Path

import pytest

from psmconfidence.errors import OutputError
from psmconfidence.formats.outputs import Outputs
from psmconfidence.topp.console import Console
from support.running import run

RELEASED = Path(__file__).parents[1] / "releases" / "format_2"
FILES = ("a.idparquet", "b.idXML")
IN_PLACE = (
    *("-in", *FILES, "-out", *FILES, "-out_tsv", "new.tsv", "-out_summary", "old.json"),
    *("-method", "decoy", "-filter:action", "remove"),
)
STOP_AT_EACH_RENAME = """
import os, signal
from psmconfidence.tools.psm_confidence import main
rename = os.replace
def stopping(*places):
    os.kill(os.getpid(), signal.SIGSTOP)
    rename(*places)
os.replace = stopping
main()
"""


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def lay_out(folder):
    shutil.copytree(RELEASED / "converted.idparquet", folder / FILES[0])
    (folder / FILES[0] / "notes.txt").write_text("the user's")
    (folder / FILES[1]).write_bytes(gzip.decompress((RELEASED / "annotated.idXML.gz").read_bytes()))
    (folder / "old.json").write_text("old")
    return folder


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(lay_out(tmp_path / "work"))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield tmp_path / "work"
    signal.signal(signal.SIGINT, handler)


def stops(child):
    while os.waitid(os.P_PID, child.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT).si_code == (
        os.CLD_STOPPED
    ):
        yield
        child.send_signal(signal.SIGCONT)


@pytest.fixture
def child(work):
    command = [sys.executable, "-c", STOP_AT_EACH_RENAME, *IN_PLACE]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        yield process
        process.kill()


def test_a_kill_at_any_rename_loses_nothing(tmp_path, work, child):
    """A stopped process has left on disk exactly what a killed one leaves."""
    old = contents(lay_out(tmp_path / "old"))
    tables = [name for name in old if name.endswith(".parquet")]
    moments = [shutil.copytree(work, tmp_path / str(at)) for at, _ in enumerate(stops(child))]
    new = contents(work)
    assert (child.wait(), len(moments), set(new)) == (0, 11, {*old, "new.tsv"})
    assert old["a.idparquet/psms.parquet"] != new["a.idparquet/psms.parquet"]
    for left in moments:
        found = contents(left)
        assert set(old.values()) <= set(found.values())
        assert all(found[name] in (old[name], new[name]) for name in ("b.idXML", "old.json"))
        there = [name for name in tables if name in found]
        assert any(all(found[name] == whole[name] for name in there) for whole in (old, new))
        if len(there) < len(tables):
            done = run("-in", left / FILES[0], "-out_tsv", os.devnull)
            assert done.code == 3
            kept, target = re.search(r"move all files from (\S+) into (\S+),", done.stderr).groups()
            for table in Path(kept).iterdir():
                table.replace(Path(target, table.name))
            assert all((left / name).read_bytes() == old[name] for name in tables)


def test_a_signal_to_a_process_that_is_publishing(tmp_path, work, child):
    for stop, _ in enumerate(stops(child)):
        if stop == 8:
            child.send_signal(signal.SIGTERM)
    assert child.wait() == 143
    assert child.stderr.read().endswith("interrupted; no output was written\n")
    assert contents(work) == contents(lay_out(tmp_path / "old"))


def at_renames(monkeypatch, chosen, action):
    calls, rename = count(), os.replace

    def renaming(*places):
        if next(calls) in chosen:
            action()
        rename(*places)

    monkeypatch.setattr(os, "replace", renaming)


def fail(*_):
    raise OSError(errno.EIO, "Input/output error")


def interrupt(*_):
    signal.raise_signal(signal.SIGINT)


def publish():
    """Outputs of the same shape as the tool's, and a new folder, without the work."""
    with Outputs() as outputs:
        for staged in outputs.stage_parts(sorted(map(str, Path(FILES[0]).glob("*.parquet")))):
            Path(staged).write_text("new")
        for path in (FILES[1], "old.json", "new.tsv"):
            outputs.write_text(path, "new")
        os.mkdir(outputs.stage("new.idparquet"))


@pytest.mark.parametrize("at", range(12))
def test_ctrl_c_at_any_rename(work, monkeypatch, at):
    old = contents(work)
    # The user goes on pressing it while the renames are undone.
    at_renames(monkeypatch, range(at, 99), interrupt)
    with pytest.raises(KeyboardInterrupt):
        publish()
    if at < 11:
        assert (Outputs.outcome, contents(work)) == ("no output was written", old)
    else:
        assert Outputs.outcome == "all outputs had been written"
        assert Counter(contents(work).values()) == {b"new": 7, b"the user's": 1, False: 2}


@pytest.mark.parametrize(("renames", "links"), [(12, True), (14, False)])
def test_a_rename_that_fails_undoes_the_others(work, renames, links):
    old = contents(work)
    for at in range(renames):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "link", os.link if links else fail)
            at_renames(patch, [at], fail)
            with pytest.raises(OutputError, match=r"cannot be written .Input/output error"):
                publish()
        assert contents(work) == old


def test_when_the_way_back_fails_too_the_old_files_stay(work, monkeypatch):
    old = contents(work)
    at_renames(monkeypatch, range(9, 99), fail)
    with pytest.raises(OutputError, match="only some outputs") as caught:
        publish()
    assert set(old.values()) <= set(contents(work).values())
    kept = list(work.rglob(".psmconfidence-*"))
    assert len(kept) == 2 and all(str(folder) in str(caught.value) for folder in kept)


def test_a_stream_cannot_be_taken_back(work, monkeypatch):
    monkeypatch.setattr(Outputs, "_move", interrupt)
    with pytest.raises(KeyboardInterrupt), Outputs() as outputs:
        for path in ("new.tsv", os.devnull):
            outputs.write_text(path, "new")
    assert Outputs.outcome == f"no file was written, only {os.devnull}"


def test_ctrl_c_during_the_closing_lines(work, monkeypatch):
    monkeypatch.setattr(Console, "info", interrupt)
    done = run("-in", FILES[1], "-out_tsv", "new.tsv", "-method", "decoy")
    assert done.stderr.endswith("interrupted; all outputs had been written\n")
    assert (done.code, (work / "new.tsv").exists()) == (130, True)
