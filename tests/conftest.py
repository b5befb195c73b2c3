import importlib.util
import os
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ["OPENMS_DISABLE_UPDATE_CHECK"] = "ON"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def _missing(what):
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is required in CI")
    pytest.skip(f"{what} is not available")


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.resolve().parent / "shared"
    if not (folder / "data").is_dir():
        _missing("the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def need():
    """need("Rscript") or need("/usr/share/some/file") gives the path, or skips."""

    def find(name):
        path = name if os.path.isabs(name) and os.path.exists(name) else shutil.which(name)
        if not path:
            _missing(name)
        return path

    return find


@pytest.fixture(scope="session")
def need_module():
    """need_module("psm_utils.io") imports it, or skips."""

    def load(name):
        if not importlib.util.find_spec(name.partition(".")[0]):
            _missing(name)
        return importlib.import_module(name)

    return load


@pytest.fixture(scope="session")
def example():
    return ROOT / "workflows" / "example" / "bsa.idXML.gz"
