import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from psmconfidence._version import VERSION
from psmconfidence.tools.psm_confidence import TOOL
from psmconfidence.tools.registry import all_tools
from psmconfidence.topp.command_line import parse
from support.running import annotate, run


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        ("", 6, "no options"),
        ("--verbose", 6, "unknown option"),
        ("-psm_frd 0.1", 6, "Did you mean -psm_fdr?"),
        ("stray", 6, "stray text"),
        ("-no_progress true", 6, "takes no value"),
        ("-psm_fdr", 6, "needs a value"),
        ("-psm_fdr 0.1 0.2", 6, "takes one value"),
        ("-psm_fdr -0.1", 6, "the least is 0"),
        ("-psm_fdr 5", 6, "the most is 1"),
        ("-psm_fdr nan", 6, "give a number"),
        ("-psm_fdr 0,01", 6, "give a number"),
        ("-threads 1.5", 6, "whole number"),
        ("-method magic", 6, "choose one of auto"),
        ("-in a.idXML", 7, "-out"),
        ("-in -out b.idXML", 7, "-in"),
        ("-in a.idXML b.idXML -out c.idXML", 6, "one for each"),
        ("-in a.idXML -out b.mzML", 6, "wrong suffix"),
        ("-ini absent.ini", 1, "absent.ini"),
    ],
)
def test_exit_codes(tmp_path, monkeypatch, arguments, code, said):
    monkeypatch.chdir(tmp_path)
    done = run(*arguments.split())
    assert done.code == code
    assert said in done.stderr


def test_first_of_a_repeated_option_wins():
    given_twice = parse(TOOL, ["-psm_fdr", "0.1", "-in", "a", "b", "-psm_fdr", "0.2", "-in", "c"])
    assert given_twice == {"psm_fdr": 0.1, "in": ["a", "b"]}


def test_help():
    short, full = run("--help"), run("--helphelp")
    assert short.code == full.code == 0
    assert re.search(r"^Version: \d+\.\d+\.\d+$", short.stdout, re.MULTILINE)
    for parameter in TOOL.stored:
        assert f"  -{parameter.name} " in full.stdout
        assert (f"\n  -{parameter.name} " in short.stdout) != parameter.advanced


@pytest.mark.parametrize("name", all_tools())
def test_help_opens_with_examples_that_the_tool_understands(name):
    tool = all_tools()[name]
    opening, _, options = run("--help", tool=tool).stdout.partition("Usage:")
    examples = re.findall(rf"^  {name} (.*)", opening, re.MULTILINE)
    assert examples and all("in" in parse(tool, example.split()) for example in examples)
    inputs = options.partition("Input files:")[2].partition("\n\n")[0]
    assert "  -in " in inputs and "\n  -out" not in inputs


def loaded_modules(*arguments):
    script = (
        "import sys; from psmconfidence.tools.psm_confidence import TOOL, runner;"
        "assert runner.run(TOOL, sys.argv[1:]) == 0; print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, check=True
    )
    return set(done.stdout.decode().splitlines()[-1].split())


def test_slow_imports_stay_off_the_common_paths(example, tmp_path):
    assert not loaded_modules("--help") & {"numpy", "lxml"}
    job = loaded_modules("-in", example, "-out", tmp_path / "out.idXML")
    assert "numpy" in job
    assert not job & {"scipy.stats", "pyopenms", "pyarrow", "matplotlib", "sklearn"}
    unused = ("formats.pin.reader", "formats.spectra.scans", "formats.conversion", "lists.exports")
    assert not job & {f"psmconfidence.{name}" for name in unused}


def test_log_gets_the_messages(example, tmp_path):
    done = annotate(example, tmp_path, "-log", tmp_path / "log.txt")
    logged = (tmp_path / "log.txt").read_text()
    assert "Decoys: labels in the file and accession prefix 'DECOY_'" in done.stdout
    assert all(line in logged for line in done.stdout.splitlines())


WORDS = st.sampled_from([f"-{parameter.name}" for parameter in TOOL.stored] + ["-ini", "-instance"])


@given(st.lists(WORDS | st.text(st.characters(exclude_characters="/"), max_size=8), max_size=6))
def test_any_command_line_ends_in_a_topp_code(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    done = run("-in", "absent.idXML", "-out", "out.idXML", *arguments)
    assert done.code in range(1, 8), done.stderr


@pytest.mark.parametrize("name", all_tools())
def test_version_and_short_help(name):
    tool = all_tools()[name]
    done = run("--version", tool=tool)
    assert (done.code, done.stdout) == (0, f"{name} {VERSION}\n")
    done = run("-h", tool=tool)
    assert (done.code, done.stdout) == (0, run("--help", tool=tool).stdout)
