"""Adaptive importance sampling of one limit state over all its years."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from perdure.basics.arrays import FloatArray, IntArray
from perdure.reliability.auto.knots import Interpolation, knots_for
from perdure.reliability.conditional.kernel import ConditionalFailure
from perdure.reliability.conditional.paths import Tilts
from perdure.reliability.estimator import BETA_LIMIT, DECISIVE_BETA, EstimatorSums
from perdure.reliability.joint.distribution import JointDistribution, WeightedSample
from perdure.reliability.sampling.adaptation import refit
from perdure.reliability.sampling.mixture import Mixture
from perdure.reliability.sampling.points import REPLICATES, Points
from perdure.reliability.sampling.space import Space
from perdure.reliability.task import Task

RAREST_SURVIVORS = -4.0
"""Past this cumulative beta, the annual curve is no longer held to the tolerance."""
_AIM = 0.6
"""The share of the tolerance that the worst error is brought down to while that is cheap."""
_ADAPTATIONS = 8
_WORTH_ADAPTING = 32
"""Adapt while the points still needed are more than this many first runs."""
_WORTH_INTERPOLATING, _MOST_UNSMOOTH = 1.4, 0.5
"""Of the error aimed at: the least that the pilot has, and the most that interpolation may leave."""
_FEWEST_YEARS = 30
"""For interpolation to spare half of them."""
_EFFORT = 2e9
"""Operations, a few seconds' worth, after which the default tolerance is given up."""
_OVERTIME = 4
"""The multiple of that effort which is spent where it promises to reach the tolerance."""
_MOST_POINTS = 2**21
_DEFENSIVE_SHARE = 0.05
"""Of a wide density round the origin, which bounds the weights wherever else the proposal goes."""
_CENTRAL_SHARE = 0.2
"""Of the first proposal: the body of the distribution normalises the weights, and holds the late years."""
_TAIL_SHARE = 0.4
"""Beside the design points, for a posterior whose tails are far from normal."""
_ADAPTED_SHARE, _FIRST_SHARE, _LATER_CENTRAL_SHARE = 0.55, 0.25, 0.15
"""Of a later proposal. The first stays in part: its wider tails bound the weights that adaptation could not see."""
_PILOT_POINTS = 256
"""In each replicate. Half as many serve for many years in few dimensions."""
_STALLED = 0.7
"""An adaptation that leaves more than this share of the points needed has gained too little to go on."""
_LEAST_VARIANCE, _LEAST_VARIANCE_IF_INFORMED = 0.4, 0.03
"""Of an adapted component. Under a normal prior a narrower one gives unbounded weights; evidence can cut sharply."""


@dataclass(frozen=True)
class Integral:
    estimator: EstimatorSums
    proposal: Mixture
    excess: float
    """The worst ratio of an error to what the tolerance allows it."""
    bias: float
    """The error in beta of all that is not sampled, which no further points would lessen."""


