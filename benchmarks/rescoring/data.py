"""The searches of the rescoring benchmark, as the tables that the methods see."""

from dataclasses import replace
from pathlib import Path

from psmconfidence.confidence.request import request_for
from psmconfidence.confidence.spectra import with_their_spectra
from psmconfidence.formats.registry import read_document
from psmconfidence.methods.interface import Case
from psmconfidence.notes import Notes
from psmconfidence.search.decoys import find_decoys
from psmconfidence.search.hits import Search, prepare
from psmconfidence.search.scoring import score_groups
from psmconfidence.settings import Settings, SpectraFiles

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


def name_of(file: str) -> str:
    return Path(file).name.partition(".")[0]


def case_of(search: Search, *spectra: Path, method: str = "rescore") -> Case:
    files = SpectraFiles([str(path) for path in spectra])
    settings = replace(SETTINGS, method=method, spectra=files)
    if spectra:
        search = replace(search, psms=with_their_spectra([search.psms], 1, settings))
    return Case(search, settings, Notes())


def load_search(path: Path) -> Search:
    psms, notes = read_document(str(path), request_for(SETTINGS)).psms, Notes()
    group, decoys = score_groups(psms, SETTINGS, notes)[0], find_decoys(psms, SETTINGS, notes)
    return prepare(psms, group, decoys.label, None, notes, decoys.shared)[0]


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """As Markdown."""
    for row in (header, ["---"] + ["--:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
