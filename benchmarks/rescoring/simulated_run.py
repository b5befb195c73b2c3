"""A search of any size with its mzML: five hits a spectrum, and no peptide twice."""

import base64
import zlib
from pathlib import Path

import numpy as np
from pyteomics import achrom, mass

HITS, VALUES, NOISE_PEAKS, PROTEINS = 5, 10, 180, 5000
TOP_N, SURVEY_PEAKS = 10, 2000
_RESIDUES = np.array(list("ACDEFGHILMNPQSTVWY"))
_PROTON, _WATER = 1.007276, 18.010565
_TERM = '<cvParam cvRef="MS" accession="MS:{}" name="{}" value="{}"/>'
_ID_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5"><SearchParameters id="S" enzyme="trypsin"/>
<IdentificationRun search_engine="Comet" search_parameters_ref="S"><ProteinIdentification>
"""
_MZML_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0"><run id="r"
defaultInstrumentConfigurationRef="i"><spectrumList count="{}" defaultDataProcessingRef="d">
"""


def _array(values: np.ndarray, kind: tuple[int, str], bits: int) -> str:
    text = base64.b64encode(zlib.compress(values.astype(f"<f{bits // 8}").tobytes(), 1)).decode()
    terms = kind, (1000523 if bits == 64 else 1000521, f"{bits}-bit float")
    terms = "".join(_TERM.format(*term, "") for term in (*terms, (1000574, "zlib compression")))
    content = f"{terms}<binary>{text}</binary>"
    return f'<binaryDataArray encodedLength="{len(text)}">{content}</binaryDataArray>'


def _spectrum(index: int, time: float, mz: float, peaks: np.ndarray, heights: np.ndarray) -> str:
    """A survey scan has an `mz` of 0."""
    precursor = (
        '<precursorList count="1"><precursor><selectedIonList count="1"><selectedIon>'
        f"{_TERM.format(1000744, 'selected ion m/z', mz)}</selectedIon></selectedIonList>"
        "<activation/></precursor></precursorList>"
    )
    return (
        f'<spectrum index="{index}" id="scan={index}" defaultArrayLength="{len(peaks)}">'
        f'{_TERM.format(1000511, "ms level", 2 if mz else 1)}<scanList count="1"><scan>'
        f"{_TERM.format(1000016, 'scan start time', time)}</scan></scanList>"
        f'{precursor if mz else ""}<binaryDataArrayList count="2">'
        f"{_array(peaks, (1000514, 'm/z array'), 64)}"
        f"{_array(heights, (1000515, 'intensity array'), 32)}</binaryDataArrayList></spectrum>\n"
    )


def _hit(sequence: str, score: float, protein: int, values: np.ndarray) -> str:
    return (
        f'<PeptideHit score="{10**-score:.3g}" sequence="{sequence}" charge="2" aa_before="K"'
        f' aa_after="A" protein_refs="P{protein}">\n'
        + "".join(
            f'<UserParam type="float" name="value{number}" value="{value:.3f}"/>\n'
            for number, value in enumerate(values.tolist())
        )
        + "</PeptideHit>\n"
    )


def write_run(ids: Path, mzml: Path, spectra: int, surveys: bool) -> None:
    """With `surveys`, one survey scan comes before every ten fragment spectra."""
    random, retention = np.random.default_rng(0), achrom.RCs_meek_ph2_1["aa"]

    def peptide() -> str:
        return "".join(random.choice(_RESIDUES, random.integers(7, 22))) + "K"

    with open(ids, "w") as id_file, open(mzml, "w") as mzml_file:
        id_file.write(_ID_HEAD)
        for number in range(2 * PROTEINS):
            name = "DECOY_" * (number >= PROTEINS) + f"X{number % PROTEINS}"
            id_file.write(f'<ProteinHit id="P{number}" accession="{name}" score="0"/>\n')
        id_file.write("</ProteinIdentification>\n")
        scans = spectra + surveys * spectra // TOP_N
        mzml_file.write(_MZML_HEAD.format(scans))
        for scan in range(scans):
            if surveys and scan % (TOP_N + 1) == 0:
                peaks = np.sort(random.uniform(350, 1600, SURVEY_PEAKS))
                mzml_file.write(_spectrum(scan, 0, 0, peaks, random.lognormal(12, 1, len(peaks))))
                continue
            correct, sequences = random.random() < 0.4, [peptide() for _ in range(HITS)]
            scores = np.sort(random.gumbel(-1, 0.5, HITS))[::-1]
            scores[0] += correct * random.gamma(3, 1.3)
            proteins = random.integers(2 * PROTEINS, size=HITS)
            proteins[0] //= 10 if correct else 1
            values = random.normal(size=(HITS, VALUES))
            values[0] += 0.4 * correct
            running = np.cumsum([mass.std_aa_mass[letter] for letter in sequences[0]])
            mz = ((running[-1] + _WATER) / 2 + _PROTON) * (
                1 + random.normal(0, 8e-6 - 5e-6 * correct)
            )
            time = sum(map(retention.get, sequences[0] if correct else peptide()))
            time = round(1000 + 20 * time + random.normal(0, 100), 2)
            ions = np.append(running[:-1], running[-1] - running[:-1] + _WATER) + _PROTON
            ions = ions[random.random(len(ions)) < (0.45 if correct else 0.3)]
            noise = random.uniform(150, 1800, NOISE_PEAKS)
            peaks = np.sort(np.append(ions + random.normal(0, 0.003, len(ions)), noise))
            mzml_file.write(_spectrum(scan, time, mz, peaks, random.lognormal(8, 1, len(peaks))))
            id_file.write(
                '<PeptideIdentification score_type="expect" higher_score_better="false"'
                f' MZ="{mz}" RT="{time}" spectrum_reference="scan={scan}">\n'
                f"{''.join(map(_hit, sequences, scores, proteins, values))}"
                "</PeptideIdentification>\n"
            )
        id_file.write("</IdentificationRun></IdXML>\n")
        mzml_file.write("</spectrumList></run></mzML>\n")
