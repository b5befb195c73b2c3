"""The whole file, and what the user has to know of it."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from psmconfidence.formats.document import Annotation
from psmconfidence.formats.idxml.from_table import decoy_proteins
from psmconfidence.formats.mzid.writer.protocols import Protocols
from psmconfidence.formats.mzid.writer.results import Results
from psmconfidence.formats.mzid.writer.sequences import Sequences
from psmconfidence.formats.mzid.writer.text import element, lines
from psmconfidence.formats.psi.spectra import (
    NO_ID_FORMAT,
    SpectraFile,
    name_spectra,
    spectra_warnings,
)
from psmconfidence.table.arrays import Ints, distinct
from psmconfidence.table.fields import Q_VALUE
from psmconfidence.table.psms import DECOY, TARGET, UNLABELLED, Psms
from psmconfidence.table.sorting import rows_of_each

# It has no date, so that equal inputs give equal bytes.
_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2"\
 xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"\
 xsi:schemaLocation="http://psidev.info/psi/pi/mzIdentML/1.2\
 https://raw.githubusercontent.com/HUPO-PSI/mzIdentML/master/schema/mzIdentML1.2.0.xsd"\
 id="psmconfidence" version="1.2.0">"""
_VOCABULARIES = {
    "PSI-MS": "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo",
    "UNIMOD": "http://www.unimod.org/obo/unimod.obo",
    "UO": "http://purl.obolibrary.org/obo/uo.obo",
}


def write_mzid(
    psms: Psms, annotation: Annotation, file: BinaryIO, path: str
) -> tuple[Ints, list[str]]:
    """Gives the rows in the order of the file, and warnings that name `path`."""
    spectra, protocols = name_spectra(psms, np.arange(len(psms))), Protocols(psms.runs)
    counted = np.zeros(len(psms), bool) if annotation.counted is None else annotation.counted
    results = Results(psms, spectra, counted)
    sequences = Sequences(psms, np.array(protocols.database), _protein_labels(psms, annotation))
    analyses = [
        protocols.analysis(run, distinct(spectra.file[rows]).tolist() or [0])
        for run, rows in enumerate(rows_of_each(psms.run, len(psms.runs)))
        if len(rows) or not len(psms)
    ]
    listed = (element("cv", id=name, fullName=name, uri=uri) for name, uri in _VOCABULARIES.items())
    file.write((_HEAD + lines(1, element("cvList", *listed), protocols.software_list())).encode())
    file.writelines(sequences.collection())
    file.write(lines(1, element("AnalysisCollection", *analyses), protocols.collection()).encode())
    inputs = protocols.inputs(spectra.files or [SpectraFile("", None, NO_ID_FORMAT)])
    file.write(f"\n\t<DataCollection>{lines(2, inputs)}\n\t\t<AnalysisData>".encode())
    file.writelines(results.lists(sequences, Q_VALUE in annotation.values))
    file.write(b"\n\t\t</AnalysisData>\n\t</DataCollection>\n</MzIdentML>\n")
    shared = [f"{results.shared_ids} spectra share their id with another"] * bool(
        results.shared_ids
    )
    gaps = [f"{path}: {gap}" for gap in _gaps(psms, results)]
    return results.order, spectra_warnings(path, spectra.faults + shared) + gaps


def _protein_labels(psms: Psms, annotation: Annotation) -> Ints:
    """Without labels in the input or protein values from us, none is called a target."""
    is_labelled = psms.label[psms.link_hit] != UNLABELLED
    is_known = np.bincount(psms.link_protein, is_labelled, len(psms.accessions)) > 0
    label = np.where(is_known | bool(annotation.proteins), TARGET, psms.protein_label)
    label[decoy_proteins(psms, annotation) | (psms.protein_label == DECOY)] = DECOY
    return label


def _gaps(psms: Psms, results: Results) -> Iterator[str]:
    """What the format demands and the input lacks."""
    if not len(psms):
        yield "it holds no PSM, which mzIdentML does not allow. Do not submit it."
    if count := (np.isnan(results.mz) | (psms.charge == 0)).sum():
        yield (
            f"{count} PSMs lack the precursor's m/z or charge, and say NaN or 0 there. The spectra,"
            " given to PSMConfidence with -in_spectra, supply both."
        )
    if count := (~psms.peptidoforms.is_understood)[psms.peptide].sum():
        yield (
            f"{count} PSMs lack their residues or a modification's mass, because their spelling"
            " could not be read. It stands in a parameter of their Peptide."
        )
