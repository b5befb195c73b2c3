"""Give a simulated search times and peaks, with the chemistry of pyteomics."""

import base64
import re
import zlib
from dataclasses import replace

import numpy as np
from pyteomics import achrom, mass

NO_PEAKS = np.zeros(0), np.zeros(0)


def with_times(spectra, seed=0):
    """Correct peptides elute by Meek's coefficients; false hits fall on another's time."""
    random = np.random.default_rng(seed)
    own = [achrom.calculate_RT(s.hits[0].sequence, achrom.RCs_meek_ph2_1) for s in spectra]
    times = np.where([s.hits[0].correct for s in spectra], own, random.permutation(own))
    times = 2000 + 10 * times + random.normal(0, 30, len(times))
    return [replace(s, time=round(time, 2)) for s, time in zip(spectra, times, strict=True)]


def peaks_of(spectra, ions="by", error=0.003, seed=0):
    """Correct hits have more of their fragments, and those before L or G are the strongest."""
    random, found = np.random.default_rng(seed), []
    for spectrum in spectra:
        hit = spectrum.hits[0]
        mz, height = list(random.uniform(150, 1600, 30)), list(random.uniform(1, 6, 30))
        for bond in range(1, len(hit.sequence)):
            parts = hit.sequence[:bond], hit.sequence[bond:]
            for part, kind in zip(parts, ions, strict=True):
                if random.random() < (0.55 if hit.correct else 0.35):
                    is_strong = parts[1][0] in "LG" if hit.correct else random.random() < 2 / 15
                    mz.append(mass.fast_mass(part, kind, 1) + random.normal(0, error))
                    height.append(random.uniform(2, 4) * (15 if is_strong else 1))
        order = np.argsort(mz)
        found.append((np.array(mz)[order], np.array(height)[order]))
    return found


def write_mgf(path, spectra, peaks, head="TITLE=scan={scan}\nRTINSECONDS={time}"):
    records = [
        f"BEGIN IONS\n{head.format(scan=scan, time=spectrum.time or scan)}\n"
        f"PEPMASS={spectrum.mz} 1000\nCHARGE={spectrum.charge}+\n"
        + "".join(f"{mz!r} {height!r}\n" for mz, height in np.transpose(own).tolist())
        + "END IONS\n"
        for scan, (spectrum, own) in enumerate(zip(spectra, peaks, strict=True))
    ]
    path.write_text("\n".join(records))
    return path


def term(accession, value="", more=""):
    return (
        ""
        if value is None
        else f'<cvParam cvRef="MS" accession="MS:{accession}" value="{value}" {more}/>'
    )


def precursor(ion, target=None, below=None, above=None, charge=None):
    window = term(1000827, target) + term(1000828, below) + term(1000829, above)
    selected = f"<selectedIon>{term(1000744, ion)}{term(1000041, charge)}</selectedIon>"
    return (
        f"<precursor><isolationWindow>{window}</isolationWindow>"
        f"<selectedIonList>{selected if ion else ''}</selectedIonList></precursor>"
    )


def with_precursors(path, precursors):
    """Replace each spectrum's in an mzML."""
    each = iter(precursors)
    path.write_text(re.sub("<precursor>.*?</precursor>", lambda _: next(each), path.read_text()))
    return path


def write_mzml(path, spectra, peaks):
    """With times in minutes, and the arrays' terms in a shared group."""

    def array(accession, values):
        return (
            f'<binaryDataArray><referenceableParamGroupRef ref="packed"/>{term(accession)}<binary>'
            f"{base64.b64encode(zlib.compress(values.astype('<f8').tobytes())).decode()}"
            "</binary></binaryDataArray>"
        )

    minutes = 'unitAccession="UO:0000031"'
    records = [
        f'<spectrum index="{scan}" id="scan={scan}">{term(1000511, 2)}<scanList><scan>'
        f"{term(1000016, (spectrum.time or scan) / 60, minutes)}</scan></scanList>"
        f"<precursorList><precursor><selectedIonList><selectedIon>{term(1000744, spectrum.mz)}"
        "</selectedIon></selectedIonList></precursor></precursorList><binaryDataArrayList>"
        f"{array(1000514, mz)}{array(1000515, height)}</binaryDataArrayList></spectrum>\n"
        for scan, (spectrum, (mz, height)) in enumerate(zip(spectra, peaks, strict=True))
    ]
    path.write_text(
        '<mzML xmlns="http://psi.hupo.org/ms/mzml"><referenceableParamGroupList>'
        f'<referenceableParamGroup id="packed">{term(1000523)}{term(1000574)}'
        "</referenceableParamGroup></referenceableParamGroupList>"
        f"<run><spectrumList>\n{''.join(records)}</spectrumList></run></mzML>\n"
    )
    return path
