import base64
import io
import json
import os
import re
import subprocess

import lxml.html
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from psmconfidence.confidence import score_plots
from psmconfidence.confidence.job import Files, run_job
from psmconfidence.report.page import Page
from psmconfidence.report.protein_list import add_protein_list
from psmconfidence.report.protein_plane import protein_plane
from psmconfidence.settings import Settings
from psmconfidence.tools import proteins_first, psm_confidence
from support.manual import blocks, type_in
from support.running import annotate, run
from support.searches import idxml, idxml_of_runs, idxml_run, save, simulate

HOSTILE = "<b id=x>$\\frac{$ & 'é中"
# Appended to a page, to learn what the browser made of it.
PROBE = """<script>addEventListener("load", () => document.title = JSON.stringify({
  pictures: [...document.images].map(image => image.naturalWidth),
  fetched: performance.getEntriesByType("resource").length,
  overflow: document.documentElement.scrollWidth - innerWidth,
  verdict: document.querySelector(".box").innerText,
}))</script>"""


USE_THE_LIST = """<script>{
  const search = document.querySelector("input[type=search]"), seen = {};
  const shown = () => [...document.querySelectorAll("tbody tr")].filter(row => row.offsetHeight)
    .map(row => row.cells[0].innerText);
  const type = text => { search.value = text; search.dispatchEvent(new Event("input")) };
  const sort = name => [...document.querySelectorAll("th button")]
    .find(button => button.innerText == name).click();
  seen.first = shown();
  type("KINASE 77"); seen.found = shown(); seen.count = document.querySelector("output").value;
  type("other4321"); seen.member = shown();
  type("<b id"); seen.marked = shown();
  type(""); sort("ProteinsFirst PSMs"); seen.most = shown();
  sort("ProteinsFirst PSMs"); seen.fewest = shown();
  sort("q-value"); seen.worst = shown();
  sort("Coverage (%)"); sort("Coverage (%)"); seen.covered = shown();
  sort("Protein"); seen.names = shown();
  type("phosphatase 99"); document.querySelector("label").click(); seen.all = shown().length;
  seen.markup = document.querySelectorAll("#x").length;
  document.title = JSON.stringify(seen);
}</script>"""


def report(inputs, folder, *options):
    done = annotate(inputs, folder, "-out_report", folder / "report.html", *options)
    return lxml.html.parse(folder / "report.html").getroot(), done.summary


