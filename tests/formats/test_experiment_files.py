"""An experiment file of 0.2.0 finds its inputs, also where their fingerprints have changed."""

import json

import pyarrow.parquet as pq

from psmconfidence.tools.proteins_first import TOOL
from support.running import Run, run
from support.searches import Hit, idxml, save, simulate


def experiments(folder, *inputs):
    """Today's, and the same as if of 0.2.0."""
    new, old = folder / "new.parquet", folder / "old.parquet"
    assert run("-in", *inputs, "-out_experiment", new, tool=TOOL).code == 0
    file = pq.ParquetFile(new)
    about = json.loads(file.metadata.metadata[b"psmconfidence"])
    about |= {"version": "0.2.0", "fingerprints": ["of another processor"] * len(inputs)}
    with pq.ParquetWriter(old, file.schema_arrow) as writer:
        for group in range(len(inputs)):
            writer.write_table(file.read_row_group(group))
        writer.add_key_value_metadata({"psmconfidence": json.dumps(about)})
    return new, old


def written_back(source, experiment):
    table = experiment.with_suffix(".tsv")
    done = run("-in", source, "-in_experiment", experiment, "-out_tsv", table, tool=TOOL)
    return done.code or Run(0, "", "", [table]).results


def test_a_file_is_known_by_its_hits_and_another_is_refused(tmp_path):
    a, b, other = (save(tmp_path, idxml(simulate(seed=n)), f"{n}.idXML") for n in range(3))
    new, old = experiments(tmp_path, a, b)
    assert written_back(b, old) == written_back(b, new) != written_back(a, old) != 11
    assert written_back(other, old) == 11


def test_a_tie_that_is_settled_otherwise_gives_no_hit_the_values_of_another(tmp_path):
    def with_ties(shift):
        search = simulate()
        for number, hits in enumerate(search[:20]):
            peptide = f"{hits[0].sequence}C{shift}K"
            hits[:] = [
                Hit(1e-9, f"A{peptide}", [f"P{number}"], False),
                Hit(1e-9, f"G{peptide}", [f"P{number + 1}"], False),
            ]
        return save(tmp_path, idxml(search), f"ties{len(shift)}.idXML")

    misread, corrected = with_ties(""), with_ties("(Carbamidomethyl)")
    new, old = experiments(tmp_path, misread)
    before, after = (
        [row for row in written_back(*case) if row["rank"] == "1"]
        for case in ((misread, new), (corrected, old))
    )
    flips = 0
    for was, now in zip(before, after, strict=True):
        flips += (is_other := was["proteins"] != now["proteins"])
        for name in ("experiment_q_value", "experiment_peptide_q_value", "proteinsfirst_q_value"):
            assert now[name] == ("1" if is_other else was[name])
    assert 0 < flips < 20
