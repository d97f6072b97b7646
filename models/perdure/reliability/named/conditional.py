"""Conditional expectation: the mean of one variable's distribution function over samples of the others."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from perdure.basics.arrays import FloatArray
from perdure.basics.errors import InputError
from perdure.model import Model, variate
from perdure.reliability.conditional.conditioning import (
    ConditioningVariable,
    NotAnIntervalError,
    conditioning_on,
)
from perdure.reliability.conditional.kernel import ConditionalFailure
from perdure.reliability.estimator import EstimatorSums
from perdure.reliability.named.design_points import Point, design_points, key_design_point
from perdure.reliability.named.problem import ReliabilityProblem
from perdure.reliability.named.sampling import betas_and_errors, is_precise, outcome_of, rounds, shortfall
from perdure.reliability.sampling.points import REPLICATES
from perdure.reliability.sampling.space import Space
from perdure.reliability.task import Outcome

_BLOCK = 1024
"""Trials of each replicate at once."""
_EFFORT = 2**26
_MOST_DRAWS = 2**25
_FEWEST_NEARBY = 20
"""With fewer trials than this expected beyond a design point, all of its chance is in doubt."""


def conditional(problem: ReliabilityProblem) -> Outcome:
    points = design_points(problem)
    for conditioning in choices(problem.model, problem.task.name, _by_weight(problem, points)):
        try:
            return _along(problem, conditioning, points)
        except NotAnIntervalError:
            continue
    raise unsuitable(problem.model, problem.task.name)


def _by_weight(problem: ReliabilityProblem, points: Sequence[list[Point]]) -> list[str]:
    """First the variable that failure depends on most, over all years and all design points."""
    shares = {
        point: (point.chance + 1e-300) / (of_year[0].chance + 1e-300)
        for of_year in points
        for point in of_year
    }
    if not shares:
        return list(problem.space.names)
    z, weights = np.transpose([point.z for point in shares]), np.array(list(shares.values()))
    variates = problem.space.at(z / (np.linalg.norm(z, axis=0) + 1e-9))[0]
    return sorted(problem.space.names, key=lambda name: -np.abs(variates[variate(name)]) @ weights)


def choices(model: Model, name: str, candidates: Sequence[str]) -> Iterator[ConditioningVariable]:
    """Those that can be integrated exactly. Only a load will do if there is any, as it is drawn each year."""
    g = model.limit_states[name]
    allowed = (model.loads if model.holds_load(g) else model.variables).keys() & g.names
    for one in (candidate for candidate in candidates if candidate in allowed):
        if conditioning := conditioning_on(
            model, g, one, [other for other in model.sources_of([g]) if other != one]
        ):
            yield conditioning


def unsuitable(model: Model, name: str) -> InputError:
    what = "load" if model.holds_load(model.limit_states[name]) else "variable"
    return InputError(
        f"limit_states.{name}",
        f"conditional needs a {what} that g = 0 can be solved for: g must be linear in it or in its power",
    )


def _along(
    problem: ReliabilityProblem, conditioning: ConditioningVariable, points: Sequence[list[Point]]
) -> Outcome:
    kernel = ConditionalFailure(problem.model, problem.g, conditioning)
    space = Space(problem.model, kernel.names)
    sums, trials = np.zeros((3, REPLICATES, len(problem.years))), 0
    effort = min(_EFFORT, _MOST_DRAWS * len(problem.years) // space.dimension)
    for more in rounds(problem, REPLICATES * _BLOCK, effort):
        left = -(-more // REPLICATES)
        while left:
            count = min(_BLOCK, 1 << left.bit_length() - 1)  # The kernel takes powers of two.
            sums += _sums(problem, kernel, space, REPLICATES * count)
            left, trials = left - count, trials + REPLICATES * count
        none_undefined, weight = np.zeros_like(sums[:1]), np.full((REPLICATES, 1), trials / REPLICATES)
        estimator = EstimatorSums(np.concatenate([sums, none_undefined]), weight)
        unseen = np.array([_unseen(problem, space, of_year, trials) for of_year in points])
        doubt = shortfall(estimator.beta[-1], unseen)
        curves = {
            kind: curve.model_copy(update={"beta_error": np.maximum(error, doubt).tolist()})
            for (kind, curve), error in zip(estimator.curves(0).items(), estimator.error, strict=True)
        }
        if is_precise(problem, *betas_and_errors(curves)):
            break
    message = (
        f"{conditioning.name} is integrated exactly, in each of {trials:,} trials of the other variables."
    )
    return outcome_of(
        problem, curves, [problem.notice("method_detail", message)], key_design_point(problem, points)
    )


def _sums(problem: ReliabilityProblem, kernel: ConditionalFailure, space: Space, count: int) -> FloatArray:
    problem.task.heartbeat()
    variates, ones = space.at(problem.rng.standard_normal((space.dimension, count)))[0], np.ones(count)
    return kernel.sums(variates, ones, REPLICATES, problem.years, problem.rng)[:3]


def _unseen(problem: ReliabilityProblem, sampled: Space, points: list[Point], trials: int) -> float:
    """The chance round design points that the trials hardly come near, which their scatter cannot show."""
    if not points or not sampled.names:
        return 0.0
    z = np.transpose([point.z for point in points])
    distances = np.linalg.norm(sampled.coordinates(z, problem.space.at(z)[0]), axis=0)
    doubted = _FEWEST_NEARBY / np.maximum(trials * ndtr(-distances), _FEWEST_NEARBY)
    return float(doubted**2 @ np.array([point.chance for point in points]))
