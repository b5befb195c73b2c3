"""Any well-formed spelling of a file gives the clean file's result."""

import gzip
import random
import re
from xml.sax.saxutils import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from psmconfidence.formats import source
from psmconfidence.formats.xml import elements, tokens
from support.running import annotate, tree
from support.searches import WRITERS, save, simulate

FORMATS = sorted(WRITERS)


def awkward_search():
    search = simulate(spectra=40)
    search[0][0].proteins = ['sp|Q1|é <5\'>&"x"']
    search[1][0].params = {"q-value": 0.5, "MS:1002354": 0.5}
    search[2][0].decoy = None
    search[3] = []
    return search


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    found = {}
    for name, write in WRITERS.items():
        folder, text = tmp_path_factory.mktemp(name), write(awkward_search())
        found[name] = text, annotate(save(folder, text), folder)
    return found


def content(path):
    """What a parser sees, whatever the spelling."""
    return [
        (
            node.tag,
            dict(node.attrib),
            "".join("".join(node.xpath("text()")).split()),
            len(node.xpath("*")),
        )
        for node in tree(path).iter(etree.Element)
    ]


def assert_same(done, reference):
    assert done.results == reference.results
    assert content(done.out) == content(reference.out)


def declared(text, encoding):
    return text.replace('encoding="UTF-8"', f'encoding="{encoding}"')


SPELLINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: declared(text, "UTF-16").encode("utf-16"),
    "utf16be": lambda text: ("\ufeff" + declared(text, "UTF-16")).encode("utf-16-be"),
    "utf16_without_bom": lambda text: declared(text, "UTF-16LE").encode("utf-16-le"),
    "latin1": lambda text: declared(text, "ISO-8859-1").encode("latin-1"),
    "cp1252": lambda text: declared(text, "windows-1252").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "one_line": lambda text: re.sub(r">\s+<", "><", text).encode(),
    "no_declaration": lambda text: text.partition("\n")[2].encode(),
    "gzip_without_suffix": lambda text: gzip.compress(text.encode()),
    "doctype": lambda text: text.replace("?>", '?><!DOCTYPE x SYSTEM "absent.dtd">', 1).encode(),
}


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_file_forms(clean, tmp_path, kind, spelling):
    text, reference = clean[kind]
    done = annotate(save(tmp_path, SPELLINGS[spelling](text), f"in.{kind}"), tmp_path)
    assert_same(done, reference)
    if spelling == "crlf":
        assert b"\n" not in done.out.read_bytes().replace(b"\r\n", b"")


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("says", "is_in"), [("UTF-8", "utf-16"), ("utf-16", "utf-8")])
def test_windows_tools_that_declare_the_wrong_unicode_form(clean, tmp_path, kind, says, is_in):
    text, reference = clean[kind]
    path = save(tmp_path, declared(text, says).encode(is_in), f"in.{kind}")
    assert annotate(path, tmp_path).results == reference.results


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("name", ["IN.{}", "é ü $x; 'y'.{}", "in.{}.GZ"])
def test_file_names(clean, tmp_path, kind, name):
    text, reference = clean[kind]
    path = save(tmp_path, text, name.format(kind.upper()))
    done = annotate(path, tmp_path, name="ré sultat")
    assert done.out.read_bytes() == reference.out.read_bytes()
    assert done.rows[0]["file"] == str(path)


def respelt(node, choose, prefixes, is_root=False):
    """Serialise with every freedom that XML allows."""
    name = choose.choice(prefixes) + etree.QName(node).localname
    attributes = list(node.attrib.items())
    if is_root and (namespace := etree.QName(node).namespace):
        attributes += [(f"xmlns:{p[:-1]}" if p else "xmlns", namespace) for p in set(prefixes)]
    choose.shuffle(attributes)

    def space(least=""):
        return least + choose.choice(["", "", "", " ", "\n\t", "\r\n"])

    def attribute(key, value):
        quote = choose.choice('""\'')
        value = value.replace("&", "&amp;").replace("<", "&lt;").replace(quote, f"&#{ord(quote)};")
        if value[:1].isalnum() and choose.random() < 0.1:
            value = f"&#x{ord(value[0]):x};{value[1:]}"
        return f"{space(' ')}{key}{space()}={space()}{quote}{value}{quote}"

    def noise():
        remarks = ['<!-- <PeptideHit score="1"> it\'s <Peptide > -->', '<?note "<a> ?>']
        return choose.choice(remarks) if choose.random() < 0.05 else space()

    start = f"<{name}{''.join(attribute(*pair) for pair in attributes)}{space()}"
    if text := (node.text or "").strip():
        inner = choose.choice([escape(text), f"<![CDATA[{text}]]>", f"\n {escape(text)} "])
    else:
        inner = "".join(noise() + respelt(child, choose, prefixes) for child in node)
    return (
        f"{start}/>"
        if not inner and choose.random() < 0.7
        else f"{start}>{inner}</{name}{space()}>"
    )


@given(st.sampled_from(FORMATS), st.integers(0, 2**32), st.sampled_from([4001, 1 << 21]))
def test_any_spelling_and_any_block_size(clean, tmp_path, monkeypatch, kind, seed, chunk):
    text, reference = clean[kind]
    choose = random.Random(seed)
    prefixes = (
        choose.choice([[""], ["m:"], ["", "a:", "a-long-prefix:"]]) if kind == "mzid" else [""]
    )
    path = save(tmp_path, respelt(etree.fromstring(text.encode()), choose, prefixes, True))
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk)
    assert_same(annotate(path, tmp_path, "-threads", 1 + seed % 3), reference)


@given(
    st.sampled_from(FORMATS),
    st.integers(0, 1000),
    st.text(st.characters(codec="utf-8", exclude_categories=["Cc", "Cn"], exclude_characters='"')),
)
def test_fast_path_gives_the_general_paths_bytes(tmp_path, kind, seed, accession):
    search = simulate(spectra=25, seed=seed)
    search[0][0].proteins = [f"x>{accession}"]
    path = save(tmp_path, WRITERS[kind](search))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tokens, "respell", lambda _: pytest.fail("the fast path was not taken"))
        fast = annotate(path, tmp_path, "-method", "decoy", name="fast", expect=None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            elements, "tokenize", lambda text: (tokens.plain_tokens(tokens.respell(text)), False)
        )
        general = annotate(path, tmp_path, "-method", "decoy", name="general", expect=fast.code)
    if fast.code == 0:
        assert fast.out.read_bytes() == general.out.read_bytes()
    else:
        assert "needs decoys" in fast.stderr


@given(st.sampled_from(FORMATS), st.data())
def test_damage_is_refused_exactly_when_lxml_refuses_it(clean, tmp_path, kind, data):
    damaged = bytearray(clean[kind][0].encode())
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(40, len(damaged) - 1))
        junk = data.draw(
            st.sampled_from([b"", b"<", b">", b'"', b"'", b"&", b"/", b"\xff", b"9", b":"])
        )
        damaged[place : place + data.draw(st.integers(0, 12))] = junk
    path = save(tmp_path, bytes(damaged), f"in.{kind}")
    done = annotate(path, tmp_path, "-threads", data.draw(st.sampled_from([1, 2])), expect=None)
    try:
        etree.fromstring(bytes(damaged))
    except etree.XMLSyntaxError:
        assert done.code == 3, done.stderr
    else:
        assert done.code in (0, 11), done.stderr
        assert done.code or len(content(done.out)) > len(content(path))
