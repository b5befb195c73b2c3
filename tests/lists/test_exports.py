"""-out_export, judged by the programs that read it and by pyteomics's masses."""

import csv
import re

import pytest
from pyteomics import mass

from psmconfidence import annotate_files
from psmconfidence.tools import proteins_first
from support.engines import pepxml, pin
from support.running import annotate, run
from support.searches import idxml, mzid, save, simulate

CUT = ("-psm_fdr", 0.05)


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", restkey="more"))


def export(source, folder, kind, *options, **more):
    path = folder / f"export.{'ssl' if kind == 'ssl' else 'tsv'}"
    options = ("-out_export", path, "-export:format", kind, *CUT, *options)
    return path, annotate(source, folder, *options, **more)


def with_spectra_file(search, name="C:\\data\\run.1.mzML"):
    param = f'<UserParam type="stringList" name="spectra_data" value="[{name}]"/>'
    text = idxml(search).replace("</ProteinIdentification>", param + "</ProteinIdentification>")
    return text.replace(' RT="0"', ' RT="0.5"')


@pytest.mark.parametrize(("level", "column"), [("psms", "passes"), ("proteins_first", "accepted")])
def test_psm_utils_reads_what_passed_from_flashlfqs_table(
    need_module, example, tmp_path, level, column
):
    path, done = export(example, tmp_path, "flashlfq", "-filter:list", level)
    passing = [row for row in done.rows if row[column] == "true"]
    read = need_module("psm_utils.io").read_file(path, filetype="flashlfq")
    assert len(passing) > 100
    for psm, row, written in zip(read, passing, rows_of(path), strict=True):
        assert psm.run == row["spectra_file"].rpartition("/")[2]
        assert psm.retention_time == pytest.approx(float(row["rt"]) / 60)
        assert psm.peptidoform.precursor_charge == int(row["charge"])
        assert psm.peptidoform.sequence == written["Base Sequence"]
        assert "DECOY" not in written["Protein Accession"]
        charge = int(row["charge"])
        measured = (float(row["mz"]) - 1.00728) * charge
        assert float(written["Peptide Monoisotopic Mass"]) == pytest.approx(measured, abs=0.02)


def test_flashlfq_gets_one_accession_for_each_group_that_holds_the_peptide(tmp_path):
    search = simulate()
    for best, _ in search:
        if best.proteins == ["P1"]:
            best.proteins = ["P1", "P1-2", "DECOY_P7"]
    shared = next(best for best, _ in search if best.proteins == ["P2"] and best.score < 1e-4)
    for best, _ in search:
        if best.sequence == shared.sequence:
            best.proteins = ["P2", "P3"]
    path, done = export(save(tmp_path, with_spectra_file(search)), tmp_path, "flashlfq")
    lists = {frozenset(row["Protein Accession"].split(";")) for row in rows_of(path)}
    assert {names for names in lists if len(names) > 1} == {frozenset(["P2", "P3"])}
    assert {"P1"} in lists
    assert {row["File Name"] for row in rows_of(path)} == {"run.1.mzML"}
    assert "far from their peptides' masses" in done.stderr  # the simulated m/z is always 500.1


def test_skylines_table_has_each_shift_on_a_residue(tmp_path):
    search = simulate()
    search[5][0].sequence, search[5][0].score = ".(Acetyl)M(Oxidation)AC(Carbamidomethyl)K", 1e-9
    search[6][0].sequence, search[6][0].score = "PEPTIDEK.(Amidated)", 1e-9
    for hits in search[5:7]:
        hits[0].decoy, hits[0].proteins = False, ["P1"]
    path, done = export(save(tmp_path, with_spectra_file(search)), tmp_path, "ssl")
    rows = {row["scan"]: row for row in rows_of(path)}
    assert [f"scan={scan}" for scan in rows] == [
        row["spectrum"] for row in done.rows if row["passes"] == "true"
    ]
    assert rows["6"]["sequence"] == "PEPTIDEK[-0.9840]"
    assert float(rows["5"].pop("score")) < 0.05
    assert float(rows["5"].pop("retention-time")) == pytest.approx(5 / 60)
    assert rows["5"] == {
        "file": "run.1.mzML",
        "scan": "5",
        "charge": "2",
        "sequence": "M[+58.0055]AC[+57.0215]K",
        "score-type": "GENERIC Q-VALUE",
    }


