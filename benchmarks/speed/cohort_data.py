"""A real pin of many runs at other sizes, and as pepXML."""

import re
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import quoteattr

_PROTON = 1.007276467
_UNMODIFIED = re.compile(r"(?<=\t.\.)[A-Z]{6,}(?=[A-Z][^\t]*\t[^\t]*$)")


def resize(pin: Path, target: Path, factor: float) -> None:
    """Each further copy has runs and peptides of its own, as more real runs would bring."""
    header, *rows = pin.read_text().splitlines(keepends=True)
    with open(target, "w") as file:
        file.write(header)
        file.writelines(rows[:: max(round(1 / factor), 1)])
        for copy in range(1, round(factor)):

            def turned(found: re.Match[str], by: int = copy) -> str:
                cut = by % len(found[0])
                return found[0][cut:] + found[0][:cut]

            file.writelines(f"c{copy}{_UNMODIFIED.sub(turned, row)}" for row in rows)


def as_pepxml(pin: Path, target: Path) -> None:
    """With the pin's scores, and the modifications left out."""
    header, *rows = (line.split("\t") for line in pin.read_text().splitlines())
    with open(target, "w") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<msms_pipeline_analysis>\n')
        for run, hits in groupby(rows, lambda cells: cells[0].rsplit("_", 3)[0]):
            file.write(f'<msms_run_summary base_name="{run}" raw_data=".mzML">\n')
            file.write('<search_summary search_engine="MS-GF+" search_id="1"/>\n')
            file.writelines(_query(dict(zip(header, cells, strict=True))) for cells in hits)
            file.write("</msms_run_summary>\n")
        file.write("</msms_pipeline_analysis>\n")


def _query(row: dict[str, str]) -> str:
    first, *others = map(quoteattr, row["Proteins"].split(";"))
    scores = {name: row[name] for name in ("RawScore", "DeNovoScore", "Energy", "IsotopeError")}
    scores["SpecEValue"] = f"{2.718281828 ** -float(row['lnSpecEValue']):.6g}"
    return (
        f'<spectrum_query spectrum="{row["SpecId"]}" start_scan="{row["ScanNr"]}"'
        f' precursor_neutral_mass="{float(row["ExpMass"]) - _PROTON:.5f}"'
        f' assumed_charge="{row["SpecId"].rsplit("_", 2)[1]}"><search_result>\n'
        f'<search_hit hit_rank="1" peptide="{re.sub("[^A-Z]", "", row["Peptide"][2:-2])}"'
        f' protein={first} calc_neutral_pep_mass="{float(row["CalcMass"]) - _PROTON:.5f}">\n'
        + "".join(f"<alternative_protein protein={name}/>\n" for name in others)
        + "".join(f'<search_score name="{k}" value="{v}"/>\n' for k, v in scores.items())
        + "</search_hit></search_result></spectrum_query>\n"
    )
