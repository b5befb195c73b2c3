"""No step ignores an option in silence."""

import pytest

from psmconfidence.tools.proteins_first import TOOL
from support.running import run
from support.searches import idxml, save, simulate


@pytest.fixture(scope="module")
def gathered(tmp_path_factory):
    """The search, its evidence, and its experiment at a PSM FDR of 5%."""
    folder = tmp_path_factory.mktemp("steps")
    search = simulate(600, hits=1)
    for (hit,) in search:
        hit.score *= 1000 if hit.correct else 1
    source, evidence, experiment = (
        save(folder, idxml(search)),
        folder / "e.parquet",
        folder / "x.parquet",
    )
    outputs = ("-out_evidence", evidence, "-out_experiment", experiment)
    assert run("-in", source, *outputs, "-psm_fdr", 0.05, tool=TOOL).code == 0
    return source, evidence, experiment


def written(folder, *options):
    out, table = folder / "out.idXML", folder / "out.tsv"
    done = run(*options, "-out", out, "-out_tsv", table, "-filter:action", "remove", tool=TOOL)
    assert done.code == 0, done.stderr
    return out.read_bytes(), table.read_bytes()


@pytest.mark.parametrize("fdr", [0.004, 0.01, 0.2])
def test_step_3_cuts_at_the_psm_fdr_that_it_is_given(tmp_path, gathered, fdr):
    source, _, experiment = gathered
    step = ("-in", source, "-in_experiment", experiment)
    anew = written(tmp_path, *step, "-psm_fdr", fdr)
    assert anew == written(tmp_path, "-in", source, "-psm_fdr", fdr)
    assert anew[1] != written(tmp_path, *step)[1]


def test_the_defaults_of_a_host_leave_the_cuts_of_step_2(tmp_path, gathered):
    source, _, experiment = gathered
    run("-write_ini", tmp_path / "a.ini", tool=TOOL)
    expected = written(tmp_path, "-in", source, "-psm_fdr", 0.05)
    for defaults in (("-ini", tmp_path / "a.ini"), ("-set", "psm_fdr=0.01")):
        assert written(tmp_path, "-in", source, "-in_experiment", experiment, *defaults) == expected


@pytest.mark.parametrize("option", [("-protein_fdr", 0.05), ("-protein:picked",)])
def test_step_3_refuses_what_only_step_2_can_do(tmp_path, gathered, option):
    source, _, experiment = gathered
    out = tmp_path / "out.idXML"
    done = run("-in", source, "-in_experiment", experiment, "-out", out, *option, tool=TOOL)
    assert (done.code, option[0] in done.stderr, out.exists()) == (6, True, False)


@pytest.mark.parametrize(
    ("step", "option"),
    [
        (1, ("-psm_fdr", 0.05)),
        (1, ("-protein:ranking", "best_peptide")),
        (1, ("-filter:action", "remove")),
        (2, ("-score", "other")),
        (2, ("-filter:list", "peptides")),
        (2, ("-protein:score", "other")),
        (2, ("-export:format", "ssl")),
    ],
)
def test_an_option_of_another_step_is_named(tmp_path, gathered, step, option):
    source, evidence, _ = gathered
    call = (
        ("-in", source, "-out_evidence")
        if step == 1
        else ("-in_evidence", evidence, "-out_experiment")
    )
    done = run(*call, tmp_path / "out.parquet", *option, tool=TOOL)
    assert (done.code, done.stderr.count("has no effect")) == (0, 1)
    assert f"{option[0]} has no effect" in done.stderr
