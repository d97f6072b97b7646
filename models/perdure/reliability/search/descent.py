"""The Rackwitz-Fiessler iteration with a line search, from many starts at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perdure.basics.arrays import BoolArray, FloatArray
from perdure.expressions import Node
from perdure.expressions.compiled import Sweep
from perdure.reliability.sampling.space import Space

FARTHEST = 30.0
_DIFFERENCE = 1e-5
_VALUES_AT_ONCE = 2**17
"""Coordinates of trial points, so that among many variables they stay in the processor's cache."""


class Surface:
    """A limit state as a function of a space's coordinates."""

    def __init__(self, space: Space, g: Node) -> None:
        """`g` is in variates."""
        self.space, self._sweep = space, Sweep([g])
        self._offsets = _DIFFERENCE * np.eye(space.dimension, space.dimension + 1, 1)[:, :, None]

    def __call__(self, z: FloatArray, t: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        """g, and the energy: minus the log density, which is |z|² / 2 under the prior."""
        variates, log_density = self.space.at(z)
        shape = np.broadcast(t, log_density).shape
        g = self._sweep.each_year({**variates, "t": t}, shape[0] if len(shape) > 1 else 1, shape[-1])
        return g.reshape(shape), -log_density

    def each(self, z: FloatArray, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The same as (variants, starts), for z as (dimension, variants, starts) and a year for each start."""
        g, energy = self(z.reshape(len(z), -1), np.concatenate([t] * z.shape[1]))
        return g.reshape(z.shape[1:]), energy.reshape(z.shape[1:])

    def gradients(self, z: FloatArray, t: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """g, the energy, and the gradient of g."""
        g, energy = self.each(z[:, None, :] + self._offsets, t)
        return g[0], energy[0], (g[1:] - g[0]) / _DIFFERENCE


@dataclass(frozen=True)
class Descent:
    """Where each start ended."""

    z: FloatArray
    g: FloatArray
    energy: FloatArray
    gradient: FloatArray
    converged: BoolArray

    @cached_property
    def gap(self) -> FloatArray:
        """The distance to g = 0 along the gradient."""
        with np.errstate(all="ignore"):
            # The square of g's unit may be out of range.
            gap: FloatArray = np.fmin(
                np.abs(self.g) / np.hypot.reduce(self.gradient, axis=0, initial=0.0), np.inf
            )
        return gap


def descend(
    surface: Surface, starts: FloatArray, t: FloatArray, tolerance: float, iterations: int = 30
) -> Descent:
    """The point of g = 0 with the least energy near each start, each in its own year `t`."""
    from perdure.reliability.search import stepping

    z, step, gradient = np.array(starts, dtype=float, order="C"), *np.zeros((2, *starts.shape))
    walkers, each = np.zeros(len(t), stepping.WALKER), len(stepping.FRACTIONS) + len(z)
    walkers["t"], walkers["steps_left"] = t, iterations
    waiting, together = np.arange(len(t)), max(_VALUES_AT_ONCE // (each * len(z)), 1)
    with np.errstate(all="ignore"):
        while len(moving := waiting[:together]):
            shape = len(moving), each
            points = np.empty((len(z) + 1, len(moving) * each))
            stepping.lay_out(walkers, moving, z, step, _DIFFERENCE, points.reshape(-1, *shape))
            g, energy = surface(points[:-1], points[-1])
            found = g.reshape(shape), energy.reshape(shape), _DIFFERENCE
            going = stepping.advance(walkers, moving, z, step, gradient, *found, float(tolerance), FARTHEST)
            waiting = np.concatenate([moving[:going], waiting[together:]])
    return Descent(z, walkers["g"], walkers["energy"], gradient, walkers["converged"])
