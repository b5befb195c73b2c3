"""The mzIdentML that we write from another format."""

import re
import subprocess
from dataclasses import replace

import pyopenms
import pytest
from psims.controlled_vocabulary import ControlledVocabulary
from pyteomics import mzid

from psmconfidence.formats.document import Request
from psmconfidence.formats.openms.files import load
from psmconfidence.formats.registry import read_document
from psmconfidence.tools import mass_recalibration, proteins_first
from support import precursors
from support.engines import pepxml, pin
from support.psi_rules import PSI_MS, loose_ends, semantic_errors, submission_errors
from support.running import annotate, params, run, schema_errors, tree
from support.searches import idxml, save
from support.submissions import HITS, SEARCH, merged_idxml, title, titled_mgf, titled_pin

ODD = ["pem{}K", "PE{}M[Who knows]K", "PE{}X[+100.5]K", "PE{}<&>K"]
MODIFIED = ["{}S[+333.3333]K", "n[+123.4567]{}", "Q[-17.0265]{}", "n[+42.0106]{}"]


def idparquet(folder):
    if not hasattr(pyopenms.FileHandler, "loadIdentifications"):
        pytest.skip("needs pyopenms 3.6")
    handler, path = pyopenms.FileHandler(), folder / "in.idparquet"
    handler.storeIdentifications(str(path), *handler.loadIdentifications(str(merged_idxml(folder))))
    return path


def spelt_pin(folder, spellings):
    search = [
        [replace(hit, sequence=spellings[n % len(spellings)].format(hit.sequence)) for hit in hits]
        for n, hits in enumerate(SEARCH)
    ]
    return save(folder, pin(search), "in.pin")


SOURCES = {
    "idXML": merged_idxml,
    "idparquet": idparquet,
    "pepXML": lambda folder: save(folder, pepxml(SEARCH), "in.pep.xml"),
    "pin": lambda folder: save(folder, pin(SEARCH, "plain"), "in.pin"),
    "odd": lambda folder: spelt_pin(folder, [*ODD, *MODIFIED, *["{}"] * 8]),
}


def converted(source, *options, name="out.mzid", **tool):
    out = source.with_name(name)
    done = run("-in", source, "-out", out, "-debug", 1, *options, **tool)
    assert done.code == 0, done.stderr
    done.outputs = [out]
    return done


def every(path, name):
    return list(tree(path).iter(f"{{*}}{name}"))


def table(path):
    return read_document(str(path), Request(lambda _: True, details=True)).psms


@pytest.fixture(scope="module", params=SOURCES)
def written(request, tmp_path_factory):
    source = SOURCES[request.param](tmp_path_factory.mktemp("written"))
    return source, converted(source)


def errors(path):
    return [
        *schema_errors(path),
        *semantic_errors(path),
        *submission_errors(path),
        *loose_ends(path),
    ]


@pytest.fixture(scope="module")
def vocabulary():
    """pyteomics would download one."""
    with open(PSI_MS, "rb") as file:
        return ControlledVocabulary.from_obo(file, import_resolver=lambda _: None)


def test_it_is_valid_and_others_read_every_hit(written, vocabulary):
    out = written[1].out
    assert not errors(out)
    with mzid.MzIdentML(str(out), cv=vocabulary, retrieve_refs=False, use_index=False) as results:
        assert sum(len(result["SpectrumIdentificationItem"]) for result in results) == len(HITS)
    assert sum(len(spectrum.getHits()) for spectrum in load(str(out), "").peptides) == len(HITS)


def test_an_old_openms_reads_every_hit(written, need):
    back = written[1].out.with_name("back.idXML")
    command = [need("IDFileConverter"), "-in", written[1].out, "-out", back]
    subprocess.run(command, check=True, capture_output=True)
    assert len(every(back, "PeptideHit")) == len(HITS)


def facts(run):
    listed = [
        (m.is_fixed, m.residue, m.position, round(m.kind.mass, 3)) for m in run.search.modifications
    ]
    return run.engine, repr(replace(run.search, modifications=())), listed


def test_we_read_the_same_search_from_it(written):
    before, after = table(written[0]), table(written[1].out)
    assert sorted(before.peptide_key) == sorted(after.peptide_key)
    assert sorted(map(facts, before.runs)) == sorted(map(facts, after.runs))


@pytest.mark.parametrize(
    ("kind", "action"),
    [("idXML", "mark"), ("idXML", "remove"), ("pepXML", "remove -filter:keep_decoys")],
)
def test_a_filtered_file_is_valid_too(tmp_path, kind, action):
    options = ("-psm_fdr", 0.1, "-protein_fdr", 0.1, "-out_summary", tmp_path / "out.json")
    done = converted(SOURCES[kind](tmp_path), "-filter:action", *action.split(), *options)
    assert not errors(done.out)
    flags = [item.get("passThreshold") for item in every(done.out, "SpectrumIdentificationItem")]
    assert flags.count("true") == done.summary["counts"]["accepted_psms"] > 20


