"""Real files from many writers come back whole, or are refused for a true reason."""

import subprocess
import sys
from pathlib import Path

import pyopenms
import pytest

from support.peers import QUICK_EPIFANY
from support.running import annotate, new_schema_errors, params, schema_errors, tree

pytestmark = pytest.mark.long

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
FILES = sorted(
    f"{path.parent.name}/{path.name}"
    for pattern in ("*/*.idXML.gz", "*/*.mzid.gz")
    for path in DATA.glob(pattern)
)
REFUSALS = {
    "xquest_crosslinks": "cross-link",
    "openms_openpepxl": "cross-link",
    "openxquest": "cross-link",
    "psi_1_2_xiFDR": "cross-link",
    "psi_1_3_": "cross-link",
    "xtandem_separate_decoy": "only decoys",
    "psi_1_0_": "mzIdentML 1.0",
    "psi_1_1_mascot_pmf": "mass fingerprint",
    "proteinscape_explicit_ns": "no known score",
    "psi_1_1_MPC": "no known score",
    "mascot25": "too few",
    "peptideshaker116": "does not exist",
}


def load_with_pyopenms(path):
    peptides = pyopenms.PeptideIdentificationList()
    reader = pyopenms.MzIdentMLFile() if ".mzid" in path.name else pyopenms.IdXMLFile()
    reader.load(str(path), [], peptides)
    return peptides


@pytest.mark.parametrize("name", FILES or ["none"])
def test_file_comes_back_whole_or_is_refused(shared, tmp_path, name):
    source = shared / "data" / name
    reason = next((why for start, why in REFUSALS.items() if source.name.startswith(start)), None)
    first = annotate(source, tmp_path, expect=11 if reason else 0)
    if reason:
        assert reason in first.stderr.lower().replace("mzidentml", "mzIdentML")
        assert str(source) in first.stderr
        assert not list(tmp_path.iterdir())
        return
    check = [sys.executable, shared / "tools" / "lossless.py", source, first.out]
    assert subprocess.run(check, capture_output=True, text=True).stdout == "nothing lost\n"
    assert not new_schema_errors(first.out, source)
    hits = list(tree(first.out).iter("PeptideHit", "{*}SpectrumIdentificationItem"))
    written = [own.get("q-value") or own.get("MS:1002354", "") for own in map(params, hits)]
    assert written == [row["q_value"] for row in first.rows]
    second = annotate(first.out, tmp_path, name="again")
    assert second.out.read_bytes() == first.out.read_bytes()


@pytest.mark.parametrize(
    "name",
    [
        "searches/erwinia_comet.idXML.gz",
        "searches/novor_denovo.idXML.gz",
        "formats/msgf_v1_2.idXML.gz",
        "formats/msgf2021_top10.mzid.gz",
        "formats/metamorpheus_2021.mzid.gz",
        "formats/crux_tide.mzid.gz",
    ],
)
def test_pyopenms_reads_our_values(shared, tmp_path, name):
    done = annotate(shared / "data" / name, tmp_path)
    hits = [hit for spectrum in load_with_pyopenms(done.out) for hit in spectrum.getHits()]
    for column, loaded in (
        ("q_value", [float(hit.getMetaValue("MS:1002354") or hit.getScore()) for hit in hits]),
        ("pep", [hit.getMetaValue("Posterior Error Probability") for hit in hits]),
    ):
        assert sorted(loaded) == pytest.approx(sorted(float(row[column]) for row in done.rows))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("celegans_msgf.mzid.gz", 4921),
        ("shewanella_msgf.mzid.gz", 12961),
        ("erwinia_comet.idXML.gz", 2671),
    ],
)
def test_decoy_method_matches_pyteomics(shared, tmp_path, name, expected):
    from pyteomics.auxiliary import qvalues

    done = annotate(shared / "data" / "searches" / name, tmp_path, "-method", "decoy")
    assert done.summary["counts"]["accepted_psms"] == pytest.approx(expected, rel=0.01)
    assert done.summary["verdict"] == "ok"
    best = [row for row in done.rows if row["rank"] == "1"]
    peer = qvalues(
        best,
        key=lambda row: float(row["score"]),
        is_decoy=lambda row: row["is_decoy"] == "true",
        remove_decoy=False,
        formula=1,
        correction=1,
    )
    ours = [float(row["q_value"]) for row in sorted(best, key=lambda row: float(row["score"]))]
    assert ours == pytest.approx(peer["q"].tolist(), rel=1e-8)


def test_prefixed_file_takes_a_named_score(shared, tmp_path):
    source = shared / "data" / "formats" / "proteinscape_explicit_ns.mzid.gz"
    done = annotate(source, tmp_path, "-score", "MS:1001506", "-score_direction", "higher")
    assert schema_errors(done.out) == schema_errors(source)
    assert sum(row["score"] != "" for row in done.rows) == 12


def test_proteins_first_gains_psms_and_holds_the_protein_fdr(shared, tmp_path):
    done = annotate(shared / "data" / "searches" / "celegans_msgf.mzid.gz", tmp_path)
    assert sum(row["accepted"] == "true" for row in done.rows) >= 5350
    passing = {row["protein"] for row in done.rows if row["protein_accepted"] == "true"}
    decoys = sum(name.startswith("XXX_") for name in passing)
    assert 0 < decoys <= 0.01 * (len(passing) - decoys)


def test_idfilter_and_epifany_run_on_the_output(shared, need, tmp_path):
    done = annotate(shared / "data" / "searches" / "erwinia_comet.idXML.gz", tmp_path)
    filtered, inferred = tmp_path / "filtered.idXML", tmp_path / "inferred.idXML"
    options = ["-score:pep", "0.01", "-remove_decoys"]
    subprocess.run([need("IDFilter"), "-in", done.out, "-out", filtered, *options], check=True)
    assert len(tree(filtered).findall(".//PeptideHit")) == done.summary["counts"]["accepted_psms"]
    subprocess.run([need("Epifany"), "-in", done.out, "-out", inferred, *QUICK_EPIFANY], check=True)
    proteins = tree(inferred).find(".//ProteinIdentification")
    assert proteins.get("score_type") == "Posterior Probability"
    assert sum(float(hit.get("score")) > 0.9 for hit in proteins.iter("ProteinHit")) > 200