@dataclass(frozen=True)
class Integrator:
    joint: JointDistribution
    kernel: ConditionalFailure
    space: Space
    task: Task
    rng: np.random.Generator
    tilts: Tilts | None

    @cached_property
    def years(self) -> IntArray:
        return self.task.years

    def integrate(self, design_points: Mixture | None) -> Integral:
        """Adapt a proposal until more points cost less than more adaptation, then add points."""
        bias = self.joint.beta_error(design_points)
        # Sampling gets what the bias leaves of the tolerance, but does not chase what is out of reach.
        tolerance = math.sqrt(self.task.tolerance**2 - (bias**2 if bias < _AIM * self.task.tolerance else 0))
        proposal, points, sample, pilot = self._adapt(design_points, aim=_AIM * tolerance)
        estimator, count = pilot, (first_count := len(sample.weights) // REPLICATES)
        years, interpolation = self._fewer_years(sample, pilot, aim=_AIM * tolerance)
        later: EstimatorSums | None = None
        cost = REPLICATES * (len(self.years) * self.kernel.operations + self._overhead(proposal))
        budget = _EFFORT * min(max(0.01 / self.task.tolerance, 1) ** 2, 16) * max(len(self.years) / 300, 1)
        while True:
            excess = self._excess(estimator) / tolerance
            done = excess <= _AIM + (1 - _AIM) * min(math.sqrt(4 * count * cost / budget), 1)
            allowed = budget * (_OVERTIME if count * cost * excess**2 < _OVERTIME * budget else 1)
            if done or 2 * count * cost > allowed or 2 * count * REPLICATES > _MOST_POINTS:
                return Integral(
                    estimator, proposal, self._excess(estimator, bias) / self.task.tolerance, bias
                )
            step = min(count, self._largest_draw)
            for _ in range(count // step):
                sums = self._sums(self._draw(proposal, points, step), years)
                later = later + sums if later else sums
            count *= 2
            assert later
            estimator = (
                interpolation.pooled(later, count / first_count - 1) if interpolation else pilot + later
            )

    def _fewer_years(
        self, sample: WeightedSample, pilot: EstimatorSums, aim: float
    ) -> tuple[IntArray, Interpolation | None]:
        """Those that later points need. Under a load, a sample fails within a few years, and its noise is rough."""
        smooth = self.kernel.conditioning and not self.kernel.loaded and not self.kernel.simulated
        smooth = smooth and self.kernel.can_skip_years and len(self.years) >= _FEWEST_YEARS
        if smooth and self._excess(pilot) > _WORTH_INTERPOLATING * aim:
            knots = knots_for(pilot)
            if 2 * len(knots) < len(self.years):
                interpolation = Interpolation.of(knots, pilot, self._sums(sample, self.years[knots]))
                if self._excess(interpolation.at_best()) < _MOST_UNSMOOTH * aim:
                    return self.years[knots], interpolation
        return self.years, None

    @property
    def _largest_draw(self) -> int:
        return 1 << max(2**16 // (self.space.dimension + 8), 256).bit_length() - 1

    def _overhead(self, proposal: Mixture) -> int:
        return 40 * self.space.dimension + 8 * len(proposal.components)

    def _adapt(
        self, design_points: Mixture | None, aim: float
    ) -> tuple[Mixture, Points, WeightedSample, EstimatorSums]:
        dimension = self.space.dimension
        central, wide = self.joint.central(self.space), Mixture.wide(dimension)
        first = design_points or central
        if self.space.posterior and self.space.posterior.tails:
            first = Mixture.blend(
                (1 - _TAIL_SHARE, first), (_TAIL_SHARE, self.space.posterior.tails.extend(dimension))
            )
        fitted = Mixture.blend((1 - _CENTRAL_SHARE, first), (_CENTRAL_SHARE, central))
        proposal = Mixture.blend((1 - _DEFENSIVE_SHARE, fitted), (_DEFENSIVE_SHARE, wide))
        count = _PILOT_POINTS // (2 if len(self.years) > 16 and dimension <= 12 else 1)
        few, least_needed = _WORTH_ADAPTING * count, math.inf
        for attempt in range(_ADAPTATIONS):
            points = Points(dimension, self.rng)
            sample = self._draw(proposal, points, count)
            state, estimator = self.rng.bit_generator.state, self._sums(sample, self.years)
            needed = count * (self._excess(estimator) / aim) ** 2
            stalled = attempt > 1 and _STALLED * least_needed < needed < min(2 * least_needed, 100 * count)
            if needed <= few or stalled or not sample.weights.any():
                break
            if attempt + 1 < _ADAPTATIONS:
                least_needed = min(least_needed, needed)
                replay = copy.deepcopy(self.rng)
                replay.bit_generator.state = state
                weights = sample.weights * self._usefulness(estimator, sample, replay)
                fitted = refit(
                    fitted,
                    sample.z,
                    weights,
                    least_variance=_LEAST_VARIANCE_IF_INFORMED if self.joint.informed else _LEAST_VARIANCE,
                )
                proposal = Mixture.blend(
                    (_ADAPTED_SHARE, fitted),
                    (_FIRST_SHARE, first),
                    (_LATER_CENTRAL_SHARE, central),
                    (_DEFENSIVE_SHARE, wide),
                )
                if attempt and count * len(self.years) < 2**16:
                    count = min(2 * count, self._largest_draw)
        return proposal, points, sample, estimator

    def _draw(self, proposal: Mixture, points: Points, count: int) -> WeightedSample:
        """`count` further points of each replicate."""
        self.task.heartbeat()
        return self.joint.draw(self.space, proposal, points.take(count), self.rng)

    def _sums(self, sample: WeightedSample, years: IntArray) -> EstimatorSums:
        chances = self.kernel.sums(sample.variates, sample.weights, REPLICATES, years, self.rng, self.tilts)
        weight = sample.weights.reshape(REPLICATES, -1).sum(axis=1, keepdims=True)
        return EstimatorSums(chances, weight)

    def _excess(self, estimator: EstimatorSums, bias: float = 0.0) -> float:
        """The worst error, each over its leeway."""
        return float((np.hypot(estimator.error, bias) / self._leeway(estimator)).max())

    def _leeway(self, estimator: EstimatorSums) -> FloatArray:
        """The multiple of the tolerance that each error may reach. It is 1 wherever a decision could turn on it."""
        far = np.maximum(estimator.beta - DECISIVE_BETA, 0)
        # Years that are far safer than both beta = 6 and their curve's worst year matter least.
        idle = np.maximum(
            far - np.maximum(estimator.beta.min(axis=1, keepdims=True) - (DECISIVE_BETA - 1), 0), 0
        )
        # So do years long after nearly every structure has failed.
        idle += np.maximum(np.minimum(estimator.beta.max(axis=1, keepdims=True), -3) - estimator.beta, 0)
        # The cube lets an idle year go quickly: 4 times the tolerance one unit of beta out, and 21 times two out.
        for_idleness = idle**2 * (1 + 2 * idle)
        for_likely_failure = np.maximum(-1 - estimator.beta, 0)
        leeway: FloatArray = 1 + far / 2 + for_idleness + for_likely_failure
        before = np.concatenate([[BETA_LIMIT], estimator.beta[0, :-1]])
        leeway[1] *= np.where(before < RAREST_SURVIVORS, np.inf, 1 + np.maximum(-before, 0) ** 2)
        # Each sample then fails in about one year. In a count, the sampled variables leave little to the other.
        if not self.kernel.loaded and (not self.kernel.conditioning or self.joint.count_error is not None):
            leeway[1] *= 2
        return leeway

    def _usefulness(
        self, estimator: EstimatorSums, sample: WeightedSample, replay: np.random.Generator
    ) -> FloatArray:
        """What the density should be multiplied by to give the least sum of squared errors over all figures.

        `replay` gives the kernel the paths and loads that it drew for the `estimator`.
        """
        size = np.abs(estimator.beta)
        mills = np.exp(log_ndtr(-size) + size**2 / 2) * math.sqrt(2 * math.pi)
        leeway = self._leeway(estimator)
        stress = estimator.error / leeway
        # Figures that miss by most count most, and a long run of similar years little more than one of them.
        pace = np.abs(np.diff(estimator.beta, axis=1, append=estimator.beta[:, -1:]))
        emphasis = (0.1 + stress / stress.max()) * (np.minimum(pace, 1) + 1 / len(self.years))
        cumulative, annual, instant = (size < BETA_LIMIT) * mills / leeway * np.sqrt(emphasis)
        weight = estimator.weight.sum()
        mean_instant, mean_first, mean_survival, _ = estimator.chances.sum(axis=1) / weight
        usual = mean_instant > 0.5

        def relative(importance: FloatArray, mean: FloatArray) -> FloatArray:
            return np.divide(importance, mean, out=np.zeros_like(mean), where=mean > 1e-30) ** 2

        for_instant = relative(instant, np.where(usual, 1 - mean_instant, mean_instant))
        for_first = relative(annual, mean_first)
        for_survival = relative(np.maximum(cumulative, annual), mean_survival)
        factors, count = np.array([for_instant, for_first, for_survival]), len(sample.weights)
        squares = self.kernel.squares(
            sample.variates, count, self.years, replay, self.tilts, factors, centre=1.0 * usual
        )
        usefulness: FloatArray = np.sqrt(squares) + 1e-30
        return usefulness
