import gzip

import numpy as np
import pyopenms
import pytest

from psmconfidence.confidence.request import request_for
from psmconfidence.errors import InputCorruptError, UnsuitableDataError
from psmconfidence.formats.registry import read_document
from psmconfidence.formats.spectra.matching import matched_scans
from psmconfidence.formats.spectra.references import times
from psmconfidence.formats.spectra.scans import read_scans
from psmconfidence.settings import Settings
from support.precursors import simulate, write
from support.spectra import peaks_of, write_mgf, write_mzml

SEARCH = simulate(60)
PEAKS = peaks_of(SEARCH)


def assert_holds(scans, peaks, **tolerance):
    assert np.diff(scans.peak_offsets).tolist() == [len(mz) for mz, _ in peaks]
    for found, given in zip((scans.mz, scans.intensity), zip(*peaks, strict=True), strict=True):
        assert np.allclose(found, np.concatenate(given), **(tolerance or {"rtol": 1e-6}))


@pytest.mark.parametrize("packing", ["none", "zlib", "32 bits", "numpress"])
def test_it_reads_what_openms_writes(tmp_path, packing):
    experiment, file = pyopenms.MSExperiment(), pyopenms.MzMLFile()
    for number, own in enumerate([PEAKS[0], *PEAKS]):
        spectrum = pyopenms.MSSpectrum()
        spectrum.setMSLevel(2 if number else 1)
        spectrum.setRT(number)
        spectrum.set_peaks(own)
        experiment.addSpectrum(spectrum)
    options = file.getOptions()
    options.setCompression(packing == "zlib")
    options.setMz32Bit(packing == "32 bits")
    if packing == "numpress":
        for scheme, kind in (("linear", "MassTime"), ("slof", "Intensity")):
            config = pyopenms.NumpressConfig()
            config.setCompression(scheme)
            config.estimate_fixed_point = True
            getattr(options, f"setNumpressConfiguration{kind}")(config)
    file.setOptions(options)
    file.store(str(tmp_path / "x.mzML"), experiment)
    scans = read_scans(str(tmp_path / "x.mzML"), 1000)
    assert_holds(scans, PEAKS, rtol=1e-3)
    assert scans.time.tolist() == scans.index.tolist() == list(range(1, 61))


def test_a_real_file_reads_as_in_pyopenms(need):
    path, experiment = need("/usr/share/doc/openms/examples/BSA/BSA1.mzML"), pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(path, experiment)
    spectra, scans = [s for s in experiment if s.getMSLevel() == 2], read_scans(path, 10_000)
    assert scans.native_id == [s.getNativeID() for s in spectra]
    assert np.allclose(scans.precursor_mz, [s.getPrecursors()[0].getMZ() for s in spectra])
    assert_holds(scans, [s.get_peaks() for s in spectra])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(" ", "\t").replace("\tIONS", " IONS").encode("utf-8-sig"),
        lambda text: ("COM=x\n" + text.replace("\nEND", " 1+\n# note\nEND")).encode(),
    ],
)
def test_mgf_equals_mzml_however_it_is_saved(tmp_path, change):
    path = write_mgf(tmp_path / "x.mgf", SEARCH, PEAKS)
    path.write_bytes(change(path.read_text()))
    for scans in (
        read_scans(str(own), 1000) for own in (path, write_mzml(tmp_path / "x.mzML", SEARCH, PEAKS))
    ):
        assert_holds(scans, PEAKS)
        assert scans.time == pytest.approx(range(60))
        assert scans.precursor_mz.tolist() == [spectrum.mz for spectrum in SEARCH]


def test_only_the_highest_peaks_are_kept_and_progress_is_told(tmp_path):
    shares = []
    scans = read_scans(str(write_mgf(tmp_path / "x.mgf", SEARCH, PEAKS)), 5, shares.append)
    highest = [np.sort(np.argsort(height)[-5:]) for _, height in PEAKS]
    assert_holds(scans, [(mz[at], h[at]) for (mz, h), at in zip(PEAKS, highest, strict=True)])
    assert shares[-1] == 1


