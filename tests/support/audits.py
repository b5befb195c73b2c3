"""Run FDRAudit on a text, and read what it found."""

from psmconfidence.tools.fdr_audit import TOOL
from support.running import run
from support.searches import save


def audit(folder, content, *options, name="results.tsv", option="-in", expect=0):
    source = content if hasattr(content, "exists") else save(folder, content, name)
    outputs = ("-out_summary", folder / "audit.json", "-out_tsv", folder / "audit.tsv")
    done = run(option, source, *outputs, *options, "-debug", 1, tool=TOOL)
    assert done.code == expect, done.stderr
    done.outputs = [folder / "audit.tsv"]
    return done


def counts(done):
    levels = done.summary["levels"]
    return {name: (level["accepted"], level["known_false"]) for name, level in levels.items()}
