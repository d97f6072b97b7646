"""What the sampler plays must be the likelihood that NumPy evaluates, and its gradient."""

import numpy as np
import pytest

from engine.building import beta, case, gamma, lognormal, normal, rows
from engine.models import ARGUMENTS
from perdure.assessment import prepare
from perdure.degradation import MODELS
from perdure.expressions import evaluate
from perdure.expressions.operations import NUMPY
from perdure.updating.likelihood import Likelihood
from perdure.updating.tape import step_of, tape_of

pytestmark = pytest.mark.updating


def assert_played_as_evaluated(updated, readings, accuracy=1e-9):
    from perdure.updating.playback import play

    prepared = prepare(updated, readings)
    model = prepared.model
    likelihood = Likelihood.of(model, prepared.readings)
    tape, count = tape_of(model, likelihood), len(likelihood.global_names)
    z = np.random.default_rng(0).standard_normal(tape.size)
    nudges = 1e-6 * np.eye(tape.dimension)
    points = z[: tape.dimension, None] + np.hstack([nudges[:, :1] * 0, nudges, -nudges])
    shared = model.correlation_root(likelihood.global_names) @ points[:count]
    own = points[count:].reshape(len(likelihood.local_names), len(likelihood.locations), points.shape[1])
    own = np.tensordot(model.correlation_root(likelihood.local_names), own, axes=1)
    exact = likelihood.of_each(shared, own).sum(axis=0)
    value, gradient = play(z, tape.numbers, tape.steps, tape.terms)
    assert value == pytest.approx(exact[0], rel=accuracy)
    slopes = np.subtract(*np.split(exact[1:], 2)) / 2e-6
    assert gradient[: tape.dimension] == pytest.approx(slopes, rel=1e-4, abs=1e-5)
    assert not gradient[tape.dimension :].any()


@pytest.mark.parametrize("op", NUMPY)
def test_every_operation_is_played_as_numpy_evaluates_it(op):
    from perdure.updating.playback import play

    arity = 3 if op in ("where", "betainc", "beta_quantile") else getattr(NUMPY[op], "nin", 2)
    steps, terms = np.array([[step_of(op), 3, *[0, 1, 2][:arity], *[0] * (3 - arity)]]), np.array([3])
    for z in np.array([[0.3, 0.8, 0.6], [0.9, 0.4, 0.2]]):
        value, gradient = play(z, np.zeros(4), steps, terms)
        around = z[:arity, None] + 1e-6 * np.eye(arity, arity + 1, 1)
        exact = NUMPY[op](*around)
        assert value == pytest.approx(exact[0], rel=1e-12)
        assert gradient[:arity] == pytest.approx((exact[1:] - exact[0]) / 1e-6, rel=1e-4, abs=1e-8)
    assert np.isnan(play(np.array([np.nan, 0.5, 0.5]), np.zeros(4), steps, terms)[0])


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
