"""The years in which a life is followed past the horizon, and its distribution between them."""

from functools import lru_cache

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.special import ndtr, ndtri

from perdure.basics import limits
from perdure.basics.arrays import FloatArray, IntArray

_BEFORE, _AFTER = 6, 24
"""Years of a coarse look, up to and past the horizon."""
_QUANTILES = np.linspace(0, 1, 41)[1:-1]
"""Of the life. Each gets a year, so that the steps are short where the failures are."""
_LARGEST_STEP = 0.002
"""In pf: a step of the coarse look that holds more is halved."""
_FEW_QUANTILES = ndtr(np.linspace(-3, 3, 13))
_FEW_BEFORE, _FEW_AFTER = np.array([0.5, 0.8, 0.93]), np.linspace(0, 1, 6)
"""As shares of the horizon, and of the way from there to the last year in logarithms."""
_LEAST_PF = 1e-6


@lru_cache(maxsize=256)
def coarse(first: int, horizon: int) -> IntArray:
    return _whole(
        np.geomspace(first, horizon, _BEFORE),
        np.maximum(horizon * _FEW_BEFORE, first),
        [horizon + 1],
        np.geomspace(horizon, limits.YEARS, _AFTER),
    )


def every(first: int, horizon: int, standing: int) -> IntArray:
    """Until long after the last year in which a sample was `standing`."""
    return _whole(np.arange(first, min(2 * standing, limits.YEARS)), [horizon, horizon + 1, limits.YEARS])


def refined(years: IntArray, failed: FloatArray, horizon: int) -> IntArray:
    busy = np.interp(_QUANTILES * failed[-1], failed, years)
    halves = (years[:-1] + years[1:])[failed[1:] - failed[:-1] > _LARGEST_STEP] / 2
    return _whole(years, busy[busy > horizon], halves[halves > horizon])


def fewest(years: IntArray, survival: FloatArray, horizon: int, count: int) -> IntArray:
    """The places of some 20 of the `years`, from which `filled_in` gives what `count` samples do in the rest."""
    start = int(years.searchsorted(horizon))
    later, pf = years[start:], np.maximum.accumulate(1 - survival[start:] / max(survival[0], 1e-300))
    spread = later.searchsorted(horizon * (limits.YEARS / horizon) ** _FEW_AFTER).clip(max=len(later) - 1)
    kept = _whole(spread, pf.searchsorted(pf[0] + _FEW_QUANTILES * (pf[-1] - pf[0])))
    # A step or a kink shows as a miss of three times what chance gives. The years round it all stay.
    within = kept.searchsorted(np.arange(len(later))).clip(min=1)
    by_chance = np.sqrt((pf[kept[within]] - pf[kept[within - 1]]) / (4 * count))
    rough = np.isin(within, within[np.abs(filled_in(later[kept], pf[kept], later) - pf) > 3 * by_chance])
    return _whole([0], years.searchsorted(horizon * _FEW_BEFORE), start + kept, start + np.flatnonzero(rough))


def filled_in(years: IntArray, pf: FloatArray, wanted: IntArray) -> FloatArray:
    """On lognormal paper, where a life is nearly straight. A step does not bend Akima's cubics beside it."""
    if len(wanted) == len(years):
        return pf
    curve = Akima1DInterpolator(np.log(years), ndtri(pf.clip(_LEAST_PF, 1 - _LEAST_PF)))
    before, after = pf[years.searchsorted(wanted, "right") - 1], pf[years.searchsorted(wanted)]
    filled: FloatArray = np.maximum.accumulate(ndtr(curve(np.log(wanted))).clip(before, after))
    return filled


def _whole(*years: FloatArray | IntArray | list[int]) -> IntArray:
    return np.unique(np.concatenate(years).round().astype(np.intp))
