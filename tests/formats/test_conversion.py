"""idparquet, and outputs in another format than the input."""

import pyopenms
import pytest

from psmconfidence.formats.openms.files import load
from psmconfidence.tools import proteins_first
from support.running import annotate, params, run, schema_errors, tree
from support.searches import WRITERS, idxml, save, simulate

SEARCH = simulate(150)
HAS_IDPARQUET = hasattr(pyopenms.FileHandler, "loadIdentifications")


def loaded(path):
    """Each hit's main score and PEP, as OpenMS reads them."""
    peptides = load(str(path), "output").peptides
    is_main = {spectrum.getScoreType() for spectrum in peptides} == {"q-value"}
    assert is_main or not HAS_IDPARQUET  # older OpenMS prefers the engine's score in mzIdentML

    def q_value(hit):
        beside = hit.getMetaValue("q-value" if hit.metaValueExists("q-value") else "MS:1002354")
        return hit.getScore() if is_main else float(beside)

    return {
        hit.getSequence().toString(): (
            pytest.approx(q_value(hit), rel=1e-7),
            pytest.approx(float(hit.getMetaValue("Posterior Error Probability")), rel=1e-9),
        )
        for spectrum in peptides
        for hit in spectrum.getHits()
    }


def expected(done):
    return {row["sequence"]: (float(row["q_value"]), float(row["pep"])) for row in done.rows}


def search_in(folder, suffix):
    if suffix in WRITERS:
        # pyopenms 3.3 demands this optional attribute, and does not know Comet's E-value.
        item = "<SpectrumIdentificationItem "
        text = WRITERS[suffix](SEARCH).replace(item, item + 'calculatedMassToCharge="500" ')
        return save(folder, text.replace("MS:1002257", "MS:1001330"))
    if not HAS_IDPARQUET:
        pytest.skip("needs pyopenms 3.6")
    handler, path = pyopenms.FileHandler(), folder / "in.idparquet"
    plain = handler.loadIdentifications(str(save(folder, idxml(SEARCH))))
    handler.storeIdentifications(str(path), *plain)
    return path


@pytest.mark.parametrize("target", ["idXML", "mzid", "idparquet"])
@pytest.mark.parametrize("source", ["idXML", "mzid", "idparquet"])
def test_every_hit_keeps_its_own_values_in_every_format(source, target, tmp_path):
    out = tmp_path / f"a b.{target}"
    done = run("-in", search_in(tmp_path, source), "-out", out, "-debug", 1)
    if target == "idparquet" and not HAS_IDPARQUET:
        assert done.code == 11 and "needs pyopenms 3.6" in done.stderr and not out.exists()
        return
    assert done.code == 0, done.stderr
    assert ("a conversion can lose" in done.stderr) == (source != target)
    assert expected(annotate(save(tmp_path, idxml(SEARCH)), tmp_path)) == loaded(out)
    if target != "idparquet":
        assert b"psmconfidence_row" not in out.read_bytes()
    if target == "idXML":
        assert not schema_errors(out)
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize(("source", "target"), [("idXML", "mzid"), ("mzid", "idXML")])
def test_no_earlier_q_value_passes_for_the_new_one(source, target, tmp_path):
    earlier = annotate(search_in(tmp_path, source), tmp_path, "-decoy:no_plus_one", name="old")
    fresh = expected(annotate(search_in(tmp_path, source), tmp_path))
    assert fresh != expected(earlier)
    out = tmp_path / f"new.{target}"
    assert run("-in", earlier.out, "-out", out, "-score_type", "keep").code == 0
    assert fresh == loaded(out)
    for hit in tree(out).iter("PeptideHit", "{*}SpectrumIdentificationItem"):
        assert ("q-value" in params(hit)) != ("MS:1002354" in params(hit))


def test_idparquet_is_annotated_again_in_place(tmp_path):
    path = search_in(tmp_path, "idparquet")
    (path / "notes.txt").write_text("mine")
    assert run("-in", path, "-out", f"{path}/", "-decoy:no_plus_one").code == 0
    assert run("-in", f"{path}/", "-out", path).code == 0
    assert expected(annotate(save(tmp_path, idxml(SEARCH)), tmp_path)) == loaded(path)
    assert (path / "notes.txt").read_text() == "mine"
    assert not list(path.glob(".*"))


def test_another_tool_converts_with_the_warning(tmp_path):
    scored = annotate(search_in(tmp_path, "idXML"), tmp_path)
    done = run("-in", scored.out, "-out", tmp_path / "a.mzid", tool=proteins_first.TOOL)
    assert done.code == 0 and "a conversion can lose" in done.stderr
    assert expected(scored) == loaded(tmp_path / "a.mzid")


@pytest.mark.parametrize(("fault", "code"), [("absent", 1), ("file", 3), ("empty", 3), ("cut", 3)])
def test_a_bad_idparquet_is_named(fault, code, tmp_path):
    path = search_in(tmp_path, "idparquet") if fault == "cut" else tmp_path / "in.idparquet"
    if fault == "cut":
        (path / "psms.parquet").write_bytes((path / "psms.parquet").read_bytes()[:500])
    elif fault != "absent":
        path.touch() if fault == "file" else path.mkdir()
    done = run("-in", path, "-out", tmp_path / "out.idparquet")
    assert done.code == code and done.stderr.startswith(f"Error: {path}: ")
    assert not (tmp_path / "out.idparquet").exists()


@pytest.mark.skipif(not HAS_IDPARQUET, reason="needs pyopenms 3.6")
def test_what_openms_cannot_load_is_not_converted(tmp_path):
    path = save(tmp_path, idxml(SEARCH).replace('K" charge', 'K(Unheard-of)" charge', 1))
    done = run("-in", path, "-out", tmp_path / "out.idparquet", "-out_tsv", tmp_path / "out.tsv")
    assert done.code == 3 and f"{path}: OpenMS cannot load it" in done.stderr
    assert list(tmp_path.iterdir()) == [path]


def test_a_conversion_that_loses_psms_writes_nothing(shared, tmp_path):
    done = run("-in", shared / "data/formats/proteinpilot5.mzid.gz", "-out", tmp_path / "a.idXML")
    assert done.code == 11 and "of the 1383 PSMs" in done.stderr
    assert not list(tmp_path.iterdir())
