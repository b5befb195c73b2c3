import re
import subprocess
import sys
import typing
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyopenms
import pytest

import psmconfidence
from psmconfidence import (
    BadParameterError,
    PSMConfidenceWarning,
    UnsuitableDataError,
    annotate_files,
    annotate_identifications,
    estimate,
)
from psmconfidence.tools.psm_confidence import TOOL
from support.running import annotate
from support.searches import idxml, idxml_of_runs, idxml_run, save, simulate

pytestmark = pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
BEST = [hits[0] for hits in simulate(600)]
E_VALUES, IS_DECOY = np.array([hit.score for hit in BEST]), np.array([hit.decoy for hit in BEST])


def column(done, name):
    return [float(row[name] or "nan") for row in done.rows]


def load(path):
    return pyopenms.FileHandler().loadIdentifications(str(path))


def content(holder):
    keys = []
    holder.getKeys(keys)
    values = {key: holder.getMetaValue(key) for key in keys}
    if hasattr(holder, "getHits"):
        hits = [{"score": hit.getScore(), **content(hit)} for hit in holder.getHits()]
        values |= {"type": holder.getScoreType(), "higher": holder.isHigherScoreBetter()}
        values |= {(place, key): hit[key] for place, hit in enumerate(hits) for key in hit}
    return values


def test_the_public_names_exist_and_load_lazily():
    assert all(getattr(psmconfidence, name) for name in psmconfidence.__all__)
    code = "import psmconfidence, sys; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_typed_options_are_those_of_the_tool():
    kinds = {"string": str, "int": int, "double": float, "bool": bool}
    declared = {
        p.flat_name: kinds[p.kind] for p in TOOL.parameters if not (p.is_file or p.is_folder)
    }
    declared["group_by"] = str | Sequence[str]
    assert typing.get_type_hints(psmconfidence.Options) == {**declared, "threads": int}


def test_arrays_give_the_q_values_of_the_command_line(tmp_path):
    done = annotate(save(tmp_path, idxml([[hit] for hit in BEST])), tmp_path)
    result = estimate(E_VALUES, IS_DECOY, score_kind="e-value", peptides=[h.sequence for h in BEST])
    for name in ("q_value", "pep", "peptide_q_value"):
        assert result.table[name] == pytest.approx(column(done, name), rel=1e-9)
    assert result.passes.sum() == done.summary["counts"]["accepted_psms"] > 200
    assert result.verdict == "ok"
    assert not any("Protein" in warning for warning in result.warnings)


def test_q_values_worked_by_hand():
    result = estimate([1, 2, 3, 4, 5, np.nan], [0, 0, 0, 1, 0, 0], score_kind="lower")
    assert result.q_value[:5] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 1 / 2, 1 / 2])
    assert result.q_value[5] == 1 and not result.passes.any()


def test_arrays_without_decoys_use_the_curve():
    correct = np.array([hit.correct for hit in BEST])[~IS_DECOY]
    result = estimate(-np.log10(E_VALUES[~IS_DECOY]), psm_fdr=0.05)
    assert result.summary["method"] == "curve"
    assert result.passes.sum() > 250 and (~correct[result.passes]).mean() < 0.1


def test_a_doubt_is_a_warning_a_verdict_and_on_request_an_error():
    with pytest.warns(PSMConfidenceWarning, match="doubtful. Decoys score better") as caught:
        assert estimate(E_VALUES, IS_DECOY).verdict == "doubtful"
    assert caught[0].filename == __file__
    with pytest.raises(UnsuitableDataError, match="doubtful"):
        estimate(E_VALUES, IS_DECOY, fail_on_doubt=True)


