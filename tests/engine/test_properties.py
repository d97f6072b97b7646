"""What must hold for any case."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import perdure
from engine.building import case, normal

seeded = settings(max_examples=10, derandomize=True, deadline=None, database=None)


def spec(families, least, most):
    return st.fixed_dictionaries(
        {"dist": st.sampled_from(families), "mean": st.floats(least, most), "cov": st.floats(0.05, 0.25)}
    )


resistances = spec(["normal", "lognormal", "weibull", "gamma", "uniform"], 8, 14)
members = st.fixed_dictionaries({"R": resistances, "P": resistances, "k": spec(["lognormal"], 0.002, 0.01)})
loads = st.fixed_dictionaries({"Q": spec(["gumbel", "normal", "lognormal"], 2, 4)})
margins = st.sampled_from(
    ["R * (1 - k * t) - Q", "R * exp(-k * t) - P / 3", "min(R, P) - Q^2 / 4 - 5 * k * t"]
)


def states(g, variables, loads):
    result = perdure.assess(case(g, variables, loads=loads, horizon=30))
    assert result.status == "converged"
    return result.limit_states


def curves(state):
    """Beta and its error, as (kinds, years)."""
    kinds = state.cumulative, state.annual, state.instant
    return np.array([curve.beta for curve in kinds]), np.array([curve.beta_error for curve in kinds])


def assert_same(first, second):
    (a, a_error), (b, b_error) = curves(first["g"]), curves(second["g"])
    assert (np.abs(a - b) <= 5 * np.hypot(a_error, b_error) + 1e-6).all()


@seeded
@given(margins, members, loads)
def test_an_unused_variable_changes_nothing(g, variables, loads):
    assert states(g, {"idle": normal(0, 1), **variables}, loads) == states(g, variables, loads)


@seeded
@given(margins, members, loads, st.sampled_from([1e-12, 1e-3, 7, 1e15]))
def test_scaling_g_changes_nothing(g, variables, loads, factor):
    assert_same(states(f"{factor} * ({g})", variables, loads), states(g, variables, loads))


@seeded
@given(margins, members, loads)
def test_the_order_of_the_variables_changes_nothing(g, variables, loads):
    assert_same(states(g, dict(reversed(variables.items())), loads), states(g, variables, loads))


@seeded
@given(margins, members, loads)
def test_the_cumulative_chance_never_falls_and_is_at_least_the_instant_one(g, variables, loads):
    state = states(g, variables, loads)["g"]
    assert (np.diff(state.cumulative.pf) >= 0).all()
    assert (np.diff(state.service_life.distribution.pf) >= 0).all()
    beta, error = curves(state)
    assert (beta[0] <= beta[2] + 5 * error[2] + 1e-6).all()


@seeded
@given(margins, margins, members, loads)
def test_a_series_system_is_no_safer_than_its_members_and_a_parallel_one_no_less(a, b, variables, loads):
    systems = {"a": a, "b": b, "series": {"series": ["a", "b"]}, "parallel": {"parallel": ["a", "b"]}}
    found = {name: curves(state) for name, state in states(systems, variables, loads).items()}
    for weaker, stronger in ("series", "a"), ("series", "b"), ("a", "parallel"), ("b", "parallel"):
        (low, low_error), (high, high_error) = found[weaker], found[stronger]
        assert (low <= high + 5 * np.hypot(low_error, high_error) + 1e-6)[[0, 2]].all()
