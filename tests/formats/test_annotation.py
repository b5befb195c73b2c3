"""What is written where, and what stays."""

import gzip
import re

import pytest

from support.running import annotate, params, run, schema_errors, tree
from support.searches import WRITERS, idxml, mzid, save, simulate

NAMES = {
    "pep": "Posterior Error Probability",
    "q_value": "q-value",
    "peptide_q_value": "peptide q-value",
    "curve_posterior": "curveFDP:posterior",
    "curve_p_value": "curveFDP:p-value",
    "curve_q_value": "curveFDP:q-value",
    "protein": "ProteinsFirst:protein",
    "protein_q_value": "ProteinsFirst:protein_q-value",
    "protein_accepted": "ProteinsFirst:protein_accepted",
    "proteinsfirst_q_value": "ProteinsFirst:q-value",
    "accepted": "ProteinsFirst:accepted",
}
TERMS = {"pep": "MS:1002351", "q_value": "MS:1002354", "peptide_q_value": "MS:1001868"}
ITEM = "{*}SpectrumIdentificationItem"


def test_idxml_hits_carry_the_tables_values(tmp_path):
    search = simulate()
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert schema_errors(done.out) == []
    assert list(done.rows[0]) == [
        *("file", "run", "spectrum", "rank", "sequence", "charge", "proteins", "is_decoy", "score"),
        *NAMES,
        *("passes", "rt", "mz", "spectra_file", "protein_group"),
        *("peptidoform", "psm_id", "ranking_score", "engines"),
    ]
    root = tree(done.out)
    given = [hit for hits in search for hit in hits]
    for element, row, hit in zip(root.iter("PeptideHit"), done.rows, given, strict=True):
        assert params(element) == {
            "target_decoy": "decoy" if hit.decoy else "target",
            "expect_score": str(hit.score),
            **{name: row[column] for column, name in NAMES.items() if row[column]},
        }
        assert (element.get("score"), float(row["score"])) == (row["q_value"], hit.score)
    flagged = {
        protein.get("accession")
        for protein in root.iter("ProteinHit")
        if params(protein)["ProteinsFirst:protein_accepted"] == "true"
    }
    assert flagged == {row["protein"] for row in done.rows if row["protein_accepted"] == "true"}
    assert params(root.find("SearchParameters"))["PSMConfidence:psm_fdr"] == "0.01"


@pytest.mark.parametrize("version", ["1.1", "1.2", "1.3"])
def test_mzid_gets_values_and_a_valid_protein_list(tmp_path, version):
    path = save(tmp_path, mzid(simulate(), version=version))
    done = annotate(path, tmp_path)
    assert schema_errors(path) == schema_errors(done.out) == []
    root = tree(done.out)
    for item, row in zip(root.iter(ITEM), done.rows, strict=True):
        found = params(item)
        assert {c: found.get(TERMS.get(c, name), "") for c, name in NAMES.items()} == {
            column: row[column] for column in NAMES
        }
        assert found["Posterior Error Probability"] == row["pep"]
    (listing,) = root.iter("{*}ProteinDetectionList")
    passing = [
        g for g in listing.iter("{*}ProteinAmbiguityGroup") if params(g)["MS:1002415"] == "true"
    ]
    assert int(params(listing)["MS:1002404"]) == len(passing) >= 30
    accession = {entry.get("id"): entry.get("accession") for entry in root.iter("{*}DBSequence")}
    row_of = dict(zip((item.get("id") for item in root.iter(ITEM)), done.rows, strict=True))
    for protein in listing.iter("{*}ProteinDetectionHypothesis"):
        for reference in protein.iter("{*}SpectrumIdentificationItemRef"):
            row = row_of[reference.get("spectrumIdentificationItem_ref")]
            assert (row["rank"], row["protein"]) == ("1", accession[protein.get("dBSequence_ref")])
            assert row["protein_q_value"] == params(protein)["MS:1001869"]


def test_mzid_without_a_software_list_gets_one(tmp_path):
    text = re.sub(
        "<AnalysisSoftwareList>.*</AnalysisSoftwareList>", "", mzid(simulate()), flags=re.S
    )
    root = tree(annotate(save(tmp_path, text), tmp_path).out)
    assert [software.get("id") for software in root[1]] == ["PSMConfidence"]


def test_anothers_protein_list_is_annotated_and_kept(tmp_path):
    first = annotate(save(tmp_path, mzid(simulate())), tmp_path, name="first")
    foreign = first.out.read_text().replace("ProteinsFirst_", "Other_")
    foreign = re.sub('<userParam name="ProteinsFirst:[^>]*>', "", foreign)
    foreign = re.sub('(name="protein-level q-value" value=")[^"]*', r"\g<1>0.77", foreign)
    done = annotate(save(tmp_path, foreign), tmp_path)
    assert schema_errors(done.out) == []
    old, new = (list(tree(p).iter("{*}ProteinDetectionHypothesis")) for p in (first.out, done.out))
    for before, after in zip(old, new, strict=True):
        assert params(after) == {**params(before), "previous protein-level q-value": "0.77"}
    assert annotate(done.out, tmp_path, name="again").out.read_bytes() == done.out.read_bytes()


