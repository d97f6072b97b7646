"""two-moment and linearisation against the formulas that an engineer would use."""

import math

import pytest
from scipy.stats import norm

import perdure
from engine.building import case, gumbel, lognormal, normal, standard
from methods.running import beta_by, codes, run

R_AND_S = {"R": lognormal(300, 30), "S": gumbel(150, 36)}


def correlated(rho):
    return [{"between": ["R", "S"], "rho": rho}]


@pytest.mark.parametrize("method", ["two-moment", "linearisation"])
@pytest.mark.parametrize("rho", [-0.4, 0, 0.5])
def test_a_margin_has_cornells_index_whatever_the_distributions(method, rho):
    expected = 150 / math.sqrt(30**2 + 36**2 - 2 * rho * 30 * 36)
    assert beta_by(method, "R - S", R_AND_S, correlations=correlated(rho)) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_lognormal_form_is_exact_for_lognormal_sides(rho):
    variables = {"R": lognormal(300, 30), "S": lognormal(150, 36)}
    expected = math.log(2 * math.sqrt(1.0576 / 1.01)) / math.sqrt(
        math.log(1.01 * 1.0576) - 2 * math.log(1 + rho * 0.1 * 0.24)
    )
    for method in ("two-moment-lognormal", "form"):
        found = beta_by(method, "R - S", variables, correlations=correlated(rho))
        assert found == pytest.approx(expected, abs=1e-4)


def test_the_lognormal_form_sums_the_loads_and_keeps_a_quantity_whole():
    variables = {"R0": normal(400, 24), "loss": normal(100, 18), "G": normal(100, 20), "Q": normal(50, 30)}
    found = beta_by("two-moment-lognormal", "R - G - Q", variables, quantities={"R": "R0 - loss"})
    same = {"R": normal(300, 30), "S": normal(150, math.hypot(20, 30))}
    assert found == pytest.approx(beta_by("two-moment-lognormal", "R - S", same), abs=1e-6)


def test_the_lognormal_form_needs_a_difference_of_positive_sides():
    with pytest.raises(perdure.InputError, match="written as R - S"):
        perdure.validate(case("min(R, S)", R_AND_S, analysis={"method": "two-moment-lognormal"}))
    result = run("two-moment-lognormal", "R - S", {"R": normal(3, 1), "S": normal(-1, 1)})
    assert (result.status, "method_undefined" in codes(result)) == ("unreliable", True)


def test_two_moment_takes_a_products_true_variance_and_linearisation_its_first_order_one():
    variables = {"a": normal(10, 2), "b": normal(5, 1.5), "S": normal(10, 3)}
    first_order = 10**2 * 1.5**2 + 5**2 * 2**2 + 3**2
    assert beta_by("linearisation", "a * b - S", variables) == pytest.approx(40 / math.sqrt(first_order))
    exact = 40 / math.sqrt(first_order + 2**2 * 1.5**2)
    assert beta_by("two-moment", "a * b - S", variables) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("method", ["two-moment", "linearisation"])
def test_moments_follow_a_random_parameter_and_a_load_that_grows(method):
    variables = {"site": normal(100, 3), "R": normal("site", 4)}
    result = run(method, "R - Q", variables, loads={"Q": gumbel("40 + t", 12)}, horizon=20)
    expected = [(60 - t) / 13 for t in result.t]
    assert result.limit_states["g"].instant.beta == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("bend", "warned"), [(0.06, False), (0.075, True)])
def test_linearisation_warns_from_a_departure_of_20_per_cent(bend, warned):
    # At x1 = 3 the series has fallen by 3, and g by 9 × bend less.
    assert ("nonlinear" in codes(run("linearisation", f"3 - x1 + {bend} * x1^2", standard(1)))) == warned


def test_linearisation_is_undefined_without_a_slope():
    result = run("linearisation", "3 - x1 * x2", standard(2))
    assert (result.status, "method_undefined" in codes(result)) == ("unreliable", True)


def test_moments_that_do_not_exist_never_pass_for_converged():
    assert run("two-moment", "5 - 1 / x", {"x": normal(1, 0.3)}).status != "converged"
    assert run("two-moment", "5 - 1 / max(x, 0)", {"x": normal(1, 0.3)}).status == "unreliable"


@pytest.mark.parametrize("method", ["two-moment", "linearisation"])
def test_the_chance_of_an_undefined_g_is_added(method):
    state = run(method, "0 * sqrt(x1 + 3) + 3.2 - x2", standard(2)).limit_states["g"]
    assert state.instant.pf[0] == pytest.approx(norm.sf(3) + norm.sf(3.2), rel=0.03)
