"""Many small maximisations at once. Points are (dimension, *batch), and covariance factors (*batch, d, d)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from perdure.basics.arrays import BoolArray, FloatArray

LogDensity = Callable[[FloatArray], FloatArray]
"""From points as (dimension, *variants, *batch) to their log densities."""
_FRACTIONS = (0.3, 0.05, 0.005)
_STEP = 1e-4
_SETTLED = 1e-3
"""A gain in log density, foreseen or made, at which a climb ends."""
_VALLEY = 1.0
"""The dip in log density that sets two modes apart."""


@dataclass(frozen=True)
class Mode:
    centre: FloatArray
    factor: FloatArray
    height: FloatArray
    settled: BoolArray

    @property
    def log_mass(self) -> FloatArray:
        """By Laplace's approximation, up to a constant."""
        return self.height + log_volume(self.factor)


def climb(log_density: LogDensity, start: FloatArray, iterations: int = 12, step: float = _STEP) -> Mode:
    """The maximum near each start, by Newton's method on differences of this step.

    The density is taken to hold a standard normal prior, so no direction is wider than that.
    """
    x, climbing = start, np.ones(start.shape[1:], dtype=bool)
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            height, gradient, curvature = derivatives(log_density, x, step)
            factor = _covariance_factor(curvature)
            whitened = times(factor, gradient)
            climbing[~((whitened**2).sum(axis=0) > _SETTLED)] = False
            if not climbing.any() or iteration == iterations - 1:
                break
            move = times(factor, whitened)
            best, gain = x + move, log_density(x + move) - height
            if (failed := climbing & ~(gain > 0)).any():
                trials = x[:, None] + _shorter_moves(move, gradient, curvature)
                gains = np.nan_to_num(log_density(trials) - height, nan=-np.inf)
                shorter = np.take_along_axis(trials, gains.argmax(axis=0)[None, None], axis=1)[:, 0]
                best, gain = np.where(failed, shorter, best), np.where(failed, gains.max(axis=0), gain)
            x = np.where(climbing & (gain > 0), best, x)
            climbing[~(gain > _SETTLED)] = False
    return Mode(x, factor, height, ~climbing)


def valley_between(log_density: LogDensity, a: FloatArray, b: FloatArray) -> BoolArray:
    """Whether the density dips on the way from each point of `a` to that of `b`."""
    shares = np.linspace(0, 1, 8).reshape(-1, *[1] * (a.ndim - 1))
    heights = log_density(a[:, None] + shares * (b - a)[:, None])
    rims = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    return np.asarray((heights < rims - _VALLEY).any(axis=0))


def times(factor: FloatArray, x: FloatArray) -> FloatArray:
    rows = [factor[..., i, 0] * x[0] for i in range(len(x))]
    for j in range(1, len(x)):
        for i, row in enumerate(rows):
            row += factor[..., i, j] * x[j]
    return np.array(rows)


def log_volume(factor: FloatArray) -> FloatArray:
    # LAPACK takes the matrices one at a time.
    if factor.shape[-1] > 2:
        return np.asarray(np.linalg.slogdet(factor)[1])
    volume = factor[..., 0, 0]
    if factor.shape[-1] == 2:
        volume = volume * factor[..., 1, 1] - factor[..., 0, 1] * factor[..., 1, 0]
    return np.log(np.abs(volume))


def _shorter_moves(move: FloatArray, gradient: FloatArray, curvature: FloatArray) -> FloatArray:
    """As (dimension, trials, *batch). Where one coordinate is at a jump, the others must still move."""
    alone = gradient / np.maximum(np.abs(np.einsum("...ii->i...", curvature)), 1)
    singly = [np.einsum("ij,i...->ij...", np.eye(len(move)), alone)] if len(move) > 1 else []
    return np.concatenate([np.stack([fraction * move for fraction in _FRACTIONS], axis=1), *singly], axis=1)


def derivatives(
    log_density: LogDensity, x: FloatArray, step: float = _STEP
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The height, the gradient and minus the Hessian, from one call."""
    dimension, stencil = len(x), _stencil(len(x))
    heights = log_density(x[:, None] + step * stencil.reshape(*stencil.shape, *[1] * (x.ndim - 1)))
    up, down, across = np.split(heights[1:] - heights[0], [dimension, 2 * dimension])
    curvature = np.empty((*x.shape[1:], dimension, dimension))
    curvature[..., range(dimension), range(dimension)] = np.moveaxis(-(up + down), 0, -1)
    for (i, j), both in zip(combinations(range(dimension), 2), across, strict=True):
        curvature[..., i, j] = curvature[..., j, i] = up[i] + up[j] - both
    gradient, curvature = (
        np.where(np.isfinite(part), part, 0) for part in ((up - down) / (2 * step), curvature / step**2)
    )
    return heights[0], gradient, curvature


@cache
def _stencil(dimension: int) -> FloatArray:
    axes = np.eye(dimension)
    return np.transpose([np.zeros(dimension), *axes, *-axes, *(a + b for a, b in combinations(axes, 2))])


def _covariance_factor(curvature: FloatArray) -> FloatArray:
    """The symmetric root, which unlike the eigenvectors changes smoothly from one sample to the next."""
    if curvature.shape[-1] == 1:
        return np.maximum(np.abs(curvature), 1) ** -0.5
    if curvature.shape[-1] == 2:
        return _covariance_factor_of_two(curvature[..., 0, 0], curvature[..., 0, 1], curvature[..., 1, 1])
    values, vectors = np.linalg.eigh(curvature)
    scaled = vectors * np.maximum(np.abs(values), 1)[..., None, :] ** -0.5
    factor: FloatArray = scaled @ vectors.swapaxes(-1, -2)
    return factor


def _covariance_factor_of_two(a: FloatArray, b: FloatArray, d: FloatArray) -> FloatArray:
    """The same in closed form, for the curvature [[a, b], [b, d]]: LAPACK takes the matrices one at a time."""
    mean, half = (a + d) / 2, (a - d) / 2
    radius = np.hypot(half, b)
    upper, lower = (np.maximum(np.abs(mean + sign * radius), 1) ** -0.5 for sign in (1, -1))
    level, tilt = (upper + lower) / 2, (upper - lower) / 2 / np.maximum(radius, 1e-300)
    factor = np.array([[level + tilt * half, tilt * b], [tilt * b, level - tilt * half]])
    return np.moveaxis(factor, (0, 1), (-2, -1))
