"""The manual's commands work as typed, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest

from support.manual import ROOT, blocks, type_in

PAGES = sorted([ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/**/*.md")])
# Lists and the hosts' pages have tests of their own, which go on through the next program.
TASKS = ["cohorts", "decoy-free", "fdr-audit", "mass-recalibration", "matched-decoys", "rescoring"]
NEED_DATA = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("benchmarks/*/*.py"))
    if "__main__" in (text := path.read_text()) and "--data" in text
]


@pytest.mark.parametrize("page", TASKS)
def test_a_task_page_runs_as_typed(tmp_path, page):
    commands = blocks(f"docs/{page}.md")
    type_in(commands, tmp_path)
    written = re.findall(r" -out\w* (\S+)", "".join(commands))
    assert written
    assert [name for name in written if not (tmp_path / name).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    reached, broken = set(), []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = (page.parent / name).resolve() if name else page
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
    assert set(PAGES) - reached == {ROOT / "README.md"}


@pytest.mark.parametrize("module", NEED_DATA)
def test_a_benchmark_without_its_data_stops_with_one_sentence(tmp_path, module):
    command = [sys.executable, "-m", module, "--data", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert len(done.stderr.splitlines()) == 1
    assert "docs/validation/data.md" in done.stderr
