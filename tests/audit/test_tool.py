import csv
import itertools
import json

import pytest
from lxml import html

from support.audits import audit, counts
from support.running import annotate
from support.searches import WRITERS, Hit, idxml, save, simulate
from support.spellings import ODD_NAME, SAVED_AS

TRAP = ("-entrapment_string", "_trapé", "-entrapment_ratio", 2, "-fdr", 0.05)
# At 5%: five PSMs, of which two are false; the one that A shares is not.
ROWS = [
    ("AAK", 0.001, 0.001, "A"),
    ("AAK", 0.002, 0.01, "A"),
    ("CCK", 0.01, 0.1, "A;E_trapé"),
    ("DDK", 0.02, 0.2, "F_trapé"),
    ("DDK", 0.03, 0.3, "F_trapé"),
    ("EEK", 0.04, 0.4, "DECOY_F_trapé"),
    ("FFK", 0.2, 0.9, "B"),
]
TABLE = "peptide\tq-value\tPEP\tproteins\n" + "".join("\t".join(map(str, r)) + "\n" for r in ROWS)


def test_a_worked_case_at_every_level(tmp_path):
    done = audit(tmp_path, TABLE, *TRAP)
    assert counts(done) == {"psm": (5, 2), "peptide": (3, 1), "protein": (2, 1)}
    psm = done.summary["levels"]["psm"]
    assert (psm["lower_bound"], psm["combined"]) == pytest.approx((0.4, 0.6))
    squares = [0.001**2, 0.002**2, 0.01**2, (1.5 / 4 - 0.02) ** 2, (0.5 - 0.03) ** 2, 0.3**2]
    assert psm["rmse"] == pytest.approx((sum(squares) / 6) ** 0.5)
    assert done.summary["pep_calibration"]["actual"] == [0.5]
    assert done.summary["levels"]["protein"]["outcome"] is None
    assert [row["accepted"] for row in done.rows if row["level"] == "psm"] == list("123455")


def percolator(text):
    lines = [line.split("\t") for line in text.splitlines()[1:]]
    rows = [
        f"id\t{q}\t{pep}\tK.{p}.-\t{names.replace(';', chr(9))}\n" for p, q, pep, names in lines
    ]
    return "PSMId\tq-value\tposterior_error_prob\tpeptide\tproteinIds\n" + "".join(rows)


def quoted(text, mark):
    lines = (line.split("\t") for line in text.splitlines())
    return "".join(mark.join(f'"{cell}"' for cell in line) + "\n" for line in lines)


LAYOUTS = {
    "Percolator": percolator,
    "CSV": lambda text: text.replace("\t", ","),
    "semicolons and decimal commas": lambda text: quoted(text.replace(".", ","), ";"),
    "sep line": lambda text: "sep=;\n" + quoted(text, ";"),
    "title and comment": lambda text: "Results, day 1\n# a, b\n" + text + "\t\t\t\n",
    "commented header": lambda text: "#" + text,
    "padding": lambda text: text.replace("\t", " \t ").replace("\n", "\t\n"),
    "joined files": lambda text: text.replace("FFK", text.partition("\n")[0] + "\nFFK"),
    "comma between proteins": lambda text: text.replace(";", ","),
    "percent": lambda text: text.replace("0.02", "2%"),
}


@pytest.mark.parametrize("change", [*SAVED_AS, *LAYOUTS])
def test_any_spelling_of_a_table_gives_the_same_audit(tmp_path, change):
    clean = audit(tmp_path, TABLE, *TRAP).summary
    found = audit(tmp_path, (SAVED_AS | LAYOUTS)[change](TABLE), *TRAP, name=ODD_NAME).summary
    assert found | {"files": None} == clean | {"files": None}


@pytest.mark.parametrize(
    ("name", "target", "decoy"),
    [
        ("Label", "1", "-1"),
        ("Reverse", "", "+"),
        ("is_decoy", "False", "TRUE"),
        ("decoy", "F", "T"),
    ],
)
def test_decoy_flags_of_other_tools(tmp_path, name, target, decoy):
    text = f"sequence\tspectrum_q\tproteins\t{name}\nAK\t0\tA\t{target}\nCK\t0\tZ\t{decoy}\n"
    assert counts(audit(tmp_path, text, "-present_pattern", "A"))["psm"] == (1, 0)


