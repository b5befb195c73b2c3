"""What the tests of both cohort workflows share."""

import json
from dataclasses import replace

from support import precursors
from support.searches import save
from support.several_engines import as_pin, searched
from support.spectra import peaks_of, write_mgf


def bare_search(seed=0):
    """Beside its score, only the spectra can tell right from wrong."""
    spectra = precursors.simulate(seed=seed)
    return [replace(s, mz=500.0, hits=[replace(s.hits[0], params={})]) for s in spectra]


def run_with_spectra(folder, name, seed):
    spectra = bare_search(seed)
    mgf = write_mgf(folder / f"{name}.MGF", spectra, peaks_of(spectra))
    return precursors.write(folder, spectra, name=f"search_{seed}"), mgf


def searched_twice(folder, marker):
    """Two engines' pins of one name, without times, and spectra that neither names."""
    found, pins = searched(400), []
    for engine in ("Comet", "Tide"):
        (folder / engine).mkdir()
        text = as_pin(found[engine], engine).replace("DECOY_", marker)
        pins.append(save(folder / engine, text, "twice.pin"))
    records = {
        hit["scan"]: f"BEGIN IONS\nTITLE=scan={hit['scan']}\nRTINSECONDS={hit['time']}\n"
        f"PEPMASS={(hit['mass'] + 1.00728) / 2}\nCHARGE=2+\n200 1\nEND IONS\n"
        for hit in found["Comet"] + found["Tide"]
    }
    return pins, save(folder, "".join(records[scan] for scan in sorted(records)), "peaks.mgf")


def database_and_design(folder, searches, run, names=("db.fa", "study.sdrf.tsv")):
    """The proteins of these searches, and a design that calls this run `heart`."""
    proteins = {}
    for hit in (hit for search in searches for hits in search for hit in hits if not hit.decoy):
        for name in hit.proteins:
            proteins[name] = proteins.get(name, "") + hit.sequence
    fasta = "".join(f">{name} Protein GN=Gene{name}\n{text}\n" for name, text in proteins.items())
    design = f"source name\tcomment[data file]\nheart\t{run}\n"
    return save(folder, fasta, names[0]), save(folder, design, names[1])


def model_of(summary):
    """The id of the saved model that scored this run, if one did."""
    parameters = json.loads(summary.read_text())["fits"][0]["parameters"]
    return parameters["model"] if parameters.get("model_was_read") else None


def features_of(summary):
    return json.loads(summary.read_text())["fits"][0]["parameters"]["features"]
