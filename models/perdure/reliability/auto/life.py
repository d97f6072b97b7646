"""The distribution of the time of first failure, followed past the horizon, and the life at the means."""

import math
from collections.abc import Mapping

import numpy as np

from perdure.basics import limits
from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import Node, Program, substitute
from perdure.model import Model
from perdure.reliability.auto import life_years
from perdure.reliability.auto.solving import Solution
from perdure.reliability.conditional.conditioning import NotAnIntervalError
from perdure.reliability.conditional.kernel import ConditionalFailure
from perdure.reliability.joint.distribution import JointDistribution, WeightedSample
from perdure.reliability.joint.summaries import load_means
from perdure.reliability.sampling.mixture import Component, Mixture
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import Space
from perdure.reliability.sampling.streams import Stream
from perdure.result.document import LifeDistribution, ServiceLife

_CENSORED_ABOVE = 0.01
_REPLICATES = 8
_RELATIVE_ERRORS = np.array([0.003, 0.005, 0.003, 0.004])
"""Standard errors aimed at in the mean, sd, median and 5 %."""
_FIRST_POINTS, _MOST_POINTS = 128, 2**15
"""In each replicate at first, and in all at last."""
_LOOK_POINTS = 32
"""In each replicate of the coarse look."""
_WORTH_THINNING = 1.5e5
"""Operations in each year, still to be done, past which it pays to look for years to leave out."""
_MOST_SKIPPING_BIAS = 0.001
"""Of the mean life, for fewer years to serve."""


def service_life(solution: Solution) -> ServiceLife:
    pf = np.concatenate([np.zeros(solution.task.survived + 1), solution.integral.estimator.pf[0]])
    t = np.arange(len(pf), dtype=float)
    if t[-1] < limits.YEARS and pf[-1] < 1 - 1e-9:
        try:
            t, pf = _continue_past_horizon(solution, solution.kernel, t, pf)
        except NotAnIntervalError:
            t, pf = _continue_past_horizon(
                solution, ConditionalFailure(solution.joint.model, solution.task.g, None), t, pf
            )
    mean, sd, median, q05 = _statistics(t, pf[None])[:, 0].tolist()
    return ServiceLife(
        mean=mean,
        sd=sd,
        median=median if pf[-1] >= 0.5 else None,
        q05=q05 if pf[-1] >= 0.05 else None,
        censored=bool(1 - pf[-1] > _CENSORED_ABOVE),
        distribution=LifeDistribution(t=t.tolist(), pf=pf.tolist()),
    )


def life_at_means(model: Model, g: Node, means: Mapping[str, float], since: float = 0) -> float | None:
    """When g first reaches 0 after `since`, with every variable and load at its mean; None if not by 1,000."""
    g = substitute(g, {name: model.processes[name].expected for name in model.processes_in(g)})
    program, start, end = Program([substitute(g, means)]), since + 1e-9, float(limits.YEARS)
    loads = [name for name in model.loads if name in g.names]
    for refinement in range(3):
        t = np.linspace(start, end, limits.YEARS + 1)
        failed = ~(np.broadcast_to(program({**load_means(model, loads, means, t), "t": t})[0], t.shape) > 0)
        if failed[0] or not failed.any():
            return (float(since) if failed[0] else None) if refinement == 0 else end
        start, end = t[failed.argmax() - 1 :][:2].tolist()
    return round((start + end) / 2, 5)


def _statistics(t: FloatArray, pf: FloatArray) -> FloatArray:
    """Mean, sd, median and 5 % of each row's life, spread evenly between the times `t` and cut off at the last."""
    shares, middles, left = pf[:, 1:] - pf[:, :-1], (t[1:] + t[:-1]) / 2, 1 - pf[:, -1]
    mean = shares @ middles + left * t[-1]
    square = shares @ (middles**2 + (t[1:] - t[:-1]) ** 2 / 12) + left * t[-1] ** 2
    quantiles = np.transpose([np.interp((0.5, 0.05), row, t) for row in pf])
    return np.array([mean, np.sqrt(np.maximum(square - mean**2, 0)), *quantiles])