@pytest.mark.parametrize("listed", ["P1\n", "accession,note\nP1,x\n", ">sp|P1|A_YEAST x\nACD\n"])
@pytest.mark.parametrize("accession", ["P1", "sp|P1|A_YEAST"])
def test_a_list_of_present_proteins(tmp_path, listed, accession):
    text = f"peptide\tq-value\tprotein\nAK\t0\t{accession}\nCK\t0\tsp|P11|B_YEAST\n"
    done = audit(tmp_path, text, "-in_present", save(tmp_path, listed.encode("utf-16"), "present"))
    assert counts(done)["psm"] == (2, 1)
    assert "lower bounds" in done.stderr


def test_a_table_of_proteins_is_judged_by_its_groups(tmp_path):
    text = "Majority protein IDs\tQ-value\nA;E_trapé\t0\nF_trapé;G_trapé\t0.01\nB\t0.5\n"
    assert counts(audit(tmp_path, text, *TRAP)) == {"protein": (2, 1)}


def test_protein_q_values_that_openms_wrote(tmp_path):
    search = [[Hit(q, peptide, names.split(";"), None)] for peptide, q, _, names in ROWS]
    text = idxml(search, score="q-value").replace('score="0"/>', 'score="0.5"/>')
    text = text.replace('"" higher_score_better="true"', '"q-value" higher_score_better="false"')
    done = audit(tmp_path, text.replace('"A" score="0.5"', '"A" score="0"'), *TRAP)
    assert counts(done) == {"psm": (5, 2), "peptide": (3, 1), "protein": (1, 0)}


@pytest.mark.parametrize("kind", WRITERS)
def test_our_xml_and_our_table_give_the_known_counts(tmp_path, kind):
    search = simulate(1000)
    scored = annotate(
        save(tmp_path, WRITERS[kind](search)), tmp_path, "-protein_fdr", 0.05, "-psm_fdr", 0.05
    )
    truth = ("-present_pattern", r"^P[12]?\d$", "-entrapment_ratio", 370 / 30, "-fdr", 0.05)
    from_xml = audit(tmp_path, scored.out, *truth).summary
    done = audit(tmp_path, scored.out.with_suffix(".tsv"), *truth)
    assert done.summary["levels"] == from_xml["levels"]
    best = [row for row in scored.rows if (row["rank"], row["is_decoy"]) == ("1", "false")]
    passing = [int(row["proteins"][1:]) for row in best if float(row["q_value"]) <= 0.05]
    assert counts(done)["psm"] == (len(passing), sum(number >= 30 for number in passing))
    flagged = scored.summary["proteins_first"]
    assert counts(done)["protein"][0] == flagged["accepted_proteins"]
    assert counts(done)["proteinsfirst_psm"][0] == flagged["accepted_psms"]
    other = audit(tmp_path, scored.out, *truth, "-column:q_value", "Posterior Error Probability")
    assert counts(other)["psm"][0] == sum(float(row["pep"]) <= 0.05 for row in best)


def trapped(false, count=1000):
    rows = (f"P{n}K\t0.01\tP{n}{'_trapé' * (n < false)}\n" for n in range(count))
    return "peptide\tq_value\tproteins\n" + "".join(rows)


@pytest.mark.parametrize(
    ("false", "truth", "verdict"),
    [
        (20, TRAP, "held"),
        (45, TRAP, "inconclusive"),
        (90, TRAP, "exceeded"),
        (0, TRAP, "inconclusive"),  # more likely a misspelt marker than a perfect result
        (20, ("-present_pattern", r"\d$", "-fdr", 0.05), "not refuted"),
    ],
)
def test_verdict(tmp_path, false, truth, verdict):
    assert audit(tmp_path, trapped(false), *truth).summary["verdict"] == verdict


def test_the_page_is_whole_and_shows_markup_as_text(tmp_path):
    page, marker = tmp_path / "page.html", "<script>$\\x{$"
    options = ("-entrapment_string", marker, "-entrapment_ratio", 1, "-fdr", 0, "-out_report", page)
    audit(tmp_path, TABLE.replace("_trapé", marker), *options, name="<b>.tsv")
    root = html.fromstring(page.read_text())
    assert not root.xpath("//script | //header//b")
    assert marker in root.text_content()
    assert [source[:10] for source in root.xpath("//@src | //@href")] == ["data:image"] * 2