def test_mzid_modifications_are_part_of_the_sequence(tmp_path):
    search = simulate(spectra=60)
    search[0][0].sequence = "PEMK"
    modifications = "".join(
        f'<Modification location="{place}"{mass}>'
        f'<cvParam cvRef="MS" accession="X:1" name="Amidated"/></Modification>'
        for place, mass in (
            (3, ' monoisotopicMassDelta="15.994915"'),
            (5, ""),
            (0, ' monoisotopicMassDelta="-17.026549"'),
        )
    )
    text = mzid(search).replace("PEMK</PeptideSequence>", "PEMK</PeptideSequence>" + modifications)
    rows = annotate(save(tmp_path, text), tmp_path).rows
    assert rows[0]["sequence"] == "[-17.0265]-PEM[+15.9949]K-[Amidated]"
    assert rows[1]["sequence"] == search[0][1].sequence


@pytest.mark.parametrize(
    ("kind", "name", "previous"),
    [
        ("idXML", "q-value", "previous q-value"),
        ("mzid", "MS:1002354", "previous PSM-level q-value"),
    ],
)
def test_anothers_value_stays_as_previous(tmp_path, kind, name, previous):
    search = simulate()
    search[0][0].params = {name: 0.625}
    done = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path)
    again = annotate(done.out, tmp_path, name="again")
    found = params(next(tree(again.out).iter("PeptideHit", ITEM)))
    assert (found[previous], found[name]) == ("0.625", done.rows[0]["q_value"])
    assert again.out.read_bytes() == done.out.read_bytes()


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("first", ["q-value", "pep", "keep"])
@pytest.mark.parametrize("second", ["q-value", "pep", "keep"])
def test_second_run_starts_from_the_engines_score(tmp_path, kind, first, second):
    path = save(tmp_path, WRITERS[kind](simulate(spectra=150)))
    direct = annotate(path, tmp_path, "-score_type", second, name="direct")
    earlier = annotate(
        path, tmp_path, "-score_type", first, "-method", "curve", "-protein_fdr", 0.3
    )
    again = annotate(earlier.out, tmp_path, "-score_type", second, name="again")
    assert again.results == direct.results
    assert b"previous" not in again.out.read_bytes()
    assert schema_errors(again.out) == []
    if kind == "idXML":
        spectrum = tree(again.out).find(".//PeptideIdentification")
        column = {"q-value": "q_value", "pep": "pep", "keep": "score"}[second]
        assert spectrum.get("score_type") == NAMES.get(column, "expect")
        assert spectrum[0].get("score") == direct.rows[0][column]


def test_name_for_the_saved_score_is_taken(tmp_path):
    search = simulate()
    search[0][0].params = {"expect_score": 123.0}
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    found = params(tree(done.out).find(".//PeptideHit"))
    assert (found["expect_score"], found["expect_score~"]) == ("123.0", str(search[0][0].score))
    assert annotate(done.out, tmp_path, name="again").out.read_bytes() == done.out.read_bytes()


def test_main_score_from_a_later_tool_is_saved(tmp_path):
    done = annotate(save(tmp_path, idxml(simulate())), tmp_path)
    changed = re.sub('<PeptideHit score="[^"]*"', '<PeptideHit score="0.125"', done.out.read_text())
    again = annotate(save(tmp_path, changed), tmp_path, name="again")
    assert again.results == done.results
    assert params(tree(again.out).find(".//PeptideHit"))["q-value_score"] == "0.125"


@pytest.mark.parametrize("kind", WRITERS)
def test_hostile_accessions_stay_text(tmp_path, kind):
    names = ["=cmd|' /C calc'!A0", 'a\t"b"\nc', "</x><script>&amp;'", "日本 %s"]
    search = simulate()
    best = sorted((hits[0] for hits in search), key=lambda hit: hit.score)
    for hit, name in zip(best, names, strict=False):
        hit.proteins = [name]
    done = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path)
    written = {
        params(hit).get("ProteinsFirst:protein") for hit in tree(done.out).iter("PeptideHit", ITEM)
    }
    assert set(names) <= written
    for column in ("protein", "proteins"):
        assert {"'" + names[0], *names[1:]} <= {row[column] for row in done.rows}
    assert len(done.rows) == 800


def test_gz_output_is_packed(tmp_path):
    path = save(tmp_path, idxml(simulate()))
    assert run("-in", path, "-out", tmp_path / "packed.idXML.gz").code == 0
    unpacked = gzip.decompress((tmp_path / "packed.idXML.gz").read_bytes())
    assert unpacked == annotate(path, tmp_path).out.read_bytes()
