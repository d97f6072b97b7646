"""The work on each preposterior sample, compiled."""

import numpy as np
from numpy.typing import NDArray

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions.compiled.jit import kept_on_disk


@kept_on_disk
def spread_over_nodes(
    rows: NDArray[np.float32], nearest: IntArray, offsets: FloatArray, sums: NDArray[np.float32]
) -> None:
    """Adds each row to the sums of its nearest node and of the two beside it, by the quadratic B-spline."""
    for i in range(len(rows)):
        x, node = offsets[i], nearest[i]
        low, middle, high = np.uint64(node - 1), np.uint64(node), np.uint64(node + 1)
        to_low, to_high = np.float32((0.5 - x) * (0.5 - x) / 2), np.float32((0.5 + x) * (0.5 + x) / 2)
        to_middle = np.float32(0.75 - x * x)
        for k in range(rows.shape[1]):
            value = rows[i, k]
            sums[low, k] += to_low * value
            sums[middle, k] += to_middle * value
            sums[high, k] += to_high * value


@kept_on_disk
def cheapest_renewal(
    first: FloatArray,
    survival: FloatArray,
    losses: FloatArray,
    outlays: FloatArray,
    lost: FloatArray,
    least: FloatArray,
) -> None:
    """Lowers each sample's `least` to the cost of its best option. `lost` sums what its failures cost."""
    for k in range(len(first)):
        loss, outlay = losses[k], outlays[k]
        for i in range(len(least)):
            lost[i] += loss * first[k, i]
            cost = lost[i] + outlay * survival[k, i]
            least[i] = cost if cost < least[i] else least[i]
