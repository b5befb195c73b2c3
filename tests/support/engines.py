"""A simulated search as the engines write it in pin and pepXML."""

import math
from xml.sax.saxutils import quoteattr

from pyteomics.mass import fast_mass

PROTON = 1.007276467
_ENDS = "Peptide\tProteins"
PIN_HEADERS = {
    "Comet": f"SpecId\tLabel\tScanNr\tExpMass\tlnExpect\tCharge1\tCharge2\t{_ENDS}",
    "MSFragger": f"SpecId\tLabel\tScanNr\tExpMass\tretentiontime\trank\tlog10_evalue\t{_ENDS}",
    "Sage": "SpecId\tLabel\tScanNr\tExpMass\tFileName\trank\tz=2\tz=other\tln(hyperscore)\t"
    + _ENDS,
    "Tide": f"SpecId\tLabel\tScanNr\tExpMass\tlnNumDSP\tNegLog10PValue\t{_ENDS}",
    "plain": f"id\tlabel\tscannr\tnoise\tmystery\t{_ENDS}",
}


def pin_rows(search, engine="Comet", run="run"):
    for scan, hits in enumerate(search, 1):
        mass = 1200 + scan / 7
        for rank, hit in enumerate(hits, 1):
            log, half = math.log(hit.score), "decoy" if hit.decoy else "target"
            name, numbers, peptide = {
                "Comet": (f"{run}_{scan}_2_{rank}", [mass + PROTON, log, 0, 1], "K.{}.A"),
                "MSFragger": (
                    f"{run}.{scan}.{scan}.2_{rank}",
                    [mass, scan / 60, rank, math.log10(hit.score)],
                    "K.{}2.A",
                ),
                "Sage": (f"{scan}{rank}", [mass, f"{run}.mzML", rank, 1, 0, 9 - log], "{}"),
                "Tide": (
                    f"{half}_0_{scan}_2_{rank}",
                    [mass + PROTON, 5, -math.log10(hit.score)],
                    "-.{}.-",
                ),
                "plain": (f"psm{scan}x{rank}", [math.sin(scan * rank), log], "{}"),
            }[engine]
            proteins = (";" if engine == "Sage" else "\t").join(hit.proteins)
            label = -1 if hit.decoy else 1
            cells = [name, label, scan, *numbers, peptide.format(hit.sequence), proteins]
            yield "\t".join(map(str, cells))


def pin(search, engine="Comet", run="run"):
    return "\n".join([PIN_HEADERS[engine], *pin_rows(search, engine, run), ""])


PEPXML_ENGINES = {
    "Comet": ('search_engine="Comet"', "expect"),
    "MSFragger": ('search_engine="X! Tandem" search_engine_version="MSFragger-4.1"', "expect"),
    "X!Tandem": ('search_engine="X! Tandem (k-score)"', "expect"),
    "MyriMatch": ('search_engine="MyriMatch"', "mvh"),
}


def search_hit(peptide, proteins, inside="", rank=1, mass=None):
    first, *others = map(quoteattr, proteins)
    return (
        f'<search_hit hit_rank="{rank}" peptide="{peptide}" peptide_prev_aa="K"'
        f' peptide_next_aa="-" protein={first}'
        f' calc_neutral_pep_mass="{mass or fast_mass(peptide):.5f}">'
        + "".join(f"<alternative_protein protein={name}/>" for name in others)
        + f"{inside}</search_hit>"
    )


def query(scan, hits, charge=2):
    mass = (450 + scan / 14) * charge
    return (
        f'<spectrum_query spectrum="run.{scan}.{scan}.{charge}" start_scan="{scan}"'
        f' precursor_neutral_mass="{mass:.6f}" assumed_charge="{charge}"'
        f' retention_time_sec="{scan}"><search_result>{"".join(hits)}</search_result>'
        "</spectrum_query>"
    )


def queries(search, engine="Comet", extra=""):
    name = PEPXML_ENGINES[engine][1]

    def spelt(rank, hit):
        value = hit.score if name == "expect" else 20 - math.log(hit.score)
        proteins = [p + " A protein" * (engine == "MSFragger") for p in hit.proteins]
        inside = f'<search_score name="{name}" value="{value}"/>{extra}'
        return search_hit(hit.sequence, proteins, inside, rank)

    return [
        query(scan, [spelt(*pair) for pair in enumerate(hits, 1)])
        for scan, hits in enumerate(search, 1)
    ]


def run_summary(spectra, engine="Comet", header="", name="run"):
    return "\n".join(
        [
            f'<msms_run_summary base_name="{name}" raw_data=".mzML">',
            '<sample_enzyme name="Trypsin"/>',
            f'<search_summary {PEPXML_ENGINES[engine][0]} search_id="1">{header}</search_summary>',
            *spectra,
            "</msms_run_summary>",
        ]
    )


def pepxml_of(*parts):
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">',
            *parts,
            "</msms_pipeline_analysis>\n",
        ]
    )


def pepxml(search, engine="Comet"):
    return pepxml_of(run_summary(queries(search, engine), engine))


def accepted(done):
    """What a result says of the peptides, however its input numbered the spectra."""
    return sorted((row["sequence"], row["proteins"], row["q_value"]) for row in done.rows)
