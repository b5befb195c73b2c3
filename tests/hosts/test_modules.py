"""The rules of nf-core 4.2's module lint, which is too slow to install for every test run."""

import re
from pathlib import Path

import pytest
import yaml

from psmconfidence.tools.registry import all_tools

MODULES = Path(__file__).parents[2] / "workflows" / "nextflow" / "modules"
# Release 0.2.0's, in order. A pipeline may take a channel by name or by place.
RELEASED_CHANNELS = {
    "psmconfidence": "result tsv summary report multiqc versions proteins peptides mztab refused",
    "proteinsfirst": "result tsv proteins summary versions report multiqc peptides mztab evidence"
    " experiment refused",
    "matcheddecoys": "result decoy shared summary versions refused",
    "fdraudit": "tsv summary report anova comparisons versions false_matches refused",
    "massrecalibration": "result decoy tsv summary report versions refused",
}


@pytest.fixture(params=all_tools())
def module(request):
    return MODULES / request.param.lower()


def section(module, start, end):
    return (module / "main.nf").read_text().split(start)[1].split(end)[0].strip()


def test_meta_yml_describes_each_channel_and_those_of_the_last_release_come_first(module):
    meta = yaml.safe_load((module / "meta.yml").read_text())
    lines = section(module, "output:", "when:").splitlines()
    emitted = {re.search(r"emit: (\w+)", line)[1]: line for line in lines}
    assert list(emitted) == list(meta["output"])
    assert " ".join(emitted).startswith(RELEASED_CHANNELS.get(module.name, ""))
    for name, (elements,) in meta["output"].items():
        assert all(key in emitted[name] for element in elements for key in element)
    taken = re.findall(r"(?:val|path)\((\w+)", section(module, "input:", "output:"))
    assert [key for element in meta["input"][0] for key in element] == taken

    ((topic, line),) = [entry for entry in emitted.items() if "topic: versions" in entry[1]]
    assert re.fullmatch(r"versions_\w+", topic) and 'val("${task.process}")' in line
    assert meta["topics"]["versions"] == meta["output"][topic]
    assert meta["name"] == module.name and meta["authors"] and len(meta["keywords"]) >= 3
    assert {"homepage", "documentation", "doi"} & set(meta["tools"][0]["psmconfidence"])


def test_the_script_names_only_keys_that_the_lint_allows(module):
    script = (module / "main.nf").read_text().split("script:")[1]
    assert "prefix = task.ext.prefix" in script
    assert set(re.findall(r"\bmeta\??\.(\w+)", script)) == {"id"}
    assert set(re.findall(r"\bext\.(\w+)", script)) <= {"args", "args2", "args3", "prefix"}
    assert section(module, "when:", "script:") == "task.ext.when == null || task.ext.when"


def test_the_folder_has_an_nf_test_and_can_be_copied(module):
    text = (module / "tests" / "main.nf.test").read_text()
    assert set(re.findall(r'tag "(.*)"', text)) == {"modules", "modules_nfcore", module.name}
    assert not any("../" in path.read_text() for path in module.glob("*.*"))
    *conda, _pip = yaml.safe_load((module / "environment.yml").read_text())["dependencies"]
    assert conda == sorted(conda) and all(re.fullmatch(r"[\w:-]+=[\d.]+", name) for name in conda)
