"""The compiled interpreter must give what NumPy and SciPy give, far into the tails and where that is undefined."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import special, stats

from perdure.expressions import constant, evaluate, symbol
from perdure.expressions import functions as f
from perdure.expressions import operations as ops
from perdure.expressions.closures import by_interval
from perdure.expressions.compiled import Sweep
from perdure.expressions.compiled.elementary import FORMS
from perdure.expressions.compiled.normals import to_normals
from perdure.expressions.compiled.tables import ACCURACY, tabulated
from perdure.expressions.compiled.tape import Carry
from perdure.expressions.gathering import gathered
from perdure.expressions.graph import apply, walk
from perdure.reliability.sampling.mixture import Component, Mixture
from perdure.reliability.sampling.points import Points

X, Y, T = symbol("x"), symbol("y"), symbol("t")
SIZES = np.concatenate([np.geomspace(5e-324, 1e308, 300), np.linspace(0, 40, 401), np.linspace(700, 750, 51)])
EVERYWHERE = np.concatenate([SIZES, -SIZES, [np.inf, -np.inf, np.nan]])


def swept(node, **values):
    return Sweep([node]).each_year(values, 1, len(values["x"]))[0, 0]


@pytest.mark.parametrize("operation", ops.OPERATIONS, ids=str)
def test_every_operation_runs_as_numpy_evaluates_it(operation):
    values = dict(zip("xyz", np.random.default_rng(0).uniform(0.1, 0.9, (3, 300)), strict=True))
    values["x"][0] = np.nan
    node = apply(operation, *map(symbol, "xyz"[: operation.arity]))
    np.testing.assert_allclose(
        swept(node, **values), evaluate(node, values), rtol=1e-11 if tabulated(node) is node else 1e-3
    )


@pytest.mark.parametrize("operation", FORMS, ids=str)
def test_the_elementary_functions_hold_over_all_numbers(operation):
    others = [0, 1, -1, 2, -3, 0.5, -0.7, 40.5, np.inf, -np.inf, np.nan] if operation.arity == 2 else [0]
    node = apply(operation, *[X, Y][: operation.arity])
    for y in others:
        values = {"x": EVERYWHERE, "y": np.full_like(EVERYWHERE, y)}
        # SciPy's erfc gives up at 1e-308, and powers of a signed zero have no meaning here.
        judged = (EVERYWHERE != 0) | ~np.signbit(EVERYWHERE)
        np.testing.assert_allclose(
            swept(node, **values)[judged], evaluate(node, values)[judged], rtol=4e-13, atol=1e-307
        )


@pytest.mark.parametrize(("a", "b"), [(7.3, 8.9), (0.4, 0.6), (1.9, 9), (300, 2), (2000, 5000)])
def test_the_tables_of_a_beta_distribution_hold_in_both_tails(a, b):
    u = np.linspace(-15, 5, 1001)
    x = stats.beta(a, b).ppf(special.ndtr(u))
    assert tabulated(f.beta_quantile(a, b, X)) is not f.beta_quantile(a, b, X)
    np.testing.assert_allclose(swept(f.beta_quantile(a, b, X), x=u), x, rtol=2 * ACCURACY)
    x = np.append(x, [0, 1, np.nan])
    found = swept(f.betainc(a, b, X), x=x)
    np.testing.assert_allclose(found, special.betainc(a, b, x), rtol=2 * ACCURACY, atol=1e-31)
    assert found[-3:-1].tolist() == [0, 1]


@pytest.mark.parametrize("shape", [0.3, 4, 900])
def test_the_tables_of_a_gamma_distribution_hold_in_both_tails(shape):
    u = np.linspace(-14, 14, 1001)
    x = np.where(u < 0, stats.gamma(shape).ppf(special.ndtr(u)), stats.gamma(shape).isf(special.ndtr(-u)))
    np.testing.assert_allclose(swept(f.gamma_quantile(shape, X), x=u), x, rtol=2 * ACCURACY)
    x = np.append(x, [0, np.inf, np.nan])
    for node, exact in (f.gammainc(shape, X), special.gammainc), (f.gammaincc(shape, X), special.gammaincc):
        np.testing.assert_allclose(swept(node, x=x), exact(shape, x), rtol=2 * ACCURACY, atol=1e-31)
        assert swept(node, x=x)[-3:-1].tolist() == exact(shape, x)[-3:-1].tolist()


def test_the_tables_for_any_gamma_shape_hold_to_about_a_thousandth_of_a_normal_variate():
    rng = np.random.default_rng(0)
    shape, u = np.exp(rng.uniform(-7, 13, 20_000)), rng.uniform(-11, 11, 20_000)
    x = np.where(
        u < 0, special.gammaincinv(shape, special.ndtr(u)), special.gammainccinv(shape, special.ndtr(-u))
    )
    shape, u, x = (each[x > 1e-200] for each in (shape, u, x))

    def variate(below, above):
        return np.where(u < 0, special.ndtri(below), -special.ndtri(above))

    found = swept(f.gamma_quantile(Y, X), x=u, y=shape)
    exact = variate(special.gammainc(shape, x), special.gammaincc(shape, x))
    assert (
        np.abs(variate(special.gammainc(shape, found), special.gammaincc(shape, found)) - exact).max()
        < 1.1e-3
    )
    tails = (swept(tail(Y, X), x=x, y=shape) for tail in (f.gammainc, f.gammaincc))
    assert np.abs(variate(*tails) - exact).max() < 1e-3
    ends = {"x": np.array([0, np.inf]), "y": np.full(2, 3.0)}
    assert swept(f.gammainc(Y, X), **ends).tolist() == [0, 1]


def test_a_product_is_carried_over_the_years_and_summed_by_group():
    rng, so_far = np.random.default_rng(0), symbol("so far")
    values = {"x": rng.random(3 * 300), "y": rng.random((7, 3 * 300)), "t": np.arange(1.0, 8)[:, None]}
    outside_the_table = ops.Operation("hypot", 2, np.hypot, None)
    factor = f.exp(-X * f.sqrt(T)) + by_interval([4], [X**3, Y]) * apply(outside_the_table, X, T)
    sweep, weights = (
        Sweep([so_far * factor], [Carry(so_far, constant(1), so_far * factor)]),
        rng.random(3 * 300),
    )
    product = np.cumprod(evaluate(factor, values), axis=0)
    np.testing.assert_allclose(sweep.each_year(values, 7, 900)[0], product, rtol=1e-13)
    np.testing.assert_allclose(sweep.last_year(values, 7, 900)[0], product[-1], rtol=1e-13)
    by_group = (product * weights).reshape(7, 3, 300).sum(axis=2).T
    np.testing.assert_allclose(sweep.sums(values, 7, weights, 3)[0], by_group, rtol=1e-13)


def test_many_points_at_once_are_the_same_as_a_few_at_a_time():
    at_once, bit_by_bit = (Points(3, np.random.default_rng(0), 1) for _ in range(2))
    few = np.concatenate([bit_by_bit.take(512) for _ in range(16)], axis=2)
    np.testing.assert_allclose(at_once.take(8192), few, rtol=0, atol=1e-8)


def test_the_normal_quantile_holds_as_far_as_a_beta_is_shown():
    chances = np.concatenate([np.geomspace(1e-18, 0.5, 500), 1 - np.geomspace(2e-16, 0.5, 500)])
    found = chances.copy()
    to_normals(found)
    np.testing.assert_allclose(found, special.ndtri(chances), rtol=0, atol=1e-8)


def test_each_part_of_a_mixture_gives_points_of_its_own_mean_and_covariance():
    rng = np.random.default_rng(0)
    root = rng.standard_normal((3, 3))
    parts = [
        Component(1, np.array([1.0, -2, 0]), 2.0),
        Component(3, np.array([4.0, 0, -1]), 0.5, root @ root.T),
    ]
    z, log_density = Mixture(parts).draw(Points(3, rng).take(4096), rng)
    for part, points in zip(parts, np.split(z.reshape(3, -1, 4096), [1024], axis=2), strict=True):
        np.testing.assert_allclose(points.mean(axis=(1, 2)), part.mean, atol=0.005)
        np.testing.assert_allclose(np.cov(points.reshape(3, -1)), part.covariance, atol=0.02)
    np.testing.assert_allclose(log_density, Mixture(parts).log_density(z), rtol=1e-12)


def test_a_mixture_has_the_density_of_its_normal_parts():
    rng = np.random.default_rng(0)
    root, z = rng.standard_normal((3, 3)), 8 * rng.standard_normal((3, 5000))
    parts = [Component(0.3, np.ones(3), 2.0), Component(0.7, np.array([4.0, 0, -1]), 0.5, root @ root.T)]
    logs = [np.log(c.share) + stats.multivariate_normal(c.mean, c.covariance).logpdf(z.T) for c in parts]
    expected = np.logaddexp(*logs) + 1.5 * np.log(2 * np.pi)
    np.testing.assert_allclose(Mixture(parts).log_density(z), expected, rtol=1e-11)


def test_checking_a_case_does_not_wait_for_numba():
    case = "{'variables': {'r': {'dist': 'gamma', 'mean': 9, 'sd': 1}}, 'limit_states': {'g': 'r - t / 20'}}"
    program = f"import sys, perdure; perdure.validate({case}); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_gathering_leaves_one_product_and_one_sum_for_each_year_and_the_same_value():
    root = f.ndtr((3 - (Y - (-(T + X) * Y - 2) / X * 5 + 1)) / 700) * f.exp(X * (1 / T - Y))
    found = gathered(root, frozenset("t"))
    values = dict(zip("xyt", np.random.default_rng(0).uniform(0.5, 9, (3, 300)), strict=True))
    np.testing.assert_allclose(evaluate(found, values), evaluate(root, values), rtol=1e-12)
    yearly = [node.op for node in walk([found.args[0]]) if node.args and "t" in node.names]
    assert yearly == [ops.MULTIPLY, ops.ADD, ops.NDTR]
