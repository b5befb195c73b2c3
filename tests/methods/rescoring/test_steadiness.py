"""A list must not hang on the seed of the folds, nor on a few peptides or a weak model."""

from dataclasses import replace

import numpy as np

from psmconfidence.methods.features.sources.interface import SCORE
from psmconfidence.methods.rescoring import additive
from psmconfidence.methods.rescoring.folds import fitted_folds
from support.precursors import task


def blurred(given, noise):
    values = given.features.values + np.random.default_rng(0).normal(0, noise, (len(given.top), 1))
    return replace(given, features=replace(given.features, values=values))


def test_splits_are_added_where_the_folds_disagree_and_steady_the_scores():
    hard = blurred(task(900, useless=6, repeats=2)[0], 1.2)
    first = [additive.fit(replace(hard, seed=seed)) for seed in (0, 1)]
    steadied = [additive.steadied(fit) for fit in first]
    before, after = (np.std(a.scores(hard.top) - b.scores(hard.top)) for a, b in (first, steadied))
    assert after < 0.6 * before
    easy = additive.fit(task(9000, correct=0.9)[0])
    assert additive.steadied(easy).splits == 1


def test_a_decoy_that_recurs_does_not_sink_its_neighbours_in_a_wary_split():
    given, _ = task(1000, useless=1)
    heavy = np.flatnonzero(given.is_decoy)[np.argmax(given.features.column(SCORE)[given.is_decoy])]
    rows = np.append(np.arange(1000), np.full(300, heavy))
    arrays = ("is_decoy", "top", "winner", "peptide", "group")
    repeated = replace(
        given, features=given.features[rows], **{n: getattr(given, n)[rows] for n in arrays}
    )

    def scores(own, by_peptide):
        models = fitted_folds(own, additive.learn, 4, by_peptide=by_peptide)
        return np.mean([model.score(given.features[[heavy]]) for model in models])

    once = scores(given, False)
    assert scores(repeated, True) > once - 0.5 > scores(repeated, False) + 2


def test_a_model_without_trust_ranks_as_the_score_does():
    given, _ = task(1000)
    fit, score = additive.fit(given), given.features.column(SCORE)
    none, half, full = (additive.towards_score(fit, t).scores(given.top) for t in (0, 0.5, 1))
    assert np.corrcoef(none, score)[0, 1] > 1 - 1e-9
    np.testing.assert_allclose(full, fit.scores(given.top))
    np.testing.assert_allclose(half, (none + full) / 2, atol=1e-9)
