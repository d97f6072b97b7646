import numpy as np
import pytest
from scipy.stats import norm

import perdure
from engine.building import case, normal, standard
from engine.references import AGEING, STATIC, TRAPS, corroding_member
from methods.running import codes, rerun, run

SAMPLES = {"monte-carlo": 20_000, "conditional": 4000, "importance": 2000, "subset": 500}


def agrees(curve, year, expected):
    return abs(curve.beta[year - 1] - expected) < 3.5 * curve.beta_error[year - 1] + 1e-3


@pytest.mark.parametrize("method", SAMPLES)
@pytest.mark.parametrize("reference", [STATIC["rp35"], TRAPS["saddle"], TRAPS["failed-at-the-mean"]])
def test_sampling_goes_on_to_the_tolerance(method, reference):
    result = rerun(method, reference.case, tolerance=0.02)
    curve = result.limit_states["g"].instant
    assert result.status == "converged"
    assert curve.beta_error[0] <= 0.02
    assert agrees(curve, 1, reference.figures[0].value)


@pytest.mark.parametrize("method", SAMPLES)
def test_beta_error_is_the_scatter_between_seeds(method):
    reference = TRAPS["saddle"]
    results = [rerun(method, reference.case, samples=SAMPLES[method], seed=seed) for seed in range(40)]
    curves = [result.limit_states["g"].instant for result in results]
    misses = np.array([(c.beta[0] - reference.figures[0].value) / c.beta_error[0] for c in curves])
    assert np.mean(np.abs(misses) < 2) >= 0.85
    assert 0.5 < misses.std() < 1.4


def test_no_failure_in_a_thousand_trials_gives_only_a_bound():
    result = run("monte-carlo", "6 - x1", standard(1), {"samples": 1000})
    curve = result.limit_states["g"].instant
    assert (curve.pf, curve.beta) == ([0], [pytest.approx(2.749, abs=5e-4)])
    assert curve.beta[0] + 2 * curve.beta_error[0] >= 6
    assert "above 2.749" in codes(result)["bound_only"]
    assert result.status == "unreliable"


def test_monte_carlo_makes_exactly_the_trials_asked_for():
    pf = run("monte-carlo", "1 - x1", standard(1), {"samples": 20_011}).limit_states["g"].instant.pf[0]
    assert pf * 20_011 == pytest.approx(round(pf * 20_011), abs=1e-6)


@pytest.mark.parametrize("method", ["monte-carlo", "conditional"])
def test_loads_are_drawn_afresh_each_year_and_variables_once(method):
    margins = {"g": "2 - Q", "lasting": "2 - x1 + 0 * t"}
    result = run(method, margins, standard(1), {"samples": 50_000}, loads={"Q": normal(0, 1)}, horizon=10)
    loaded, lasting = result.limit_states.values()
    assert agrees(loaded.cumulative, 10, norm.ppf(norm.cdf(2) ** 10))
    assert agrees(loaded.annual, 10, 2)
    assert agrees(lasting.cumulative, 10, 2)
    assert lasting.annual.pf[1:] == [0] * 9


@pytest.mark.parametrize("method", ["monte-carlo", "conditional"])
def test_all_three_curves_are_right_under_two_loads(method):
    reference = AGEING["two-loads"]
    state = rerun(method, reference.case, samples=100_000).limit_states["g"]
    for figure in reference.figures:
        assert agrees(state.curve(figure.path.split(".")[2]), figure.year, figure.value), figure


def test_conditional_owns_up_to_a_design_point_that_its_trials_do_not_reach():
    result = run("conditional", "min(4 - x1, 4.001 - x2)", standard(2), {"samples": 1000})
    assert agrees(result.limit_states["g"].instant, 1, norm.isf(2 * norm.sf(4)))
    assert result.status != "converged"


def test_conditional_refuses_a_g_that_it_cannot_solve():
    with pytest.raises(perdure.InputError, match="conditional needs a variable"):
        perdure.validate(case("1.5 - sin(x1) - sin(x2)", standard(2), analysis={"method": "conditional"}))


@pytest.mark.parametrize(("method", "samples"), [("importance", 4000), ("subset", 500)])
def test_the_instant_curve_of_the_corroding_member(method, samples):
    curve = rerun(method, corroding_member(), samples=samples).limit_states["g"].instant
    for figure in AGEING["corroding-member"].figures:
        assert ".instant." not in figure.path or agrees(curve, figure.year, figure.value), figure


def test_subset_does_not_interpolate_across_a_bad_year():
    result = run("subset", "where(abs(t - 6) < 0.5, 1, 2) - x1", standard(1), {"samples": 300}, horizon=17)
    assert agrees(result.limit_states["g"].instant, 6, 1)


def test_subset_that_stalls_on_flat_ground_says_so():
    result = run("subset", "where(x1 > 4.5, -1, 1)", standard(1), {"samples": 200})
    assert (result.status, "not_converged" in codes(result)) == ("unreliable", True)


@pytest.mark.parametrize("method", SAMPLES)
def test_an_undefined_g_counts_as_failure(method):
    result = run(method, "sqrt(x1 + 2.5) + 9 - x2", standard(2), {"tolerance": 0.03})
    assert agrees(result.limit_states["g"].instant, 1, 2.5)
    assert "sqrt" in codes(result)["undefined"]
