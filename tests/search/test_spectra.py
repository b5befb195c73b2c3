"""Entries that repeat a spectrum reference: when they are one spectrum, and when they are not."""

import copy
import re

import numpy as np
import pytest

from support.running import annotate
from support.searches import WRITERS, idxml, idxml_of_runs, idxml_run, mzid, save, simulate

MZ = "experimentalMassToCharge"


def written(kind, entries):
    """Each entry is (hits, scan, m/z, RT, rank of its first hit); None leaves a value out."""
    text = WRITERS[kind]([entry[0] for entry in entries])
    element = "PeptideIdentification" if kind == "idXML" else "SpectrumIdentificationResult"
    remaining = iter(entries)

    def attribute(name, value):
        return "" if value is None else f' {name}="{value}"'

    def restate(match):
        _, scan, mz, rt, rank = next(remaining)
        body = re.sub(r"scan=\d+", f"scan={scan}", match[0])
        if kind == "idXML":
            return re.sub(r' MZ=".*?" RT=".*?"', attribute("MZ", mz) + attribute("RT", rt), body)
        body = body.replace(' experimentalMassToCharge="500.1"', attribute(MZ, mz))
        body = re.sub(r'rank="(\d+)"', lambda old: f'rank="{int(old[1]) + rank - 1}"', body)
        time = f'<cvParam cvRef="MS" accession="MS:1000016" name="scan start time" value="{rt}"/>'
        return body + (time if rt is not None else "")

    return re.sub(rf"<{element} .*?(?=</{element}>)", restate, text, flags=re.DOTALL)


def best_hits(done):
    """Each counted peptide's q-value."""
    return {row["sequence"]: row["q_value"] for row in done.rows if row["rank"] == "1"}


@pytest.fixture
def run(tmp_path):
    return lambda text, *options: annotate(save(tmp_path, text), tmp_path, *options)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("own_mz", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_one_entry_a_hit(run, kind, own_mz, order):
    """Some writers give each hit its peptide's m/z, here with an isotope error on the last."""
    search = simulate(300, hits=3)
    shifts = (0, 0.003, 0.5) if own_mz else (0, 0, 0)
    entries = [
        ([hit], scan, 500 + shifts[place], scan + 1 if kind == "idXML" else None, place + 1)
        for scan, hits in enumerate(search)
        for place, hit in enumerate(hits)
    ]
    done = run(written(kind, entries[::order]))
    assert "900 entries hold 300 spectra" in done.stderr
    assert done.summary["verdict"] == "ok"
    assert best_hits(done) == best_hits(run(WRITERS[kind](search)))


def halves(count=300, seed=0):
    targets = simulate(count, decoys=False, hits=1, seed=seed)
    decoys = simulate(count, correct=0, decoys=False, hits=1, seed=seed + 100)
    for (hit,) in decoys:
        hit.decoy, hit.proteins = True, [f"DECOY_{hit.proteins[0]}"]
    return targets, decoys, [one + other for one, other in zip(targets, decoys, strict=True)]


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(("mz", "rt"), [(500, 60), (500, None), (None, None)])
def test_a_target_entry_and_a_decoy_entry(run, kind, mz, rt):
    targets, decoys, joined = halves()
    entries = [(hits, n, mz, rt, 1) for half in (targets, decoys) for n, hits in enumerate(half)]
    done = run(written(kind, entries))
    assert "once for the targets and once for the decoys" in done.stderr
    assert done.summary["verdict"] == "ok"
    assert best_hits(done) == best_hits(run(idxml(joined)))


@pytest.mark.parametrize("order", [1, -1])
def test_a_target_run_and_a_decoy_run_in_one_file(run, order):
    targets, decoys, joined = halves()
    runs = idxml_run(targets), idxml_run(decoys[:260], prefix="D_")
    done = run(idxml_of_runs(*runs[::order]))
    assert done.summary["verdict"] == "ok"
    assert best_hits(done) == best_hits(run(idxml(joined[:260] + targets[260:])))


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("mz_step", "rt_step"),
    [(0, 30), (90, 30), (90, None), (0.7, 0)],
    ids=["other time", "other time and m/z", "other m/z and no time", "other precursor"],
)
def test_repeated_scan_numbers_of_different_spectra(run, kind, mz_step, rt_step):
    search = simulate(300)
    entries = [
        (hits, n // 3, 500 + n % 3 * mz_step, None if rt_step is None else 9 + n % 3 * rt_step, 1)
        for n, hits in enumerate(search)
    ]
    done = run(written(kind, entries))
    assert done.summary["verdict"] == "ok"
    assert best_hits(done) == best_hits(run(idxml(search)))


def test_many_merged_runs_without_times(run):
    search = simulate(600, hits=1)
    mz = np.random.default_rng(0).uniform(400, 500, 600).round(4)
    done = run(written("mzid", [(hits, n % 10, mz[n], None, 1) for n, hits in enumerate(search)]))
    assert done.summary["verdict"] == "ok"
    assert len(best_hits(done)) > 580


def test_lower_ranks_follow_their_own_precursor(run):
    search = simulate(300)
    entries = [
        ([hit], n // 2, 500 + n % 2, None, place + 1)
        for n, hits in enumerate(search)
        for place, hit in enumerate(hits)
    ]
    assert best_hits(run(written("mzid", entries))) == best_hits(run(idxml(search)))


@pytest.mark.parametrize("kind", WRITERS)
def test_repeats_that_nothing_explains_are_doubted(run, kind):
    search = simulate(300)
    done = run(written(kind, [(hits, n // 2, None, None, 1) for n, hits in enumerate(search)]))
    assert "150 spectrum references stand on several entries" in done.summary["doubts"][0]


@pytest.mark.parametrize("kind", WRITERS)
def test_placeholder_reference_joins_nothing(run, kind):
    search = simulate(300)
    done = run(written(kind, [(hits, 0, None, None, 1) for hits in search]))
    assert "one and the same spectrum reference" in done.summary["doubts"][0]
    assert best_hits(done) == best_hits(run(idxml(search)))


def test_spectra_known_by_their_mz_alone_stay_apart(run):
    text = re.sub(r' spectrum_reference=".*?"| RT=".*?"', "", idxml(simulate(300)))
    assert len(best_hits(run(text))) == 300


def test_separate_halves_of_merged_runs_pair_by_time(run, tmp_path):
    *both, joined = halves()
    target, decoy = (
        written("idXML", [(hits, n // 3, 500, n + 1, 1) for n, hits in enumerate(half)])
        for half in both
    )
    counts = run(target, "-in_decoy", save(tmp_path, decoy, "decoy.idXML")).summary["counts"]
    expected = run(idxml(joined)).summary["counts"]
    for key in ("target_psms", "decoy_psms", "accepted_psms"):
        assert counts[key] == expected[key]


def test_second_rank_1_peptides_are_counted(run):
    search = simulate(300)
    for hits in search[:10]:  # a tie, and an isomer, are no second peptide
        hits[1].score = hits[0].score
    for hits in search[10:20]:
        hits[1].sequence = hits[0].sequence.replace("L", "I")
    assert "rank-1" not in run(mzid(search)).stderr
    chimeric = mzid(search).replace('rank="2"', 'rank="1"', 57)
    assert "37 second rank-1 peptides were left out" in run(chimeric).stderr
    stated = copy.deepcopy(search)
    for number, hits in enumerate(stated):
        hits[1].params = {"rank": 0 if number < 57 else 1}
    assert "37 second rank-1 peptides were left out" in run(idxml(stated)).stderr
