"""annotate_table, against the same data as a pin file."""

import io
import pickle
import re

import lxml.html
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from psmconfidence import PSMConfidenceError, annotate_files, annotate_table, estimate
from support.engines import pin
from support.manual import ROOT
from support.searches import simulate

pytestmark = pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
SEARCH = simulate(300)
SEARCH[0][0].proteins += ["P900", "<b>P901"]
TEXT = pin(SEARCH, "Sage")
HITS = [hit for hits in SEARCH for hit in hits]
OWN_NAMES = {"SpecId": "key", "Label": "real", "Peptide": "sequence", "Proteins": "owners"}


@pytest.fixture(scope="module")
def frame():
    """Shuffled, so that a spectrum's hits lie apart and the index is a column to Arrow."""
    table = pd.read_csv(io.StringIO(TEXT), sep="\t")
    table["SpecId"] = [f"psm{row}x" for row in table.index]
    table["noise"] = np.random.default_rng(1).normal(size=len(table)).astype(np.float32)
    return table.sample(frac=1, random_state=1)


def as_file(frame, folder, **options):
    frame.to_csv(folder / "in.pin", sep="\t", index=False)
    return annotate_files(folder / "in.pin", **options)


@pytest.fixture(scope="module")
def of_file(frame, tmp_path_factory):
    return as_file(frame, tmp_path_factory.mktemp("pin"))


def assert_same(result, of_file, frame):
    assert list(result.table["psm_id"]) == list(frame["SpecId"])
    ours, theirs = (pd.DataFrame(found.table).drop(columns="file") for found in (result, of_file))
    assert ours.equals(theirs) and result.passes.sum() > 100
    for name in ("peptides", "proteins"):
        assert pd.DataFrame(getattr(result, name)).equals(pd.DataFrame(getattr(of_file, name)))


def with_lists(frame):
    return frame.assign(Proteins=frame["Proteins"].str.split(";"))


def in_pieces(frame):
    table = pa.table(with_lists(frame))
    return pa.concat_tables([table.slice(0, 7), table.slice(7, 0), table.slice(7)])


