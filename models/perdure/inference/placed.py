"""The density at a location with one mode, as one graph from its coordinates to the sum over its readings.

A search asks for few points many times, and the calls of NumPy would then take several times as long as the arithmetic.
"""

from collections.abc import Sequence

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.expressions import Node, constant, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions.compiled import Sweep
from perdure.inference.conditional import LOG_SCALES, Conditional
from perdure.inference.coordinates import products
from perdure.inference.densities import GlobalPosterior
from perdure.inference.likelihood import Group, running_sum
from perdure.model import variate


class PlacedDensity:
    """For readings that hold no process. One serves all locations, as their placements and rows are data."""

    def __init__(self, structure: GlobalPosterior, conditional: Conditional) -> None:
        shared, own = len(structure.names), conditional.dimension
        z = [symbol(f"z:{i}") for i in range(shared + own)]
        packed = [symbol(f"placement:{i}") for i in range(own * (own + 3) // 2)]
        self._inputs = [node.name for node in (*z, *packed)]
        u, log_prior = structure.as_graphs(z[:shared])
        w, log_volume = _unpacked(packed, z[shared:])
        names = [*structure.names, *conditional.likelihood.local_names]
        u += products(conditional.prior_factor.tolist(), w)
        self._variates = dict(zip(map(variate, names), u, strict=True))
        self._start = log_prior + log_volume - sum((x**2 for x in w), constant(0)) / 2
        self._sweeps: dict[Node, Sweep] = {}

    def __call__(
        self, z: FloatArray, placement: FloatArray, groups: Sequence[Group]
    ) -> tuple[FloatArray, FloatArray]:
        """The variates, and the log density of z up to a constant, given a packed placement at each point."""
        first, *others = groups
        if (sweep := self._sweeps.get(first.log_likelihood)) is None:
            term = substitute(first.log_likelihood, self._variates)
            sweep = self._sweeps[first.log_likelihood] = running_sum(
                term, self._start, *self._variates.values()
            )
        values = dict(zip(self._inputs, [*z, *placement], strict=True)) | first.upright
        found = sweep.last_year(values, len(first.rows), z.shape[1])
        total, variates = found[:1], found[1:]
        for group in others:
            group.sweep_into(total, dict(zip(self._variates, variates, strict=True)))
        total[~np.isfinite(total)] = -np.inf
        return variates, total[0]


def _unpacked(entries: Sequence[Node], x: Sequence[Node]) -> tuple[list[Node], Node]:
    """What `Placement.unpack(entries).at(x)` gives, and the log volume of its factor."""
    size = len(x)
    log_scales, slopes = (
        [f.clip(each, *LOG_SCALES) for each in entries[size : 2 * size]],
        iter(entries[2 * size :]),
    )
    scaled = [f.exp(log_scale) * each for log_scale, each in zip(log_scales, x, strict=True)]
    w = [sum((next(slopes) * each for each in scaled[:i]), entries[i] + scaled[i]) for i in range(size)]
    return w, sum(log_scales, constant(0))
