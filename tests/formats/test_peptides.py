"""A peptide is the same in every format that we read and write."""

import csv
import subprocess
from xml.sax.saxutils import escape

import pyopenms
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyteomics.mass import fast_mass, std_aa_mass

from psmconfidence.formats.document import Request
from psmconfidence.formats.registry import read_document
from psmconfidence.table.peptidoforms.spelling import proforma
from psmconfidence.tools import proteins_first
from support.engines import pepxml_of, pin, query, run_summary, search_hit
from support.running import annotate, run, schema_errors
from support.searches import Hit, idxml, mzid, save, simulate

# By site: Unimod's name, number and mass. The last of S is in no Unimod.
KNOWN = {
    "n": [("Acetyl", 1, 42.010565), ("TMT6plex", 737, 229.162932)],
    "c": [("Amidated", 2, -0.984016)],
    "C": [("Carbamidomethyl", 4, 57.021464)],
    "M": [("Oxidation", 35, 15.994915)],
    "N": [("Deamidated", 7, 0.984016)],
    "K": [("Label:13C(6)15N(2)", 259, 8.014199), ("TMT6plex", 737, 229.162932)],
    "S": [("Phospho", 21, 79.966331), (None, None, 333.3333)],
}


class Peptide:
    """Residues, and for both termini and each residue an entry of KNOWN or None."""

    def __init__(self, plain, entries):
        self.plain, self.entries = plain, entries
        self.placed = [(place, *entry) for place, entry in enumerate(entries) if entry]

    def spelt(self, label, first, last):
        labels = [label(*entry) if entry else "" for entry in self.entries]
        middle = "".join(map("".join, zip(self.plain, labels[1:-1], strict=True)))
        return (labels[0] and first.format(labels[0])) + middle + (labels[-1] and last + labels[-1])

    @property
    def openms(self):
        return self.spelt(lambda name, _, m: f"({name})" if name else f"[{m:+}]", ".{}", ".")

    @property
    def proforma(self):
        return self.spelt(lambda _, n, m: f"[UNIMOD:{n}]" if n else f"[{m:+}]", "{}-", "-")

    @property
    def mass(self):
        return pyopenms.AASequence.fromString(self.openms).getMonoWeight()

    @property
    def comet(self):
        return self.spelt(lambda *entry: f"[{entry[2]:.4f}]", "n{}", "c")

    @property
    def pepxml(self):
        ends, inner = "", ""
        for place, *_, shift in self.placed:
            if place == 0:
                ends += f' mod_nterm_mass="{shift + 1.007825:.4f}"'
            elif place > len(self.plain):
                ends += f' mod_cterm_mass="{shift + 17.00274:.4f}"'
            else:
                total = shift + std_aa_mass[self.plain[place - 1]]
                inner += f'<mod_aminoacid_mass position="{place}" mass="{total:.4f}"/>'
        return f"<modification_info{ends}>{inner}</modification_info>"

    @property
    def mzid(self):
        return "".join(
            f'<Modification location="{place}" monoisotopicMassDelta="{shift}">'
            + (
                f'<cvParam cvRef="UNIMOD" accession="UNIMOD:{number}" name="{name}"/>'
                if name
                else '<cvParam cvRef="MS" accession="MS:1001460" name="unknown modification"/>'
            )
            + "</Modification>"
            for place, name, number, shift in self.placed
        )


@st.composite
def peptides(draw):
    plain = draw(st.text("ACDKLMNSU", min_size=2, max_size=7))
    sites = f"n{plain}c"
    return Peptide(plain, [draw(st.sampled_from([None, *KNOWN.get(site, ())])) for site in sites])


