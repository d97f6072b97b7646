"""A count's margin in many years, from its value in a few."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from perdure.basics.arrays import FloatArray

_FEWEST = 4


@dataclass(frozen=True)
class Interpolation:
    """By a cubic spline in the log of the age."""

    years: FloatArray
    """Those to compute, as (years, 1)."""
    weights: FloatArray
    """Of each of those, in each year that is wanted."""

    def __call__(self, values: FloatArray, scale: float) -> FloatArray:
        # Far from failure the values can run wild, and would swamp their neighbours.
        return np.asarray(scale * np.sinh(self.weights @ np.arcsinh(values / scale)))


@lru_cache(maxsize=32)
def interpolation(wanted: tuple[float, ...], step: float) -> Interpolation | None:
    """From years about `step` apart in the logarithm; None unless they are fewer than those `wanted`."""
    first, last = min(wanted), max(wanted)
    if not (step and first > 0):
        return None
    years = np.geomspace(first, last, max(int(np.log(last / first) / step) + 2, _FEWEST))
    years = np.unique(np.clip(years.round(), first, last))
    if not _FEWEST <= len(years) < len(wanted):
        return None
    return Interpolation(years[:, None], CubicSpline(np.log(years), np.eye(len(years)))(np.log(wanted)))