@pytest.mark.parametrize(
    ("write", "name", "own_id"),
    [
        (pin, "in.pin", r"run_\d+_2_1"),
        (pepxml, "in.pep.xml", r"run\.\d+\.\d+\.2"),
        (mzid, "in.mzid", r"\w+"),
        (idxml, "in.idXML", r"in_\d+_2_1"),
    ],
)
def test_percolators_table_holds_every_best_hit(need_module, tmp_path, write, name, own_id):
    search = simulate()
    for best, _ in search[::3]:
        best.proteins = [*best.proteins, best.proteins[0] + "-2"]
    path = tmp_path / "psms.pout"
    done = annotate(save(tmp_path, write(search), name), tmp_path, "-out_export", path)
    best = {
        row["psm_id"] or f"in_{row['spectrum'][5:]}_2_1": row
        for row in done.rows
        if row["rank"] == "1"
    }
    read = list(need_module("psm_utils.io").read_file(path, filetype="percolator"))
    assert sorted(psm.spectrum_id for psm in read) == sorted(best)
    assert len(read) == len(search)
    for psm in read:
        row = best[psm.spectrum_id]
        assert re.fullmatch(own_id, psm.spectrum_id)
        assert (psm.qvalue, psm.pep) == (float(row["q_value"]), float(row["pep"]))
        assert psm.score == pytest.approx(float(row["ranking_score"]))
        assert psm.peptidoform.sequence == row["sequence"]
        assert psm.protein_list == row["proteins"].split(";")
    assert [psm.score for psm in read] == sorted((psm.score for psm in read), reverse=True)
    assert "change their marker to REV__" in done.stderr


def test_picked_group_fdr_finds_the_true_proteins_by_our_decoys(need_module, tmp_path):
    search = simulate(1500, marker="rev_{}")
    for best, _ in search:
        best.sequence = ".(TMT6plex)" + best.sequence
    next(best for best, _ in search if best.decoy).score = 1e-3  # good enough to be listed
    path, done = export(save(tmp_path, idxml(search)), tmp_path, "percolator")
    assert "REV__" not in done.stderr
    need_module("picked_group_fdr.picked_group_fdr").main(
        [
            *("--perc_evidence", str(path), "--methods", "picked_protein_group_no_remap"),
            *("--protein_groups_out", str(tmp_path / "groups.txt")),
        ]
    )
    groups = rows_of(tmp_path / "groups.txt")
    assert any(row["Reverse"] == "+" for row in groups)
    assert all(row["Best peptide"].isalpha() for row in groups)
    # Among some 35 proteins, 5% is passed only by those that beat every decoy.
    found = {row["Protein IDs"] for row in groups if float(row["Q-value"]) <= 0.05}
    best_decoy = min(best.score for best, _ in search if best.decoy)
    assert found == {best.proteins[0] for best, _ in search if best.score < best_decoy}
    assert found >= {best.proteins[0] for best, _ in search if best.correct}


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_what_is_missing_is_named_and_the_spectra_supply_it(tmp_path):
    search = simulate()
    source = save(tmp_path, pin(search), "in.pin")
    path, done = export(source, tmp_path, "flashlfq", expect=11)
    assert re.search("no retention time.*-in_spectra", done.stderr)
    assert not path.exists()
    assert not done.out.exists()
    _, done = export(save(tmp_path, idxml(search)), tmp_path, "ssl", expect=11)
    assert re.search("no spectra file.*-in_spectra", done.stderr)

    spectra = "".join(
        f"BEGIN IONS\nTITLE=scan={scan}\nRTINSECONDS={6 * scan}\n"
        f"PEPMASS={(1200 + scan / 7) / 2 + 1.007276}\nCHARGE=2+\n200 1\nEND IONS\n"
        for scan in range(1, len(search) + 1)
    )
    options = {"in_spectra": save(tmp_path, spectra, "run.mgf"), "out_export": path}
    result = annotate_files(source, export_format="flashlfq", psm_fdr=0.05, **options)
    scans = [int(name.split("_")[1]) for name in result.table["psm_id"][result.table["passes"]]]
    assert [float(row["Scan Retention Time"]) for row in rows_of(path)] == pytest.approx(
        [scan / 10 for scan in scans]
    )
    assert {row["File Name"] for row in rows_of(path)} == {"run.mgf"}
    annotate_files(source, export_format="ssl", psm_fdr=0.05, **options)
    assert [row["scan"] for row in rows_of(path)] == [f"index={scan - 1}" for scan in scans]


