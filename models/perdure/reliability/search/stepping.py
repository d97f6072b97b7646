"""The steps of a descent, compiled. Vectors are (dimension, starts).

One evaluation of g serves the line search and the next gradient: that is taken at the trial which is expected to win.
Where another wins, the start moves there, and takes a step of no length.
"""

import math
from typing import Any

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions.compiled.jit import kept_on_disk

FRACTIONS = (1.0, 0.5, 0.2, 0.05, 0.01)
"""Of a step, of which the best is taken."""
WALKER = np.dtype(
    [
        *((name, float) for name in ("t", "g", "energy", "penalty")),
        *((name, np.intp) for name in ("expected", "steps_left")),
        *((name, bool) for name in ("is_stepping", "converged")),
    ],
    align=True,
)
"""A start's own figures. `expected` is a place in `FRACTIONS`."""


@kept_on_disk
def lay_out(
    walkers: Any, moving: IntArray, z: FloatArray, step: FloatArray, difference: float, out: FloatArray
) -> None:
    """Fills `out`, as (dimension + 1, moving, points), with each trial, a neighbour along each axis, and their year."""
    size, trials = len(z), len(FRACTIONS)
    for j, i in enumerate(moving):
        for row in range(size):
            for k in range(trials + size):
                out[row, j, k] = (
                    z[row, i] + FRACTIONS[k if k < trials else walkers[i].expected] * step[row, i]
                )
            out[row, j, trials + row] += difference
        for k in range(trials + size):
            out[size, j, k] = walkers[i].t


@kept_on_disk
def advance(
    walkers: Any,
    moving: IntArray,
    z: FloatArray,
    step: FloatArray,
    gradient: FloatArray,
    g: FloatArray,
    energy: FloatArray,
    difference: float,
    tolerance: float,
    farthest: float,
) -> int:
    """From g and the energy at those points. It puts the starts that go on first in `moving`, and counts them."""
    size, trials, going = len(z), len(FRACTIONS), 0
    for j in range(len(moving)):
        i = moving[j]
        walker = walkers[i]
        best = walker.expected
        if walker.is_stepping:
            least, best = walker.energy + walker.penalty * abs(walker.g), -1
            for k in range(trials):
                merit = energy[j, k] + walker.penalty * abs(g[j, k])
                if merit < least:
                    least, best = merit, k
            if best < 0:
                continue
            for row in range(size):
                z[row, i], step[row, i] = z[row, i] + FRACTIONS[best] * step[row, i], 0.0
        walker.is_stepping, walker.expected = best == walker.expected, best
        if walker.is_stepping:
            walker.g, walker.energy, walker.steps_left = g[j, best], energy[j, best], walker.steps_left - 1
            steepness, along, pull, distance, length = 0.0, 0.0, 0.0, 0.0, 0.0
            for row in range(size):
                gradient[row, i] = (g[j, trials + row] - walker.g) / difference
                steepness = math.hypot(
                    steepness, gradient[row, i]
                )  # The square of g's unit may be out of range.
            for row in range(size):
                step[row, i] = (walker.energy - energy[j, trials + row]) / difference
                along -= gradient[row, i] / steepness * step[row, i]
                pull, distance = pull + step[row, i] ** 2, distance + z[row, i] ** 2
            force, distance = along - walker.g / steepness, math.sqrt(distance)
            for row in range(size):
                step[row, i] += force * (gradient[row, i] / steepness)
                length += step[row, i] ** 2
            length = math.sqrt(length)
            walker.converged = length < tolerance
            if not (tolerance <= length < math.inf and distance < farthest and walker.steps_left):
                continue
            for row in range(size):
                step[row, i] *= min(1.0, max(4.0, distance / 2) / length)
            # Above the Lagrange multiplier, this penalty makes the step lead downhill.
            walker.penalty = 2 * max(abs(force), math.sqrt(pull)) / steepness
        moving[going], going = i, going + 1
    return going