def in_chromium(need, folder, html):
    """What the page's script put into its title."""
    probed = save(folder, html, "probed.html")
    options = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync".split()  # noqa: SIM905
    options += ["--disable-background-networking", "--disable-component-update"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    options += [f"--user-data-dir={folder / 'profile'}", "--window-size=500,900", "--dump-dom"]
    shown = subprocess.run([need("chromium"), *options, probed.as_uri()], capture_output=True)
    return json.loads(lxml.html.fromstring(shown.stdout).findtext(".//title"))


def test_chromium_shows_the_verdict_and_every_picture(example, need, tmp_path):
    page, summary = report(example, tmp_path)
    assert not page.xpath("//link | //*[@href] | //*[@src[not(starts-with(., 'data:'))]]")
    counts = [summary["counts"]["accepted_psms"], summary["proteins_first"]["accepted_proteins"]]
    assert page.xpath("//div[@class='tile']/b/text()")[::2] == [f"{n:,}" for n in counts]

    seen = in_chromium(need, tmp_path, (tmp_path / "report.html").read_text() + PROBE)
    assert len(seen["pictures"]) == 4 and min(seen["pictures"]) > 1000
    assert seen["fetched"] == 0 and seen["overflow"] <= 0
    assert seen["verdict"].startswith(f"Verdict: {summary['verdict']}")


def test_chromium_searches_and_sorts_ten_thousand_groups(need, tmp_path):
    number = np.arange(10_000)
    names = np.array([f"P{n}" for n in number], object)
    kinds = [f"{'Kinase' if n % 100 == 77 else 'Phosphatase'} {n}" for n in number]
    kinds[5] = f"</script></table>{HOSTILE}"
    psms = number * 37 % 10_000
    page = Page("title")
    columns = {
        "protein": names,
        "members": names + ";other" + number.astype(str).astype(object),
        "description": np.array(kinds, object),
        "gene": np.full(len(names), None),
        "coverage": np.where(number % 2, number / 10, np.nan),
        "accepted_psms": psms,
        "protein_q_value": np.where(number == 9, 0.01, 9e-7),
        "passes": number != 1,
    }
    add_protein_list(page, columns)
    assert "Gene" not in page.html()
    seen = in_chromium(need, tmp_path, page.html() + USE_THE_LIST)
    assert seen["first"] == list(np.delete(names, 1)[:25])
    assert seen["found"] == list(names[77::100][:25]) and seen["count"] == "100 of 9,999 match"
    assert (seen["member"], seen["marked"], seen["markup"]) == (["P4321"], ["P5"], 0)
    assert seen["most"] == list(names[np.argsort(-psms)[:25]])
    assert seen["fewest"] == list(names[np.argsort(psms)[:25]])
    assert seen["worst"][:2] == ["P9", "P0"] and seen["covered"][:2] == ["P3", "P5"]
    assert seen["names"] == seen["first"]
    assert seen["all"] == sum(text[0] == "P" and "99" in text for text in kinds) > 25


@pytest.mark.parametrize("tool", [psm_confidence.TOOL, proteins_first.TOOL], ids=lambda t: t.name)
def test_the_page_opens_with_the_result_and_shows_no_rate_as_zero(tool, example, tmp_path):
    fasta, path = example.with_name("bsa.fasta.gz"), tmp_path / "report.html"
    done = annotate(example, tmp_path, "-in_fasta", fasta, "-out_report", path, tool=tool)
    page, proteins = lxml.html.parse(path).getroot(), done.summary["proteins_first"]
    assert page.xpath("//h2/text()")[:4] == [
        "Accepted protein groups",
        "Methods",
        "Runs",
        "Diagnostics",
    ]
    rows = page.xpath("//div[@class='listing']//tbody/tr")
    assert len(rows) == proteins["accepted_proteins"] and "Serum albumin" in rows[0].text_content()
    assert done.summary["methods_text"].splitlines()[0] in page.text_content()
    assert proteins["strategies"]["Pep"]["decoy_psms"] == 0
    for text in (page.text_content(), done.stdout):
        assert not re.search(r"\b0\.00%|\bPep\b", text)


def test_the_manuals_first_report_names_albumin_and_has_no_warning(tmp_path):
    said = type_in(["exec 2>&1\n", blocks("docs/report.md")[0]], tmp_path)
    assert "Warning" not in said and " 0 peptides" not in said
    assert said.splitlines()[-2].startswith("-method rescore") and said.endswith("Verdict: ok\n")
    assert "Serum albumin" in (tmp_path / "bsa.html").read_text()


@pytest.mark.parametrize(("method", "folded"), [("decoy", 1), ("curve", 0)])
def test_only_a_model_that_is_not_used_is_folded_away(method, folded, tmp_path):
    page, _ = report(save(tmp_path, idxml(simulate(hits=1))), tmp_path, "-method", method)
    assert len(page.xpath("//details//img")) == folded
    in_sight = " ".join(page.xpath("/html/body/figure/figcaption/text()"))
    assert ("decoy-free model" in in_sight) != folded


def test_doubts_come_first(tmp_path):
    path = save(tmp_path, idxml(simulate(hits=1)))
    page, summary = report(path, tmp_path, "-score_direction", "higher")
    first = page.find_class("box")[0]
    assert "doubtful" in first.classes
    assert [item.text for item in first.iter("li")] == summary["doubts"] != []


def test_the_users_text_stays_text(tmp_path):
    search = idxml(simulate(decoys=False), score=HOSTILE)
    path = save(tmp_path, search, f"{HOSTILE}.idXML")
    page, _ = report(path, tmp_path, "-score", HOSTILE)
    assert not page.xpath("//*[@id='x']")
    assert path.name in page.findtext(".//header/p")
    assert len(page.xpath("//img")) == 5


@pytest.mark.parametrize("case", ["tiny", "two scores", "whole numbers", "learnt"])
def test_unusual_searches_get_a_page(case, example, tmp_path):
    search, options, pictures = simulate(12 if case == "tiny" else 300), [], 4
    text = idxml(search)
    if case == "tiny":
        pictures = 3  # too few for a decoy-free model
    elif case == "two scores":
        other = idxml_run(simulate(300, seed=1), "OMSSA", engine="OMSSA", prefix="PH_9000")
        text, pictures = idxml_of_runs(idxml_run(search), other), 7
    elif case == "whole numbers":
        for hit in (hit for hits in search for hit in hits):
            hit.score = round(-(hit.score**0.1) * 10)
        text = idxml(search, score="Mascot", higher=True)
    path = save(tmp_path, text)
    if case == "learnt":
        path, options, pictures = example, ["-method", "semiparametric"], 5
    page, _ = report(path, tmp_path, *options)
    sources = page.xpath("//img/@src")
    assert len(sources) == pictures
    assert all(imread(io.BytesIO(base64.b64decode(s.split(",")[1]))).std() > 0 for s in sources)


def test_the_plots_draw_the_reported_numbers(example):
    files = Files(inputs=[str(example)], outputs=[])
    analysis, summary = run_job(files, Settings(psm_fdr=0.05), {}, lambda *_: None)
    curves, plane = Figure().subplots(2)
    score_plots.accepted_psms(curves, analysis.fits[0], 0.05)
    q_values, accepted = curves.lines[0].get_data()
    assert accepted[q_values == 0.05] == summary["counts"]["accepted_psms"]

    protein_plane(plane, analysis.proteins, "")
    lines = {re.split(": ", line.get_label())[0]: line.get_xydata() for line in plane.lines}
    inside = [
        (lines[name][:, 0] < lines["Protein cut"][0, 0])
        & (lines[name][:, 1] >= lines["PSM cut"][0, 1])
        for name in ("ProteinsFirst PSMs", "Other targets")
    ]
    assert inside[0].sum() == summary["proteins_first"]["accepted_psms"] > 0
    assert not inside[1].any()


def test_an_unwritable_report_leaves_no_output(example, tmp_path):
    done = run("-in", example, "-out", tmp_path / "a.idXML", "-out_report", tmp_path / "no/r.html")
    assert done.code == 5
    assert not list(tmp_path.iterdir())


def test_a_table_spells_and_aligns_its_cells():
    page = Page("title")
    page.table(["<a>", "n"], [["<i>", 12345], [None, float("nan")], [True, 0.123456]])
    cells = lxml.html.fromstring(page.html()).xpath("//th | //td")
    assert [c.text for c in cells] == ["<a>", "n", "<i>", "12,345", None, None, "yes", "0.1235"]
    assert [cell.get("class") for cell in cells[:2]] == [None, "number"]
