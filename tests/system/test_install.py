"""The committed tree installs, and the main job runs, away from the checkout."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

pytestmark = pytest.mark.long

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_main_job_runs_from_an_installation(example, need, tmp_path, route):
    need("git")
    need(str(ROOT / ".git"))
    package = f"git+{ROOT.as_uri()}"
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if route == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, package], check=True)
        (package,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    subprocess.run([*pip, "--python", python, "install", "--no-deps", package], check=True)
    # Borrow the dependencies. A plain path entry does not bring the editable install along.
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    where = [python, "-c", "import psmconfidence; print(psmconfidence.__file__)"]
    assert subprocess.check_output(where, cwd=tmp_path, text=True).startswith(str(packages))
    job = ["-in", example, "-out", "out.idXML", "-out_summary", "out.json"]
    subprocess.run([python.with_name("PSMConfidence"), *job], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "out.json").read_text())["counts"]["accepted_psms"] > 100
