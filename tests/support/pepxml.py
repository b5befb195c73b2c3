"""A simulated search as schema-valid pepXML, and what other tools see in such a file."""

from lxml import etree

from support.engines import pepxml_of, queries, run_summary
from support.running import _schema, tree

_WHEN = 'time="2020-01-02T03:04:05"'
_PROPHETS = ("peptideprophet", "interprophet")


def valid_pepxml(*searches, prophets=False):
    """With `prophets`, both have given the first hit of each spectrum a probability of 0.999."""
    stamps = "".join(f'<analysis_timestamp analysis="{p}" {_WHEN} id="1"/>' for p in _PROPHETS)
    summaries = (
        f'<analysis_summary analysis="interprophet" {_WHEN}/>',
        f'<analysis_summary analysis="peptideprophet" {_WHEN}>'
        '<peptideprophet_summary version="5" author="TPP" min_prob="0"><inputfile name="run"/>'
        "</peptideprophet_summary></analysis_summary>",
    )
    results = "".join(
        f'<analysis_result analysis="{p}"><{p}_result probability="0.999"></{p}_result>'
        "</analysis_result>"
        for p in _PROPHETS
    )
    runs = (
        run_summary(
            [stamps * prophets]
            + [
                q.replace("</search_hit>", results * prophets + "</search_hit>", 1) for q in spectra
            ],
            name=f"run{number}",
        )
        for number, spectra in enumerate(map(queries, searches))
    )
    parser = etree.XMLParser(remove_blank_text=True)
    root = etree.fromstring(pepxml_of(*summaries * prophets, *runs).encode(), parser)
    root.attrib.update({"date": "2020-01-02T03:04:05", "summary_xml": "in.pep.xml"})
    for run in root.iter("{*}msms_run_summary"):
        run.set("raw_data_type", "raw")
        masses = dict.fromkeys(("precursor_mass_type", "fragment_mass_type"), "monoisotopic")
        run[1].attrib.update({"base_name": run.get("base_name"), **masses})
        run[1].attrib.update({"out_data_type": "out", "out_data": ".tgz", "search_engine": "COMET"})
    for index, spectrum in enumerate(root.iter("{*}spectrum_query"), 1):
        spectrum.attrib.update({"index": str(index), "end_scan": spectrum.get("start_scan")})
        spectrum.set("spectrum", f"{spectrum.getparent().get('base_name')}.{index}.{index}.2")
    for hit in root.iter("{*}search_hit"):
        hit.attrib.update({"massdiff": "0", "num_tot_proteins": str(len(proteins_of(hit)))})
    return etree.tostring(root, pretty_print=True, xml_declaration=True, encoding="UTF-8").decode()


def pepxml_errors(path):
    schema = _schema("pepXML_v114.xsd")
    schema.validate(tree(path))
    return [error.message for error in schema.error_log]


def hits_of(path):
    return list(tree(path).iter("{*}search_hit"))


def proteins_of(hit):
    return [one.get("protein") for one in (hit, *hit.iter("{*}alternative_protein"))]


def values_of(hit):
    return {one.get("name"): one.get("value") for one in hit.iterchildren("{*}parameter")}


def probability_of(hit):
    (result,) = hit.iter("{*}peptideprophet_result", "{*}interprophet_result")
    return float(result.get("probability"))


def library_of(path):
    """As BiblioSpec pairs them: a spectrum's first peptide of rank 1, and its last probability."""
    for spectrum in tree(path).iter("{*}spectrum_query"):
        hits = list(spectrum.iter("{*}search_hit"))
        if first := [hit for hit in hits if int(hit.get("hit_rank")) < 2]:
            yield first[0].get("peptide"), probability_of(hits[-1])
