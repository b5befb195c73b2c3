import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.proteins.simulation import pull_downs, real_rates, simulate
from psmconfidence.proteins.grouping import Weights
from psmconfidence.proteins.proteins_first import Cuts, proteins_first
from psmconfidence.proteins.ranking import Evidence, rank_proteins


def flag(psms, cuts, combined=False, exclusive=True):
    """psms: (score, peptide, proteins). A lower-case protein is the decoy of the upper-case one."""
    names = sorted({name for _, _, proteins in psms for name in proteins})
    links = [(row, names.index(name)) for row, psm in enumerate(psms) for name in psm[2]]
    score = np.array([psm[0] for psm in psms], float)
    peptide = np.unique([psm[1] for psm in psms], return_inverse=True)[1]
    targets = [n.upper() if n.islower() else None for n in names]
    evidence = Evidence(
        score,
        np.array([psm[2].islower() for psm in psms]),
        np.ones(len(psms), bool),
        peptide,
        *np.array(links).T,
        np.array([name.islower() for name in names]),
        np.array([names.index(name) if name in names else -1 for name in targets]),
    )
    weights = Weights(score, peptide)
    ranking = rank_proteins(evidence, weights, weights if combined else None, exclusive)
    return names, proteins_first(evidence, ranking, cuts)


def by_name(names, values):
    return dict(zip(names, values.tolist(), strict=True))


def counted_q(score, entries):
    """The least D/T at or below a score, by counting. entries: (score, is_decoy)."""
    rates = [1.0]
    for cut in {s for s, _ in entries if s <= score}:
        above = [decoy for s, decoy in entries if s >= cut]
        rates.append(sum(above) / max(len(above) - sum(above), 1e-9))
    return min(rates)


SCORES = st.integers(1, 12)
UNSHARED = st.lists(st.tuples(SCORES, st.sampled_from("ABCDEFGabcdefg")), min_size=1, max_size=30)
SHARED = st.lists(
    st.tuples(SCORES, st.sampled_from(["A", "AB", "B", "BC", "CD", "ACD", "a", "ab", "b", "cd"])),
    min_size=1,
    max_size=30,
)


@given(UNSHARED, st.sampled_from([0.0, 0.25, 0.5, 1.0]))
def test_both_q_values_agree_with_counting(rows, rate):
    psms = [(score, str(row), name) for row, (score, name) in enumerate(rows)]
    names, result = flag(psms, Cuts(rate, rate, offset=0))
    best = {name: max(s for s, other in rows if other == name) for name in names}
    ranked = [(score, name.islower()) for name, score in best.items()]
    protein_q = {name: counted_q(best[name], ranked) for name in names}
    assert by_name(names, result.protein_q_value) == pytest.approx(protein_q)

    passing = {name for name in names if protein_q[name] <= rate}
    matched = {name.lower() for name in passing if name.isupper()}
    listed = [(s, n.islower()) for group in (passing, matched) for s, n in rows if n in group]
    expected = [counted_q(s, listed) if n in passing | matched else np.nan for s, n in rows]
    assert result.q_value == pytest.approx(expected, nan_ok=True)


@given(SHARED, st.booleans(), st.booleans(), st.randoms())
def test_row_order_does_not_matter(rows, combined, picked, random):
    psms = [(score, f"{names}{score % 2}", names) for score, names in rows]
    order = random.sample(range(len(psms)), len(psms))
    cuts = Cuts(0.5, 0.5, picked=picked)
    _, first = flag(psms, cuts, combined)
    _, second = flag([psms[row] for row in order], cuts, combined)
    np.testing.assert_array_equal(first.protein_q_value, second.protein_q_value)
    np.testing.assert_array_equal(first.protein[order], second.protein)
    np.testing.assert_array_equal(first.q_value[order], second.q_value)


@given(SHARED, st.booleans())
def test_ranking_is_blind_to_decoy_status(rows, combined):
    def assigned(change):
        psms = [(score, f"{names}{score % 2}", change(names)) for score, names in rows]
        names, result = flag(psms, Cuts(), combined)
        return [change(names[protein]) for protein in result.protein]

    assert assigned(str) == assigned(str.swapcase)


def test_combined_evidence_counts_each_peptide_once():
    psms = [(5, "p", "A"), (5, "p", "A"), (5, "p", "A"), (4, "q", "B"), (4, "r", "B")]
    assert flag(psms, Cuts(), combined=True)[1].group.tolist() == [1, 0]
    assert flag(psms, Cuts())[1].group.tolist() == [0, 1]


