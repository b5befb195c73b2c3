"""Which rows of a pin are one spectrum, whatever its writer put in ScanNr and ExpMass."""

import random

import pytest
from pyteomics.mass import fast_mass

from support.engines import PIN_HEADERS, PROTON, pepxml, pepxml_of, pin, run_summary
from support.running import annotate, run
from support.searches import save, simulate

SCANS = 120


def rows_of(runs=1, hits=2):
    """Scans with gaps. The hits of a spectrum are of about one mass, as in a real search."""
    draw = random.Random(runs)
    for number in range(runs):
        for scan in range(3, 3 * SCANS + 1, 3):
            letters = draw.choices("ADEFGHLNPQSTVWY", k=draw.randint(7, 25))
            score = draw.gauss(5, 3)
            for rank in range(1, hits + 1):
                draw.shuffle(letters)
                peptide = "".join(letters) + "K"
                decoy = score < 4 and draw.random() < 0.5
                yield {
                    "run": number + 1,
                    "scan": scan,
                    "index": scan - 1,
                    "rank": rank,
                    "z": 2 + len(letters) // 15,
                    "mass": round(fast_mass(peptide) + PROTON + 0.001, 4),
                    "score": score - rank,
                    "label": -1 if decoy else 1,
                    "peptide": peptide,
                    "protein": "DECOY_" * decoy + f"P{draw.randrange(50)}",
                    "spectrum": number * SCANS + scan // 3,
                }


def written(rows, **columns):
    """Each column is a template or a function of a row and its number."""
    columns = {"SpecId": "{row}", "Label": "{label}", **columns}
    columns |= {"hyperscore": "{score}", "Peptide": "K.{peptide}.A", "Proteins": "{protein}"}
    lines = [
        "\t".join(
            str(cell(row)) if callable(cell) else cell.format(row=n, **row)
            for cell in columns.values()
        )
        for n, row in enumerate(rows)
    ]
    return "\n".join(["\t".join(columns), *lines, ""])


def scored(tmp_path, text):
    return annotate(save(tmp_path, text, "a.pin"), tmp_path, "-method", "decoy")


def best(done):
    return [row for row in done.rows if row["rank"] == "1"]


def is_unclear(done):
    return any("merged runs" in doubt for doubt in done.summary["doubts"])


