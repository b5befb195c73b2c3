import itertools
import subprocess

import numpy as np
import pytest
from scipy import stats

from psmconfidence.audit.anova import anova
from psmconfidence.errors import UnsuitableDataError


def experiment(replicates=2):
    cells = list(itertools.product("pqr", "st", "uv")) * replicates
    factors = dict(zip("abc", map(list, zip(*cells, strict=True)), strict=True))
    effect = [2 * (a == "p") + 3 * (a == "q") * (b == "s") for a, b, _ in cells]
    return factors, np.random.default_rng(1).normal(effect)


def in_r(need, factors, response, script):
    columns = [f"{name}=c({str(list(levels))[1:-1]})" for name, levels in factors.items()]
    data = f"d <- data.frame(y=c({str(response.tolist())[1:-1]}), {', '.join(columns)});"
    command = [need("Rscript"), "-e", f"options(digits=12); {data} {script}"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return list(map(float, printed.split()))


def test_one_factor_with_unequal_groups_agrees_with_scipy():
    random = np.random.default_rng(0)
    groups = [random.normal(mean, 1, size) for mean, size in ((0, 4), (1, 7), (3, 5))]
    found = anova({"g": list("a" * 4 + "b" * 7 + "c" * 5)}, np.concatenate(groups))
    assert (found.terms[0]["f"], found.terms[0]["p_value"]) == pytest.approx(
        stats.f_oneway(*groups)
    )
    tukey, pairs = stats.tukey_hsd(*groups), np.triu_indices(3, 1)
    for key, expected in (("p_value", tukey.pvalue), ("low", tukey.confidence_interval().low)):
        assert [row[key] for row in found.comparisons] == pytest.approx(expected[pairs], rel=1e-4)


def test_a_balanced_design_agrees_with_r(need):
    factors, response = experiment()
    script = """m <- aov(y ~ (a + b + c)^2, d); t <- TukeyHSD(m)
        cat(anova(m)[1:6, 5], t$a[, 4], t$`a:b`["q:t-q:s", 4])"""
    found = anova(factors, response)
    ours = [row["p_value"] for row in found.terms[:6] + found.comparisons[:3]]
    ours += [
        r["p_value"] for r in found.comparisons if (r["first"], r["second"]) == ("q, s", "q, t")
    ]
    assert ours == pytest.approx(in_r(need, factors, response, script), rel=1e-3)


def test_an_unbalanced_design_has_type_two_sums_of_squares(need):
    factors, response = experiment(3)
    factors, response = {name: levels[5:] for name, levels in factors.items()}, response[5:]
    script = """full <- lm(y ~ (a + b + c)^2, d)
        cat(deviance(lm(y ~ b * c, d)) - deviance(lm(y ~ a + b * c, d)),
            drop1(full)[2:4, 2], deviance(full))"""
    terms = anova(factors, response).terms
    ours = [row["sum_of_squares"] for row in terms[:1] + terms[3:7]]
    assert ours == pytest.approx(in_r(need, factors, response, script))


def test_the_degrees_of_freedom_of_zhus_design():
    cells = list(itertools.product("123456", "1234567", "12", "123"))
    factors = dict(zip("dtsq", zip(*cells, strict=True), strict=True))
    terms = anova(factors, np.random.default_rng(2).normal(size=len(cells))).terms
    assert [row["df"] for row in terms] == [5, 6, 1, 2, 30, 5, 10, 6, 12, 2, 172, 251]


def test_a_mean_over_a_cell_that_was_never_run_is_left_empty():
    factors, response = {"a": list("ppppqq"), "b": list("ssttss")}, np.array([1.0, 2, 3, 5, 8, 13])
    found = anova(factors, response)
    assert [row["mean"] for row in found.means] == pytest.approx(
        [2.75, np.nan, 6, np.nan], nan_ok=True
    )
    assert found.terms[2]["df"] == 0


def test_two_factors_without_replicates_have_no_interaction():
    found = anova({"a": list("ppqq"), "b": list("stst")}, np.array([1.0, 2, 4, 8]))
    assert [row["source"] for row in found.terms] == ["a", "b", "Error", "Total"]


@pytest.mark.parametrize(
    ("levels", "response", "cause"),
    [("pq", [1, 2], "too few rows"), ("ppqq", [1] * 4, "vary"), ("ppqq", [1, 1, 2, 2], "vary")],
)
def test_no_error_to_test_against(levels, response, cause):
    with pytest.raises(UnsuitableDataError, match=cause):
        anova({"a": list(levels)}, np.array(response, float))
