"""What the sampler plays must be the likelihood that NumPy evaluates, and its gradient."""

from itertools import product

import numpy as np
import pytest

from engine.building import beta, case, gamma, lognormal, normal, rows
from engine.models import ARGUMENTS
from perdure.assessment.preparing import prepare
from perdure.degradation import MODELS
from perdure.expressions import evaluate
from perdure.expressions import operations as ops
from perdure.inference.coordinates import Coordinates
from perdure.inference.likelihood import Likelihood
from perdure.inference.recording import GATHER, WIDE, Recorder
from perdure.inference.tape import tape_of

pytestmark = pytest.mark.updating


def assert_played_as_evaluated(updated, readings, accuracy=1e-9):
    """The density of z is that of the variates, times the volume that a unit of z takes up among them."""
    from perdure.inference.playback import value_and_gradient

    prepared, rng = prepare(updated, readings), np.random.default_rng(0)
    model, likelihood = prepared.model, Likelihood.of(prepared.model, prepared.readings)
    plain = Coordinates.of(model, likelihood)
    size, count = sum(plain.sizes.values()), len(likelihood.global_names)
    coordinates = Coordinates.of(model, likelihood, plain.variates_at(0.5 * rng.standard_normal((size, 50))))
    tape, around = (
        tape_of(likelihood, coordinates),
        np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)]),
    )
    unmixing = np.linalg.inv(np.vstack(list(plain.variates_at(np.eye(size)).values())))

    def log_density(z):
        variates = np.vstack(list(coordinates.variates_at(z[:, None] + 1e-4 * around).values()))
        own = variates[count:].reshape(len(likelihood.local_names), len(likelihood.locations), 2 * size + 1)
        u = unmixing @ variates
        volume = np.linalg.slogdet(np.subtract(*np.split(u[:, 1:], 2, axis=1)) / 2e-4)[1]
        return (
            likelihood.of_each(variates[:count], own)[:, 0].sum() + (z @ z - u[:, 0] @ u[:, 0]) / 2 + volume
        )

    z = rng.standard_normal(size)
    value, gradient = value_and_gradient(z, tape.numbers, tape.steps, tape.picks)
    exact, *nearby = (log_density(z + 1e-4 * step) for step in around.T)
    assert value == pytest.approx(exact, rel=accuracy)
    assert gradient == pytest.approx(np.subtract(*np.split(np.array(nearby), 2)) / 2e-4, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("operation", ops.OPERATIONS, ids=str)
def test_every_operation_is_played_as_numpy_evaluates_it(operation):
    from perdure.inference.playback import value_and_gradient

    arity, recorder = operation.arity, Recorder(3)
    recorder.add(recorder.apply(operation, [[0], [1], [2]][:arity]), 1.0)
    tape = recorder.tape()
    for z in np.array([[0.3, 0.8, 0.6], [0.9, 0.4, 0.2]]):
        value, gradient = value_and_gradient(z, tape.numbers, tape.steps, tape.picks)
        exact = operation.value(*(z[:arity, None] + 1e-6 * np.eye(arity, arity + 1, 1)))
        assert value == pytest.approx(exact[0], rel=1e-12)
        assert gradient[:arity] == pytest.approx((exact[1:] - exact[0]) / 1e-6, rel=1e-4, abs=1e-8)
        for sign, derivative in zip(operation.monotony, gradient, strict=False):
            assert sign * derivative >= 0
    undefined = np.array([np.nan, 0.5, 0.5])
    assert np.isnan(value_and_gradient(undefined, tape.numbers, tape.steps, tape.picks)[0])
    assert np.isnan(operation.value(*undefined[:arity, None]))


def test_a_step_that_is_not_in_the_table_is_an_error():
    from perdure.inference.playback import value_and_gradient

    with pytest.raises(ValueError, match="no such operation"):
        value_and_gradient(np.ones(3), np.zeros(4), np.array([[GATHER + 1, 1, 3, 0, 1, 2]]), np.zeros(0, int))


@pytest.mark.parametrize("operation", WIDE, ids=str)
def test_a_step_of_many_values_is_played_as_numpy_evaluates_it(operation):
    """Its arguments lie side by side, out of order, and in one slot."""
    from perdure.inference.playback import value_and_gradient

    rng, recorder = np.random.default_rng(0), Recorder(50)
    arguments = [np.arange(43), rng.integers(50, size=43), np.array([47])]
    chosen = list(product(arguments, repeat=operation.arity))
    for weight, args in enumerate(chosen, 1):
        recorder.add(recorder.apply(operation, [arg.tolist() for arg in args]), weight)

    def total(z):
        return sum(w * operation.value(*(z[arg] for arg in args)).sum() for w, args in enumerate(chosen, 1))

    z, tape = rng.uniform(0.5, 2, 50), recorder.tape()
    value, gradient = value_and_gradient(z, tape.numbers, tape.steps, tape.picks)
    assert tape.steps[:, 1].max() == 43
    assert value == pytest.approx(total(z), rel=1e-12)
    exact = [total(z + 1e-20j * step).imag / 1e-20 for step in np.eye(50)]
    assert gradient == pytest.approx(exact, rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_can_be_updated(name):
    variables = {key: normal(x, cov=0.03) for key, x in ARGUMENTS[name].items()}
    quantities = {"x": {"model": name, **{key: key for key in variables}}}
    updated = case(
        "x", variables, quantities=quantities, measurements={"m": {"of": "x", "error": {"cov": 0.3}}}
    )
    x = prepare(updated).model.quantities["x"]
    usual = [(age, 1.1 * float(evaluate(x, ARGUMENTS[name] | {"t": float(age)}))) for age in (25, 40)]
    assert_played_as_evaluated(updated, rows(*usual, (30, f"<{usual[1][1]}")))


def test_many_locations_with_uneven_rows_and_a_clamp_reach_the_sampler():
    variables = {
        "site": lognormal(1, cov=0.3),
        "spread": lognormal(0.3, cov=0.3),
        "rate": lognormal("site", cov="spread", per="location"),
        "start": normal(10, 1, per="location"),
    }
    measurements = {"loss": {"of": "rate * sqrt(max(t - start, 0))", "error": {"sd": 0.5}}}
    ages = [(2, 20, 30, 30)[: 1 + place % 4] for place in range(11)]
    readings = [
        row
        for place, own in enumerate(ages)
        for row in rows(*((age, 0.13 * age + place / 20) for age in own), location=f"P{place}")
    ]
    assert_played_as_evaluated(case("rate", variables, measurements=measurements), readings, accuracy=1e-7)


def test_locations_correlations_and_awkward_priors_reach_the_sampler():
    variables = {
        "site": lognormal(1, cov=0.3, lower=0.5),
        "twin": gamma(2, 0.5),
        "share": beta(0.4, 0.1),
        "own": gamma("site", 0.2, per="location"),
        "a": normal(0, 1, per="location"),
        "b": {"dist": "weibull", "mean": 1, "sd": 0.2, "per": "location"},
    }
    updated = case(
        "own",
        variables,
        correlations=[{"between": ["site", "twin"], "rho": 0.5}, {"between": ["a", "b"], "rho": -0.4}],
        measurements={
            "here": {"of": "own * sqrt(max(t - 5 - a, 0)) + b", "error": {"sd": "share"}},
            "anywhere": {"of": "twin", "error": {"sd": 0.3}},
        },
    )
    readings = [
        *rows((0, 1.1), (20, 4.0), measurement="here", location="P"),
        *rows((20, ">5"), measurement="here", location="Q"),
        *rows((20, 3.0), measurement="here", location="R"),
        *rows((1, 2.2), (2, 2.4), measurement="anywhere"),
    ]
    assert_played_as_evaluated(updated, readings, accuracy=1e-4)