def test_a_chance_match_does_not_split_isoforms():
    names, result = flag([(9, "p", "AB"), (8, "q", "AB"), (1, "chance", "B")], Cuts())
    assert by_name(names, result.group) == {"A": 0, "B": 0}
    names, result = flag([(9, "p", "AB"), (8, "q", "AB"), (7, "own", "B")], Cuts())
    assert by_name(names, result.group) == {"A": -1, "B": 0}


def test_a_likely_match_does_not_push_the_present_isoform_out():
    names, result = flag([(9, "p", "AB"), (8, "q", "AB"), (3, "r", "A"), (5, "s", "B")], Cuts())
    assert by_name(names, result.group) == {"A": 0, "B": 0}
    assert [names[protein] for protein in result.protein] == list("AAAB")


def test_a_protein_that_bridges_two_others_gets_nothing():
    psms = [(20, "p", "AH"), (20, "q", "BH"), (7, "r", "A"), (7, "s", "B")]
    names, result = flag(psms, Cuts(), combined=True)
    assert by_name(names, result.group) == {"A": 0, "B": 1, "H": -1}


def test_the_decoy_of_one_isoform_is_not_picked_off():
    psms = [(9, "1", "AB"), (8, "2", "b"), (7, "3", "CD"), (6, "4", "cd"), (5, "5", "E")]
    names, result = flag(psms, Cuts(offset=0, picked=True))
    q_value = by_name(names, result.protein_q_value)
    assert (q_value["E"], q_value["c"]) == (pytest.approx(1 / 3), 1)


@given(SHARED)
def test_each_psm_goes_to_a_grouped_protein_that_holds_it(rows):
    names, result = flag([(s, f"{held}{s % 2}", held) for s, held in rows], Cuts(), combined=True)
    assert all(names[protein] in row[1] for protein, row in zip(result.protein, rows, strict=True))
    assert set(result.group[result.protein]) == set(range(result.group.max() + 1))


def test_a_homolog_does_not_stand_on_shared_peptides():
    psms = [(9, "shared", "AH"), (8, "own", "A"), (2, "d", "x"), (1, "chance", "H")]
    for exclusive, accepted in ((True, False), (False, True)):
        names, result = flag(psms, Cuts(offset=0), exclusive=exclusive)
        assert by_name(names, result.protein_accepted) == {"A": True, "H": accepted, "x": False}


def test_picked_drops_the_worse_of_each_pair():
    psms = [(9, "1", "A"), (8, "2", "a"), (7, "3", "B"), (6, "4", "c"), (5, "5", "C")]
    names, result = flag(psms, Cuts(offset=0, picked=True))
    assert by_name(names, result.protein_q_value) == {"A": 0, "B": 0, "c": 0.5, "a": 1, "C": 1}
    assert result.listings.tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize("cut", [0.25, 0.01])
def test_one_is_added_whatever_the_cut(cut):
    psms = [(9, "1", "A"), (8, "2", "B"), (7, "3", "C"), (6, "4", "D"), (5, "5", "x")]
    assert flag(psms, Cuts(cut))[1].protein_q_value.tolist() == [0.25] * 4 + [0.5]


def test_a_decoy_that_would_lift_its_target_over_the_cut_is_listed():
    psms = [
        (9, "1", "A"),
        (7, "2", "x"),
        (5, "3", "B"),
        (6, "4", "b"),
        (2, "5", "C"),
        (3, "6", "c"),
    ]
    assert flag(psms, Cuts(offset=0), combined=True)[1].listings.tolist() == [1, 0, 0, 1, 0, 0]


@pytest.mark.parametrize("density", [0.1, 3, 10])
def test_both_real_rates_hold_where_one_cut_alone_fails(density):
    found = [real_rates(*simulate(density, seed)) for seed in range(40)]
    rates = {name: np.array([run[name][1::2] for run in found]) for name in found[0]}
    chance = 2 * rates["ProtFirst"].std(axis=0) / np.sqrt(len(found))
    assert (rates["ProtFirst"].mean(axis=0) <= 0.01 + chance).all()
    assert rates["Pep"][:, 1].mean() > 0.04
    assert (rates["Prot"][:, 0].mean() > 0.02) == (density > 1)


def test_pull_downs_find_their_proteins_at_the_rate():
    count, fdr = pull_downs(100).mean(axis=0)
    assert count >= 10
    assert fdr <= 0.02
    assert (pull_downs(100, identifiable=0)[:, 0] > 0).mean() <= 0.05
