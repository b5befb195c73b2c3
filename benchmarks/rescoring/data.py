"""The searches of the rescoring benchmark, as the tables that the methods see."""

import csv
import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np

from psmconfidence.confidence.request import request_for
from psmconfidence.formats.registry import read_document
from psmconfidence.methods.interface import Case
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import Search, prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings, SpectraFiles
from psmconfidence.table.psms import DECOY, TARGET, Psms, Run
from psmconfidence.table.texts import Texts

SEARCHES = tuple(
    f"searches/{name}.gz"
    for name in (
        "erwinia_comet.idXML",
        "bsa_comet.idXML",
        "celegans_msgf.mzid",
        "pyrococcus_msgf.mzid",
        "shewanella_msgf.mzid",
        "yeast_sequest.pin",
    )
)
# Each with its spectra, and the size of its entrapment database over that of the sample's.
WITH_SPECTRA = {
    f"rescoring/{name}_comet.idXML.gz": (f"rescoring/{name.partition('_')[0]}.mzML.gz", ratio)
    for name, ratio in (
        ("yeast", 0.46),
        ("mix24", 18.9),
        ("hek", 0.51),
        ("hek_noenz", 0.51),
        ("shew", 2.14),
    )
}
SETTINGS = Settings(method="rescore")
_PIN_FEATURES = ("lnrSp", "deltLCn", "deltCn", "Xcorr", "Sp", "IonFrac", "Mass", "lnNumSP")
_PROTON = 1.007276


def name_of(file: str) -> str:
    return Path(file).name.partition(".")[0]


def case_of(search: Search, *spectra: Path, method: str = "rescore") -> Case:
    files = SpectraFiles([str(path) for path in spectra])
    return Case(search, replace(SETTINGS, method=method, spectra=files), Notes())


def load_search(path: Path) -> Search:
    pairing, notes = None, Notes()
    if ".pin" in path.suffixes:
        psms, pairing = _read_pin(path)
    else:
        psms = read_document(str(path), request_for(SETTINGS)).psms
    group = score_groups(psms, SETTINGS, notes)[0]
    return prepare(psms, group, find_decoys(psms, SETTINGS, notes).label, pairing, notes)[0]


def _read_pin(path: Path) -> tuple[Psms, np.ndarray]:
    """A Percolator table of separate searches. As in mokapot, a scan and a mass are a spectrum."""
    with gzip.open(path, "rt") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["Label"] != "-"]

    def column(name: str) -> np.ndarray:
        return np.array([float(row[name]) for row in rows])

    charge = sum(z * column(f"Charge{z}") for z in range(1, 6))
    calculated = (column("CalcMass") - _PROTON) / charge + _PROTON
    references = Texts.of(f"{row['ScanNr']} {row['ExpMass']}" for row in rows)
    each, nothing = np.arange(len(rows)), np.zeros(0, np.int32)
    psms = Psms(
        runs=[Run(str(path), "run", "SEQUEST", "Xcorr", True, "Trypsin")],
        spectrum_run=np.zeros(len(rows), np.int32),
        spectrum_reference=references,
        spectrum=each,
        sequence=Texts.of(row["Peptide"][2:-2] for row in rows),
        charge=charge.astype(np.int16),
        label=np.where(column("Label") > 0, TARGET, DECOY).astype(np.int8),
        columns={name: column(name) for name in _PIN_FEATURES},
        accessions=[],
        protein_label=nothing,
        link_hit=nothing,
        link_protein=nothing,
        details={
            "mz": calculated + column("dM"),
            "calculated_mz": calculated,
            "before": np.array([float(ord(row["Peptide"][0])) for row in rows]),
            "after": np.array([float(ord(row["Peptide"][-1])) for row in rows]),
        },
    )
    return psms, np.unique(references.keys(), return_inverse=True)[1]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """As Markdown."""
    for row in (header, ["---"] + ["--:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
