import base64
import io
import json
import os
import re
import subprocess

import lxml.html
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from psmconfidence.confidence import score_plots
from psmconfidence.confidence.job import Files, run_job
from psmconfidence.report.page import Page
from psmconfidence.report.protein_plane import protein_plane
from psmconfidence.settings import Settings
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


def report(inputs, folder, *options):
    done = annotate(inputs, folder, "-out_report", folder / "report.html", *options)
    return lxml.html.parse(folder / "report.html").getroot(), done.summary


def test_chromium_shows_the_verdict_and_every_picture(example, need, tmp_path):
    page, summary = report(example, tmp_path)
    assert not page.xpath(
        "//script | //link | //*[@href] | //*[@src[not(starts-with(., 'data:'))]]"
    )
    counts = [summary["counts"]["accepted_psms"], summary["proteins_first"]["accepted_proteins"]]
    assert page.xpath("//div[@class='tile']/b/text()")[::2] == [f"{n:,}" for n in counts]

    probed = save(tmp_path, (tmp_path / "report.html").read_text() + PROBE, "probed.html")
    options = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync".split()  # noqa: SIM905
    options += ["--disable-background-networking", "--disable-component-update"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    options += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=500,900", "--dump-dom"]
    shown = subprocess.run([need("chromium"), *options, probed.as_uri()], capture_output=True)
    seen = json.loads(lxml.html.fromstring(shown.stdout).findtext(".//title"))
    assert len(seen["pictures"]) == 4 and min(seen["pictures"]) > 1000
    assert seen["fetched"] == 0 and seen["overflow"] <= 0
    assert seen["verdict"].startswith(f"Verdict: {summary['verdict']}")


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
    assert not page.xpath("//*[@id]")
    assert path.name in page.findtext(".//header/p")
    assert len(page.xpath("//img")) == 4


@pytest.mark.parametrize("case", ["tiny", "two scores", "whole numbers", "learnt"])
def test_unusual_searches_get_a_page(case, example, tmp_path):
    search, options, pictures = simulate(12 if case == "tiny" else 300), [], 4
    text = idxml(search)
    if case == "two scores":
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
        for name in ("Accepted", "Other targets")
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