def _continue_past_horizon(
    solution: Solution, kernel: ConditionalFailure, t: FloatArray, pf: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The curve `pf` carried on to 1,000 years. Its bulk is all that matters there, so plain sampling serves."""
    joint, rng = solution.joint, solution.joint.rng(Stream.SERVICE_LIFE)
    space, horizon = joint.space(kernel.names), int(t[-1])
    proposal, shown = _look(joint, kernel, space, solution.task.survived + 1, horizon, rng)

    def later(survival: FloatArray) -> FloatArray:
        """pf in the `years` from the horizon on."""
        survival = survival[..., years >= horizon]
        return np.asarray(1 - (1 - pf[-1]) * survival / np.maximum(survival[..., :1], 1e-300))

    def excess() -> float:
        """The worst ratio of an error to its aim."""
        curves = np.concatenate([pf[None].repeat(_REPLICATES, axis=0), later(sums)[:, 1:]], axis=1)
        statistics = _statistics(np.concatenate([t, years[years > horizon]]), curves)
        errors = statistics.std(axis=1, ddof=1) / math.sqrt(_REPLICATES)
        return float((errors / (_RELATIVE_ERRORS * statistics.mean(axis=1) + 1e-300)).max())

    def surviving(sample: WeightedSample, years: IntArray) -> FloatArray:
        return kernel.surviving(sample.variates, sample.weights, _REPLICATES, years, rng)

    def fewer_years() -> IntArray | slice:
        """The places of those that serve for the latest sample."""
        kept = life_years.fewest(years, latest.sum(axis=0), horizon, len(sample.weights))
        if not kernel.loaded:
            return kept
        # A hazard that is far from exponential between them shows in the same sample.
        misses = np.abs((surviving(sample, years[kept]) - latest[:, kept]).sum(axis=0))
        allowed = _MOST_SKIPPING_BIAS * np.trapezoid(latest.sum(axis=0), years)
        return kept if np.trapezoid(misses, years[kept]) <= allowed else slice(None)

    points, count, years = Points(space.dimension, rng, _REPLICATES), _FIRST_POINTS, shown
    sample, may_thin = joint.draw(space, proposal, points.take(count), rng), kernel.can_skip_years
    sums = latest = surviving(sample, years)
    while count * _REPLICATES < _MOST_POINTS and (over := excess()) > 1:
        if may_thin and count * _REPLICATES * over**2 * kernel.operations > _WORTH_THINNING:
            kept, may_thin = fewer_years(), False
            years, sums = years[kept], sums[:, kept]
        sample = joint.draw(space, proposal, points.take(count), rng)
        latest = surviving(sample, years)
        sums, count = sums + latest, 2 * count
    curve = np.maximum.accumulate(np.append(pf[-1], later(sums.sum(axis=0))[1:]))
    curve = life_years.filled_in(years[years >= horizon], curve, shown[shown >= horizon])
    return np.concatenate([t, shown[shown > horizon]]), np.concatenate([pf, curve[1:]])


def _look(
    joint: JointDistribution,
    kernel: ConditionalFailure,
    space: Space,
    first: int,
    horizon: int,
    rng: np.random.Generator,
) -> tuple[Mixture, IntArray]:
    """A small sample shows which way in z the life changes, and which years hold the failures."""
    proposal, years = joint.central(space), life_years.coarse(first, horizon)
    sample = joint.draw(space, proposal, Points(space.dimension, rng, _REPLICATES).take(_LOOK_POINTS), rng)
    survival = kernel.survival(sample.variates, len(sample.weights), years, rng)
    if not kernel.can_skip_years:
        years = life_years.every(first, horizon, years[survival.max(axis=1) > 1e-6].max(initial=horizon))
    elif sample.weights.any():
        years = life_years.refined(years, 1 - survival @ sample.weights / sample.weights.sum(), horizon)
    if not joint.informed:
        lives = survival.sum(axis=0)
        longer = sample.z @ (lives - lives.mean())
        longer /= np.linalg.norm(longer) + 1e-300
        # The longest lives make most of the sd, so the points spread further that way and the other.
        stretched = np.eye(space.dimension) + np.outer(longer, longer)
        proposal = Mixture([Component(1, 1e-9 * longer, shape=stretched)])
    return proposal, years
