"""Read a large table with pyarrow, four times as fast, if a program wrote it and nobody since."""

import re

SMALLEST = 1 << 21  # characters; below this, importing pyarrow takes longer than it saves


def regular_columns(text: str, delimiter: str, places: list[int]) -> list[list[str]] | None:
    """The cells below the first line, or None if any row needs care."""
    header = text[: text.find("\n") + 1]
    if len(text) < SMALLEST or not places or not text.endswith("\n") or text.count(header) > 1:
        return None
    quoted = '"' in text or "\ufeff" in text or text.count("\r") != text.count("\r\n")
    if quoted or re.search(rf"\n[\s#{re.escape(delimiter)}]", text):
        return None
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    names = list(map(str, range(header.count(delimiter) + 1)))
    wanted = [names[place] for place in places]
    try:
        table = csv.read_csv(
            pa.py_buffer(text.encode()),
            csv.ReadOptions(use_threads=False, skip_rows=1, column_names=names),
            csv.ParseOptions(delimiter=delimiter, quote_char=False),
            csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    trimmed = map(pc.utf8_trim_whitespace, table.columns)
    return [pc.replace_substring_regex(c, r"^'([=+\-@])", r"\1").to_pylist() for c in trimmed]
