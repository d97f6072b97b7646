"""The design point in a corner, such as that of a parallel system, where a descent stalls."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from perdure.basics.arrays import FloatArray
from perdure.reliability.search.descent import Surface

_STEPS = 25
_LONGEST_STEP = 3.0
_NEAR = 0.05


def corner_points(faces: Sequence[Surface], t: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each year, the likeliest point seen at which all `faces` fail, and its energy; infinite if none was.

    From the origin, each step heads for the nearest point beyond all their tangent planes.
    """
    z = np.zeros((faces[0].space.dimension, len(t)))
    best, least = z.copy(), np.full(len(t), np.inf)
    with np.errstate(all="ignore"):
        for iteration in range(_STEPS):
            g, energy, gradients = map(np.array, zip(*(face.gradients(z, t) for face in faces), strict=True))
            steepness = np.linalg.norm(gradients, axis=1)
            normals, gaps = -gradients / steepness[:, None], g / steepness
            better = ~(gaps > _NEAR).any(axis=0) & (energy[0] < least)
            best[:, better], least[better] = z[:, better], energy[0, better]
            planes = np.concatenate([normals, (gaps + (normals * z).sum(axis=1))[:, None]], axis=1)
            step = _finite(np.transpose([_nearest_beyond(each) for each in _finite(planes).T]) - z)
            length = np.linalg.norm(step, axis=0)
            if length.max() < _NEAR / 2:
                break
            # Full steps can swing between two points for ever.
            z = z + step * np.minimum(1 if iteration < 6 else 0.5, _LONGEST_STEP / length)
    return best, least


def _finite(values: FloatArray) -> FloatArray:
    return np.where(np.isfinite(values), values, 0.0)


def _nearest_beyond(planes: FloatArray) -> FloatArray:
    """The least z with normal · z >= distance for each column, by Lawson and Hanson's reduction to NNLS."""
    last = np.zeros(len(planes))
    last[-1] = 1
    residual = planes @ nnls(planes, last, maxiter=10_000)[0] - last
    nearest: FloatArray = residual[:-1] / -residual[-1]
    return nearest
