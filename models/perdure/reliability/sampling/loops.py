"""The work on each point of a sample, compiled. Points are (dimension, count), and are taken a block at a time."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions.compiled.elementary import exp, log
from perdure.expressions.compiled.instructions import BLOCK
from perdure.expressions.compiled.jit import VERSION, kept_on_disk

_at = np.uint64
"""An index that cannot be negative needs no test, which would keep a loop from taking several values at a time."""


@kept_on_disk
def shift(
    net: NDArray[np.uint32], start: int, shifts: NDArray[np.uint32], cell: float, out: FloatArray
) -> None:
    """Fills `out`, as (dimension, replicates, count), with the middles of the shifted net's cells."""
    for row in range(out.shape[0]):
        for replicate in range(out.shape[1]):
            own = shifts[row, replicate]
            for i in range(out.shape[2]):
                out[row, replicate, i] = (np.int32(net[row, _at(start + i)] ^ own) + 0.5) * cell


@kept_on_disk
def place(
    normals: FloatArray,
    ends: IntArray,
    means: FloatArray,
    mirrors: FloatArray,
    sds: FloatArray,
    shaped: IntArray,
    lowers: FloatArray,
    z: FloatArray,
) -> None:
    """Fills `z` like `normals`, as (dimension, replicates, count). Each component's run stops at one of the `ends`."""
    size, replicates, _ = normals.shape
    x, along = np.empty((size, BLOCK)), np.empty(BLOCK)
    for k in range(len(ends)):
        # Runs are short, so those of all replicates are taken together.
        for start in range(ends[k - 1] if k else 0, ends[k], max(BLOCK // replicates, 1)):
            length = min(max(BLOCK // replicates, 1), ends[k] - start)
            count = replicates * length
            for row in range(size):
                for r in range(replicates):
                    for i in range(length):
                        x[row, _at(r * length + i)] = sds[k] * normals[row, r, _at(start + i)]
            for i in range(count):
                along[i] = 0
            for row in range(size - 1, -1, -1):
                if shaped[k] >= 0:
                    factor = lowers[shaped[k], row, row]
                    for i in range(count):
                        x[row, i] *= factor
                    for column in range(row):
                        factor = lowers[shaped[k], row, column]
                        for i in range(count):
                            x[row, i] += factor * x[column, i]
                factor = 2 * mirrors[k, row]
                for i in range(count):
                    along[i] += factor * x[row, i]
            for row in range(size):
                mean, mirror = means[k, row], mirrors[k, row]
                for r in range(replicates):
                    for i in range(length):
                        j = _at(r * length + i)
                        z[row, r, _at(start + i)] = mean + x[row, j] - mirror * along[j]


def _densities(version: str) -> Callable[..., None]:
    def densities(
        z: FloatArray,
        shares: FloatArray,
        means: FloatArray,
        mirrors: FloatArray,
        sds: FloatArray,
        shaped: IntArray,
        lowers: FloatArray,
        out: FloatArray,
    ) -> None:
        """Fills `out` with the mixture's log density and, in any further rows, each component's share of it."""
        len(version)
        size, parts = len(z), len(shares)
        x, terms = np.empty((size, BLOCK)), np.empty((parts, BLOCK))
        along, top, total = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
        for start in range(0, z.shape[1], BLOCK):
            count = min(BLOCK, z.shape[1] - start)
            for i in range(count):
                top[i], total[i] = -math.inf, 0.0
            for k in range(parts):
                height, scale = math.log(shares[k]) - size * math.log(sds[k]), -0.5 / sds[k] ** 2
                for i in range(count):
                    terms[k, i], along[i] = 0.0, 0.0
                for row in range(size):
                    mean, factor = means[k, row], 2 * mirrors[k, row]
                    if shaped[k] < 0:
                        for i in range(count):
                            terms[k, i] += (z[row, _at(start + i)] - mean) ** 2
                    else:
                        for i in range(count):
                            x[row, i] = z[row, _at(start + i)] - mean
                            along[i] += factor * x[row, i]
                for row in range(size if shaped[k] >= 0 else 0):
                    factor = mirrors[k, row]
                    for i in range(count):
                        x[row, i] -= factor * along[i]
                    for column in range(row):
                        factor = lowers[shaped[k], row, column]
                        for i in range(count):
                            x[row, i] -= factor * x[column, i]
                    factor = 1 / lowers[shaped[k], row, row]
                    height += math.log(factor)
                    for i in range(count):
                        x[row, i] *= factor
                        terms[k, i] += x[row, i] ** 2
                for i in range(count):
                    terms[k, i] = height + scale * terms[k, i]
                    top[i] = terms[k, i] if terms[k, i] > top[i] else top[i]
            for k in range(parts):
                for i in range(count):
                    terms[k, i] = exp(terms[k, i] - top[i])
                    total[i] += terms[k, i]
            for i in range(count):
                out[0, _at(start + i)] = log(total[i]) + top[i]
            for k in range(len(out) - 1):
                for i in range(count):
                    out[k + 1, _at(start + i)] = terms[k, i] / total[i]

    return kept_on_disk(densities)


densities = _densities(VERSION)
