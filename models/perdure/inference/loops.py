"""A polynomial's work on each point, compiled. Points are (dimension, count), and are taken a block at a time."""

import math

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions.compiled.jit import kept_on_disk


@kept_on_disk
def polynomials(
    z: FloatArray,
    radius: float,
    recurrence: IntArray,
    coefficients: FloatArray,
    room: FloatArray,
    out: FloatArray,
) -> None:
    """Fills a row of `out` for each row of coefficients. `room` is for a block's powers, as (terms, points)."""
    size, terms = len(z), coefficients.shape[1]
    for start in range(0, z.shape[1], room.shape[1]):
        count = min(room.shape[1], z.shape[1] - start)
        for i in range(count):
            room[0, i] = 0.0
        for row in range(size):
            for i in range(count):
                room[0, i] += z[row, np.uint64(start + i)] ** 2
        for i in range(count):
            room[0, i] = 1 / max(math.sqrt(room[0, i]), radius)
        for row in range(size):
            for i in range(count):
                room[1 + row, i] = z[row, np.uint64(start + i)] * room[0, i]
        for term in range(1 + size, terms):
            lower, factor = np.uint64(recurrence[term, 0]), np.uint64(recurrence[term, 1])
            for i in range(count):
                room[term, i] = room[lower, i] * room[factor, i]
        for k in range(len(out)):
            for i in range(count):
                room[0, i] = coefficients[k, 0]
            for term in range(1, terms):
                coefficient = coefficients[k, term]
                for i in range(count):
                    room[0, i] += coefficient * room[term, i]
            for i in range(count):
                out[k, np.uint64(start + i)] = room[0, i]