@pytest.mark.parametrize(
    ("content", "options", "code", "cause"),
    [
        (TABLE, (), 7, "the truth is missing"),
        (TABLE, TRAP[:2], 7, "-entrapment_ratio"),
        (TABLE, ("-present_pattern", "("), 6, "regular expression"),
        (TABLE, ("-present_pattern", "nothing"), 11, "results.tsv: no target is among"),
        (TABLE, (*TRAP, "-column:q_value", "mine"), 11, "results.tsv: holds no 'mine'"),
        (TABLE.replace("0.02", "low"), TRAP, 3, "results.tsv, line 5: 'low'"),
        (TABLE.replace("0.2\t0.9", "20\t0.9"), TRAP, 11, "not a rate"),
        (TABLE.replace("q-value\tPEP", "a\tb"), TRAP, 11, "results.tsv: reports no q-value"),
        (TABLE.replace("proteins", "x"), TRAP, 11, "no column of proteins"),
        (TABLE.replace("PEP", "q-value"), TRAP, 3, "two columns"),
        (TABLE.replace("CCK", '"CCK'), TRAP, 3, "not a valid table row"),
        (TABLE[:-9], TRAP, 3, "line 8: the row is cut short"),
        (TABLE.partition("\n")[0], TRAP, 4, "no rows"),
        ("PK\x03\x04\0\0", TRAP, 3, "not a text table"),
        (idxml(simulate(20)), TRAP, 11, "run PSMConfidence first"),
    ],
    ids=range(15),
)
def test_bad_input_names_its_cause_and_writes_nothing(tmp_path, content, options, code, cause):
    assert cause in audit(tmp_path, content, *options, expect=code).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["results.tsv"]


def test_an_experiment_over_files_and_again_over_its_results(tmp_path):
    designs, lines = ("=rev", "<i>$\\x{$"), ["file,design,strategy,replicate"]
    for number, (design, strategy, copy) in enumerate(itertools.product(designs, "cs", (0, 1))):
        save(tmp_path, trapped(10 + 30 * (strategy == "s") + 2 * copy, 100), f"{number}.tsv")
        lines.append(f"{number}.tsv,{design},{strategy},{copy}")
    page, table = tmp_path / "page.html", tmp_path / "comparisons.tsv"
    options = ("-anova:response", "lower_bound", "-out_report", page, "-out_comparisons", table)
    done = audit(tmp_path, "\n".join(lines), *TRAP, *options, option="-in_experiment")
    first = done.summary
    p_values = {row["source"]: row["p_value"] for row in first["anova"]}
    assert p_values["strategy"] < 0.001 < 0.99 < p_values["design*strategy"]
    with open(table) as file:
        by_design, by_strategy = csv.DictReader(file, delimiter="\t")
    assert (by_design["first"], by_design["second"]) == (designs[1], "'=rev")
    assert float(by_strategy["difference"]) == pytest.approx(-0.3)
    assert not html.fromstring(page.read_text()).xpath("//i")

    audit(tmp_path, done.out.read_text(), *options[:2], option="-in_experiment")
    assert json.loads((tmp_path / "audit.json").read_text())["anova"] == first["anova"]


def test_blanks_do_not_make_new_levels(tmp_path):
    text = "tolerance\tRMSE\n5 ppm\t1\n5\xa0ppm\t3\n9  ppm\t5\n9 ppm \t9\n"
    means = audit(tmp_path, text, option="-in_experiment").summary["means"]
    assert {row["level"]: row["mean"] for row in means} == pytest.approx({"5 ppm": 2, "9 ppm": 7})


@pytest.mark.parametrize(
    ("content", "code", "cause"),
    [
        ("design\tother\na\t1\n", 11, "has no column 'rmse'"),
        ("design\trmse\na\t1\na\t2\n", 11, "no column is a factor"),
        ("design\trmse\na\t1,234\n", 3, "thousands mark"),
        ("design\tfile\na\tgone.tsv\n", 1, "gone.tsv: no such file"),
    ],
)
def test_a_bad_experiment(tmp_path, content, code, cause):
    assert cause in audit(tmp_path, content, *TRAP, option="-in_experiment", expect=code).stderr


def test_outputs_that_do_not_apply_hold_their_header(tmp_path):
    """KNIME switches every output on."""
    names = ("anova", "comparisons", "false")
    options = [word for name in names for word in (f"-out_{name}", tmp_path / f"{name}.tsv")]

    def tables():
        return [(tmp_path / f"{name}.tsv").read_text().splitlines() for name in names]

    assert "-out_anova does not apply" in audit(tmp_path, TABLE, *TRAP, *options).stdout
    of_results = tables()
    audit(tmp_path, "a\trmse\nx\t1\nx\t3\ny\t5\ny\t9\n", *options, option="-in_experiment")
    assert [len(lines) > 1 for lines in of_results] == [False, False, True]
    assert [len(lines) > 1 for lines in tables()] == [True, True, False]
    assert [lines[0] for lines in tables()] == [lines[0] for lines in of_results]
