"""An experiment file of 0.2.0 finds its inputs, also where their fingerprints have changed."""

import json

import pyarrow.parquet as pq

from psmconfidence.tools.proteins_first import TOOL
from support.running import run
from support.searches import idxml, save, simulate


def test_a_file_is_known_by_its_hits_and_another_is_refused(tmp_path):
    a, b, other = (save(tmp_path, idxml(simulate(seed=n)), f"{n}.idXML") for n in range(3))
    new, old = tmp_path / "new.parquet", tmp_path / "old.parquet"
    assert run("-in", a, b, "-out_experiment", new, tool=TOOL).code == 0
    file = pq.ParquetFile(new)
    about = json.loads(file.metadata.metadata[b"psmconfidence"])
    about |= {"version": "0.2.0", "fingerprints": ["of another", "processor"]}
    with pq.ParquetWriter(old, file.schema_arrow) as writer:
        for group in range(2):
            writer.write_table(file.read_row_group(group))
        writer.add_key_value_metadata({"psmconfidence": json.dumps(about)})

    def written_back(source, experiment):
        table = experiment.with_suffix(".tsv")
        done = run("-in", source, "-in_experiment", experiment, "-out_tsv", table, tool=TOOL)
        return done.code or table.read_text()

    assert written_back(b, old) == written_back(b, new) != written_back(a, old) != 11
    assert written_back(other, old) == 11
