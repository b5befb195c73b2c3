"""-in_spectra supplies what the search left out, with every method."""

import re
from dataclasses import replace

import numpy as np
import pytest

from psmconfidence import annotate_files
from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.spectra import with_their_spectra
from psmconfidence.formats.registry import read_document
from psmconfidence.formats.spectra.located import INDEX, native_ids
from psmconfidence.settings import Settings, SpectraFiles
from support.precursors import simulate, write
from support.running import annotate, tree
from support.spectra import NO_PEAKS, peaks_of, precursor, with_precursors, write_mgf, write_mzml

SEARCH = [replace(s, time=60.0 + 3 * scan) for scan, s in enumerate(simulate(300))]
TIMES, MZ = [s.time for s in SEARCH], [s.mz for s in SEARCH]
EMPTY = [NO_PEAKS] * len(SEARCH)


def bare_pin(folder, spectra=SEARCH, name="in", label=None):
    """Only a number says which spectrum a row is of. From 0, it would be a counter of rows."""
    lines = ["SpecId\tLabel\tScanNr\tscore\tPeptide\tProteins\n"]
    for scan, spectrum in enumerate(spectra, 1):
        hit = spectrum.hits[0]
        lines.append(
            f"row{scan}\t{label or (-1 if hit.decoy else 1)}\t{scan}\t{-np.log10(hit.score)}"
            f"\tK.{hit.sequence}.A\t{hit.proteins[0]}\n"
        )
    (path := folder / f"{name}.pin").write_text("".join(lines))
    return path


def column(done, name):
    return [float(row[name] or "nan") for row in done.rows]


def located(inputs, spectra, target_count=None):
    settings = Settings(spectra=SpectraFiles([str(path) for path in spectra]))
    tables = [read_document(str(path), request_for(settings)).psms for path in inputs]
    return with_their_spectra(tables, target_count or len(tables), settings)


@pytest.mark.parametrize("method", ["auto", "decoy", "rescore"])
def test_the_table_gets_time_precursor_charge_and_file(tmp_path, method):
    mgf = write_mgf(tmp_path / "x.mgf", SEARCH, peaks_of(SEARCH))
    done = annotate(bare_pin(tmp_path), tmp_path, "-in_spectra", mgf, "-method", method)
    assert column(done, "rt") == TIMES
    assert column(done, "mz") == pytest.approx(MZ)
    assert column(done, "charge") == [spectrum.charge for spectrum in SEARCH]
    assert {row["spectra_file"] for row in done.rows} == {str(mgf)}
    assert "no spectrum" not in done.stderr


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_no_peak_is_decoded_and_python_follows(tmp_path):
    path = write_mzml(tmp_path / "x.mzML", SEARCH, EMPTY)
    path.write_text(path.read_text().replace("<binary>eJ", "<binary>AA"))
    table = annotate_files(bare_pin(tmp_path), in_spectra=path, method="decoy").table
    assert list(table["rt"]) == pytest.approx(TIMES)


def test_what_the_search_states_stays(tmp_path):
    moved = [replace(s, time=s.time + 7, mz=s.mz + 0.01, charge=4) for s in SEARCH]
    path = write(tmp_path, SEARCH)
    path.write_text(path.read_text().replace('RT="60.0"', 'RT="-1"'))
    psms = located([path], [write_mgf(tmp_path / "x.mgf", moved, EMPTY)])
    assert psms.details["rt"][::2].tolist() == [67, *TIMES[1:]]
    assert psms.details["mz"][::2] == pytest.approx(MZ, abs=1e-9)
    assert 4 not in psms.charge


@pytest.mark.parametrize(
    ("window", "is_measured"),
    [
        (lambda s: precursor(s.mz + 5, s.mz + 5, 12, 12), False),
        (lambda s: precursor(None, s.mz + 0.3, 1, 1), False),
        (lambda s: precursor(s.mz, s.mz + 5, 12, 12), True),
        (lambda s: precursor(s.mz, s.mz, 1, 1), True),
    ],
)
def test_the_centre_of_a_window_is_no_precursor(tmp_path, window, is_measured):
    mzml = with_precursors(write_mzml(tmp_path / "x.mzML", SEARCH, EMPTY), map(window, SEARCH))
    details = located([bare_pin(tmp_path)], [mzml]).details
    assert details["rt"] == pytest.approx(TIMES)
    np.testing.assert_allclose(details["mz"], MZ if is_measured else np.nan)


def test_of_several_precursors_a_hit_gets_its_own(tmp_path):
    path = write(tmp_path, SEARCH)
    path.write_text(re.sub(r' MZ="[^"]*"', "", path.read_text()))
    both = (precursor(s.mz + 2) + precursor(s.mz) for s in SEARCH)
    mzml = with_precursors(write_mzml(tmp_path / "x.mzML", SEARCH, EMPTY), both)
    assert located([path], [mzml]).details["mz"][::2] == pytest.approx(MZ)


