"""The level of a load at which enough locations fail."""

from collections.abc import Callable

import numpy as np

from perdure.basics.arrays import FloatArray

LOWEST_LOAD, HIGHEST_LOAD = -8.0, 12.0
"""As variates."""
_BISECTIONS, _MOST_STEPS, _SETTLED = 4, 30, 5e-4


def rising_root(function: Callable[[FloatArray], FloatArray], shape: tuple[int, ...]) -> FloatArray:
    """By bisection and then the Illinois method. All points take as many steps, which keeps it smooth."""
    low, high = np.full(shape, LOWEST_LOAD), np.full(shape, HIGHEST_LOAD)
    at_low, at_high, was_over = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    x: FloatArray = (low + high) / 2
    for step in range(1, _MOST_STEPS + 1):
        over = (y := function(x)) > 0
        damping = np.where((over == was_over) & (step > _BISECTIONS + 1), 0.5, 1)
        low, at_low = np.where(over, low, x), np.where(over, at_low * damping, y)
        high, at_high = np.where(over, x, high), np.where(over, y, at_high * damping)
        share, was_over = np.nan_to_num(at_low / (at_low - at_high), nan=0.5), over
        last, x = x, low + (high - low) * (share if step >= _BISECTIONS else 0.5)
        is_outside = np.isnan(at_low + at_high) & (step > _BISECTIONS + 2)
        if step > _BISECTIONS and (is_outside | (np.abs(x - last) < _SETTLED)).all():
            break
    return x
