"""Weighted samples of the structure, each with its chances of failing in the years to come."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from perdure.basics.arrays import FloatArray, IntArray
from perdure.basics.records import Kind
from perdure.planning.outlook import Forecaster
from perdure.planning.renewal import Cycle, Prices
from perdure.reliability.auto.solving import Solution, solve
from perdure.reliability.conditional.conditioning import NotAnIntervalError
from perdure.reliability.conditional.kernel import ConditionalFailure
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.sampling.mixture import Mixture
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import Variates
from perdure.reliability.sampling.streams import Stream

REPLICATES = 8
_POINTS = 1024
_PATHS = 4096
"""Simulated paths gain nothing from quasi-random points."""
_MOST_POINTS = 8192
_MOST_ELEMENTS = 2**25
_WORTH_SKIPPED = 0.02
"""Past the horizon, the options lie so far apart that the years between two are together worth this much today."""
_WIDEST_STEP = 0.06
"""Of the wait, however little it is worth: the hazard is taken as straight between two options."""
LEAST_CHANCE = 1e-18
"""Chances are summed in single precision, at twice the speed. A product of smaller ones would underflow."""
Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Prospects:
    """Of classes of readings. Arrays are (options, classes), and hold the classes' weights."""

    costs: FloatArray
    standing: FloatArray
    """The chance of lasting until the renewal, for each but never. It sums to 1 for a renewal now."""
    failing: FloatArray
    exposed: FloatArray
    """In the year that ends with each renewal but the first, the target judges the chance failing / exposed."""


@dataclass(frozen=True)
class PreposteriorSamples:
    """Samples follow each other replicate after replicate."""

    variates: Variates
    paths: dict[str, FloatArray]
    """By symbol, for each year from now to the horizon."""
    waits: IntArray
    """The options kept: each year to the horizon, fewer after it, and never."""
    chances: Singles
    """Weighted, as (samples, rows): of failing by now, by each later option, and not at all; then any instant ones."""
    prices: Prices
    afterwards: float
    kind: Kind
    perfect_information_cost: float
    """The cost if every variable were known today."""

    def prospects(self, sums: Singles) -> Prospects:
        """From sums of the `chances`, as (replicates, classes, rows)."""
        ends, instant = np.split(sums.sum(axis=0).T.astype(float, order="C"), [len(self.waits)])
        first, standing = ends[1:-1], np.cumsum(ends[:0:-1], axis=0)[::-1]
        costs = Cycle.of(first, standing[1:], self.prices, self.waits[1:-1]).once(
            self.prices, self.afterwards
        )
        if self.kind == "annual":
            failing, exposed = first / np.diff(self.waits[:-1])[:, None], standing[:-1]
        else:
            failing = instant if self.kind == "instant" else np.cumsum(ends[:-1], axis=0)[1:]
            exposed = np.broadcast_to(ends[0] + standing[0], failing.shape)
        return Prospects(costs, standing, failing, exposed)

    def costs_by_replicate(self, sums: Singles, prospects: Prospects, choices: IntArray) -> FloatArray:
        """Each one's part in the cost of the option that is chosen for each class."""
        waits, ends = self.waits[1:-1], sums[:, :, 1 : len(self.waits)]
        in_time = np.arange(len(waits) + 1) < np.minimum(choices, len(waits))[:, None]
        losses = np.append((self.prices.failure + self.afterwards) * self.prices.mean_worth(waits), 0)
        failed, lasted = np.einsum("rck,ick->irc", ends, np.array([in_time * losses, ~in_time]))
        # What else a class costs falls on those that last.
        rest = prospects.costs[choices, np.arange(len(choices))] - failed.sum(axis=0)
        return np.asarray((failed + rest * lasted / np.maximum(lasted.sum(axis=0), 1e-300)).sum(axis=1))


def preposterior_samples(
    forecaster: Forecaster,
    joint: JointDistribution,
    far: Solution | None,
    measured: tuple[str, ...],
    afterwards: float,
    needed: int,
) -> PreposteriorSamples:
    """From the engine's own proposal, so that the rare samples that fail are there. `needed` is an option to keep."""
    solution = far if far and _serves(far, measured) else _solution_for(forecaster, joint, measured)
    try:
        return _preposterior(forecaster, solution, afterwards, needed)
    except NotAnIntervalError:
        return _preposterior(forecaster, _without_conditioning(solution), afterwards, needed)


def _serves(solution: Solution, measured: tuple[str, ...]) -> bool:
    """Whether it samples all that is measured as it is. A count may have been smoothed over its variables."""
    sampled = {*solution.space.names, *solution.kernel.simulated}
    return sampled.issuperset(measured) and solution.joint.count_error is None


def _solution_for(forecaster: Forecaster, joint: JointDistribution, measured: tuple[str, ...]) -> Solution:
    name, horizon, model = forecaster.question.limit_state, forecaster.horizon, joint.model
    # The engine runs only to find where to sample, and in a plane its first proposal needs no adapting.
    is_plane = len({*model.sources_of([model.limit_states[name]]), *measured}) <= 2
    task = replace(
        forecaster.task(joint), horizon=forecaster.end, key_year=horizon, tolerance=1e3 if is_plane else 0.2
    )
    return solve(replace(joint, to_be_read=measured), task)


