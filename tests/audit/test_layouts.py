"""One result in the layouts of many tools, and one list of proteins as people write it."""

import pytest

from support.audits import audit, counts
from support.searches import Hit, idxml, save

TRAP = ("-entrapment_string", "_trap", "-entrapment_ratio", 2)
A, B, C = "sp|P1|A_YEAST", "sp|P2|B_YEAST", "sp|P3|C_YEAST"
E, F = "sp|Q1|E_SHEON_trap", "sp|Q2|F_SHEON_trap"
# Peptide, its modified form, proteins. Only those of DDK and FFK are all entrapment.
ROWS = [
    ("AMK", "", [A]),
    ("AMK", "AM[147]K", [A]),
    ("CCK", "", [E, B]),
    ("DDK", "", [E, F]),
    ("EEK", "", [f"DECOY_{A}", C]),
    ("FFK", "", [F]),
    ("GGK", "", [f"DECOY_{B}"]),
]
RIGHT = {"psm": (6, 2), "peptide": (6, 2), "protein": (5, 2)}


def table(header, line, mark="\t"):
    rows = [cells for number, row in enumerate(ROWS) for cells in line(number, *row)]
    return "".join(mark.join(map(str, cells)) + "\n" for cells in [header.split(","), *rows])


def joined(how):
    return table("peptide,q-value,proteins", lambda _, p, m, names: [[m or p, 0, how(names)]])


LAYOUTS = {
    "plain": joined(";".join),
    "mokapot": joined(lambda names: '"' + "\t".join(names) + '"'),
    "blanks": joined(" ".join),
    "MSFragger": joined("@@".join),
    "psm_utils": joined(repr),
    "Crux": joined(lambda names: ",".join(f"{name}(12)" for name in names)),
    "MS-GF+": joined(lambda names: ";".join(f"{name}(pre=K,post=-)" for name in names)),
    "descriptions": joined(lambda names: ", ".join(f"{n} Kinase, alpha 2" for n in names)),
    "FragPipe": table(
        "Spectrum,Peptide,Modified Peptide,Qvalue,Protein,Protein ID,Mapped Proteins",
        lambda n, p, m, names: [[n, p, m, 0, names[0], names[0].split("|")[1], *names[1:]]],
    ),
    "a row a protein": table(
        "ScanNum,Peptide,Protein,QValue",
        lambda n, p, m, names: [[n, f"K.{m or p}.A", name, 0] for name in names],
    ),
    "MetaMorpheus": table(
        "Base Sequence,Full Sequence,Protein Accession,Decoy/Contaminant/Target,QValue",
        lambda _, p, m, names: [
            [
                *(p, m or p, "|".join(name.replace("|", "_") for name in names)),
                *("|".join("D" if "DECOY" in name else "T" for name in names), 0),
            ]
        ],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_one_result(tmp_path, layout):
    assert counts(audit(tmp_path, LAYOUTS[layout], *TRAP)) == RIGHT


def test_entries_of_one_spectrum_count_once(tmp_path):
    search = [[Hit(0.001, m or p, names, None)] for p, m, names in ROWS]
    text = idxml([*search, [Hit(0.002, "HHK", [E], None)]], score="q-value")
    text = text.replace('"scan=7" MZ="500.1" RT="7"', '"scan=0" MZ="500.1" RT="0"')
    assert counts(audit(tmp_path, text, *TRAP)) == RIGHT


def test_decoys_in_a_table_of_proteins_are_left_out(tmp_path):
    rows = "".join(f"{mark}P{n}\t0\n" for n in range(20) for mark in ("", "DECOY_"))
    done = audit(tmp_path, "Protein\tq-value\nE_trap\t0\n" + rows, *TRAP, name="MY.tsv")
    assert counts(done) == {"protein": (21, 1)}
    assert "decoy peptides" not in done.stderr


@pytest.mark.parametrize(
    "listed",
    [
        "P1;P2\nP3\n",
        "P1, P2, P3",
        "P1 P2 P3\n",
        "P1\tP2\tP3\n",
        '"P1;P2",0.5\n"P3",7\n',
        '["P1", "P2", "P3"]',
        f"{A}; {B} a kinase\n{C}\tlike the Q1 protein\n",
        "Gene\tAccession\tHomolog\nabc\tP1;P2\tQ1\ndef\tP3\tQ2\n",
    ],
)
def test_lists_of_present_proteins(tmp_path, listed):
    done = audit(tmp_path, LAYOUTS["plain"], "-in_present", save(tmp_path, listed, "present.txt"))
    assert counts(done) == RIGHT


def test_what_cannot_be_read_is_refused_by_cause(tmp_path):
    mztab = "COM\tx\nMTD\tmzTab-version\t1.0.0\nPSH\tsequence\taccession\n"
    assert "is mzTab" in audit(tmp_path, mztab, *TRAP, expect=11).stderr
    sheet = save(tmp_path, b"PK\x03\x04\x14\0\0\0", "present.txt")
    assert (
        "not a text list"
        in audit(tmp_path, LAYOUTS["plain"], "-in_present", sheet, expect=3).stderr
    )


def test_the_false_matches_are_listed(tmp_path):
    listing = tmp_path / "false.tsv"
    done = audit(tmp_path, LAYOUTS["FragPipe"], *TRAP, "-out_false", listing)
    rows = [line.split("\t") for line in listing.read_text().splitlines()[1:]]
    assert [(row[0], row[2], row[3], row[-1]) for row in rows] == [
        ("psm", "DDK", f"{E};{F}", "3"),
        ("psm", "FFK", F, "5"),
        ("peptide", "DDK", f"{E};{F}", "3"),
        ("peptide", "FFK", F, "5"),
        ("protein", "", E, ""),
        ("protein", "", F, ""),
    ]
    assert [entry["proteins"] for entry in done.summary["false_matches"]] == [r[3] for r in rows]
    assert "contaminants" not in done.stderr


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("sp|P04264|K2C1_HUMAN", True),
        ("CON__Q99999", True),
        ("contam_sp|Q99999|X", True),
        ("P00761", True),
        ("sp|TRYP_PIG|", True),
        ("P007612", False),
        ("sp|P02866|CONA_CANEN", False),
    ],
)
def test_false_matches_that_are_mostly_contaminants(tmp_path, name, known):
    done = audit(tmp_path, LAYOUTS["plain"].replace(F, name + "_trap"), *TRAP)
    assert ("2 of the 2 false matches are to known contaminants" in done.stderr) == known