def test_a_profile_becomes_its_peaks(tmp_path):
    mz = np.arange(400, 402, 0.004)
    height = sum(h * np.exp(-(((mz - at) / 0.01) ** 2)) for at, h in ((400.501, 9), (401.3, 4)))
    path = write_mzml(tmp_path / "x.mzML", SEARCH[:1], [(mz, height)])
    path.write_text(
        path.read_text().replace("<scanList>", '<cvParam accession="MS:1000128"/><scanList>')
    )
    assert read_scans(str(path), 10).mz == pytest.approx([400.501, 401.3], abs=0.001)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("x.mgf", lambda text: text[:-20], "spectrum 60 has no END IONS"),
        ("x.mgf", lambda text: text.replace("END IONS", "", 1), "spectrum 1 lacks"),
        ("x.mgf", lambda text: text.replace("\nEND", "\n1,5 2\nEND"), "no number"),
        ("x.mgf", lambda _: "a,b\n1,2\n", "is not MGF"),
        ("x.mzML", lambda text: text[:-500], "truncated"),
        ("x.mzML", lambda text: text.replace("<binary>eJ", "<binary>AA"), "cannot be decoded"),
        ("x.mzML", lambda t: t.replace('1000574"', '1003088"'), "compression"),
        ("x.mzML", lambda text: '<!DOCTYPE x [<!ENTITY a "b">]>' + text, "DOCTYPE"),
    ],
)
def test_damage_is_named(tmp_path, name, change, message):
    path = (write_mgf if "mgf" in name else write_mzml)(tmp_path / name, SEARCH, PEAKS)
    path.write_text(change(path.read_text()))
    with pytest.raises(InputCorruptError, match=f"{name}.*{message}"):
        read_scans(str(path), 100)


def table(folder, spectra, change=lambda text: text):
    path = write(folder, spectra)
    path.write_text(change(path.read_text()))
    psms = read_document(str(path), request_for(Settings(method="rescore"))).psms
    return psms, np.arange(0, len(psms), 2)


@pytest.mark.parametrize(
    ("reference", "head"),
    [
        ("scan=", "TITLE=x\nSCANS={scan}"),
        ("scan=", "TITLE=run.{scan}.{scan}.2"),
        ("index=", "TITLE=x"),
        ("title ", "TITLE=title {scan}"),
        ("unknown", "RTINSECONDS={time}"),
    ],
)
def test_each_way_of_naming_a_spectrum_finds_it(tmp_path, reference, head):
    # Sorted by mass, so that a neighbour's precursor is close too.
    spectra = sorted(simulate(300), key=lambda spectrum: spectrum.mz)
    psms, rows = table(tmp_path, spectra, lambda text: text.replace("scan=", reference))
    scans = read_scans(str(write_mgf(tmp_path / "x.mgf", spectra, [PEAKS[0]] * 300, head)))
    assert matched_scans(psms, rows, scans).tolist() == list(range(300))


def test_numbers_that_count_from_one_are_told_by_the_precursors(tmp_path):
    spectra = sorted(simulate(300), key=lambda spectrum: spectrum.mz)
    psms, rows = table(tmp_path, spectra, lambda text: text.replace("scan=", "index="))
    scans = read_scans(str(write_mgf(tmp_path / "x.mgf", spectra[1:], [PEAKS[0]] * 299, "TITLE=")))
    assert matched_scans(psms, rows, scans).tolist() == list(range(-1, 299))


def test_equal_ids_do_not_make_another_run_fit(tmp_path):
    scans = read_scans(str(write_mzml(tmp_path / "x.mzML", SEARCH[::-1], PEAKS)))
    with pytest.raises(UnsuitableDataError, match="does not belong"):
        matched_scans(*table(tmp_path, SEARCH), scans)


def test_the_scan_number_stands_in_for_a_time_of_zero(tmp_path):
    psms, rows = table(tmp_path, SEARCH)
    psms.details["rt"][:] = 0
    found, unit = times(psms, rows)
    assert (found.tolist(), unit) == (list(range(60)), "scan number")