def test_the_same_input_gives_the_same_bytes_wherever_it_lies(tmp_path):
    (other := tmp_path / "other").mkdir()
    first, second = converted(merged_idxml(tmp_path)), converted(merged_idxml(other), name="b.mzid")
    assert first.out.read_bytes() == second.out.read_bytes()


@pytest.mark.parametrize("kind", ["idXML", "idparquet"])
def test_a_merged_file_names_each_spectra_file_and_keeps_what_it_knows(tmp_path, kind):
    done = converted(SOURCES[kind](tmp_path))
    assert "PRIDE" not in done.stderr
    files = {data.get("id"): data.get("location") for data in every(done.out, "SpectraData")}
    assert sorted(files.values()) == ["a.mzML", "b c.mzML", "d.mzML"]
    for result in every(done.out, "SpectrumIdentificationResult"):
        scan, file = divmod(int(params(result).get("MS:1000016", 0)), 3)
        assert result.get("spectrumID") == f"scan={scan}" and params(result)["IM"] == "0.875"
        assert files[result.get("spectraData_ref")] == sorted(files.values())[file]
        items = result.findall("{*}SpectrumIdentificationItem")
        assert [item.get("rank") for item in items] == ["1", "2"]
        scores = [float(params(item)["MS:1002257"]) for item in items]
        assert scores == pytest.approx([hit.score for hit in SEARCH[3 * scan + file]], rel=1e-13)
    places = {
        tuple(map(e.get, ("start", "end", "pre", "post")))
        for e in every(done.out, "PeptideEvidence")
    }
    assert places == {("11", "20", "R", "-")}
    (enzyme,), (window,) = every(done.out, "Enzyme"), every(done.out, "ParentTolerance")
    assert enzyme.get("missedCleavages") == "1" and list(params(enzyme[0])) == ["MS:1001309"]
    assert {(term.get("value"), term.get("unitAccession")) for term in window} == {
        ("10.0", "UO:0000169")
    }


def test_what_is_unknown_is_not_stated(tmp_path):
    done = converted(SOURCES["pin"](tmp_path))
    for name in ("Enzymes", "ParentTolerance", "FragmentTolerance", "ModificationParams"):
        assert not every(done.out, name)
    assert not any(evidence.get("start") for evidence in every(done.out, "PeptideEvidence"))
    items = every(done.out, "SpectrumIdentificationItem")
    assert {item.get("experimentalMassToCharge") for item in items} == {"NaN"}
    assert (
        "does not name its spectra file" in done.stderr and "240 PSMs lack the pre" in done.stderr
    )
    assert {"noise", "mystery", "SpecId"} <= set(params(items[0]))


def test_titles_become_indices_when_the_spectra_are_given(tmp_path):
    source = titled_pin(tmp_path)
    done = converted(source)
    assert "neither a native id nor an index" in done.stderr and not errors(done.out)
    assert list(params(every(done.out, "SpectrumIDFormat")[0])) == ["MS:1000824"]
    done = converted(source, "-in_spectra", titled_mgf(tmp_path))
    assert "PRIDE" not in done.stderr and not errors(done.out)
    assert list(params(every(done.out, "SpectrumIDFormat")[0])) == ["MS:1000774"]
    results = every(done.out, "SpectrumIdentificationResult")
    named = {result.get("spectrumID"): params(result)["MS:1000796"] for result in results}
    assert named == {f"index={len(SEARCH) - n}": title(n) for n in range(1, len(SEARCH) + 1)}


def test_positions_come_from_a_sequence_and_placeholders_are_dropped(tmp_path):
    first = HITS[0]
    text = idxml(SEARCH).replace("protein_refs=", 'start="0" end="9" aa_before="K" protein_refs=')
    own = f'accession="{first.proteins[0]}"'
    done = converted(save(tmp_path, text.replace(own, f'{own} sequence="MAR{first.sequence}"')))
    (placed,) = (e for e in every(done.out, "PeptideEvidence") if e.get("start"))
    assert tuple(map(placed.get, ("start", "end", "pre", "post"))) == ("4", "13", "R", "-")
    assert [protein.get("length") for protein in every(done.out, "DBSequence") if len(protein)] == [
        "13"
    ]