@pytest.mark.parametrize(
    "arguments",
    [
        {"scores": [[1.0, 2.0]]},
        {"scores": ["high", "low"]},
        {"is_decoy": [1, -1]},
        {"is_decoy": ["false", "true"]},
        {"is_decoy": [True]},
        {"is_decoy": [np.nan, 1]},
        {"peptides": "AK"},
        {"score_kind": True},
        {"method": "rescore"},
        {"method": "magic"},
        {"psm_fdr": 5},
        {"psm_fdr": "0.01"},
        {"psm_fdr": True},
        {"psm_fdr": float("nan")},
        {"fail_on_doubt": "no"},
    ],
    ids=str,
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(BadParameterError):
        estimate(**{"scores": [1.0, 2.0], "is_decoy": [False, True], **arguments})


def test_no_scores_are_unsuitable():
    with pytest.raises(UnsuitableDataError):
        estimate([], [])


def test_files_get_the_bytes_and_the_table_of_the_command_line(example, tmp_path):
    done = annotate(example, tmp_path, "-psm_fdr", 0.05, "-decoy:no_plus_one")
    result = annotate_files(example, tmp_path / "a.idXML", psm_fdr=0.05, decoy_no_plus_one=True)
    assert (tmp_path / "a.idXML").read_bytes() == done.out.read_bytes()
    assert result.summary == done.summary
    assert list(result.table) == list(done.rows[0])
    assert result.q_value == pytest.approx(column(done, "q_value"), rel=1e-9, nan_ok=True)
    for name in ("spectrum", "sequence", "proteins"):
        assert list(result.table[name]) == [row[name] for row in done.rows]
    assert result.passes.sum() == done.summary["counts"]["accepted_psms"]
    assert result.table["accepted"].sum() == done.summary["proteins_first"]["accepted_psms"]


def test_a_separate_search_gives_the_rows_of_the_target_half(tmp_path):
    targets = save(tmp_path, idxml(simulate(decoys=False)), "t.idXML")
    decoys = save(tmp_path, idxml(simulate(correct=0, decoys=False, seed=1)), "d.idXML")
    result = annotate_files([targets], in_decoy=decoys)
    assert len(result.q_value) == 800 and not result.table["is_decoy"].any()
    assert result.summary["method"] == "decoy"


def test_file_errors_are_those_of_the_command_line(example, tmp_path):
    for error, arguments, options in (
        (psmconfidence.InputNotFoundError, [tmp_path / "absent.idXML"], {}),
        (psmconfidence.MissingParameterError, [[]], {}),
        (psmconfidence.OutputError, [example, tmp_path / "no" / "a.idXML"], {}),
        (BadParameterError, [example, [tmp_path / "a", tmp_path / "b"]], {}),
        (BadParameterError, [[example, example]], {}),
        (BadParameterError, [3], {}),
        (BadParameterError, [example], {"out_tsv": tmp_path / "a.json"}),
        (BadParameterError, [example], {"fdr": 0.01}),
    ):
        with pytest.raises(error):
            annotate_files(*arguments, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("score_type", ["q-value", "pep", "keep"])
def test_objects_get_what_a_file_gets_even_the_second_time(score_type, tmp_path):
    search = simulate(200)
    search[0][0].params["q-value"] = 0.123
    path = save(tmp_path, idxml(search))
    proteins, peptides = load(path)
    annotate_identifications(proteins, peptides, decoy_no_plus_one=True)
    annotate_identifications(proteins, peptides, score_type=score_type)
    first = annotate(path, tmp_path, "-decoy:no_plus_one", name="first").out
    from_file = load(annotate(first, tmp_path, "-score_type", score_type).out)
    for ours, theirs in zip([*proteins, *peptides], [*from_file[0], *from_file[1]], strict=True):
        assert content(ours) == pytest.approx(content(theirs))
    assert peptides[0].getHits()[0].getMetaValue("previous q-value") == 0.123
    assert proteins[0].getSearchParameters().getMetaValue("PSMConfidence:score_type") == score_type


def test_objects_keep_their_order_and_need_no_protein_list(tmp_path):
    runs = (idxml_run(simulate(150, seed=n), prefix=f"PH_{n + 1}000") for n in range(2))
    proteins, loaded = load(save(tmp_path, idxml_of_runs(*runs)))
    peptides = [loaded[int(place)] for place in np.random.default_rng(0).permutation(300)]
    peptides.insert(5, pyopenms.PeptideIdentification())
    for spectrum in peptides:
        spectrum.setHits(spectrum.getHits()[::-1])
    before = [hit.getSequence().toString() for p in peptides for hit in p.getHits()]
    result = annotate_identifications(proteins[:1], peptides, psm_fdr=0.05)
    hits = [hit for spectrum in peptides for hit in spectrum.getHits()]
    assert (
        [hit.getSequence().toString() for hit in hits] == before == list(result.table["sequence"])
    )
    assert [hit.getScore() for hit in hits] == pytest.approx(result.q_value, rel=1e-9)
    assert all(result.table["proteins"]) and result.passes.sum() > 100


def test_objects_stay_as_they_were_after_an_error(tmp_path):
    proteins, peptides = load(save(tmp_path, idxml(simulate(decoys=False))))
    before = [content(spectrum) for spectrum in peptides]
    with pytest.raises(UnsuitableDataError, match=r"^identifications: "):
        annotate_identifications(proteins, peptides, method="decoy")
    with pytest.raises(BadParameterError, match="proteins must be"):
        annotate_identifications(peptides, proteins)
    assert [content(spectrum) for spectrum in peptides] == before


def test_the_manual_runs(tmp_path, monkeypatch):
    root = Path(__file__).parents[2]
    (tmp_path / "workflows").symlink_to(root / "workflows")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(), re.S):
        exec(block, names)
        assert names["result"].passes.any()
