"""Roots and minima in one dimension. Importing scipy.optimize would take longer than any calculator runs."""

from collections.abc import Callable

_STEPS = 80
_GRID = 400


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where `function` rises through zero between `low` and `high`, by bisection."""
    for _ in range(_STEPS):
        middle = (low + high) / 2
        value = function(middle)
        if value == 0:
            break
        low, high = (middle, high) if value < 0 else (low, middle)
    return middle


def minimum(function: Callable[[float], float], low: float, high: float) -> float | None:
    """Where `function` is least, or None if that is at an end. A grid picks the deepest valley."""
    step = (high - low) / _GRID
    best = min(range(_GRID + 1), key=lambda index: function(low + index * step))
    if best in (0, _GRID):
        return None
    centre, nudge = low + best * step, step * 1e-4
    return root(lambda x: function(x + nudge) - function(x - nudge), centre - step, centre + step)
