"""pepXML."""

import re

import pyopenms
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics.mass import fast_mass

from psmconfidence.formats.document import Request
from psmconfidence.formats.openms.files import load
from psmconfidence.formats.registry import read_document
from psmconfidence.tools import proteins_first
from support.engines import (
    PEPXML_ENGINES,
    accepted,
    pepxml,
    pepxml_of,
    queries,
    query,
    run_summary,
    search_hit,
)
from support.running import annotate, params, run, schema_errors, tree
from support.searches import idxml, save, simulate

SEARCH = simulate(300)
SEARCH[0][0].proteins += ["P900", "P<901>"]
FIXED = (
    '<aminoacid_modification aminoacid="C" massdiff="57.021464" mass="160.0306" variable="N"/>'
    '<terminal_modification terminus="n" massdiff="229.162932" mass="230.17" variable="N"/>'
)


def done_with(tmp_path, text, *options, **more):
    return annotate(save(tmp_path, text, "in.pep.xml"), tmp_path, *options, **more)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return accepted(annotate(save(folder, idxml(SEARCH)), folder))


@pytest.mark.parametrize("engine", PEPXML_ENGINES)
def test_each_engine_gives_the_q_values_of_idxml(engine, reference, tmp_path):
    done = done_with(tmp_path, pepxml(SEARCH, engine))
    assert accepted(done) == reference and f"Score: {engine}:" in done.stdout
    assert not schema_errors(done.out)
    labels = {
        h.get("sequence"): params(h)["target_decoy"] for h in tree(done.out).iter("PeptideHit")
    }
    assert all(labels[h.sequence] == ("target", "decoy")[h.decoy] for s in SEARCH for h in s)
    assert accepted(annotate(done.out, tmp_path, name="again")) == reference


def test_the_search_score_is_preferred_to_peptideprophets(reference, tmp_path):
    prophet = (
        '<analysis_result analysis="peptideprophet"><peptideprophet_result probability="0.5">'
        '<search_score_summary><parameter name="fval" value="1"/></search_score_summary>'
        "</peptideprophet_result></analysis_result>"
    )
    summary = '<analysis_summary><peptideprophet_summary options="DECOY=zz_"/></analysis_summary>'
    text = pepxml_of(summary, run_summary(queries(SEARCH, extra=prophet))).replace("DECOY_", "zz_")
    found = [(a, b.replace("zz_", "DECOY_"), c) for a, b, c in accepted(done_with(tmp_path, text))]
    assert found == reference
    named = done_with(tmp_path, text, "-score", "PeptideProphet probability", expect=11)
    assert "all scores are equal" in named.stderr


@pytest.mark.parametrize("between", [" ", '" protein_descr="'])
def test_xtandem_marks_its_decoys_after_the_description(between, reference, tmp_path):
    text = re.sub(r"DECOY_(P\d+)", rf"\1{between}A protein:reversed", pepxml(SEARCH, "X!Tandem"))
    done = done_with(tmp_path, text)
    assert [row[2] for row in accepted(done)] == [row[2] for row in reference]
    assert "suffix ':reversed'" in done.stdout


def test_runs_stay_apart_and_charges_of_one_precursor_compete(tmp_path):
    other = search_hit("PEPTIDEK", ["P1"], '<search_score name="expect" value="99"/>')
    first = run_summary([*queries(SEARCH), query(1, [other], charge=3), query(999, [])])
    runs = [
        first,
        run_summary([], name="empty"),
        run_summary(queries(simulate(300, seed=1)), name="b"),
    ]
    done = done_with(tmp_path, pepxml_of(*runs))
    assert sum(row["rank"] == "1" for row in done.rows) == 600
    assert {row["spectra_file"] for row in done.rows} == {"run.mzML", "b.mzML"}
    assert len(load(str(done.out), "output").proteins) == 2


@pytest.mark.parametrize(
    ("header", "info", "shift", "meant"),
    [
        ("", '><mod_aminoacid_mass position="3" mass="147.0354"/>', 15.9949, "CEM[+15.9949]K"),
        (
            "",
            'mod_nterm_mass="43.0184" mod_cterm_mass="16.0187">',
            41.03,
            ".[+42.0106]CEMK.[-0.9840]",
        ),
        (FIXED, ">", 286.1844, ".[+229.1629]C[+57.0215]EMK"),
        (FIXED, '><mod_aminoacid_mass position="1" mass="160.0306"/>', 57.0215, "C[+57.0215]EMK"),
        (FIXED, '><mod_aminoacid_mass position="1" mass="143.0041"/>', 39.99, "C[+39.9949]EMK"),
    ],
)
def test_modifications(header, info, shift, meant, tmp_path):
    inside, mass = f"<modification_info {info}</modification_info>", fast_mass("CEMK") + shift
    spectrum = query(1, [search_hit("CEMK", ["P1"], inside, mass=mass)])
    path = save(tmp_path, pepxml_of(run_summary([spectrum], header=header)))
    assert read_document(str(path), Request(lambda _: True)).psms.sequence.tolist() == [meant]
    assert pyopenms.AASequence.fromString(meant).getMonoWeight() == pytest.approx(mass, abs=0.01)


@pytest.mark.parametrize(
    ("inside", "code", "cause"),
    [
        ('<xlink><linked_peptide peptide="AK"/></xlink>', 11, "cross-link"),
        (
            '<modification_info><mod_aminoacid_mass position="99" mass="1"/></modification_info>',
            3,
            "position",
        ),
        ("<open>", 3, "malformed"),
        ("<a>" * 200 + "</a>" * 200, 3, "limit"),
    ],
    ids=range(4),
)
def test_refusals(inside, code, cause, tmp_path):
    text = pepxml_of(run_summary(queries(SEARCH[:5], extra=inside)))
    assert cause in done_with(tmp_path, text, expect=code).stderr


def test_proteins_first_writes_idxml_and_descriptions(tmp_path):
    path, table = save(tmp_path, pepxml(SEARCH, "MSFragger"), "a.pep.xml"), tmp_path / "p.tsv"
    done = run("-in", path, "-out_dir", tmp_path, "-out_proteins", table, tool=proteins_first.TOOL)
    assert done.code == 0 and "\tA protein" in table.read_text()
    assert not schema_errors(tmp_path / "a.idXML")


@given(st.integers(0, 10_000), st.sampled_from(["", "0", "-1", "1e999", "nan", " ", "é", "9" * 30]))
def test_no_value_is_an_internal_error(tmp_path_factory, at, value):
    info = '<modification_info><mod_aminoacid_mass position="2" mass="147"/></modification_info>'
    parts = pepxml_of(run_summary(queries(SEARCH[:3], extra=info), header=FIXED)).split('"')
    parts[7 + 2 * (at % (len(parts) // 2 - 3))] = value
    done = done_with(tmp_path_factory.mktemp("odd"), '"'.join(parts), expect=None)
    assert done.code in (0, 3, 11), done.stderr


def test_comet_has_the_counts_of_openms_conversion(shared, tmp_path):
    done = run("-in", shared / "data/cases/comet.pep.xml.gz", "-out_tsv", tmp_path / "a.tsv")
    assert "At 1% FDR: 384 of" in done.stdout and "333 peptides" in done.stdout
