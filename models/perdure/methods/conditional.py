"""Conditional expectation: the mean of one variable's distribution function over samples of the others."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from perdure.arrays import FloatArray
from perdure.errors import InputError
from perdure.methods.design_points import Point, described, design_points
from perdure.methods.problem import Problem
from perdure.methods.sampling import betas_and_errors, is_precise, judged, rounds, shortfall
from perdure.model import Model, score
from perdure.reliability.axis import Axis, NotAnIntervalError, axis_for
from perdure.reliability.curves import Tally
from perdure.reliability.kernel import Kernel
from perdure.reliability.outcome import Outcome
from perdure.reliability.points import REPLICATES
from perdure.reliability.space import Space

_BLOCK = 1024
"""Trials of each replicate at once."""
_EFFORT = 2**26
_MOST_DRAWS = 2**25
_FEWEST_NEARBY = 20
"""With fewer trials than this expected beyond a design point, all of its chance is in doubt."""


def conditional(problem: Problem) -> Outcome:
    points = design_points(problem)
    for axis in axes(problem.model, problem.name, _by_weight(problem, points)):
        try:
            return _along(problem, axis, points)
        except NotAnIntervalError:
            continue
    raise unsuitable(problem.model, problem.name)


def _by_weight(problem: Problem, points: Sequence[list[Point]]) -> list[str]:
    """First the variable that failure depends on most, over all years and all design points."""
    shares = {
        point: (point.chance + 1e-300) / (rivals[0].chance + 1e-300) for rivals in points for point in rivals
    }
    if not shares:
        return list(problem.space.names)
    z, weights = np.transpose([point.z for point in shares]), np.array(list(shares.values()))
    scores = problem.space.at(z / (np.linalg.norm(z, axis=0) + 1e-9))[0]
    return sorted(problem.space.names, key=lambda name: -np.abs(scores[score(name)]) @ weights)


def axes(model: Model, name: str, candidates: Sequence[str]) -> Iterator[Axis]:
    """Those that can be integrated exactly. Only a load will do if there is any, as it is drawn each year."""
    g = model.limit_states[name]
    allowed = (model.loads if model.holds_load(g) else model.variables).keys() & g.names
    for one in (candidate for candidate in candidates if candidate in allowed):
        if axis := axis_for(model, g, one, [other for other in model.sources_of([g]) if other != one]):
            yield axis


def unsuitable(model: Model, name: str) -> InputError:
    what = "load" if model.holds_load(model.limit_states[name]) else "variable"
    return InputError(
        f"limit_states.{name}",
        f"conditional needs a {what} that g = 0 can be solved for: g must be linear in it or in its power",
    )


def _along(problem: Problem, axis: Axis, points: Sequence[list[Point]]) -> Outcome:
    kernel = Kernel(problem.model, problem.g, axis)
    space = Space(problem.model, kernel.names)
    sums, trials = np.zeros((3, REPLICATES, len(problem.years))), 0
    effort = min(_EFFORT, _MOST_DRAWS * len(problem.years) // space.dimension)
    for more in rounds(problem, REPLICATES * _BLOCK, effort):
        left = -(-more // REPLICATES)
        while left:
            count = min(_BLOCK, 1 << left.bit_length() - 1)  # The kernel takes powers of two.
            sums += _summed(problem, kernel, space, REPLICATES * count)
            left, trials = left - count, trials + REPLICATES * count
        instant, first, survival = sums
        tally = Tally(instant, first, survival, 0 * instant, np.full((REPLICATES, 1), trials / REPLICATES))
        unseen = np.array([_unseen(problem, space, rivals, trials) for rivals in points])
        doubt = shortfall(tally.beta[-1], unseen)
        curves = {
            kind: curve.model_copy(update={"beta_error": np.maximum(error, doubt).tolist()})
            for (kind, curve), error in zip(tally.curves(0).items(), tally.error, strict=True)
        }
        if is_precise(problem, *betas_and_errors(curves)):
            break
    message = f"{axis.name} is integrated exactly, in each of {trials:,} trials of the other variables."
    return judged(problem, curves, [problem.notice("method_detail", message)], described(problem, points))


def _summed(problem: Problem, kernel: Kernel, space: Space, count: int) -> FloatArray:
    problem.heartbeat()
    scores, ones = space.at(problem.rng.standard_normal((space.dimension, count)))[0], np.ones(count)
    sums = np.zeros((3, REPLICATES, len(problem.years)))
    for block in kernel.chances(scores, count, problem.years, problem.rng):
        sums += [
            block.by_replicate(x, ones, REPLICATES) for x in (block.instant, block.first, block.survival)
        ]
    return sums


def _unseen(problem: Problem, sampled: Space, points: list[Point], trials: int) -> float:
    """The chance round design points that the trials hardly come near, which their scatter cannot show."""
    if not points or not sampled.names:
        return 0.0
    z = np.transpose([point.z for point in points])
    distances = np.linalg.norm(sampled.coordinates(z, problem.space.at(z)[0]), axis=0)
    doubted = _FEWEST_NEARBY / np.maximum(trials * ndtr(-distances), _FEWEST_NEARBY)
    return float(doubted**2 @ np.array([point.chance for point in points]))
