"""Finding decoys, and noticing when they cannot be trusted."""

import pytest

from support.running import annotate
from support.searches import WRITERS, idxml, idxml_of_runs, idxml_run, mzid, save, simulate


def unlabelled(search, every=1):
    for hit in [hit for hits in search for hit in hits][::every]:
        hit.decoy = None
    return search


def numbers(done):
    columns = ("is_decoy", "q_value", "pep", "protein_q_value", "proteinsfirst_q_value")
    return [[row[column] for column in columns] for row in done.rows]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return numbers(annotate(save(folder, idxml(simulate())), folder))


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    "marker", ["DECOY_{}", "rev_{}", "XXX_{}", "REV__{}", "###REV###{}", "{}_rev", "{}_REVERSED"]
)
def test_common_markers_replace_labels(tmp_path, reference, kind, marker):
    done = annotate(save(tmp_path, WRITERS[kind](unlabelled(simulate(marker=marker)))), tmp_path)
    assert numbers(done) == reference
    assert f"'{marker.format('')}'" in done.stdout


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("marker", ["DECOY_{}", "zz_{}"])
def test_some_labels_missing(tmp_path, reference, kind, marker):
    search = unlabelled(simulate(marker=marker), every=3)
    assert numbers(annotate(save(tmp_path, WRITERS[kind](search)), tmp_path)) == reference


def test_is_decoy_spelt_one_or_left_out(tmp_path, reference):
    text = mzid(simulate(marker="zz{}")).replace('isDecoy="true"', 'isDecoy="1"')
    for spelling in (' isDecoy="0"', ""):
        path = save(tmp_path, text.replace(' isDecoy="false"', spelling))
        assert numbers(annotate(path, tmp_path)) == reference


def test_evidence_that_names_its_protein_oddly_or_not_at_all(tmp_path, reference):
    text = mzid(simulate())
    as_comet_2020 = save(tmp_path, text.replace("dBSequence_ref", "DBSequence_Ref"))
    assert numbers(annotate(as_comet_2020, tmp_path)) == reference
    bare = annotate(save(tmp_path, text.replace("dBSequence_ref", "name")), tmp_path)
    assert [row[:3] for row in numbers(bare)] == [row[:3] for row in reference]


def test_custom_marker_is_suspected_then_accepted(tmp_path, reference):
    path = save(tmp_path, idxml(unlabelled(simulate(marker="FAKE_{}"))))
    assert "-decoy_string 'FAKE_'" in annotate(path, tmp_path).stderr
    assert numbers(annotate(path, tmp_path, "-decoy_string", "FAKE_")) == reference
    wrong = annotate(path, tmp_path, "-decoy_string", "FAKE_", "-decoy_string_position", "suffix")
    assert "No accession has the decoy string" in wrong.stderr


def test_real_protein_named_like_a_decoy(tmp_path):
    search = unlabelled(simulate(decoys=False))
    search[0][0].proteins = ["REV_HV1H2"]
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert {row["is_decoy"] for row in done.rows} == {"false"}


@pytest.mark.parametrize("kind", WRITERS)
def test_hit_on_both_kinds_of_protein_is_a_target(tmp_path, kind):
    search = unlabelled(simulate())
    best = min((hits[0] for hits in search), key=lambda hit: hit.score)
    best.proteins = ["DECOY_P399", "P398"]
    rows = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path).rows
    (row,) = (row for row in rows if row["sequence"] == best.sequence)
    assert (row["is_decoy"], row["protein"], row["accepted"]) == ("false", "P398", "true")


def test_hit_that_nothing_labels_is_not_accepted(tmp_path):
    search = simulate()
    search[0][0].score, search[0][0].decoy, search[0][0].proteins = 1e-20, None, []
    done = annotate(save(tmp_path, idxml(search)), tmp_path)
    assert [done.rows[0][key] for key in ("is_decoy", "q_value", "accepted")] == ["", "", "false"]
    assert "1 best hits have neither" in done.stderr


def test_partly_removed_decoys_are_doubted(tmp_path):
    search = [hits for row, hits in enumerate(simulate(1500)) if not hits[0].decoy or row % 4 == 0]
    path = save(tmp_path, idxml(search))
    assert "decoys were removed" in annotate(path, tmp_path).summary["doubts"][0]
    assert "doubtful" in annotate(path, tmp_path, "-fail_on_doubt", name="none", expect=11).stderr
    assert not list(tmp_path.glob("none*"))


@pytest.mark.parametrize("seed", range(6))
def test_thinned_decoys_are_told_from_fair_ones_in_a_small_search(tmp_path, seed):
    fair = simulate(900, hits=1, seed=seed)
    thinned = [hits for row, hits in enumerate(fair) if not hits[0].decoy or row % 4 == 0]
    verdicts = [
        annotate(save(tmp_path, idxml(s)), tmp_path).summary["verdict"] for s in (fair, thinned)
    ]
    assert verdicts == ["ok", "doubtful"]


def test_run_without_decoys_among_others_is_doubted(tmp_path):
    runs = idxml_run(simulate(1000)), idxml_run(simulate(100, decoys=False, seed=1), prefix="B_")
    done = annotate(save(tmp_path, idxml_of_runs(*runs)), tmp_path)
    assert "Run 2" in done.summary["doubts"][0]
