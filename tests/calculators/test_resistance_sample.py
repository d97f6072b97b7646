import io
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from calculators.variants import STRENGTHS, codes
from perdure import InputError
from perdure.calculators import global_resistance

P = stats.norm.sf(3.04)


def probabilistic(**given):
    return global_resistance(format="probabilistic", **given)


def lognormal_results(runs):
    """Results whose logarithms have exactly the mean 5 and the sd 0.1."""
    return list(np.exp(5 + 0.1 * stats.zscore(stats.norm.ppf((np.arange(runs) + 0.5) / runs), ddof=1)))


def plan(**given):
    text = probabilistic(**{"variables": STRENGTHS} | given).plan_csv
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True)


def test_the_plan_has_each_variable_once_in_each_slice():
    rows = plan()
    assert rows.dtype.names == ("run", "fy", "fc", "resistance")
    for name, variable in STRENGTHS.items():
        cov = variable["cov"]
        distribution = stats.lognorm(
            math.sqrt(math.log1p(cov**2)), scale=variable["mean"] / math.hypot(1, cov)
        )
        assert sorted((35 * distribution.cdf(rows[name])).astype(int)) == list(range(35))


def test_the_seed_fixes_the_plan():
    assert list(plan(seed=1)["fy"]) == list(plan(seed=1)["fy"]) != list(plan(seed=2)["fy"])


@pytest.mark.parametrize("rho", [0, 0.6])
def test_the_plan_has_the_correlation_asked_for_and_none_by_chance(rho):
    # Random pairing of 100 runs would miss by 0.1, as one standard error.
    for seed in range(10):
        rows = plan(runs=100, seed=seed, correlations=[{"between": ["fy", "fc"], "rho": rho}])
        assert np.corrcoef(rows["fy"], rows["fc"])[0, 1] == approx(rho, abs=0.06)


def test_the_least_of_35_runs_says_little():
    results = lognormal_results(35)
    answer = probabilistic(results=results, gamma_rd=1.1)
    assert answer.design == approx(math.exp(5 - 0.304) / 1.1)
    assert answer.sample.design_order == approx(min(results) / 1.1)
    assert (answer.sample.order_confidence, answer.sample.runs_needed) == (approx(0.04, abs=1e-3), 1172)
    assert codes(answer) == {"order_confidence"}


@pytest.mark.parametrize(("runs", "rank", "warned"), [(1171, 1, True), (1172, 1, False), (5000, 4, False)])
def test_the_order_bound_is_the_highest_result_that_has_the_confidence(runs, rank, warned):
    answer = probabilistic(results=lognormal_results(runs))
    assert answer.sample.order_rank == rank
    assert answer.sample.order_confidence == approx(stats.beta(rank, runs + 1 - rank).cdf(P))
    assert ("order_confidence" in codes(answer)) == warned


@pytest.mark.parametrize("confidence", [0.75, 0.95])
def test_the_tolerance_limit_lies_under_the_quantile_as_often_as_it_claims(confidence):
    limit = probabilistic(results=lognormal_results(35), confidence=confidence).sample.design_tolerance
    k = (5 - math.log(limit)) / 0.1
    samples = np.random.default_rng(0).standard_normal((40_000, 35))
    under = samples.mean(axis=1) - k * samples.std(axis=1, ddof=1) < -3.04
    assert under.mean() == approx(confidence, abs=0.008)


def test_a_load_between_the_estimate_and_its_tolerance_limit_is_warned_of():
    answer = probabilistic(results=lognormal_results(35), design_load=108)
    assert answer.met
    assert "not_at_confidence" in codes(answer)


def test_a_second_failure_mode_and_too_few_runs_are_warned_of():
    assert "not_lognormal" in codes(probabilistic(results=[*lognormal_results(33), 70, 75]))
    assert "few_runs" in codes(probabilistic(results=lognormal_results(10)))


def test_the_model_factor_comes_from_its_cov():
    assert probabilistic(results=lognormal_results(35), cov_model=0.1).gamma_rd == approx(1.1293, rel=1e-4)


def test_the_plan_goes_out_and_comes_back_as_a_european_spreadsheet_saves_it():
    rows = plan()
    results = rows["fy"] * rows["fc"] / 100
    lines = [f"{row['run']:g};{row['fy']};{row['fc']};{x}" for row, x in zip(rows, results, strict=True)]
    text = "\ufeffrun;fy;fc;resistance\r\n" + "\r\n".join(lines).replace(".", ",")
    answer = probabilistic(variables=STRENGTHS, results_csv=text)
    assert answer.design == approx(probabilistic(results=list(results)).design)
    log_variance = math.log1p(0.05**2) + math.log1p(0.15**2)
    assert answer.design == approx(209 * math.exp(-log_variance / 2 - 3.04 * log_variance**0.5), rel=0.04)


def test_runs_are_never_dropped_in_silence():
    with pytest.raises(InputError, match=r"^results_csv, row 3: has no result"):
        probabilistic(results_csv="run,resistance\n1,90\n2,\n3,120\n4,100\n")
    assert "runs_differ" in codes(probabilistic(variables=STRENGTHS, results=lognormal_results(34)))


def test_an_expression_that_is_not_lognormal_gets_its_own_quantile():
    answer = probabilistic(expression="x", variables={"x": {"dist": "weibull", "shape": 8, "scale": 100}})
    assert answer.design == approx(stats.weibull_min(8, scale=100).ppf(P), rel=2e-3)
    assert answer.sample.basis == "sample"
    assert answer.sample.design_lognormal > 1.3 * answer.design


@pytest.mark.parametrize(
    ("given", "where"),
    [
        ({}, "variables"),
        ({"results": [100, 100, 100]}, "results"),
        ({"results": [100, -5, 90]}, r"results\[1\]"),
        ({"results": [100, 110, 90], "seed": 4}, "seed"),
        ({"results": [100, 110, 90], "gamma_rd": 1.1, "cov_model": 0.1}, "cov_model"),
        ({"variables": {"run": STRENGTHS["fy"]}}, "variables.run"),
        ({"variables": {"a": 5}}, "variables"),
        ({"variables": {"a": {"dist": "normal", "mean": 5, "sd": 2}}, "expression": "a"}, "expression"),
        ({"variables": {f"x{i}": STRENGTHS["fy"] for i in range(200)}, "runs": 100_000}, "runs"),
    ],
)
def test_an_impossible_or_idle_input_is_refused_by_name(given, where):
    with pytest.raises(InputError, match=f"^{where}: "):
        probabilistic(**given)