def test_entries_of_one_spectrum_share_a_result_unless_their_times_differ(tmp_path):
    text = re.sub(
        r'scan=(\d+)" MZ="500.1"',
        lambda f: f'scan={int(f[1]) // 2}" MZ="{500 + int(f[1])}"',
        idxml(SEARCH),
    )
    assert "120 spectra share their id" in converted(save(tmp_path, text)).stderr
    done = converted(save(tmp_path, re.sub(r'RT="\d+"', 'RT="5"', text)))
    assert not errors(done.out) and len(every(done.out, "SpectrumIdentificationResult")) == 60
    ranks = [item.get("rank") for item in every(done.out, "SpectrumIdentificationItem")]
    assert ranks.count("1") == len(SEARCH)


def test_openms_gets_the_masses_of_modifications_that_it_does_not_know(tmp_path):
    source = spelt_pin(tmp_path, MODIFIED)
    spectra = load(str(converted(source).out), "").peptides
    masses = [hit.getSequence().getMonoWeight() for one in spectra for hit in one.getHits()]
    psms = table(source)
    assert sorted(masses) == pytest.approx(
        sorted(psms.peptidoforms.masses()[psms.peptide]), abs=1e-3
    )


def test_text_values_and_decoys_without_a_protein_survive(tmp_path):
    search = [[replace(hit, proteins=[]) for hit in hits] for hits in SEARCH]
    note = '<UserParam type="string" name="a&lt;b" value="é &quot;x&quot;"/></PeptideHit>'
    source = save(tmp_path, idxml(search).replace("</PeptideHit>", note))
    done = converted(source)
    items = every(done.out, "SpectrumIdentificationItem")
    assert not errors(done.out) and {params(item)["a<b"] for item in items} == {'é "x"'}
    assert not every(done.out, "DBSequence") and len(load(str(done.out), "").peptides) == len(
        SEARCH
    )
    again = annotate(done.out, tmp_path, name="again")
    assert again.summary["counts"] == annotate(source, tmp_path).summary["counts"]


def test_an_annotated_file_converts_like_the_plain_one(tmp_path):
    source = save(
        tmp_path, idxml([[replace(h, params={"q-value": 0.5}) for h in hits] for hits in SEARCH])
    )
    scored = annotate(source, tmp_path).out
    direct, again = converted(source), converted(scored, name="again.mzid")
    flagged = converted(scored, name="flagged.mzid", tool=proteins_first.TOOL)
    kept = ("MS:1002257", "MS:1002354", "MS:1002351", "previous PSM-level q-value")
    values = [
        [
            float(params(item)[key])
            for item in every(done.out, "SpectrumIdentificationItem")
            for key in kept
        ]
        for done in (direct, again, flagged)
    ]
    assert values[0] == values[1] == values[2] and values[0][3] == 0.5
    assert table(flagged.out).runs[0].findings["verdict"] == "ok"


def test_a_file_without_hits_says_that_it_is_not_valid(tmp_path):
    full, empty = save(tmp_path, pin(SEARCH), "a.pin"), save(tmp_path, pin([]), "b.pin")
    done = run("-in", full, empty, "-out", tmp_path / "a.mzid", tmp_path / "b.mzid", "-debug", 1)
    assert done.code == 0 and "b.mzid: it holds no PSM" in done.stderr
    assert not len(table(tmp_path / "b.mzid"))


def test_decoys_that_were_found_by_their_accessions_are_marked(tmp_path):
    out = converted(SOURCES["pepXML"](tmp_path)).out
    names = {protein.get("id"): protein.get("accession") for protein in every(out, "DBSequence")}
    marks = {
        (names[e.get("dBSequence_ref")][0], e.get("isDecoy")) for e in every(out, "PeptideEvidence")
    }
    assert marks == {("D", "true"), ("P", "false")}


def test_a_tool_that_writes_no_q_values_calls_no_decoy_a_target(tmp_path):
    text = precursors.write(tmp_path, precursors.simulate(), "idXML").read_text()
    text = re.sub(r"<UserParam[^>]*target_decoy[^>]*>", "", text)
    source = save(tmp_path, text.replace('score_type="expect"', 'score_type="p-value"'))
    out = converted(source, tool=mass_recalibration.TOOL).out
    assert {evidence.get("isDecoy") for evidence in every(out, "PeptideEvidence")} == {None}
    hits = sum(len(spectrum.getHits()) for spectrum in load(str(out), "").peptides)
    assert hits == text.count("<PeptideHit ")


def test_an_annotated_pepxml_passes_on_its_verdict_and_not_its_values_as_anothers(tmp_path):
    scored = converted(SOURCES["pepXML"](tmp_path), name="scored.pep.xml").out
    assert b"previous " not in converted(scored).out.read_bytes()
    assert (
        table(converted(scored, tool=proteins_first.TOOL).out).runs[0].findings["verdict"] == "ok"
    )
