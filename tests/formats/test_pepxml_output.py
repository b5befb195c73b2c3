"""A pepXML comes back whole, with our probability where others look for PeptideProphet's."""

import copy
import gzip
import re
import subprocess

import pytest
from lxml import etree
from pyteomics import pepxml as pyteomics_pepxml

from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from psmconfidence.tools import fdr_audit, proteins_first
from support.engines import pepxml_of, pin, queries, query, run_summary
from support.pepxml import (
    hits_of,
    library_of,
    pepxml_errors,
    probability_of,
    proteins_of,
    valid_pepxml,
    values_of,
)
from support.running import Run, params, run, tree
from support.searches import idxml, save, simulate

SEARCH = simulate(300)
SEARCH[0][0].proteins += ["P<901>"]
TEXT = valid_pepxml(SEARCH[:200], SEARCH[200:])
DECOYS = ("-method", "decoy")


def back(path, name, *options, **tool):
    out = path.with_name(name)
    done = run("-in", path, "-out", out, "-out_tsv", out.with_suffix(".tsv"), *options, **tool)
    assert done.code == 0, done.stderr
    return Run(done.code, done.stdout, done.stderr, [out])


def from_text(folder, text, *options):
    return back(save(folder, text, "in.pep.xml"), "out.pep.xml", *DECOYS, *options)


def expected(done):
    return pytest.approx([(1 - float(r["pep"])) * (r["rank"] == "1") for r in done.rows], abs=1e-9)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return from_text(tmp_path_factory.mktemp("pepxml"), TEXT)


def test_the_input_is_whole_and_stays_valid(done):
    assert pepxml_errors(done.out.with_name("in.pep.xml")) == pepxml_errors(done.out) == []
    lines = iter(done.out.read_text().splitlines())
    # An empty search_summary is opened.
    assert all(line in lines for line in TEXT.splitlines() if "<search_summary" not in line)
    assert "the name promises" not in done.stderr


def test_pyteomics_reads_our_probability(done):
    with pyteomics_pepxml.read(str(done.out), use_index=False) as spectra:
        results = [hit["analysis_result"] for one in spectra for hit in one["search_hit"]]
    found = [result["peptideprophet_result"]["probability"] for (result,) in results]
    assert found == expected(done) and sum(p > 0.95 for p in found) > 100
    for hit, row in zip(hits_of(done.out), done.rows, strict=True):
        values = values_of(hit)
        assert (values["q-value"], values["ProteinsFirst:accepted"]) == (
            row["q_value"],
            row["accepted"],
        )


def test_openms_reads_our_probability_also_after_the_prophets(tmp_path, need):
    done = from_text(tmp_path, valid_pepxml(SEARCH, prophets=True))
    command = [need("IDFileConverter"), "-in", done.out, "-out", tmp_path / "seen.idXML"]
    subprocess.run(command, check=True, capture_output=True)
    seen = tree(tmp_path / "seen.idXML")
    types = {one.get("score_type") for one in seen.iter("PeptideIdentification")}
    scores = {hit.get("sequence"): float(hit.get("score")) for hit in seen.iter("PeptideHit")}
    assert types == {"PeptideProphet probability"}
    assert [scores[row["sequence"]] for row in done.rows] == expected(done)


def test_the_prophets_results_are_kept_and_read_back(tmp_path):
    first = from_text(tmp_path, valid_pepxml(SEARCH, prophets=True))
    assert pepxml_errors(tmp_path / "in.pep.xml") == pepxml_errors(first.out) == []
    assert list(map(probability_of, hits_of(first.out))) == expected(first)
    assert [one.get("analysis") for one in tree(first.out).iter("{*}analysis_summary")] == [
        "peptideprophet",
        "previous interprophet",
        "previous peptideprophet",
    ]
    columns = read_document(str(first.out), Request(lambda _: True)).psms.columns
    for name in ("PeptideProphet probability", "InterProphet probability"):
        assert set(columns[name][::2]) == {0.999}
    assert back(first.out, "again.pep.xml", *DECOYS).out.read_bytes() == first.out.read_bytes()


def test_a_second_run_starts_from_the_search(done):
    assert back(done.out, "again.pep.xml", *DECOYS).out.read_bytes() == done.out.read_bytes()
    learnt = [
        back(path, "learnt.pep.xml", "-method", "rescore").out.read_bytes()
        for path in (done.out.with_name("in.pep.xml"), done.out)
    ]
    assert learnt[0] == learnt[1] != done.out.read_bytes()