THERMO = "controllerType=0 controllerNumber=1 scan={scan}"
SHAPES = {
    "name ends in numbers": (2, "scan=3", {"SpecId": "plate_{run}_01_{scan}", "ScanNr": "{scan}"}),
    "name ends in a charge": (2, "scan=3", {"SpecId": "s_{run}_2_{scan}", "ScanNr": "{scan}"}),
    "scan inside": (2, "scan=3", {"SpecId": "f{run}-{scan}-{peptide}-{z}-3", "ScanNr": "{scan}"}),
    "no ScanNr": (2, "scan=3", {"SpecId": "f{run}_{scan}_{z}_{rank}"}),
    "no ScanNr and no shape": (2, "s_1_2_3", {"SpecId": "s_{run}_2_{scan}"}),
    "rows counted": (2, "scan=3", {"SpecId": "f{run}_{scan}_{z}_{rank}", "ScanNr": "{row}"}),
    "renumbered": (2, "scan=3", {"SpecId": "f{run}.{scan}.{scan}.{z}", "ScanNr": "{spectrum}"}),
    "ids counted": (1, "scan=3", {"SpecId": "f_{row}_{z}_{rank}", "ScanNr": "{scan}"}),
    "native ids": (1, THERMO.format(scan=3), {"SpecId": THERMO, "ScanNr": "{row}"}),
    "merged native ids": (2, "scan=3", {"SpecId": "{run}" + THERMO, "ScanNr": "{scan}"}),
    "indices": (1, "index=2", {"SpecId": "index={index}", "ScanNr": "{scan}"}),
    "no scan number": (1, "index=2", {"SpecId": "index={index}", "ScanNr": "-1"}),
    "scans as ids": (1, "scan=3", {"SpecId": "{scan}", "ScanNr": "{row}"}),
    "titles as ids": (1, "Cmpd 3, +MS2", {"SpecId": "Cmpd {scan}, +MS2", "ScanNr": "{row}"}),
    "titles": (1, "Cmpd 3, +MS2", {"ScanNr": "Cmpd {scan}, +MS2"}),
    "some words": (1, "s=3", {"ScanNr": lambda r: "s=" * (r["scan"] < 9) + str(r["scan"])}),
    "only counters": (1, "scan=0", {"ScanNr": "{row}", "ExpMass": "{mass}"}),
    "own masses": (
        1,
        "scan=3",
        {"ScanNr": "{scan}", "ExpMass": lambda r: r["mass"] + r["rank"] * 0.98},
    ),
    "mass counted": (1, "scan=3", {"ScanNr": "{scan}", "ExpMass": "{row}"}),
    "fractions by mass": (2, "scan=3", {"ScanNr": "{scan}", "ExpMass": "{mass}"}),
    "fractions by time": (2, "scan=3", {"ScanNr": "{scan}", "rt": "{spectrum}"}),
    "isotopes": (
        1,
        "scan=3",
        {"ScanNr": "{scan}", "ExpMass": lambda r: r["mass"] - 1.00335 * r["rank"] ** 2 / 3 * 2},
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_spectrum_counts_once(shape, tmp_path):
    runs, first, columns = SHAPES[shape]
    done = scored(tmp_path, written(rows_of(runs), Charge="{z}", **columns))
    rows = list(rows_of(runs))
    assert not is_unclear(done)
    expected = sorted((row["peptide"], str(row["z"])) for row in rows if row["rank"] == 1)
    found = sorted((row["sequence"], row["charge"]) for row in best(done))
    # Two fractions may by chance have precursors of one m/z at one scan.
    assert set(found) <= set(expected) and len(found) >= len(expected) - (shape.endswith("by mass"))
    assert done.rows[0]["spectrum"] == first


@pytest.mark.parametrize("hits", [1, 2])
def test_counted_rows_are_doubted_if_they_look_like_hits_of_one_spectrum(hits, tmp_path):
    done = scored(tmp_path, written(rows_of(hits=hits), ScanNr="{row}"))
    assert any("only counts the rows" in doubt for doubt in done.summary["doubts"]) == (hits > 1)


def test_a_counter_is_no_precursor(tmp_path):
    done = scored(tmp_path, written(rows_of(), ScanNr="{scan}", ExpMass="{spectrum}", Charge="2"))
    assert {row["mz"] for row in done.rows} == {""}


def test_a_rounded_mass_at_two_charges_is_one_precursor(tmp_path):
    columns = {"ScanNr": "{scan}", "Charge": lambda row: row["rank"] + 1}
    columns["ExpMass"] = lambda row: f"{row['mass'] / 2 * (row['rank'] + 1) + PROTON:.2f}"
    done = scored(tmp_path, written(rows_of(), **columns))
    assert len(best(done)) == SCANS and not is_unclear(done)


@pytest.mark.parametrize("hits", [1, 2])
@pytest.mark.parametrize("order", ["run", "scan", "score"])
@pytest.mark.parametrize("runs", [1, 2])
def test_fractions_without_masses_are_doubtful_in_any_order(runs, order, hits, tmp_path):
    rows = sorted(rows_of(runs, hits), key=lambda row: row[order])
    done = scored(tmp_path, written(rows, ScanNr="{scan}"))
    assert len(best(done)) == SCANS and is_unclear(done) == (runs > 1)


def test_the_rows_own_ids_reach_the_table_also_through_idxml(tmp_path):
    done = scored(tmp_path, written(rows_of(), SpecId="<{peptide}&", ScanNr="{scan}"))
    again = annotate(done.out, tmp_path, "-method", "decoy", name="again")
    for table in (done.rows, again.rows):
        assert [row["psm_id"] for row in table] == [f"<{row['sequence']}&" for row in table]


@pytest.mark.parametrize("marker", ["DECOY_", "zz9"])
def test_a_hit_on_both_kinds_of_protein_is_a_target_whatever_its_label(marker, tmp_path):
    rows = [r | {"protein": r["protein"].replace("DECOY_", marker)} for r in rows_of(hits=1)]
    mixed = [
        row | {"label": -1, "protein": f"{marker}P7\t{row['protein']}"} if row["score"] > 8 else row
        for row in rows
    ]
    options = "-method", "decoy", "-decoy_string", marker, "-psm_fdr", 0.05
    plain, done = (
        annotate(save(tmp_path, written(some, ScanNr="{scan}"), "a.pin"), tmp_path, *options).rows
        for some in (rows, mixed)
    )
    assert mixed != rows and any(row["passes"] == "true" for row in plain)
    for name in ("is_decoy", "q_value", "protein_group"):
        assert [row[name] for row in done] == [row[name] for row in plain]


@pytest.mark.parametrize("empty", [PIN_HEADERS["Comet"] + "\n", pepxml_of(run_summary([]))])
def test_an_empty_file_among_several_is_a_warning(empty, tmp_path):
    full, blank = save(tmp_path, pepxml(simulate(300)), "a.pep.xml"), save(tmp_path, empty, "b.txt")
    alone = run("-in", full, "-out_tsv", tmp_path / "t.tsv")
    both = run("-in", full, blank, "-out", tmp_path / "a.idXML", tmp_path / "b.idXML")
    assert both.stdout == alone.stdout and f"{blank} holds no PSMs" in both.stderr
    assert run("-in", blank, "-out_tsv", tmp_path / "t.tsv").code == 11


@pytest.mark.parametrize(
    ("change", "code", "message"),
    [
        (lambda text: text[:-2], 0, "seems to be cut short"),
        (lambda text: text[:-12], 3, "seems to be cut short"),
        (lambda text: text[:30], 3, "seems to be cut short"),
        (lambda text: text.replace("Charge1", "\t".join(f"c{n}" for n in range(2100))), 3, "2,000"),
        (lambda text: text.replace("run_5_2_1", "x" * 10_100_000), 3, "limit of 10 MB"),
    ],
    ids=range(5),
)
def test_a_pin_that_is_cut_short_or_too_large_says_so(change, code, message, tmp_path):
    path = save(tmp_path, change(pin(simulate(300))), "a.pin")
    assert message in annotate(path, tmp_path, "-method", "decoy", expect=code).stderr
