"""idparquet gets what idXML gets, as OpenMS sees both, and keeps whatever else it holds."""

import math

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyopenms
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psmconfidence.formats.idparquet import records, tables
from psmconfidence.tools import proteins_first, psm_confidence
from support.running import run
from support.searches import idxml_of_runs, idxml_run, save, simulate

pytestmark = pytest.mark.skipif(
    not hasattr(pyopenms.FileHandler, "loadIdentifications"), reason="needs pyopenms 3.6"
)
FIRST, SECOND = simulate(200), simulate(100, seed=1)
for hits in FIRST[::3]:
    hits[0].params = {"q-value": 0.75, "xcorr": -np.log(hits[0].score)}
    hits[0].proteins += ["DECOY_P3", "P399"]
    hits[0].sequence = f".(Acetyl){hits[0].sequence}M(Oxidation).(Amidated)"
SCORED = idxml_run(SECOND, engine="Other", prefix="B").replace('score="0"', 'score="7"')
TEXT = idxml_of_runs(idxml_run(FIRST), SCORED.replace('score_type=""', 'score_type="Fido"'))
# OpenMS adds these to the hits that it loads from idparquet.
_FROM_COLUMNS = ("scan", "reference_file_name")


@pytest.fixture
def pair(tmp_path, monkeypatch):
    for module in (records, tables):
        monkeypatch.setattr(module, "BATCH_ROWS", 128)
    path, handler = save(tmp_path, TEXT), pyopenms.FileHandler()
    handler.storeIdentifications(
        str(tmp_path / "in.idparquet"), *handler.loadIdentifications(str(path))
    )
    return path, tmp_path / "in.idparquet"


class Near(float):
    """OpenMS drops a digit of each score on the way to idparquet, which moves the fits."""

    def __eq__(self, other):
        return math.isclose(self, other, rel_tol=1e-2, abs_tol=1e-6)


def near(value):
    return Near(value) if isinstance(value, float) else value


def meta(holder):
    keys = []
    holder.getKeys(keys)
    return {
        k: near(holder.getMetaValue(k))
        for k in keys
        if k not in _FROM_COLUMNS and k != "spectra_data"
    }


def seen_by_openms(path):
    def scored(holder, name):
        hits = {name(hit): (near(hit.getScore()), meta(hit)) for hit in holder.getHits()}
        return holder.getScoreType(), holder.isHigherScoreBetter(), meta(holder), hits

    def peptide(hit):
        return hit.getSequence().toString(), *(
            e.getProteinAccession() for e in hit.getPeptideEvidences()
        )

    runs, spectra = pyopenms.FileHandler().loadIdentifications(str(path))
    return [scored(spectrum, peptide) for spectrum in spectra] + [
        (
            scored(one, lambda hit: hit.getAccession()),
            meta(one.getSearchParameters()),
            [
                (near(g.probability), sorted(g.accessions))
                for g in one.getIndistinguishableProteins()
            ],
        )
        for one in runs
    ]


@pytest.mark.parametrize(
    "steps",
    [
        ["", "-decoy:no_plus_one -score_type pep", "ProteinsFirst -protein_fdr 0.1"],
        ["-protein_score_type q-value", "-score_type keep -protein_score_type keep"],
        ["-filter:action remove -psm_fdr 0.05", "-method curve"],
        [
            "-method ldf",
            "ProteinsFirst -protein_fdr 0.1 -filter:action remove -filter:list proteins_first",
        ],
    ],
)
def test_each_step_gives_what_it_gives_in_idxml(steps, pair):
    for step in steps:
        tool = proteins_first.TOOL if step.startswith("ProteinsFirst") else psm_confidence.TOOL
        options = step.removeprefix("ProteinsFirst").split()
        done = [run("-in", path, "-out", path, "-debug", 1, *options, tool=tool) for path in pair]
        assert [one.code for one in done] == [0, 0], done[1].stderr + done[0].stderr
        assert done[0].stdout == done[1].stdout
        for expected, found in zip(*map(seen_by_openms, pair), strict=True):
            assert found == expected


def test_rows_in_any_order_other_columns_and_metadata_stay(pair, tmp_path):
    folder, outputs = pair[1], [tmp_path / f"{name}.idparquet" for name in ("plain", "mixed")]
    assert run("-in", folder, "-out", outputs[0]).code == 0
    table = pq.read_table(folder / tables.PSMS)
    order = np.random.default_rng(0).permutation(len(table))
    table = table.take(order).append_column("mine", pa.array(order))
    pq.write_table(table.replace_schema_metadata({"who": "me"}), folder / tables.PSMS, 100)
    (folder / "notes.txt").write_text("mine")
    assert run("-in", folder, "-out", outputs[1], "-threads", 2).code == 0
    plain, mixed = (pq.read_table(path / tables.PSMS) for path in outputs)
    assert mixed.schema.equals(table.schema) and mixed.schema.metadata == {b"who": b"me"}
    assert mixed["score"].equals(plain["score"].take(order))
    ours = {"score", "score_type", "posterior_error_probability", "additional_scores"}
    for name in set(table.schema.names) - ours - {"psm_metavalues", "spectrum_metavalues"}:
        assert mixed[name].equals(table[name])
    for name in tables.TABLES.keys() - {tables.PSMS}:
        assert pq.read_schema(outputs[1] / name).equals(pq.read_schema(folder / name), True)
    assert (outputs[1] / "notes.txt").read_text() == "mine"


def test_a_missing_or_strange_column_is_no_internal_error(pair, tmp_path):
    for name in tables.TABLES:
        path = pair[1] / name
        table = pq.read_table(path).slice(0, 30)
        for at, column in enumerate(table.schema.names):
            strange = table.set_column(at, column, pa.repeat("a", len(table)))
            for changed in (table.drop_columns([column]), strange):
                pq.write_table(changed, path)
                out = tmp_path / "out.idparquet"
                done = run("-in", pair[1], "-out", out, "-out_tsv", tmp_path / "a.tsv", "-debug", 1)
                assert done.code in (0, 3, 11), (name, column, done.stderr)
        pq.write_table(table, path)


@given(st.sampled_from(list(tables.TABLES)), st.integers(0, 10**6), st.integers(1, 255))
def test_a_changed_byte_is_no_internal_error(pair, name, at, change):
    path = pair[1] / name
    whole = path.read_bytes()
    damaged = bytearray(whole)
    damaged[at % len(whole)] ^= change
    path.write_bytes(damaged)
    done = run("-in", pair[1], "-out", pair[1].with_stem("out"), "-method", "decoy", "-debug", 1)
    path.write_bytes(whole)
    assert done.code in (0, 3, 11), done.stderr
