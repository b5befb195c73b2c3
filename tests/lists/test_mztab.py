"""What an mzTab says of the search and the spectra."""

import pyopenms
import pytest
from pyteomics import mztab

from psmconfidence.tools import proteins_first, psm_confidence
from support.engines import pepxml, pin
from support.running import run
from support.searches import save
from support.submissions import SEARCH, merged_idxml, titled_mgf, titled_pin


def written(folder, *arguments, **tool):
    """The warnings, the metadata as it is spelt, and the PSMs."""
    path = folder / "out.mzTab"
    done = run("-in", *arguments, "-out_mztab", path, "-debug", 1, **tool)
    assert done.code == 0, done.stderr
    pyopenms.MzTabFile().load(str(path))
    stated = dict(line.split("\t")[1:] for line in path.read_text().splitlines() if "MTD\t" in line)
    rows = mztab.MzTab(str(path), table_format="dict").spectrum_match_table["rows"]
    return done.stderr, stated, rows


@pytest.mark.parametrize("kind", ["idXML", "mzid"])
@pytest.mark.parametrize("tool", [psm_confidence.TOOL, proteins_first.TOOL], ids=["psm", "cohort"])
def test_it_names_the_search(tmp_path, tool, kind):
    source = tmp_path / f"scored.{kind}"
    assert run("-in", merged_idxml(tmp_path), "-out", source).code == 0
    warnings, stated, rows = written(tmp_path, source, tool=tool)
    assert "PRIDE" not in warnings
    assert stated["software[2]"] == "[MS, MS:1002251, Comet, 1]"
    assert "Precursor tolerance = 10 ppm" in stated.values()
    assert stated["psm_search_engine_score[2]"] == "[MS, MS:1002257, Comet:expectation value, ]"
    acetyl = [stated[f"variable_mod[2]{part}"] for part in ("", "-site", "-position")]
    assert acetyl == ["[UNIMOD, UNIMOD:1, Acetyl, ]", "N-term", "Protein N-term"]
    run_of = {path: key.partition("-")[0] for key, path in stated.items() if "location" in key}
    runs = [run_of[f"file:///{name}.mzML"] for name in ("a", "b%20c", "d")]
    assert "MS:1000776" in stated["ms_run[2]-id_format"]
    assert {row["spectra_ref"]: row["search_engine_score[2]"] for row in rows} == {
        f"{runs[n % 3]}:scan={n // 3}": pytest.approx(hits[0].score)
        for n, hits in enumerate(SEARCH)
    }
    columns = ("database", "start", "end", "pre", "post")
    assert {tuple(map(row.get, columns)) for row in rows} == {("human.fasta", 11, 20, "R", "-")}


def test_each_engine_has_its_own_score(tmp_path):
    comet = save(tmp_path, pin(SEARCH, run="other"), "a.pin")
    myrimatch = save(tmp_path, pepxml(SEARCH, "MyriMatch"), "b.pep.xml")
    _, stated, rows = written(tmp_path, comet, myrimatch)
    assert "MyriMatch:MVH" in stated["psm_search_engine_score[3]"]
    assert len(rows) == 2 * len(SEARCH)
    for row in rows:
        scored = [row[f"search_engine_score[{n}]"] is not None for n in (2, 3)]
        assert scored == [name in str(row["search_engine"]) for name in ("Comet", "MyriMatch")]
        assert row["start"] is None and row["database"] is None


def test_titles_are_a_warning_until_the_spectra_give_their_index(tmp_path):
    warnings, stated, _ = written(tmp_path, titled_pin(tmp_path))
    assert "out.mzTab: PRIDE may not find" in warnings and "MS:1000774" not in str(stated)
    warnings, stated, rows = written(
        tmp_path, titled_pin(tmp_path), "-in_spectra", titled_mgf(tmp_path)
    )
    assert "PRIDE" not in warnings and "MS:1000774" in stated["ms_run[1]-id_format"]
    assert {row["sequence"]: row["spectra_ref"] for row in rows} == {
        hits[0].sequence: f"ms_run[1]:index={len(SEARCH) - n}" for n, hits in enumerate(SEARCH, 1)
    }
