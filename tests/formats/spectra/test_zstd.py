import base64
import re
import zlib

import numpy as np
import pyarrow as pa
import pyopenms
import pytest

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.spectra.scans import read_scans
from support.precursors import simulate
from support.spectra import write_mzml

MZ = np.sort(np.random.default_rng(0).uniform(100, 2000, 9000))


def in_one_frame(data):
    return pa.compress(data, "zstd", asbytes=True)


def of_unstated_size(data):
    sink = pa.BufferOutputStream()
    with pa.CompressedOutputStream(sink, "zstd") as stream:
        stream.write(data)
    packed = sink.getvalue().to_pybytes()
    assert not packed[4] & 0b11100000  # the flags of the size
    return packed


def in_two_frames(data):
    return in_one_frame(data[:100]) + of_unstated_size(data[100:])


def shuffled(data, size=8):
    return b"".join(data[byte::size] for byte in range(size))


def with_dictionary(data, width=None):
    values, indices = np.unique(np.frombuffer(data), return_inverse=True)
    width = width or (1 if len(values) <= 256 else 2)
    header = np.array([16 + values.nbytes, len(values)], "<u8").tobytes()
    return (
        header
        + shuffled(values.tobytes())
        + shuffled(indices.astype(f"<u{width}").tobytes(), width)
    )


def repacked(folder, heights, term, pack):
    def array(found):
        data = pack(zlib.decompress(base64.b64decode(found[1])))
        return f"<binary>{base64.b64encode(data).decode()}<"

    path = write_mzml(folder / "x.mzML", simulate(1), [(MZ, heights)])
    text = re.sub("<binary>([^<]*)<", array, path.read_text().replace("1000574", term))
    path.write_text(text.replace("<spectrum ", f'<spectrum defaultArrayLength="{len(MZ)}" '))
    return str(path)


@pytest.mark.parametrize("frame", [in_one_frame, of_unstated_size, in_two_frames])
@pytest.mark.parametrize(
    ("term", "transform", "distinct"),
    [
        ("1003780", bytes, 7),
        ("1003781", shuffled, 7),
        *(("1003782", with_dictionary, distinct) for distinct in (1, 255, 256, 257)),
        ("1003782", lambda data: with_dictionary(data, 2), 256),
    ],
)
def test_each_transform_and_frame(tmp_path, frame, term, transform, distinct):
    heights = np.arange(len(MZ)) % distinct + 1.0
    path = repacked(tmp_path, heights, term, lambda data: frame(transform(data)))
    scans = read_scans(path, len(MZ))
    assert (scans.mz == MZ.astype(np.float32)).all()
    assert (scans.intensity == heights).all()


@pytest.mark.parametrize(
    ("scheme", "term"), [("", "1003781"), ("pic", "1003784"), ("slof", "1003785")]
)
def test_it_reads_what_openms_writes(tmp_path, scheme, term):
    file, experiment, spectrum = pyopenms.MzMLFile(), pyopenms.MSExperiment(), pyopenms.MSSpectrum()
    if not hasattr(options := file.getOptions(), "setZstdCompression"):
        pytest.skip("this pyopenms writes no zstd")
    options.setZstdCompression(True)
    for name, kind in (("linear", "MassTime"), (scheme, "Intensity")) if scheme else ():
        config = pyopenms.NumpressConfig()
        config.setCompression(name)
        config.estimate_fixed_point, config.numpressErrorTolerance = True, -1.0
        getattr(options, f"setNumpressConfiguration{kind}")(config)
    spectrum.setMSLevel(2)
    spectrum.set_peaks((MZ, MZ.round()))
    experiment.addSpectrum(spectrum)
    file.setOptions(options)
    file.store(str(path := tmp_path / "x.mzML"), experiment)
    assert term in path.read_text()
    assert ("1003783" in path.read_text()) == bool(scheme)
    scans = read_scans(str(path), len(MZ))
    assert np.allclose(scans.mz, MZ, rtol=1e-6)
    assert np.allclose(scans.intensity, MZ.round(), rtol=1e-3)


@pytest.mark.parametrize(
    ("term", "pack"),
    [
        ("1003780", lambda data: in_one_frame(data)[:-9]),
        ("1003780", zlib.compress),
        ("1003781", lambda data: in_one_frame(data[:-1])),
        ("1003782", in_one_frame),
        ("1003782", lambda data: in_one_frame(with_dictionary(data)[:-1] + b"\xff")),
    ],
)
def test_damage_is_named(tmp_path, term, pack):
    with pytest.raises(InputCorruptError, match=r"x\.mzML.*'scan=0' cannot be decoded"):
        read_scans(repacked(tmp_path, MZ, term, pack), 100)
