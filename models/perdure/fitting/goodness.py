"""The Anderson-Darling test, for parameters that were estimated from the same data."""

from collections.abc import Callable

import numpy as np

from perdure.fitting.estimators import Estimate, FloatArray

_SAMPLES = 399
_LARGEST_SAMPLE = 500
"""The statistic's distribution hardly changes past this size, so larger samples need not be simulated."""
_ENOUGH_WORSE = 100


def anderson_darling(x: FloatArray, estimate: Estimate) -> float:
    x = np.sort(x)
    tails = estimate.law.logcdf(x, *estimate.arguments) + estimate.law.logsf(x, *estimate.arguments)[::-1]
    return float(-x.size - np.mean((2 * np.arange(x.size) + 1) * tails))


def p_value(
    statistic: float, size: int, estimate: Estimate, estimator: Callable[[FloatArray], Estimate]
) -> float:
    """By a parametric bootstrap. The tables for known parameters would pass far too many bad fits.

    It stops early once a fit is plainly good, which keeps the p-value exact (Besag and Clifford, 1991).
    """
    shape = (_SAMPLES, min(size, _LARGEST_SAMPLE))
    samples = estimate.law.rvs(*estimate.arguments, size=shape, random_state=np.random.default_rng(0))
    worse = 0
    for count, sample in enumerate(samples, 1):
        worse += anderson_darling(sample, estimator(sample)) >= statistic
        if worse == _ENOUGH_WORSE:
            return worse / count
    return (worse + 1) / (_SAMPLES + 1)
