"""The expected discounted cost of renewal, and the choice of its year.

An array of options runs over the years until renewal, from 0, and ends with one more for never.
"""

import math
from dataclasses import dataclass

import numpy as np

from perdure.basics.arrays import BoolArray, FloatArray, IntArray

_NEGLIGIBLE = 1e-4
_TIE = 1e-6


@dataclass(frozen=True)
class Prices:
    failure: float
    repair: float
    discount: float

    @property
    def foresight(self) -> int:
        """The years after which discounting leaves next to nothing."""
        return math.ceil(-math.log(_NEGLIGIBLE) / math.log1p(self.discount))

    def worth(self, years: FloatArray | IntArray | float) -> FloatArray:
        """Today's worth of 1 paid after these years."""
        return np.asarray(np.exp(-math.log1p(self.discount) * years))

    def mean_worth(self, waits: IntArray) -> FloatArray:
        """Of 1 paid in any year up to each of these rising waits, and after the one before."""
        starts = np.append(0, waits[:-1])
        return np.asarray(np.add.reduceat(self.worth(np.arange(1, waits[-1] + 1)), starts) / (waits - starts))

    def after_the_last(self, first: FloatArray, survival: FloatArray) -> FloatArray:
        """The worth in the last year of 1 paid on a later failure. Its hazard is taken to last: a geometric series."""
        hazard = first / np.maximum(first + survival, 1e-300)
        return np.asarray(survival * hazard / (hazard + self.discount))


@dataclass(frozen=True)
class Cycle:
    """How a life ends under each option: the worth today of 1 paid on failure, and of 1 paid on renewal."""

    failed: FloatArray
    renewed: FloatArray

    @classmethod
    def of(
        cls, first: FloatArray, survival: FloatArray, prices: Prices, waits: IntArray | None = None
    ) -> "Cycle":
        """From the chances of failing first in each coming year and of surviving it, as (years, samples).

        With `waits`, the rows are those years only, and a failure is one since the row before.
        """
        waits = np.arange(1, len(first) + 1) if waits is None else waits
        failed, renewed = np.zeros((2, len(first) + 2, first.shape[1]))
        np.cumsum(first * prices.mean_worth(waits)[:, None], axis=0, out=failed[1:-1])
        renewed[0], renewed[1:-1] = first[0] + survival[0], survival * prices.worth(waits)[:, None]
        failed[-1] = failed[-2] + prices.worth(waits[-1]) * prices.after_the_last(first[-1], survival[-1])
        return cls(failed, renewed)

    @classmethod
    def of_hazard(cls, hazard: FloatArray, prices: Prices) -> "Cycle":
        """From the chance of failing in each coming year, given survival until then."""
        survival = np.cumprod(1 - hazard, dtype=np.float64)
        first = hazard * np.concatenate([[1.0], survival[:-1]])
        both = cls.of(first[:, None], survival[:, None], prices)
        return cls(both.failed[:, 0], both.renewed[:, 0])

    def once(self, prices: Prices, afterwards: float) -> FloatArray:
        """The cost of each option if all later cycles together cost `afterwards` when they start."""
        return (prices.failure + afterwards) * self.failed + (prices.repair + afterwards) * self.renewed

    def for_ever(self, prices: Prices) -> FloatArray:
        """C(tau) = (c_failure sum(p_i v^i) + c_repair S(tau) v^tau) / (1 - sum(p_i v^i) - S(tau) v^tau)."""
        costs = self.once(prices, 0)[1:] / (1 - self.failed - self.renewed)[1:]
        return np.concatenate([[math.inf], costs])


def count_allowed(broken: BoolArray) -> IntArray:
    """How many options keep the target, given whether each coming year (the first axis) breaks it."""
    return np.where(broken.any(axis=0), broken.argmax(axis=0) + 1, len(broken) + 2)


def cheapest(costs: FloatArray, allowed: int | None = None) -> int:
    """The best of the first `allowed` options. A renewal that saves only rounding does not beat never."""
    return int(cheapest_of_each(costs[:, None], np.array([len(costs) if allowed is None else allowed]))[0])


def cheapest_of_each(costs: FloatArray, allowed: IntArray) -> IntArray:
    """As `cheapest`, for costs as (options, cases)."""
    open_costs = np.where(np.arange(len(costs))[:, None] < allowed, costs, math.inf)
    left = (allowed >= len(costs)) & (costs[-1] <= open_costs.min(axis=0) * (1 + _TIE))
    return np.where(left, len(costs) - 1, open_costs.argmin(axis=0))