def files(folder, hits, forms):
    """One search, with one hit a spectrum, in each format that an engine writes."""
    pairs = list(zip(hits, forms, strict=True))

    def search(spell):
        return [[Hit(hit.score, spell(form), hit.proteins, hit.decoy)] for hit, form in pairs]

    spectra = []
    for scan, (hit, form) in enumerate(pairs, 1):
        inside = f'{form.pepxml}<search_score name="expect" value="{hit.score}"/>'
        spectra.append(query(scan, [search_hit(form.plain, hit.proteins, inside, mass=form.mass)]))
    listed = mzid(search(lambda form: f"{form.plain}</PeptideSequence>{form.mzid}#"))
    return [
        save(folder, pin(search(lambda form: form.comet)), "a.pin"),
        save(folder, pepxml_of(run_summary(spectra)), "a.pep.xml"),
        save(folder, idxml(search(lambda form: form.openms)), "a.idXML"),
        save(folder, listed.replace("#</PeptideSequence>", ""), "a.mzid"),
    ]


def read(path):
    return read_document(str(path), Request(lambda _: False)).psms


def listed(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


HITS = [hits[0] for hits in simulate(300, hits=1)]
WRITTEN = ["b.idXML", "b.mzid", *["b.idparquet"] * hasattr(pyopenms, "PSMArrowIO")]


@settings(max_examples=4, phases=[Phase.generate])
@given(st.lists(peptides(), min_size=25, max_size=25), st.integers(0, 3))
def test_a_peptidoform_survives_every_format(tmp_path_factory, forms, first):
    folder = tmp_path_factory.mktemp("trip")
    forms = [Peptide("WWK", [None] * 5), *forms]
    hits = [Hit(0.5, "", ["DECOY_P"], True), *[Hit(0.01, "", ["P"], False)] * 25]
    given_files = files(folder, hits, forms)
    for name in WRITTEN:
        done = run("-in", given_files[first], "-out", folder / name, "-method", "decoy")
        assert done.code == 0, done.stderr
    expected = sorted((form.proforma, form.mass) for form in forms)
    for path in (*given_files, *(folder / name for name in WRITTEN)):
        psms = read(path)
        found = psms.peptidoforms[psms.peptide]
        spelt, masses = zip(*sorted(zip(proforma(found).tolist(), found.masses(), strict=True)))  # noqa: B905
        assert list(spelt) == [text for text, _ in expected], path.name
        assert masses == pytest.approx([mass for _, mass in expected], abs=1e-4)
    proteins, spectra = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(folder / "b.idXML"), proteins, spectra)
    loaded = sorted(spectrum.getHits()[0].getSequence().getMonoWeight() for spectrum in spectra)
    assert loaded == pytest.approx(sorted(form.mass for form in forms), abs=0.001)


def modified(hits):
    return [
        Peptide(h.sequence, [KNOWN.get(site, [None])[0] for site in f"{'n-'[n % 2]}{h.sequence}-"])
        for n, h in enumerate(hits)
    ]


def test_one_search_gives_the_same_peptides_from_every_format(tmp_path):
    forms, tables = modified(HITS), []
    for path in files(tmp_path, HITS, forms):
        options = ("-method", "decoy", "-psm_fdr", 0.05, "-out_peptides", tmp_path / "p.tsv")
        assert "mass" not in run("-in", path, *options).stderr
        tables.append([(row["peptidoform"], row["passes"]) for row in listed(tmp_path / "p.tsv")])
    assert {text for text, _ in tables[0]} == {form.proforma for form in forms}
    assert all(sorted(table) == sorted(tables[0]) for table in tables)


