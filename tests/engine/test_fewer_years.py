"""Samples that are taken in some years only must give what all years would, steps and kinks included."""

import numpy as np
import pytest
from scipy import stats

import perdure
from engine.building import assessed, case, gumbel, lognormal, normal
from perdure.reliability.auto import life, life_years
from perdure.reliability.auto.knots import Interpolation

norm = stats.norm
SIGMA = np.sqrt(np.log1p(0.3**2))
FACTORS = {name: lognormal(1, cov=0.3) for name in "abcdef"}
PRODUCT = stats.lognorm(SIGMA * np.sqrt(6), scale=np.exp(-3 * SIGMA**2))
"""Of the six factors. No one of them holds enough of it for a first sample to do."""
YEARS = np.arange(1, 1001)


def spied(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *args: calls.append(args) or original(*args))
    return calls


@pytest.mark.parametrize(
    ("growth", "of_years"),
    [
        ("sqrt(t)", np.sqrt),
        ("(sqrt(t) + max(t - 58.5, 0) / 8)", lambda t: np.sqrt(t) + np.maximum(t - 58.5, 0) / 8),
    ],
)
def test_interpolated_years_are_as_right_as_their_errors_say(monkeypatch, growth, of_years):
    calls = spied(monkeypatch, Interpolation, "pooled")
    pf = PRODUCT.sf(25 / of_years(YEARS[:100]))
    before = np.append(0, pf[:-1])
    misses = []
    for seed in range(12):
        analysis = {"seed": seed, "tolerance": 0.005}
        state = assessed(f"25 - a*b*c*d*e*f * {growth}", FACTORS, analysis=analysis)
        for kind, exact in ("cumulative", pf), ("instant", pf), ("annual", (pf - before) / (1 - before)):
            curve = state.curve(kind)
            assert curve.beta == pytest.approx(norm.isf(exact), abs=0.012)
            misses += list(np.abs(curve.beta - norm.isf(exact)) / curve.beta_error)
    assert len(calls) >= 12
    assert np.mean(np.less(misses, 2)) > 0.88
    assert np.mean(np.less(misses, 1)) < 0.88


@pytest.fixture
def thinnings(monkeypatch):
    """Asks for so exact a life that the first sample does not give it."""
    monkeypatch.setattr(life, "_RELATIVE_ERRORS", life._RELATIVE_ERRORS / 20)
    return spied(monkeypatch, life_years, "fewest")


def life_of(survival):
    """Mean, median and 5 %, from the survival to each year."""
    t, survival = np.append(0, YEARS), np.append(1, survival)
    return [np.trapezoid(survival, t), *np.interp([0.5, 0.05], 1 - survival, t)]


@pytest.mark.parametrize(
    ("load", "twin"),
    [
        (gumbel(3, 0.6), stats.gumbel_r(3 - 0.45005 * 0.6, 0.7797 * 0.6)),
        (normal(3, 0.05), norm(3, 0.05)),
        ({"dist": "uniform", "lower": 0, "upper": 3}, stats.uniform(0, 3)),
    ],
)
def test_a_life_under_a_load_is_followed_in_few_years(thinnings, load, twin):
    products = PRODUCT.ppf((np.arange(4000) + 0.5) / 4000)[:, None]
    survival = np.exp(np.cumsum(twin.logcdf(10 - products * YEARS / 50), axis=1)).mean(axis=0)
    found = assessed("10 - a*b*c*d*e*f * t / 50 - Q", FACTORS, loads={"Q": load}, horizon=50).service_life
    assert thinnings
    assert [found.mean, found.median, found.q05] == pytest.approx(life_of(survival), rel=0.005)


def test_steps_in_a_life_are_not_smoothed_away(thinnings):
    ends = {"dist": "discrete", "values": [150.5, 400.5, 2000], "probabilities": [0.1, 0.3, 0.6]}
    state = assessed("min(10 - a*b*c*d*e*f * t / 50, end - t)", FACTORS | {"end": ends})
    survival = PRODUCT.cdf(500 / YEARS) * (1 - 0.1 * (YEARS > 150) - 0.3 * (YEARS > 400))
    found = state.service_life.distribution
    assert thinnings
    assert np.interp([140, 160, 390, 410], found.t, found.pf) == pytest.approx(
        1 - survival[[139, 159, 389, 409]], abs=0.004
    )


def test_one_margin_held_to_two_targets_has_one_set_of_curves_and_two_verdicts():
    margins = {
        name: {"g": "3 - x - t / 100", "target": {"beta": beta}}
        for name, beta in (("lax", 1), ("strict", 2.5))
    }
    lax, strict = perdure.assess(case(margins, {"x": normal(0, 1)})).limit_states.values()
    assert lax.cumulative == strict.cumulative
    assert (lax.target.met, strict.target.met) == (True, False)
    assert strict.target.reached_at == pytest.approx(50, abs=0.01)
