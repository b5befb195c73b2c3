"""Files that a release wrote must open in every later one. Add folders; never change one."""

import json
import subprocess
from pathlib import Path

import pytest

from support.running import annotate, params, tree

HERE = Path(__file__).parent


def released(pattern):
    paths = sorted(HERE.glob(f"format_*/{pattern}"))
    return pytest.mark.parametrize("path", paths, ids=[str(p.relative_to(HERE)) for p in paths])


def hits(path):
    return [params(hit) for hit in tree(path).iter("PeptideHit", "{*}SpectrumIdentificationItem")]


@released("annotated.*")
def test_annotated_file_is_recognised_as_ours(tmp_path, path):
    done = annotate(path, tmp_path)
    for old, new, row in zip(hits(path), hits(done.out), done.rows, strict=True):
        for name in set(old) | set(new):
            if name.startswith("previous") or name.endswith("_score"):
                assert new.get(name) == old.get(name)
            elif name in ("q-value", "MS:1002354"):
                assert new[name] == (old[name] if row["rank"] == "1" else "1")


@released("*.ini.gz")
def test_ini_keeps_its_values(tmp_path, path):
    tool = path.name.partition(".")[0]
    subprocess.run([tool, "-ini", path, "-write_ini", tmp_path / "new.ini"], check=True)
    old, new = (
        {
            (item.getparent().get("name"), item.get("name"), item.get("value"))
            for item in tree(ini).iter("ITEM")
        }
        for ini in (path, tmp_path / "new.ini")
    )
    assert {entry[1] for entry in old - new} <= {"version"}


@released("summary.json")
def test_summary_keeps_its_keys(tmp_path, path):
    old, new = (
        json.loads(path.read_text()),
        annotate(path.with_name("annotated.mzid.gz"), tmp_path).summary,
    )
    assert set(old) <= set(new)
    for section in ("counts", "proteins_first"):
        assert set(old[section]) <= set(new[section])
    assert set(old["fits"][0]) <= set(new["fits"][0])