def test_skyline_needs_the_suffix_that_a_pin_leaves_out(tmp_path):
    _, done = export(save(tmp_path, pin(simulate()), "in.pin"), tmp_path, "ssl")
    assert re.search("will not find 'run'.*-in_spectra", done.stderr)


def test_times_without_a_unit_reach_flashlfq_as_the_minutes_that_they_are(shared, tmp_path):
    path, _ = export(shared / "data/formats/metamorpheus_2021.mzid.gz", tmp_path, "flashlfq")
    assert float(rows_of(path)[0]["Scan Retention Time"]) == pytest.approx(24.805548)


def test_a_peptide_of_unknown_mass_is_left_out_with_a_word(tmp_path):
    search = simulate()
    next(best for best, _ in search if best.score < 1e-4 and best.correct).sequence = "PEPXIDEK"
    path, done = export(save(tmp_path, with_spectra_file(search)), tmp_path, "flashlfq")
    rows = rows_of(path)
    assert f"1 of the {len(rows) + 1} passing PSMs have no known peptide mass" in done.stderr
    for row in rows:
        expected = mass.fast_mass(row["Base Sequence"])
        assert float(row["Peptide Monoisotopic Mass"]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("kind", ["flashlfq", "ssl"])
def test_a_blank_run_gives_a_header(tmp_path, kind):
    path, _ = export(save(tmp_path, idxml(simulate(correct=0))), tmp_path, kind)
    assert len(path.read_text().splitlines()) == 1


@pytest.mark.parametrize("kind", ["flashlfq", "ssl", "percolator"])
def test_the_third_step_of_a_cohort_exports_each_files_part(tmp_path, kind):
    def step(*arguments):
        done = run(*arguments, tool=proteins_first.TOOL)
        assert done.code == 0, done.stderr

    def lines(*arguments):
        step(*arguments, "-out_export", tmp_path / "e.tsv", "-export:format", kind)
        return (tmp_path / "e.tsv").read_text().splitlines()[1:]

    files = [
        save(tmp_path, with_spectra_file(simulate(seed=n), f"{n}.mzML"), f"{n}.idXML")
        for n in range(2)
    ]
    experiment = tmp_path / "experiment.parquet"
    whole = lines("-in", *files, "-out_experiment", experiment, *CUT)
    parts = [line for path in files for line in lines("-in", path, "-in_experiment", experiment)]
    assert sorted(parts) == sorted(whole)
    assert len(whole) > 300


def test_no_option_is_ignored_in_silence(example, tmp_path):
    refused = run("-in", example, "-out_export", tmp_path / "library.ssl")
    assert (refused.code, "needs -export:format ssl" in refused.stderr) == (6, True)
    assert "no effect" in annotate(example, tmp_path, "-export:format", "ssl").stderr