def test_another_tools_value_under_our_name_stays(tmp_path):
    theirs = '<parameter name="q-value" value="0.25"/></search_hit>'
    first = from_text(tmp_path, TEXT.replace("</search_hit>", theirs))
    assert {values_of(hit)["previous q-value"] for hit in hits_of(first.out)} == {"0.25"}
    assert back(first.out, "again.pep.xml", *DECOYS).out.read_bytes() == first.out.read_bytes()


@pytest.mark.parametrize(("value", "renamed"), [("percolator", True), ("none", False)])
def test_skyline_is_not_sent_to_percolators_values(tmp_path, value, renamed):
    header = f'<parameter name="post-processor" value="{value}"/>'
    done = from_text(tmp_path, pepxml_of(run_summary(queries(SEARCH), header=header)))
    assert f'"{"previous " * renamed}post-processor"' in done.out.read_text()


def test_proteins_first_reads_it_as_it_reads_idxml(tmp_path):
    path = save(tmp_path, valid_pepxml(simulate(600, decoys=False)), "in.pep.xml")
    scored = [back(path, name).out for name in ("a.pep.xml", "b.idXML")]
    own, other = (back(p, f"then_{p.name}", tool=proteins_first.TOOL) for p in scored)
    for column in ("experiment_q_value", "protein_q_value", "accepted"):
        assert [row[column] for row in own.rows] == [row[column] for row in other.rows]
    assert sum(row["accepted"] == "true" for row in own.rows) > 100
    findings = [
        read_document(str(p), Request(bool)).psms.runs[0].findings for p in (own.out, other.out)
    ]
    assert findings[0] == findings[1] and "verdict" in findings[0]
    before, after = hits_of(scored[0]), hits_of(own.out)
    assert list(map(probability_of, before)) == pytest.approx(list(map(probability_of, after)))
    assert "ProteinsFirst:psm_q-value" in values_of(after[0]) and not pepxml_errors(own.out)

    converted = back(scored[0], "converted.idXML", tool=proteins_first.TOOL).out
    hits = [params(hit) for hit in tree(converted).iter("PeptideHit")]
    assert [float(h["q-value"]) for h in hits] == [float(values_of(h)["q-value"]) for h in before]
    assert read_document(str(converted), Request(bool)).psms.runs[0].findings == findings[0]
    assert not any("column" in name for name in hits[0])


def test_proteins_first_alone_has_no_probability_and_says_so(tmp_path):
    done = back(save(tmp_path, TEXT, "in.pep.xml"), "out.pep.xml", tool=proteins_first.TOOL)
    assert "no probability of ours" in done.stderr and b"prophet" not in done.out.read_bytes()


def test_the_audit_reads_it_as_it_reads_idxml(done):
    tables = []
    for path in (done.out, back(done.out.with_name("in.pep.xml"), "x.idXML", *DECOYS).out):
        options = ("-present_pattern", r"^P\d\d?$", "-out_tsv", path.with_name("audit.tsv"))
        assert run("-in", path, *options, tool=fdr_audit.TOOL).code == 0
        tables.append(options[-1].read_text())
    assert tables[0] == tables[1]


def test_skyline_never_gets_the_probability_of_another_peptide(tmp_path):
    """The engine has ranked the worse hit first in every other spectrum."""
    text = valid_pepxml([hits[:: (-1) ** at] for at, hits in enumerate(SEARCH)])
    whole = from_text(tmp_path, text)
    assert "For Skyline, use -filter:action remove" in whole.stderr
    assert {probability for _, probability in library_of(whole.out)} == {0}
    best = {r["sequence"]: 1 - float(r["pep"]) for r in whole.rows if r["passes"] == "true"}
    cut = back(whole.out, "cut.pep.xml", *DECOYS, "-filter:action", "remove")
    assert dict(library_of(cut.out)) == pytest.approx(best) and len(best) > 100
    assert "For Skyline" not in cut.stderr and not pepxml_errors(cut.out)
    later = back(whole.out, "later.pep.xml", "-filter:action", "remove", tool=proteins_first.TOOL)
    assert min(probability for _, probability in library_of(later.out)) > 0


def test_mark_and_keep_decoys(done):
    path, cut = done.out.with_name("in.pep.xml"), ("-psm_fdr", 0.1, "-filter:list", "psms")
    marked = back(path, "marked.pep.xml", *DECOYS, *cut, "-filter:action", "mark")
    flags = [hit.get("is_rejected") for hit in hits_of(marked.out)]
    assert flags == ["0" if row["passes"] == "true" else "1" for row in marked.rows]
    options = (*DECOYS, *cut, "-filter:action", "remove", "-filter:keep_decoys")
    kept = back(path, "kept.pep.xml", *options)
    within = [row for row in kept.rows if float(row["q_value"]) <= 0.1]
    assert [hit.get("peptide") for hit in hits_of(kept.out)] == [r["sequence"] for r in within]
    assert any(row["is_decoy"] == "true" for row in within)
    assert pepxml_errors(marked.out) == pepxml_errors(kept.out) == []


