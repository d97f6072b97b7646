"""The parts of an update: its compiled densities against plain NumPy and SciPy, its climbs and its chains."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

from engine.building import case, lognormal, normal, rows
from perdure.assessment.preparing import prepare
from perdure.basics.progress import no_heartbeat
from perdure.inference import chains, laplace, update
from perdure.inference.likelihood import Likelihood
from perdure.inference.polynomials import RADIUS, LeastSquares, ball

pytestmark = pytest.mark.updating

AGES = {"A": (5, 10, 20), "B": (15,), "C": (5, 5, 12, 25)}


def piles():
    variables = {
        "site": lognormal(0.1, cov=0.3),
        "bias": normal(0, 0.1),
        "rate": lognormal("site", cov=0.2, per="location"),
        "new": normal(12, 0.3, per="location"),
    }
    measurements = {
        "left": {"of": "new - rate * t + bias", "error": {"sd": 0.2}},
        "block": {"of": "bias", "error": {"sd": 0.05}},
    }
    readings = [
        *(
            rows(*((t, 12 - 0.11 * t) for t in ages), measurement="left", location=at)
            for at, ages in AGES.items()
        ),
        rows((30, "<9"), measurement="left", location="C"),
        rows((1, 0.03), measurement="block"),
    ]
    made = case("new - rate * t - 4", variables, measurements=measurements)
    return prepare(made, [row for each in readings for row in each])


def by_hand(model, variates):
    """The log likelihood of each location, from the variates of its variables."""
    x = model.values(variates)
    left = lambda t: x["new"] - x["rate"] * t + x["bias"]  # noqa: E731
    logs = {at: sum(norm.logpdf(12 - 0.11 * t, left(t), 0.2) for t in ages) for at, ages in AGES.items()}
    return logs | {"C": logs["C"] + norm.logcdf(9, left(30), 0.2)}


@pytest.mark.parametrize("count", [1, 20, 3000])
def test_the_likelihood_of_each_location_is_the_same_for_few_samples_and_for_many(count):
    prepared, rng = piles(), np.random.default_rng(0)
    likelihood = Likelihood.of(prepared.model, prepared.readings)
    shared, own = rng.standard_normal((2, count)), rng.standard_normal((2, 3, count))
    found = likelihood.of_locations(shared, own)
    names = [*likelihood.global_names, *likelihood.local_names]
    for i, place in enumerate(AGES):
        exact = by_hand(prepared.model, dict(zip(names, [*shared, *own[:, i]], strict=True)))[place]
        assert found[i] == pytest.approx(exact, rel=1e-10)
        assert likelihood.at_locations([i]).of_locations(shared, own[:, [i]])[0] == pytest.approx(
            exact, rel=1e-10
        )
    assert likelihood.at_locations([0, 2]).of_locations(shared, own[:, ::2]) == pytest.approx(
        found[::2], rel=1e-10
    )


@pytest.mark.parametrize("place", AGES)
def test_the_density_of_a_placed_location_is_that_of_its_variates_times_their_volume(place):
    prepared = piles()
    posterior = update(prepared.model, prepared.readings, None).joint[place].posterior
    z = np.random.default_rng(0).standard_normal((4, 30))
    z[:2] = z[:2, :1]  # The other locations then weigh all points alike.
    u, found = posterior.at(z)
    exact = by_hand(prepared.model, dict(zip(posterior.names, u, strict=True)))[place] + norm.logpdf(u).sum(
        axis=0
    )
    assert found - found[0] == pytest.approx(exact - exact[0], abs=1e-9)

    z = 2 * np.random.default_rng(1).standard_normal((4, 30))
    u, found = posterior.at(z)
    assert posterior._location.is_plain and posterior._location.placing
    posterior._location.is_plain = False
    in_numpy = posterior.at(z)
    assert u == pytest.approx(in_numpy[0], abs=1e-10)
    assert found - found[0] == pytest.approx(in_numpy[1] - in_numpy[1][0], abs=1e-8)


def test_chains_that_are_only_too_short_run_again_at_twice_the_length(monkeypatch):
    prepared = piles()
    likelihood = Likelihood.of(prepared.model, prepared.readings)
    monkeypatch.setattr(chains, "MOST_R_HAT", 1.03)
    first = next(chains.run_chains(likelihood.model, likelihood, no_heartbeat))
    monkeypatch.setattr(chains, "LEAST_ESS", first.diagnostics.ess + 1)
    longer = next(chains.run_chains(likelihood.model, likelihood, no_heartbeat))
    assert longer.diagnostics.draws == 2 * first.diagnostics.draws
    assert not longer.faults


@pytest.mark.parametrize("dimension", [1, 2, 4])
def test_a_fitted_polynomial_gives_back_any_cubic_and_stays_flat_beyond_its_radius(dimension):
    rng = np.random.default_rng(0)
    powers = np.array([each for each in product(range(4), repeat=dimension) if sum(each) <= 3])
    coefficients = rng.standard_normal((2, len(powers)))

    def cubics(z):
        return coefficients @ (z ** powers[:, :, None]).prod(axis=1)

    known, z = ball(dimension, 200, rng), 4 * rng.standard_normal((dimension, 300))
    fitted = LeastSquares(known, np.ones(200)).polynomial(cubics(known), 3)
    assert fitted(z) == pytest.approx(cubics(z / np.maximum(np.linalg.norm(z, axis=0) / RADIUS, 1)), abs=1e-8)


@pytest.mark.parametrize("precision", [[[9, 0], [0, 9]], [[400, -150], [-150, 60]], [[2, 1], [1, 5e4]]])
def test_a_climb_finds_the_mean_and_covariance_of_a_normal_density(precision):
    precision, mean = np.array(precision, dtype=float), np.array([0.4, -1.0])

    def log_density(x):
        away = np.moveaxis(x, 0, -1) - mean
        return -np.einsum("...i,ij,...j->...", away, precision, away) / 2

    mode = laplace.climb(log_density, np.zeros((2, 1)))
    assert mode.centre[:, 0] == pytest.approx(mean, abs=1e-3)
    assert mode.factor[0] @ mode.factor[0].T == pytest.approx(np.linalg.inv(precision), rel=1e-4, abs=1e-8)
    assert mode.log_mass[0] == pytest.approx(-np.linalg.slogdet(precision)[1] / 2, abs=1e-3)
