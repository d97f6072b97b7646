"""Find the design points, integrate one load or variable exactly, and sample the rest round those points."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.distributions import Discrete
from perdure.expressions import Node
from perdure.expressions.shape import comparisons, never_negative
from perdure.model import variate
from perdure.reliability.auto.integration import Integral, Integrator
from perdure.reliability.auto.proposal import proposal_at
from perdure.reliability.auto.tilting import tilts_for
from perdure.reliability.conditional.conditioning import (
    ConditioningVariable,
    NotAnIntervalError,
    conditioning_on,
)
from perdure.reliability.conditional.inversion import straightened
from perdure.reliability.conditional.kernel import ConditionalFailure
from perdure.reliability.conditional.passage import passage_kernel
from perdure.reliability.conditional.paths import Tilts
from perdure.reliability.estimator import BETA_LIMIT
from perdure.reliability.extent.resolving import resolved
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import Space, Variates
from perdure.reliability.sampling.streams import Stream
from perdure.reliability.search.branch_points import BranchPoints, BranchSearch
from perdure.reliability.search.design_points import REACH, Search, StandardDesignPoint
from perdure.reliability.task import Task

_CONDITIONING_TRIED = 8
_MOST_CLOUDS = 4
"""Runs of subset simulation for years that the samples missed, after which the result is unreliable."""


@dataclass(frozen=True)
class Solution:
    joint: JointDistribution
    task: Task
    kernel: ConditionalFailure
    space: Space
    """That of the kernel, which lacks the conditioning variable."""
    integral: Integral
    tilts: Tilts | None
    search: Search
    design_points: dict[int, list[StandardDesignPoint]]

    blind: bool
    """The integral gives a chance of 0 to an event that subset simulation did reach."""
    missed_branch: bool
    """A branch of g that may matter was not searched, or is too narrow to sample."""


def search_design_points(
    joint: JointDistribution, task: Task
) -> tuple[Search, dict[int, list[StandardDesignPoint]], np.random.Generator]:
    """The search, what it found by year, and its random stream, on which the integration goes on."""
    rng = joint.rng(Stream.INTEGRATION)
    search = Search(joint.model, task.g, joint.space(joint.model.sources_of([task.g])), rng)
    return search, search.over(task.years, also=task.key_year), rng


def solve(joint: JointDistribution, task: Task) -> Solution:
    """Integrate the limit state in every year of the task."""
    joint, task = resolved(joint, task)
    model, g = joint.model, task.g
    search, design_points, rng = search_design_points(joint, task)
    branches = BranchPoints()
    if comparisons(margin := model.in_variates(g)):
        branches = BranchSearch(model, search.space, task.years, task.key_year, rng.spawn(1)[0]).run(margin)
    design_points = branches.joined_with(design_points)

    def along(kernel: ConditionalFailure) -> Solution:
        tilts = tilts_for(joint, task, design_points, search.space) if kernel.simulated else None
        space = joint.space(kernel.names)
        integrator = Integrator(joint, kernel, space, task, rng, tilts)
        centres = proposal_at(design_points.values(), search.space, space)
        clouds: dict[int, FloatArray | None] = {}
        while True:
            integral = integrator.integrate(centres)
            # The search knows nothing of survival and proof loads, which can rule a design point out.
            unseen = {} if joint.survival else _unseen(integral, design_points, task)
            year = next((year for year in unseen if year not in clouds), None)
            if year is None:
                break
            clouds[year] = search.cloud(year, failing=unseen[year])
            if clouds[year] is None or len(clouds) > _MOST_CLOUDS:
                break
            found = [StandardDesignPoint(year, z, 0) for year, z in clouds.items() if z is not None]
            centres = proposal_at([found, *design_points.values()], search.space, space)
        blind = any(clouds.get(year) is not None for year in unseen)
        missed = branches.may_lower(dict(zip(task.years.tolist(), integral.estimator.beta[2], strict=True)))
        return Solution(joint, task, kernel, space, integral, tilts, search, design_points, blind, missed)

    to_be_read = [name for name in joint.to_be_read if name in model.processes]
    try:
        if model.processes_in(g) and not to_be_read:
            probes = _probes(search.space, design_points.values())
            if kernel := passage_kernel(model, g, probes, task.years):
                return along(kernel)
        conditioning = _best_conditioning(joint, g, search.space, design_points.values())
        return along(ConditionalFailure(model, g, conditioning, to_be_read))
    except NotAnIntervalError:
        return along(ConditionalFailure(model, g, None, to_be_read))


def _probes(space: Space, design_points: Iterable[list[StandardDesignPoint]]) -> Variates:
    """Where the shape of g matters: in the body of the distribution, and at the design points."""
    body = Points(space.dimension, np.random.default_rng(0), 1).take(16)[:, 0]
    points = [point.z for of_year in design_points for point in of_year if abs(point.beta) < REACH]
    return space.at(np.column_stack([body, *points]))[0]


def _unseen(
    integral: Integral, design_points: dict[int, list[StandardDesignPoint]], task: Task
) -> dict[int, bool]:
    """Years in which no sample failed (True), or none was safe, although the boundary lies within reach.

    Among many variables, the likeliest point of an event can lie far from where its probability is.
    """
    unseen = {}
    for year in sorted(design_points, key=lambda year: abs(design_points[year][0].beta)):
        beta = integral.estimator.beta[2, year - task.survived - 1]
        if abs(beta) == BETA_LIMIT and abs(design_points[year][0].beta) < BETA_LIMIT - 1.5:
            unseen[year] = bool(beta > 0)
    return unseen


def _best_conditioning(
    joint: JointDistribution, g: Node, space: Space, design_points: Iterable[list[StandardDesignPoint]]
) -> ConditioningVariable | None:
    """The one that failure depends on most, of those that can be integrated: a load if there is any."""
    model = joint.model
    allowed = model.loads if model.holds_load(g) else model.variables.keys() - set(joint.informed)
    candidates = [name for name in space.names if name in allowed and name in g.names]
    if best := [of_year[0].z for of_year in design_points]:
        z = np.transpose(best)
        variates, lengths = space.at(z)[0], np.linalg.norm(z, axis=0) + 1e-9
        candidates.sort(key=lambda name: -np.abs(variates[variate(name)] / lengths).sum())
    tried = {
        name: [other for other in space.names if other != name] for name in candidates[:_CONDITIONING_TRIED]
    }
    for name, sampled in tried.items():
        if conditioning := conditioning_on(model, g, name, sampled):
            return conditioning
    # A level that is solved for costs more in each year, and its rounding could decide a discrete value's fate.
    for name, sampled in tried.items():
        if not isinstance(model.distributions[name], Discrete):
            straight = straightened(g, name, lambda node: never_negative(model.in_variates(node)))
            if straight is not None and (conditioning := conditioning_on(model, straight, name, sampled)):
                return conditioning
    return None