def _without_conditioning(solution: Solution) -> Solution:
    model = solution.joint.model
    kernel = ConditionalFailure(model, solution.task.g, None, solution.kernel.simulated)
    space = solution.joint.space([*solution.space.names, *kernel.names])
    integral = replace(solution.integral, proposal=solution.integral.proposal.extend(space.dimension))
    return replace(solution, kernel=kernel, space=space, integral=integral)


def _waits(forecaster: Forecaster, needed: int, *, may_skip: bool) -> IntArray:
    """The years until each renewal but the one now and never."""
    now, prices = forecaster.question.now, forecaster.question.prices
    span = forecaster.end - now
    waits = list(range(1, max(forecaster.horizon - now if may_skip else span, 1) + 1))
    while (wait := waits[-1]) < span:
        step = min(_WORTH_SKIPPED / max(float(prices.worth(wait)), 1e-300), _WIDEST_STEP * wait)
        waits.append(wait + max(int(step), 1))
    # The hazard of the last year alone is taken to last.
    return np.unique(np.clip([*waits, needed, span - 1], 1, span))


def _cost_with_foresight(
    prices: Prices, afterwards: float, waits: IntArray, *, loaded: bool
) -> Callable[[FloatArray, FloatArray], FloatArray]:
    """Of each sample if it were known, from its chances of failing first and of surviving."""
    from perdure.planning.loops import cheapest_renewal

    failure, renewal = prices.failure + afterwards, prices.repair + afterwards
    mean_worth, worth = prices.mean_worth(waits), prices.worth(waits)

    def cost(first: FloatArray, survival: FloatArray) -> FloatArray:
        later = worth[-1] * prices.after_the_last(first[-1], survival[-1])
        if not loaded:
            # The year of failure is then known, and a renewal can come just before it.
            return np.asarray(min(failure, renewal * (1 + prices.discount)) * (mean_worth @ first + later))
        lost, least = np.zeros(first.shape[1]), renewal * (first[0] + survival[0])
        cheapest_renewal(first, survival, failure * mean_worth, renewal * worth, lost, least)
        return np.asarray(np.minimum(least, lost + failure * later))

    return cost


def _preposterior(
    forecaster: Forecaster, solution: Solution, afterwards: float, needed: int
) -> PreposteriorSamples:
    joint, space, kernel = solution.joint, solution.space, solution.kernel
    now, prices, survived = forecaster.question.now, forecaster.question.prices, solution.task.survived
    rng, past = joint.rng(Stream.PREPOSTERIOR), now - survived
    waits = _waits(forecaster, needed, may_skip=kernel.can_skip_years and not kernel.simulated)
    # Quasi-random points fill one or two dimensions much sooner than more.
    usual = _PATHS if kernel.simulated else _POINTS >> max(3 - space.dimension, 0)
    # After readings a further one is worth little, which takes more points to tell from noise.
    usual *= 2 if joint.posterior and not kernel.simulated else 1
    wanted = usual * (0.01 / forecaster.question.prepared.model.case.analysis.tolerance) ** 2
    count = min(max(wanted, usual), _MOST_POINTS, max(_MOST_ELEMENTS // (REPLICATES * len(waits)), usual))
    # Most readings come from the body of the distribution, which the engine's proposal only guards.
    proposal = Mixture.blend((0.85, solution.integral.proposal), (0.15, joint.central(space)))
    normals = Points(space.dimension, rng, REPLICATES).take(1 << int(count).bit_length() - 1)
    sample = joint.draw(space, proposal, normals, rng)
    size, rows = len(sample.weights), len(waits) + 2
    # Weights of tilted paths have a mean of 1, so this scale keeps single precision in range.
    weights = sample.weights / max(sample.weights.sum(), 1e-300)
    chances = np.empty((size, rows + len(waits) * (forecaster.kind == "instant")), dtype=np.float32)
    perfect_information_cost, total, paths = 0.0, 1e-300, dict[str, list[FloatArray]]()
    foresight = _cost_with_foresight(prices, afterwards, waits, loaded=kernel.loaded)
    years = np.append(np.arange(survived + 1, now + 1), now + waits)
    for block in kernel.probabilities(sample.variates, size, years, rng, solution.tilts):
        block.reweigh(weights)
        own, first, survival = weights[block.samples], block.first[past:], block.survival[past:]
        for name, states in block.paths.items():
            paths.setdefault(name, []).append(states[past : forecaster.horizon - survived + 1])
        own_chances = chances[block.samples].T
        own_chances[0], own_chances[1 : rows - 1] = block.first[:past].sum(axis=0), first
        own_chances[rows - 1], own_chances[rows:] = (
            survival[-1],
            block.instant[past:][: len(own_chances) - rows],
        )
        total += (first.sum(axis=0) + survival[-1]) @ own
        perfect_information_cost += foresight(first, survival) @ own
    chances *= (weights / max(total, LEAST_CHANCE)).astype(np.float32)[:, None]
    chances *= chances >= LEAST_CHANCE
    return PreposteriorSamples(
        sample.variates,
        {name: np.hstack(parts) for name, parts in paths.items()},
        np.concatenate([[0], waits, [waits[-1] + 1]]),
        chances,
        prices,
        afterwards,
        forecaster.kind,
        float(perfect_information_cost / total),
    )
