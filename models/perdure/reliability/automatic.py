"""The default method: find the modes, integrate one load or variable exactly, and sample the rest round the modes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from perdure.arrays import FloatArray
from perdure.expressions import Node
from perdure.model import score
from perdure.reliability.axis import Axis, NotAnIntervalError, axis_for
from perdure.reliability.curves import BETA_LIMIT
from perdure.reliability.integration import Integral, Integrator
from perdure.reliability.kernel import Kernel
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.mixture import Component, Mixture
from perdure.reliability.search import REACH, Mode, Search
from perdure.reliability.space import Space

_AXES_TRIED = 8
_MOST_CENTRES = 96
_MOST_CLOUDS = 4


@dataclass(frozen=True)
class Solution:
    knowledge: Knowledge
    kernel: Kernel
    space: Space
    """That of the kernel, which lacks the axis."""
    integral: Integral
    search: Search
    modes: dict[int, list[Mode]]
    survived: int
    """Years known to have been safe, after which the integral starts."""
    blind: bool
    """The integral gives a chance of 0 to an event that subset simulation did reach."""


def solve(
    knowledge: Knowledge, name: str, key_year: int, heartbeat: Callable[[], None] = lambda: None
) -> Solution:
    """Integrate the limit state `name` to the horizon. The modes include those of `key_year`."""
    model, rng = knowledge.model, knowledge.rng(2)
    g, survived = model.limit_states[name], knowledge.years_survived(name)
    years = np.arange(survived + 1, model.horizon + 1)
    search = Search(model, g, knowledge.space(model.sources_of([g])), rng)
    modes = search.over(years, also=key_year)

    def along(axis: Axis | None) -> Solution:
        kernel = Kernel(model, g, axis)
        space = knowledge.space(kernel.names)
        integrator = Integrator(knowledge, kernel, space, years, rng, heartbeat)
        centres = _round(modes.values(), search.space, space)
        clouds: dict[int, FloatArray | None] = {}
        while True:
            integral = integrator.integrate(centres)
            # The search knows nothing of survival and proof loads, which can rule a mode out.
            unseen = {} if knowledge.survival else _unseen(integral, modes)
            year = next((year for year in unseen if year not in clouds), None)
            if year is None:
                break
            clouds[year] = search.cloud(year, failing=unseen[year])
            if clouds[year] is None or len(clouds) > _MOST_CLOUDS:
                break
            found = [Mode(year, z, 0) for year, z in clouds.items() if z is not None]
            centres = _round([found, *modes.values()], search.space, space)
        blind = any(clouds.get(year) is not None for year in unseen)
        return Solution(knowledge, kernel, space, integral, search, modes, survived, blind)

    try:
        return along(_best_axis(knowledge, g, search.space, modes.values()))
    except NotAnIntervalError:
        return along(None)


def _unseen(integral: Integral, modes: dict[int, list[Mode]]) -> dict[int, bool]:
    """Years in which no sample failed (True), or none was safe, although the boundary lies within reach.

    Among many variables, the likeliest point of an event can lie far from where its probability is.
    """
    unseen = {}
    for year in sorted(modes, key=lambda year: abs(modes[year][0].beta)):
        beta = integral.tally.beta[2, year - 1]
        if abs(beta) == BETA_LIMIT and abs(modes[year][0].beta) < BETA_LIMIT - 1.5:
            unseen[year] = bool(beta > 0)
    return unseen


def _best_axis(knowledge: Knowledge, g: Node, space: Space, modes: Iterable[list[Mode]]) -> Axis | None:
    """The one that failure depends on most, of those that can be integrated: a load if there is any."""
    model = knowledge.model
    allowed = model.loads if model.holds_load(g) else model.variables.keys() - set(knowledge.informed)
    candidates = [name for name in space.names if name in allowed and name in g.names]
    if best := [rivals[0].z for rivals in modes]:
        z = np.transpose(best)
        scores, lengths = space.at(z)[0], np.linalg.norm(z, axis=0) + 1e-9
        candidates.sort(key=lambda name: -np.abs(scores[score(name)] / lengths).sum())
    axes = (
        axis_for(model, g, name, [n for n in space.names if n != name]) for name in candidates[:_AXES_TRIED]
    )
    return next(filter(None, axes), None)


def _round(modes: Iterable[list[Mode]], searched: Space, sampled: Space) -> Mixture | None:
    """A unit normal density at each mode that can show in a result, near ones merged."""
    points, shares = [], []
    for rivals in modes:
        for mode in rivals:
            if abs(mode.beta) < REACH + 2:
                points.append(mode.z * min(1, REACH / max(abs(mode.beta), 1)))
                rivalry = math.exp((rivals[0].beta ** 2 - mode.beta**2) / 4)
                shares.append(max(rivalry, 0.05) * (1 if -2 < mode.beta < REACH else 0.3))
    if not points:
        return None
    z = np.transpose(points)
    centres = sampled.coordinates(z, searched.at(z)[0]).T
    merged: dict[int, float] = {}
    for i in np.argsort(np.negative(shares), kind="stable").tolist():
        near = next((j for j in merged if math.dist(centres[i], centres[j]) < 0.6), i)
        merged[near] = merged.get(near, 0) + shares[i]
    # A posterior's tails are often heavier than its body suggests.
    variance = 1.3 if sampled.belief else 1.0
    return Mixture(
        Component(math.sqrt(share), centres[i], variance) for i, share in list(merged.items())[:_MOST_CENTRES]
    )
