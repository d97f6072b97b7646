"""Further samples in a few years only, to correct a pilot sample that has them all.

What is interpolated is the ratio of the later sums to the pilot's. So the pilot's noise is taken to be smooth, and the
curves are not. What the ratio misses of each of the pilot's replicates stays in the errors.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.reliability.estimator import BETA_LIMIT, EstimatorSums

_KNOTS = 20
_ROUGH = 0.05
"""With a larger error in beta, a few samples may make up a year's sums, and no replicate show their shape to be odd."""


def knots_for(pilot: EstimatorSums) -> IntArray:
    """As places among the pilot's years: closer early on, and all those in which it has seen too little."""
    count = pilot.beta.shape[1]
    rough = ((pilot.error > _ROUGH) | (np.abs(pilot.beta) == BETA_LIMIT)).any(axis=0)
    # Two more on each side keep those out of every cubic.
    chosen = np.convolve(rough, np.ones(5), "same") > 0
    chosen[(2 * ((count + 1) / 2) ** (np.arange(_KNOTS) / (_KNOTS - 1)) - 2).round().astype(np.intp)] = True
    chosen[-2] = True  # Or the last years' first failures would lie beyond the last middle.
    return np.flatnonzero(chosen)


@dataclass(frozen=True)
class Interpolation:
    pilot: EstimatorSums
    matrices: FloatArray
    """For instant, first, survival and undefined, as (4, knots, years)."""
    misses: FloatArray
    """Of the pilot's own replicates, as (4, replicates, years). They sum to 0."""

    @classmethod
    def of(cls, knots: IntArray, pilot: EstimatorSums, at_knots: EstimatorSums) -> Self:
        """`at_knots` are the sums of the same sample."""
        fine, coarse = pilot.chances, at_knots.chances
        # A knot's first failures are those of all years since the knot before.
        middles = (knots + np.append(0, knots[:-1] + 1)) / 2
        at_ends, at_middles = (_cubic(tuple(places.tolist()), fine.shape[2]) for places in (knots, middles))
        wanted, given = fine.sum(axis=1)[:, None], coarse.sum(axis=1)[:, :, None]
        matrices = np.array([at_ends, at_middles, at_ends, at_ends])
        matrices *= np.divide(wanted, given, out=np.ones_like(matrices), where=given > 1e-100)
        return cls(pilot, matrices, fine - coarse @ matrices)

    def pooled(self, later: EstimatorSums, multiple: float) -> EstimatorSums:
        """The pilot with the sums at the knots of `multiple` times as many points."""
        chances = self.pilot.chances + later.chances @ self.matrices + multiple * self.misses
        return EstimatorSums(chances, self.pilot.weight + later.weight)

    def at_best(self) -> EstimatorSums:
        """With the errors that no number of later points would lessen."""
        mean, weight = self.pilot.chances.mean(axis=1, keepdims=True), self.pilot.weight
        return EstimatorSums(mean + self.misses, np.full_like(weight, weight.mean()))


@lru_cache(maxsize=32)
def _cubic(places: tuple[float, ...], count: int) -> FloatArray:
    """Lagrange's weights of the four nearest places, in the logarithm of age, as (places, count)."""
    x, at, weights = np.log1p(places), np.log1p(np.arange(count)), np.zeros((len(places), count))
    near = (x.searchsorted(at) - 2).clip(0, len(x) - 4) + np.arange(4)[:, None]
    for i, own in enumerate(near):
        others = x[np.delete(near, i, axis=0)]
        weights[own, np.arange(count)] = ((at - others) / (x[own] - others)).prod(axis=0)
    return weights
