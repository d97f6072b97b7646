"""Randomised quasi-Monte Carlo points in replicates, whose scatter gives the standard error."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import qmc

from perdure.basics.arrays import FloatArray

REPLICATES = 16
_BITS = 30
_WORTH_COMPILING = 4096
"""Points of one replicate. Checks of a case take fewer, and so never wait for Numba."""


class Points:
    """One Sobol' sequence under independent digital shifts. Each `take` goes on where the last one ended."""

    def __init__(self, dimension: int, rng: np.random.Generator, replicates: int = REPLICATES) -> None:
        self._shifts = rng.integers(2**_BITS, size=(dimension, replicates), dtype=np.uint32)
        self._taken = 0

    def take(self, count: int) -> FloatArray:
        """Standard normal points as (dimension, replicates, count)."""
        start, self._taken = self._taken, self._taken + count
        net = _sobol(len(self._shifts), max(self._taken - 1, 2047).bit_length())
        normals = np.empty((*self._shifts.shape, count))
        if normals.shape[1] == 1 and count < _WORTH_COMPILING:
            return np.asarray(
                ndtri(((net[:, start : self._taken] ^ self._shifts)[:, None] + 0.5) * 2.0**-_BITS)
            )
        from perdure.expressions.compiled.normals import to_normals
        from perdure.reliability.sampling.loops import shift

        shift(net, start, self._shifts, 2.0**-_BITS, normals)
        to_normals(normals.ravel())
        return normals


@lru_cache(maxsize=128)
def _sobol(dimension: int, log_count: int) -> NDArray[np.uint32]:
    points = qmc.Sobol(dimension, bits=_BITS, rng=0).random_base2(log_count)
    return np.ascontiguousarray((points.T * 2**_BITS).astype(np.uint32))