def test_a_cohort_counts_a_peptide_once_whatever_its_runs_formats(tmp_path):
    tables = []
    for number in range(4):
        hits = [Hit(h.score * (1 + number / 99), h.sequence, h.proteins, h.decoy) for h in HITS]
        hits = hits[2 * number :] + hits[: 2 * number]  # else the runs hold the same spectra
        source, table = (
            files(tmp_path, hits, modified(hits))[number],
            tmp_path / f"{number}.parquet",
        )
        assert run("-in", source, "-out_evidence", table, tool=proteins_first.TOOL).code == 0
        tables.append(table)
    run("-in_evidence", *tables, "-out_peptides", tmp_path / "p.tsv", tool=proteins_first.TOOL)
    assert [row["psms"] for row in listed(tmp_path / "p.tsv")] == ["4"] * len(HITS)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("PEMK#TMT6plex:0;Oxidation:3", "[UNIMOD:737]-PEM[UNIMOD:35]K"),
        ("PEMK#Label:13C(6)15N(2):4", "PEMK[UNIMOD:259]"),
        ("PEMK#Oxidation:9", ""),
        ("PEC[Common Fixed:Carbamidomethyl on C]K", "PEC[UNIMOD:4]K"),
        ("n[43]PEN[115]K[357]", "[UNIMOD:1]-PEN[UNIMOD:7]K[UNIMOD:737]"),
        ("n[43.0058]PEK[42.0106]", "[UNIMOD:5]-PEK[UNIMOD:1]"),
        ("Q[-17.03]EK[229.16]", "Q[UNIMOD:28]EK[UNIMOD:737]"),
    ],
)
def test_the_spellings_of_pins(written, meant, tmp_path):
    psms = read(save(tmp_path, pin([[Hit(0.1, written, ["P"], False)]]), "a.pin"))
    assert proforma(psms.peptidoforms).tolist() == [meant]


@pytest.mark.parametrize(
    "written",
    [
        "AAK(3)--FGK(2)",
        "AK[138.07](2)--KG(1)",
        "AKGK(2,4)-LOOP",
        "AK(2)-KR(1)",
        "AK[#XL1]//K[#XL1]",
    ],
)
def test_cross_links_are_refused_in_a_pin(written, tmp_path):
    search = [[hit] for hit in (*HITS[:20], Hit(0.1, written, ["P"], False))]
    assert (
        "cross-link" in annotate(save(tmp_path, pin(search), "a.pin"), tmp_path, expect=11).stderr
    )


ODD = ["pem{}K", "PE{}M*K", "PE{}M[Who knows]K", "PE{}(K", "PE{}<&>K"]
READABLE = ["PE{}B[+1.5]K", "PE{}X[+100.5]K", "PE{}XZJUOK", "PE{}A(Oxidation)K", "{}K(TMTpro_zero)"]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder, spellings = tmp_path_factory.mktemp("odd"), [*ODD, *READABLE, *["{}"] * 20] * 10
    hits = [
        Hit(h.score, s.format(h.sequence), h.proteins, h.decoy)
        for h, s in zip(HITS, spellings, strict=True)
    ]
    source = save(folder, pin([[hit] for hit in hits]), "a.pin")
    return source, annotate(source, folder, "-method", "decoy", "-out_mztab", folder / "a.mzTab")


def test_spellings_that_we_cannot_read_get_their_q_values(odd, tmp_path):
    _, done = odd
    plain = annotate(
        save(tmp_path, pin([[h] for h in HITS]), "a.pin"), tmp_path, "-method", "decoy"
    )
    for name in ("q_value", "peptide_q_value"):
        assert [row[name] for row in done.rows] == [row[name] for row in plain.rows]
    assert sum(not row["peptidoform"] for row in done.rows) == 10 * len(ODD)
    assert "30 hits are spelt in a way" in done.stderr and "20 hits have a mod" in done.stderr
    assert "CHEMMOD:0" not in done.out.with_name("a.mzTab").read_text()


def test_their_idxml_loads_and_keeps_them_apart(odd):
    _, done = odd
    proteins, spectra = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(done.out), proteins, spectra)
    assert len(spectra) == len(read(done.out).peptidoforms) == len(HITS)
    assert not schema_errors(done.out) and escape("<&>") in done.out.read_text()


def test_an_old_openms_loads_it_too(odd, need):
    subprocess.run([need("FileInfo"), "-in", odd[1].out], check=True, capture_output=True)


