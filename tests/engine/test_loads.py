"""Each load is held against quadrature over one resistance, with the yearly chance of failure in closed form."""

import math

import numpy as np
import pytest
from scipy import stats

import perdure
from engine.building import assessed, case, converged, gamma, gumbel, lognormal, normal

HORIZON = 60
U = np.linspace(-10, 10, 2001)
WEIGHTS = stats.norm.pdf(U) / stats.norm.pdf(U).sum()
norm = stats.norm


def yearly_chances(chance, years):
    t = np.arange(1, years + 1)[:, None]
    resistance = 10 * np.exp(0.1 * U - 0.005 * t)
    return np.broadcast_to(chance(resistance, t), resistance.shape)


def exact_betas(chance):
    p = yearly_chances(chance, HORIZON)
    survival = np.vstack([np.ones_like(U), np.cumprod(1 - p, axis=0)])
    first = (survival[:-1] * p) @ WEIGHTS
    return {
        "instant": p @ WEIGHTS,
        "cumulative": np.cumsum(first),
        "annual": first / (survival[:-1] @ WEIGHTS),
    }


def ageing_case(g, loads, **more):
    variables = {"R0": {"dist": "lognormal", "mu_ln": math.log(10), "sigma_ln": 0.1}}
    return case(g, variables, loads=loads, quantities={"R": "R0 * exp(-0.005 * t)"}, horizon=HORIZON, **more)


def ageing(g, loads, **more):
    return converged(ageing_case(g, loads, **more))


def either_side(level, load):
    return load.sf(level) + load.cdf(-level)


def with_events(r, t):
    """A normal load beside the year's largest of exponential events, by quadrature over the normal one."""
    rest = r[..., None] - (2 + 0.5 * U[::20])
    return np.where(rest > 0, -np.expm1(-0.3 * np.exp(-rest / 0.5)), 1) @ (
        WEIGHTS[::20] / WEIGHTS[::20].sum()
    )


LOADS = {
    "squared": (
        "R - 0.5 * V^2",
        {"V": normal(2, 0.4)},
        lambda r, t: either_side(np.sqrt(2 * r), norm(2, 0.4)),
    ),
    "squared inside": (
        "R - (V / 2)^2",
        {"V": normal(3, 0.6)},
        lambda r, t: either_side(2 * np.sqrt(r), norm(3, 0.6)),
    ),
    "either sign": ("R - abs(M - 1)", {"M": normal(1, 1.8)}, lambda r, t: either_side(r, norm(0, 1.8))),
    "a power": (
        "R - V^1.5",
        {"V": {"dist": "weibull", "scale": 1.2, "shape": 2}},
        lambda r, t: stats.weibull_min(2, scale=1.2).sf(r ** (2 / 3)),
    ),
    "exponentiated": ("R - exp(Q)", {"Q": normal(0, 0.45)}, lambda r, t: norm.sf(np.log(r) / 0.45)),
    "failing when low": ("R + Q", {"Q": normal(0, 1.8)}, lambda r, t: norm.cdf(-r / 1.8)),
    "failing in a band": (
        "max(R - Q, Q - R - 0.5)",
        {"Q": normal(2, 1.5)},
        lambda r, t: norm(2, 1.5).sf(r) - norm(2, 1.5).sf(r + 0.5),
    ),
    "a trend": ("R - Q", {"Q": normal("2 + 0.02 * t", 1)}, lambda r, t: norm.sf(r - 2 - 0.02 * t)),
    "five together": (
        "R - a - b - c - d - e",
        dict.fromkeys("abcde", normal(0.5, 0.6)),
        lambda r, t: norm(2.5, 0.6 * 5**0.5).sf(r),
    ),
    "two gammas": (
        "R - a - b",
        {"a": gamma(1, 0.5), "b": gamma(2, 0.5**0.5)},
        lambda r, t: stats.gamma(12, scale=0.25).sf(r),
    ),
    "one each in series": (
        "min(R - a, R - b)",
        {"a": normal(2, 1.3), "b": normal(4, 0.8)},
        lambda r, t: 1 - norm(2, 1.3).cdf(r) * norm(4, 0.8).cdf(r),
    ),
    "one each in parallel": (
        "max(R - a, R - b)",
        {"a": normal(4, 1.5), "b": normal(5, 1)},
        lambda r, t: norm(4, 1.5).sf(r) * norm(5, 1).sf(r),
    ),
    "events beside a yearly load": (
        "R - Q - E",
        {"Q": normal(2, 0.5), "E": {"dist": "exponential", "mean": 0.5, "rate": 0.3}},
        with_events,
    ),
    "bounded": (
        "R - Q",
        {"Q": normal(3, 2, upper=8)},
        lambda r, t: stats.truncnorm(-np.inf, 2.5, 3, 2).sf(r),
    ),
    "restricted from a year on": (
        "R - where(t > 30, min(Q, 7), Q)",
        {"Q": normal(3, 1.2)},
        lambda r, t: norm(3, 1.2).sf(r) * ((t <= 30) | (r < 7)),
    ),
    "either sign, times a variable": (
        "1 - abs(M) / R",
        {"M": normal(0.5, 1.8)},
        lambda r, t: either_side(r, norm(0.5, 1.8)),
    ),
    "frequent failure": ("R - a - b", dict.fromkeys("ab", normal(3, 1)), lambda r, t: norm(6, 2**0.5).sf(r)),
}


