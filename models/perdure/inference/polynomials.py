"""Polynomials of several variables within a ball, to stand in for what is costly to compute."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

from perdure.basics.arrays import FloatArray, IntArray
from perdure.reliability.sampling.points import Points

RADIUS = 7
_MOST_TERMS = 500
_HIGHEST = 12
_POINTS_A_TERM = 3
_BLOCK = 128
"""Points whose powers stay in the cache."""


@dataclass(frozen=True)
class Polynomial:
    """Beyond the radius it stays flat."""

    degree: int
    coefficients: FloatArray
    """As (..., terms)."""

    def __call__(self, z: FloatArray) -> FloatArray:
        from perdure.inference.loops import polynomials

        *shape, terms = self.coefficients.shape
        rows = np.ascontiguousarray(self.coefficients).reshape(-1, terms)
        out, room = np.empty((len(rows), z.shape[1])), np.empty((terms, _BLOCK))
        polynomials(np.ascontiguousarray(z), RADIUS, _recurrence(len(z), self.degree), rows, room, out)
        return out.reshape(*shape, z.shape[1])


class LeastSquares:
    """Weighted fits at the points z, of each degree that they can bear. Values are (..., points)."""

    def __init__(self, z: FloatArray, weights: FloatArray) -> None:
        most = min(z.shape[1] // _POINTS_A_TERM, _MOST_TERMS)
        higher = [n for n in range(2, _HIGHEST + 1) if len(z) and _size(len(z), n) <= most]
        self.degrees, self._dimension, self._weights = [1, *higher], len(z), weights
        self._q, self._r = np.linalg.qr((_powers(z, self.degrees[-1]) * weights).T)

    def polynomial(self, values: FloatArray, degree: int) -> Polynomial:
        size = _size(self._dimension, degree)
        projected = ((values * self._weights) @ self._q[:, :size]).reshape(-1, size)
        coefficients = solve_triangular(self._r[:size, :size], projected.T).T
        return Polynomial(degree, coefficients.reshape(*values.shape[:-1], size))

    def leverage(self, degree: int) -> FloatArray:
        """The share of each value in its own fit."""
        leverage: FloatArray = np.minimum(
            (self._q[:, : _size(self._dimension, degree)] ** 2).sum(axis=1), 0.9999
        )
        return leverage

    def misses(self, values: FloatArray, degree: int) -> FloatArray:
        """Each value, less what a fit to the others gives for it."""
        q = self._q[:, : _size(self._dimension, degree)]
        residuals: FloatArray = values - ((values * self._weights) @ q) @ q.T / self._weights
        return residuals / (1 - self.leverage(degree))


def ball(dimension: int, count: int, rng: np.random.Generator) -> FloatArray:
    """Points at all radii, in rising order."""
    directions = Points(dimension + 1, rng, 1).take(count)[1:, 0]
    directions /= np.linalg.norm(directions, axis=0) + 1e-300
    return directions * (np.arange(count) + rng.random()) * (RADIUS / count)


def _size(dimension: int, degree: int) -> int:
    return math.comb(dimension + degree, degree)


def _powers(z: FloatArray, degree: int) -> FloatArray:
    """As (terms, points), by rising degree."""
    powers = np.ones((_size(len(z), degree), z.shape[1]))
    powers[1 : 1 + len(z)] = z / np.maximum(np.linalg.norm(z, axis=0), RADIUS)
    for power, (lower, factor) in zip(powers, _recurrence(len(z), degree).tolist(), strict=True):
        power[:] = powers[lower] * powers[factor]
    return powers


@cache
def _recurrence(dimension: int, degree: int) -> IntArray:
    """Each term as the product of two: one of the degree before that holds no later variable, and a variable."""
    pairs, before = [(0, 0)], 0
    for n in range(degree):
        first = len(pairs)
        pairs += [(before + k, 1 + last) for last in range(dimension) for k in range(_size(last, n))]
        before = first
    return np.array(pairs)