@pytest.mark.parametrize(
    "options", [("-method", "rescore"), ("-group:by", "modification", "length")]
)
def test_they_stop_no_method(odd, options, tmp_path):
    done = run("-in", odd[0], "-out_tsv", tmp_path / "a.tsv", *options)
    assert done.code == 0, done.stderr
    assert len(listed(tmp_path / "a.tsv")) == len(HITS)


def pepxml_peptide(folder, info, stated, header=""):
    inside = f"<modification_info>{info}</modification_info>"
    text = pepxml_of(run_summary([query(1, [search_hit("CEMK", ["P"], inside, mass=stated)])]))
    psms = read(save(folder, text.replace('search_id="1">', f'search_id="1" {header or ">"}')))
    return psms.sequence.item(0), " ".join(psms.remarks.warnings)


def test_a_modification_that_pepxml_omits_is_a_warning(tmp_path):
    _, warned = pepxml_peptide(tmp_path, "", fast_mass("CEMK") + 42.0106)
    assert "1 of 1 hits" in warned and "+42.011 Da" in warned


@pytest.mark.parametrize(
    ("kind", "listed_mass", "stated", "header", "meant"),
    [
        ("average", 147.1926, 525.64, (16.0, 147.1926), "+16.0000"),
        ("average", 147.1955, 525.64, None, "+15.9994"),
        ("average", 147.0354, 525.64, None, "+15.9949"),
        ("monoisotopic", 147.04, 525.1927, (15.9949, 147.0354), "+15.9949"),
        ("monoisotopic", 147.0354, 525.1927, (16.0, 147.04), "+15.9949"),
    ],
)
def test_average_and_rounded_masses_of_pepxml(kind, listed_mass, stated, header, meant, tmp_path):
    searched = '<aminoacid_modification aminoacid="M" massdiff="{}" mass="{}" variable="Y"/>'
    header = f'precursor_mass_type="{kind}">' + (searched.format(*header) if header else "")
    info = f'<mod_aminoacid_mass position="3" mass="{listed_mass}"/>'
    assert pepxml_peptide(tmp_path, info, stated, header) == (f"CEM[{meant}]K", "")


ALKYLATION = '<SearchModification fixedMod="true" massDelta="57.021464" residues="C"/>'
GG = (
    '<Modification {}monoisotopicMassDelta="114.042927">'
    '<cvParam cvRef="UNIMOD" accession="UNIMOD:121" name="GG"/></Modification>'
)


@pytest.mark.parametrize(
    ("header", "inside", "shift", "meant", "warning"),
    [
        (ALKYLATION, "", 57.0215, "C[UNIMOD:4]EKR", ""),
        (ALKYLATION, "", 0, "CEKR", ""),
        ("", "", 57.0215, "CEKR", "+57.02"),
        ("", "", -1.0073, "CEKR", ""),
        ("", GG.format('location="3" '), 114.0429, "CEK[UNIMOD:121]R", ""),
        ("", GG.format(""), 114.0429, "[UNIMOD:121]-CEKR", "without a location"),
    ],
    ids=["fixed", "not there", "omitted", "a proton short", "named", "unplaced"],
)
def test_the_masses_of_mzidentml(header, inside, shift, meant, warning, tmp_path):
    mz = fast_mass("CEKR", charge=2) + shift / 2
    text = (
        mzid([[Hit(0.1, "CEKR", ["P"], False)]])
        .replace("</Peptide>", f"{inside}</Peptide>")
        .replace("<Threshold>", f"<ModificationParams>{header}</ModificationParams><Threshold>")
        .replace(" passThreshold", f' calculatedMassToCharge="{mz}" passThreshold')
    )
    psms = read(save(tmp_path, text))
    assert proforma(psms.peptidoforms).tolist() == [meant]
    assert [warning in text for text in psms.remarks.warnings] == [True] * bool(warning)
