"""Running out of memory has the exit code 8, however a library reports it."""

import errno
import subprocess
import sys
import zlib
from dataclasses import replace

import pytest
from lxml import etree

from psmconfidence.errors import InputCorruptError
from psmconfidence.tools.psm_confidence import TOOL
from support.running import run


def failing_with(error, wrapped=False):
    def fail(options, console):
        try:
            raise error
        except Exception:
            if wrapped:
                raise InputCorruptError("in.idXML: is damaged") from None
            raise

    return run("-in", "in.idXML", "-out", "out.idXML", tool=replace(TOOL, run=fail))


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        ImportError("libscipy_openblas.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
        RuntimeError("std::bad_alloc"),
        zlib.error("Error -4 while decompressing data"),
        etree.XMLSyntaxError("unknown error", etree.ErrorTypes.ERR_NO_MEMORY, 1, 1),
    ],
    ids=repr,
)
def test_each_guise(error, wrapped):
    done = failing_with(error, wrapped)
    assert (done.code, "out of memory" in done.stderr) == (8, True)


def test_other_errors_keep_their_codes():
    assert failing_with(RuntimeError("broken")).code == 12
    assert failing_with(ValueError("not a number: 'out of memory'"), wrapped=True).code == 3
    assert failing_with(OSError(errno.ENOSPC, "out of memory.tsv"), wrapped=True).code == 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
@pytest.mark.parametrize("megabytes", [45, 80, 120, 170])
def test_a_real_limit(tmp_path, example, megabytes):
    import resource

    done = subprocess.run(
        [
            *(sys.executable, "-m", "psmconfidence", "PSMConfidence"),
            *("-in", example, "-out", tmp_path / "out.idXML", "-out_report", tmp_path / "a.html"),
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode in (0, 8), done.stderr
    assert "Traceback" not in done.stderr
    assert len(list(tmp_path.iterdir())) == (0 if done.returncode else 2)