def test_a_passing_hit_loses_its_decoy_proteins(tmp_path):
    search = copy.deepcopy(SEARCH)
    first, second = sorted((hits[0] for hits in search), key=lambda hit: hit.score)[:2]
    first.proteins, second.proteins = ["DECOY_P1", "P<1>", "P2"], ["P3", "DECOY_P1"]
    done = from_text(tmp_path, valid_pepxml(search), "-filter:action", "remove")
    hits = {hit.get("peptide"): hit for hit in hits_of(done.out)}
    assert [
        (proteins_of(hit), hit.get("num_tot_proteins"), hit.get("peptide_prev_aa"))
        for hit in (hits[first.sequence], hits[second.sequence])
    ] == [(["P<1>", "P2"], "2", "X"), (["P3"], "1", "K")]


def prefixed(text):
    return re.sub(r"<(/?)(?=\w)", r"<\1p:", text).replace("xmlns=", "xmlns:p=")


SPELLINGS = {
    "prefix": prefixed,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "one line": lambda text: re.sub(r">\s+<", "><", text),
    "UTF-16": lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
    "quotes": lambda text: re.sub(r'="([^"]*)"', r" = '\1'", text),
}


def content(path):
    return [(one.tag, dict(one.attrib)) for one in tree(path).iter(etree.Element)]


@pytest.fixture(scope="module")
def after_prophets(tmp_path_factory):
    """With a hit that is an empty element, and spectra without hits."""
    bare = '<search_hit hit_rank="3" peptide="AAK" protein="P1"/></search_result>'
    text = valid_pepxml(SEARCH, prophets=True).replace("</search_result>", bare, 1)
    empty = f"{query(998, [])}<spectrum_query/></msms_run_summary>"
    text = text.replace("</msms_run_summary>", empty)
    done = from_text(tmp_path_factory.mktemp("prophets"), text)
    assert list(map(probability_of, hits_of(done.out))) == expected(done)
    return text, content(done.out)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_odd_spellings(tmp_path, after_prophets, spelling):
    first = from_text(tmp_path, SPELLINGS[spelling](after_prophets[0]))
    assert content(first.out) == after_prophets[1]
    written = first.out.read_bytes()
    assert spelling != "CRLF" or written.count(b"\n") == written.count(b"\r\n")
    assert back(first.out, first.out.name, *DECOYS).out.read_bytes() == written


@pytest.mark.parametrize("parts", [[], [run_summary([query(1, [])])]])
def test_a_file_without_hits(tmp_path, parts):
    path = save(tmp_path, pepxml_of(*parts), "empty.pep.xml")
    other, outputs = save(tmp_path, TEXT, "in.pep.xml"), [path, tmp_path / "b.pep.xml"]
    assert run("-in", path, other, "-out", *outputs, *DECOYS, "-filter:action", "remove").code == 0
    assert not hits_of(path) and hits_of(outputs[1])


def test_only_the_name_asks_for_pepxml(done, tmp_path):
    path = done.out.with_name("in.pep.xml")
    packed = back(path, "out.PepXML.gz", *DECOYS)
    assert gzip.decompress(packed.out.read_bytes()) == done.out.read_bytes()
    assert {tree(back(path, name, *DECOYS).out).tag for name in ("x.xml", "x")} == {"IdXML"}
    assert run("-in", path, "-out_dir", tmp_path, *DECOYS).code == 0
    assert [one.name for one in tmp_path.iterdir()] == ["in.idXML"]
    plain = save(tmp_path, TEXT, "plain.xml")
    assert (run("-in", plain, "-out", plain, *DECOYS).code, plain.read_text()) == (6, TEXT)


@pytest.mark.parametrize("text", [idxml(SEARCH), pin(SEARCH)], ids=["idXML", "pin"])
def test_no_other_format_becomes_pepxml(tmp_path, text):
    # Cut short, to show that it is not read first.
    path = save(tmp_path, text[:3000], "input")
    done = run("-in", path, "-out", tmp_path / "out.pep.xml")
    assert (done.code, list(tmp_path.iterdir())) == (6, [path])
    assert "only pepXML comes back as pepXML" in done.stderr