SPELLINGS = {
    "pandas": (lambda f: f, None),
    "polars": (lambda f: pl.from_pandas(with_lists(f)), None),
    "categories": (lambda f: pl.from_pandas(f).cast({"Peptide": pl.Categorical}), None),
    "pieces": (in_pieces, None),
    "true is a target": (lambda f: f.assign(Label=f["Label"] > 0), None),
    "is_decoy": (lambda f: f.assign(is_decoy=f["Label"] < 0).drop(columns="Label"), None),
    "both labels": (lambda f: f.assign(is_decoy=f["Label"] < 0), None),
    "is_decoy as Label": (lambda f: f.assign(is_decoy=f["Label"] < 0), {"Label": "is_decoy"}),
    "own flag": (lambda f: f.assign(rev=f["Label"] < 0, Label=1), {"is_decoy": "rev"}),
    "mapping": (lambda f: f.rename(columns=OWN_NAMES).assign(peptide="AAAK"), OWN_NAMES),
    "as rename": (lambda f: f.rename(columns=OWN_NAMES), {b: a for a, b in OWN_NAMES.items()}),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_table_equals_its_pin(spelling, frame, of_file):
    respell, columns = SPELLINGS[spelling]
    assert_same(annotate_table(respell(frame), columns=columns), of_file, frame)


def test_several_pins_come_back_in_their_order(frame, tmp_path):
    halves = [frame[frame["ScanNr"] % 2 == odd].assign(FileName=f"run{odd}") for odd in (1, 0)]
    for name, half in zip("ba", halves, strict=True):
        half.to_csv(tmp_path / f"{name}.pin", sep="\t", index=False)
    result = annotate_files([tmp_path / "b.pin", tmp_path / "a.pin"])
    assert list(result.table["psm_id"]) == list(pd.concat(halves)["SpecId"])


def test_features_are_those_of_the_pin(frame, tmp_path):
    frame = frame.assign(hint=frame["noise"] + [3.0 * HITS[row].correct for row in frame.index])
    result = annotate_table(frame, method="ldf")
    assert result.summary["method"] == "ldf"
    assert_same(result, as_file(frame, tmp_path, method="ldf"), frame)


@pytest.mark.parametrize(
    ("change", "columns", "cause"),
    [
        (lambda f: f.to_dict(), None, "must be a DataFrame"),
        (lambda f: f[:0], None, "no rows"),
        (lambda f: f.drop(columns="Label"), None, "needs a column Label"),
        (lambda f: f.drop(columns=["SpecId", "ScanNr"]), None, "needs a column SpecId"),
        (lambda f: f, {"Peptide": "sequence", "Charge": "z2"}, "neither 'Charge' nor 'z2'"),
        (lambda f: f, ["Peptide"], "must map"),
        (lambda f: f.assign(is_decoy=f["Label"]), None, "'-1' in the column 'is_decoy' is neither"),
        (lambda f: f.assign(is_decoy=f["Label"] > 0), None, "row 0 .* contradicts"),
        (lambda f: f.assign(Label=np.nan), None, "row 0 .* is neither 1"),
        (lambda f: f.assign(Peptide=None), None, "is no peptide"),
        (lambda f: f.assign(Peptide=[{"a": 1}] * len(f)), None, "neither numbers nor text"),
        (lambda f: f.assign(x=["a", *[1] * (len(f) - 1)]), None, "Arrow cannot read"),
        (lambda f: f.assign(posterior_error_prob=0.1), None, "has been rescored"),
    ],
)
def test_a_bad_table_gets_one_clear_error(frame, change, columns, cause):
    with pytest.raises(PSMConfidenceError, match=cause):
        annotate_table(change(frame), columns)


def test_a_result_holds_its_lists_and_shows_itself(of_file):
    result, summary = pickle.loads(pickle.dumps(of_file)), of_file.summary
    counts = [summary["counts"][f"accepted_{name}"] for name in ("psms", "peptides")]
    counts.append(summary["proteins_first"]["accepted_proteins"])
    tables = result.table, result.peptides, result.proteins
    assert [table["passes"].sum() for table in tables] == counts

    shown = lxml.html.fromstring(result._repr_html_())
    assert shown.xpath("//div[@class='tile']/b/text()")[:3] == [str(count) for count in counts]
    assert shown.xpath("//tbody/tr/td[1]/text()") == list(result.proteins["protein"][:10])
    assert len(shown.xpath("//img")) == 1
    rules = [rule.partition("{")[0] for rule in shown.findtext("style").split("}")[:-1]]
    assert all(name.split()[0] == ".psmconfidence" for rule in rules for name in rule.split(","))


def test_bare_scores_show_only_what_they_know():
    result = estimate([1, 2, 3, 4, 5, np.nan], [0, 0, 0, 1, 0, 0], score_kind="lower")
    assert result.peptides == result.proteins == {}
    assert len(lxml.html.fromstring(result._repr_html_()).find_class("tile")) == 1


def follow_the_manual(folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/notebooks.md").read_text(), re.S):
        exec(block, names)
    counts = names["result"].summary["counts"]
    assert len(names["peptides"]) == counts["accepted_peptides"]
    assert len(names["accepted"]) == counts["accepted_psms"]
    return names


def test_the_manual_finds_albumin(monkeypatch):
    peptides = follow_the_manual(ROOT, monkeypatch)["peptides"]
    assert peptides["proteins"].str.contains("ALBU_BOVIN").sum() >= 20
    assert peptides["proteins"].str.contains("_SORC5").mean() < 0.15  # not in the sample


def test_a_dataframe_to_rescored_peptides_as_the_manual_types_it(tmp_path, monkeypatch):
    hits, random = [hits[0] for hits in simulate(1500)], np.random.default_rng(2)
    correct = np.array([hit.correct for hit in hits])
    table = pd.DataFrame(
        {
            "run": "a",
            "scan": random.permutation(len(hits)) + 1,
            "mass": np.nan,
            "sequence": [hit.sequence for hit in hits],
            "is_decoy": [hit.decoy for hit in hits],
            "xcorr": random.normal(5 + 2 * correct),
            "similarity": random.normal(3 * correct),
        }
    )
    (tmp_path / "workflows/example").mkdir(parents=True)
    table.to_csv(tmp_path / "workflows/example/bsa.csv.gz", index=False)
    names = follow_the_manual(tmp_path, monkeypatch)
    assert names["result"].summary["method"] == "rescore"
    assert correct[names["accepted"].index].mean() > 0.92
    assert names["peptides"]["sequence"].isin(table["sequence"][correct]).mean() > 0.9
    plain = annotate_table(table, {"Peptide": "sequence"}, psm_fdr=0.05)
    assert len(names["accepted"]) > 1.2 * plain.passes.sum()
