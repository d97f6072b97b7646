"""Adaptive importance sampling of one limit state over all its years."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from perdure.arrays import FloatArray, IntArray
from perdure.reliability.adaptation import refitted
from perdure.reliability.curves import BETA_LIMIT, Tally
from perdure.reliability.kernel import Chances, Kernel
from perdure.reliability.knowledge import Knowledge, Sample
from perdure.reliability.mixture import Mixture
from perdure.reliability.points import REPLICATES, Points
from perdure.reliability.space import Space

RAREST_SURVIVORS = -4.0
"""Past this cumulative beta, the annual curve is no longer held to the tolerance."""
_AIM = 0.6
"""The share of the tolerance that the worst error is brought down to while that is cheap."""
_ADAPTATIONS = 8
_WORTH_ADAPTING = 8
"""Adapt while the points still needed are more than this many pilot runs."""
_EFFORT = 2e9
"""Operations, a few seconds' worth, after which the default tolerance is given up."""
_MOST_POINTS = 2**21


@dataclass(frozen=True)
class Integral:
    tally: Tally
    proposal: Mixture
    excess: float
    """The worst ratio of an error to what the tolerance allows it."""


@dataclass(frozen=True)
class Integrator:
    knowledge: Knowledge
    kernel: Kernel
    space: Space
    years: IntArray
    rng: np.random.Generator
    heartbeat: Callable[[], None]

    def integrate(self, modes: Mixture | None) -> Integral:
        """Adapt a proposal round the modes until more points cost less than more adaptation, then add points."""
        tolerance = self.knowledge.model.case.analysis.tolerance
        proposal, points, tally, count = self._adapted(modes, aim=_AIM * tolerance)
        cost = REPLICATES * (len(self.years) * self.kernel.operations + self._overhead(proposal))
        budget = _EFFORT * min(max(0.01 / tolerance, 1) ** 2, 16) * max(len(self.years) / 300, 1)
        while True:
            excess = self._excess(tally) / tolerance
            done = excess <= _AIM + (1 - _AIM) * min(math.sqrt(4 * count * cost / budget), 1)
            if done or 2 * count * cost > budget or 2 * count * REPLICATES > _MOST_POINTS:
                return Integral(tally, proposal, excess)
            step = min(count, self._largest_draw)
            for _ in range(count // step):
                tally += self._run(proposal, points, step)[0]
            count *= 2

    @property
    def _largest_draw(self) -> int:
        return 1 << max(2**16 // (self.space.dimension + 8), 256).bit_length() - 1

    def _overhead(self, proposal: Mixture) -> int:
        return 40 * self.space.dimension + 8 * len(proposal.components)

    def _adapted(self, modes: Mixture | None, aim: float) -> tuple[Mixture, Points, Tally, int]:
        dimension = self.space.dimension
        bulk, wide = self.knowledge.bulk(self.space), Mixture.wide(dimension)
        first = modes or bulk
        if self.space.belief and self.space.belief.tails:
            first = Mixture.blend((0.6, first), (0.4, self.space.belief.tails.extended(dimension)))
        fitted = Mixture.blend((0.8, first), (0.2, bulk))
        proposal = Mixture.blend((0.95, fitted), (0.05, wide))
        count, least_needed = 128 if len(self.years) > 16 and dimension <= 12 else 256, math.inf
        for attempt in range(_ADAPTATIONS):
            points = Points(dimension, self.rng)
            tally, sample, blocks = self._run(proposal, points, count, keep=True)
            needed = count * (self._excess(tally) / aim) ** 2
            stalled = attempt > 1 and 0.7 * least_needed < needed < min(2 * least_needed, 100 * count)
            if needed <= _WORTH_ADAPTING * count or stalled or not sample.weights.any():
                break
            if attempt + 1 < _ADAPTATIONS:
                least_needed = min(least_needed, needed)
                weights = sample.weights * self._usefulness(tally, blocks)
                fitted = refitted(
                    fitted, sample.z, weights, least_variance=0.03 if self.knowledge.informed else 0.4
                )
                # The first proposal stays in part: its wider tails bound the weights that adaptation could not see.
                proposal = Mixture.blend((0.55, fitted), (0.25, first), (0.15, bulk), (0.05, wide))
                if attempt and count * len(self.years) < 2**16:
                    count = min(2 * count, self._largest_draw)
        return proposal, points, tally, count

    def _run(
        self, proposal: Mixture, points: Points, count: int, keep: bool = False
    ) -> tuple[Tally, Sample, list[Chances]]:
        """`count` further points of each replicate."""
        self.heartbeat()
        sample = self.knowledge.draw(self.space, proposal, points.take(count), self.rng)
        sums, kept = np.zeros((4, REPLICATES, len(self.years))), []
        for block in self.kernel.chances(sample.scores, len(sample.weights), self.years, self.rng):
            for total, chances in zip(
                sums, (block.instant, block.first, block.survival, block.undefined), strict=True
            ):
                if chances is not None:
                    total += block.by_replicate(chances, sample.weights, REPLICATES)
            if keep:
                kept.append(block)
        instant, first, survival, undefined = sums
        weight = sample.weights.reshape(REPLICATES, -1).sum(axis=1, keepdims=True)
        return Tally(instant, first, survival, undefined, weight), sample, kept

    def _excess(self, tally: Tally) -> float:
        """The worst error, each over its leeway."""
        return float((tally.error / self._leeway(tally)).max())

    def _leeway(self, tally: Tally) -> FloatArray:
        """The multiple of the tolerance that each error may reach. It is 1 wherever a decision could turn on it."""
        far = np.maximum(tally.beta - 6, 0)
        # Years that are far safer than both beta = 6 and their curve's worst year matter least.
        idle = np.maximum(far - np.maximum(tally.beta.min(axis=1, keepdims=True) - 5, 0), 0)
        # So do years long after nearly every structure has failed.
        idle += np.maximum(np.minimum(tally.beta.max(axis=1, keepdims=True), -3) - tally.beta, 0)
        leeway: FloatArray = 1 + far / 2 + idle**2 * (1 + 2 * idle) + np.maximum(-1 - tally.beta, 0)
        before = np.concatenate([[BETA_LIMIT], tally.beta[0, :-1]])
        leeway[1] *= np.where(before < RAREST_SURVIVORS, np.inf, 1 + np.maximum(-before, 0) ** 2)
        if not self.kernel.loaded and not self.kernel.axis:
            leeway[1] *= 2
        return leeway

    def _usefulness(self, tally: Tally, blocks: Sequence[Chances]) -> FloatArray:
        """What the density should be multiplied by to give the least sum of squared errors over all figures."""
        size = np.abs(tally.beta)
        mills = np.exp(log_ndtr(-size) + size**2 / 2) * math.sqrt(2 * math.pi)
        leeway = self._leeway(tally)
        stress = tally.error / leeway
        # Figures that miss by most count most, and a long run of similar years little more than one of them.
        pace = np.abs(np.diff(tally.beta, axis=1, append=tally.beta[:, -1:]))
        emphasis = (0.1 + stress / stress.max()) * (np.minimum(pace, 1) + 1 / len(self.years))
        cumulative, annual, instant = (size < BETA_LIMIT) * mills / leeway * np.sqrt(emphasis)
        weight = tally.weight.sum()
        mean_instant, mean_first, mean_survival = (
            sums.sum(axis=0) / weight for sums in (tally.instant, tally.first, tally.survival)
        )
        usual = mean_instant > 0.5

        def relative(importance: FloatArray, mean: FloatArray) -> FloatArray:
            return np.divide(importance, mean, out=np.zeros_like(mean), where=mean > 1e-30) ** 2

        for_instant = relative(instant, np.where(usual, 1 - mean_instant, mean_instant))
        for_first = relative(annual, mean_first)
        for_survival = relative(np.maximum(cumulative, annual), mean_survival)
        squares = [
            for_instant @ (block.instant - usual[:, None]) ** 2
            + for_first @ block.first**2
            + for_survival @ block.survival**2
            for block in blocks
        ]
        usefulness: FloatArray = np.sqrt(np.concatenate(squares)) + 1e-30
        return usefulness