@pytest.mark.parametrize(("g", "loads", "chance"), LOADS.values(), ids=LOADS)
def test_every_curve_matches_quadrature(g, loads, chance):
    figures = ageing(g, loads)
    for kind, pf in exact_betas(chance).items():
        assert figures.curve(kind).beta == pytest.approx(norm.isf(pf), abs=0.02), kind


@pytest.mark.parametrize("name", ["a trend", "five together", "exponentiated", "frequent failure"])
def test_service_life_is_followed_past_the_horizon(name):
    g, loads, chance = LOADS[name]
    failed = np.append(0, 1 - np.cumprod(1 - yearly_chances(chance, 1000), axis=0) @ WEIGHTS)
    middles, shares = np.arange(1000) + 0.5, np.diff(failed)
    mean = middles @ shares
    exact = [
        mean,
        math.sqrt((middles - mean) ** 2 @ shares),
        *np.interp([0.5, 0.05], failed, np.arange(1001)),
    ]
    life = ageing(g, loads).service_life
    assert [life.mean, life.sd, life.median, life.q05] == pytest.approx(exact, rel=0.015)
    assert not life.censored


def test_with_only_a_load_the_years_are_independent():
    figures = assessed("5 - Q", loads={"Q": normal(0, 1)}, horizon=50)
    assert figures.cumulative.pf[-1] == pytest.approx(1 - norm.cdf(5) ** 50, rel=1e-6)
    assert figures.annual.beta == pytest.approx([5] * 50)
    assert figures.service_life.censored
    assert figures.service_life.median is None


def test_a_year_without_an_event_has_no_load():
    figures = assessed("x - Q", {"x": normal(3, 1)}, loads={"Q": normal(0.001, 0.0001, rate=0.01)}, horizon=1)
    assert figures.instant.beta[0] == pytest.approx(3, abs=0.005)


def test_a_process_that_threatens_from_both_sides_is_warned_of():
    both = case("R - abs(F)", {"R": normal(9, 1)}, loads={"F": normal(0, 1, correlation_time=0.01)})
    assert [notice.code for notice in perdure.validate(both)] == ["low_load_governs"]


def test_survival_under_two_loads_matches_quadrature():
    g, loads, chance = LOADS["frequent failure"]
    p = yearly_chances(chance, HORIZON)
    survival = np.cumprod(1 - p, axis=0)
    figures = ageing(g, loads, evidence={"survived_to": 20})
    assert figures.cumulative.pf[:20] == [0] * 20
    assert figures.cumulative.beta[20:] == pytest.approx(
        norm.ppf(survival[20:] @ WEIGHTS / (survival[19] @ WEIGHTS)), abs=0.02
    )
    assert figures.instant.beta[20:] == pytest.approx(
        norm.isf((p[20:] * survival[19]) @ WEIGHTS / (survival[19] @ WEIGHTS)), abs=0.02
    )


def test_a_proof_load_far_in_the_priors_tail_truncates_it_and_is_questioned():
    proof = case(
        "R - Q",
        {"R": normal(10, 1)},
        loads={"Q": normal(10, 1)},
        horizon=1,
        evidence={"proof_loads": [{"age": 0, "loads": {"Q": 15}}]},
    )
    result = perdure.assess(proof)
    posterior = stats.truncnorm(5, np.inf, 10, 1)
    assert result.posterior["R"].mean == pytest.approx(posterior.mean(), abs=0.01)
    assert result.limit_states["g"].instant.beta[0] == pytest.approx(
        norm.isf(posterior.expect(lambda r: norm.sf(r - 10))), abs=0.02
    )
    assert "prior_conflict" in [notice.code for notice in result.warnings]


def test_a_standing_pier_says_nothing_of_depassivation():
    limit_states = {"bending": "R0 - Q", "depassivation": "life - t"}
    variables = {"R0": lognormal(200, cov=0.2), "life": normal(40, 10)}
    result = perdure.assess(
        case(limit_states, variables, loads={"Q": gumbel(100, 15)}, evidence={"survived_to": 30})
    )
    assert result.limit_states["bending"].cumulative.pf[29] == 0
    assert result.limit_states["depassivation"].cumulative.beta[29] == pytest.approx(1)
    assert result.age == 30


def test_a_listed_limit_state_without_a_load_is_truncated_at_the_years_survived():
    figures = assessed(
        "life - t", {"life": normal(40, 10)}, evidence={"survived_to": 30, "limit_states": ["g"]}, horizon=60
    )
    life = stats.truncnorm(-1, np.inf, 40, 10)
    assert figures.cumulative.beta[30:] == pytest.approx(norm.isf(life.cdf(np.arange(31, 61))), abs=0.02)
    assert figures.service_life.mean == pytest.approx(life.mean(), rel=0.005)