@pytest.mark.parametrize("writer", [write_mgf, write_mzml], ids=["with charges", "without"])
def test_without_precursors_the_peptides_tell_another_run(tmp_path, writer):
    path = writer(tmp_path / f"x.{writer.__name__[6:]}", SEARCH[::-1], EMPTY)
    done = annotate(bare_pin(tmp_path), tmp_path, "-in_spectra", path, expect=11)
    assert "another run" in done.stderr


def test_a_label_that_the_sequences_lack_loses_no_spectrum(tmp_path):
    def labelled(s):
        return replace(s, mz=s.mz + 229.163 * (1 + s.hits[0].sequence.count("K")) / s.charge)

    mgf = write_mgf(tmp_path / "x.mgf", list(map(labelled, SEARCH)), EMPTY)
    assert located([bare_pin(tmp_path)], [mgf]).details["rt"].tolist() == TIMES


def test_lacking_spectra_are_counted(tmp_path):
    mgf = write_mgf(tmp_path / "x.mgf", SEARCH[:200], EMPTY[:200])
    done = annotate(bare_pin(tmp_path), tmp_path, "-in_spectra", mgf)
    assert "100 of 300 hits have no spectrum" in done.stderr
    np.testing.assert_equal(column(done, "rt"), TIMES[:200] + [np.nan] * 100)


def test_a_decoy_half_is_filled_like_its_targets(tmp_path):
    halves = [bare_pin(tmp_path, name=name, label=label) for name, label in (("t", 1), ("d", -1))]
    psms = located(halves, [write_mgf(tmp_path / "t.mgf", SEARCH, EMPTY)], 1)
    assert psms.details["rt"].tolist() == TIMES * 2


@pytest.mark.parametrize(
    ("reference", "native"),
    [
        ("scan={m}", "controllerType=0 controllerNumber=1 scan={m}"),
        ("index={n}", "scan={m}"),
        ("spectrum={n}", "merged={n} frame=7"),
        ("spectrum={m}", "merged={n} frame=7"),
        ("sample=1 period=1 cycle=9 experiment={n}",) * 2,
        ("Cmpd {m}, +MS2(500.1), #12-14", None),
    ],
)
def test_the_native_id_and_index_are_kept_for_writers(tmp_path, reference, native):
    def renamed(path, shape):
        def name(found):
            return shape.format(n=found[1], m=int(found[1]) + 1)

        path.write_text(re.sub(r"scan=(\d+)", name, path.read_text()))
        return path

    path = renamed(write(tmp_path, SEARCH), reference)
    path.write_text(re.sub(r' (MZ|RT)="[^"]*"', "", path.read_text()))
    writer, name = (write_mzml, "x.mzML") if native else (write_mgf, "x.mgf")
    psms = located([path], [renamed(writer(tmp_path / name, SEARCH, EMPTY), native or reference)])
    rows = np.arange(0, len(psms), 2)
    assert psms.details[INDEX][rows].tolist() == list(range(300))
    wanted = [(native or "index={n}").format(n=n, m=n + 1) for n in range(300)]
    assert native_ids(psms, rows).tolist() == wanted


def test_each_hit_of_a_merged_search_keeps_its_own_files_id(tmp_path):
    files = [write_mgf(tmp_path / "a.mgf", SEARCH[:100], EMPTY[:100])]
    files += [write_mzml(tmp_path / "b.mzML", SEARCH[100:290], EMPTY[100:290])]
    psms = located([write(tmp_path, SEARCH)], files)
    wanted = [f"index={n}" for n in range(100)] + [f"scan={n}" for n in range(190)] + [""] * 10
    assert native_ids(psms, np.arange(0, 600, 2)).tolist() == wanted
    assert not psms.runs[0].spectra_file


@pytest.mark.parametrize("count", [1, 2])
def test_a_run_without_hits_may_have_a_file_or_none(tmp_path, count):
    inputs = [write(tmp_path, SEARCH), write(tmp_path, [], name="blank")]
    files = [write_mgf(tmp_path / "x.mgf", SEARCH, EMPTY), write_mzml(tmp_path / "y.mzML", [], [])]
    assert located(inputs, files[:count]).details[INDEX][::2].tolist() == list(range(300))


def test_a_converted_file_gets_them_too(tmp_path):
    mgf = write_mgf(tmp_path / "x.mgf", SEARCH, EMPTY)
    out = tree(annotate(bare_pin(tmp_path), tmp_path, "-in_spectra", mgf).out)
    found = [(float(e.get("RT")), float(e.get("MZ"))) for e in out.iter("PeptideIdentification")]
    assert found == list(zip(TIMES, MZ, strict=True))
    assert "x.mgf" in out.find(".//UserParam[@name='spectra_data']").get("value")
