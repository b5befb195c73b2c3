"""pyarrow reads a table as the careful reader does, or leaves it to that one."""

from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from psmconfidence.errors import PSMConfidenceError
from psmconfidence.formats.tables import regular
from psmconfidence.formats.tables.delimited import TableFile

CELLS = st.sampled_from(["1", "x y", " é ", "'=1", "NA", "a", "b", "", "#", '"q"', "1\t2", "\n"])


def read(path):
    try:
        return TableFile(str(path)).read(["b", "a"], "b")
    except (PSMConfidenceError, ValueError) as error:
        return str(error)


@settings(max_examples=200)
@given(st.lists(st.tuples(CELLS, CELLS), max_size=2), st.sampled_from(["\n", "\r\n"]))
def test_both_readers_agree(tmp_path_factory, rows, end):
    path = tmp_path_factory.getbasetemp() / "table.tsv"
    lines = ["a\tb", "0\t0", "1\t1", *map("\t".join, rows), ""]
    path.write_bytes(end.join(lines).encode())
    careful = read(path)
    with patch.object(regular, "SMALLEST", 0):
        assert read(path) == careful
        assert regular.regular_columns("a\tb\n1\t'=2\n", "\t", [1]) == [["=2"]]
