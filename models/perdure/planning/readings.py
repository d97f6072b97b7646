"""Sorts what an instrument could read into classes, each narrow enough to call for one decision."""

import math

import numpy as np
from scipy.special import ndtri

from perdure.basics.arrays import FloatArray
from perdure.expressions import Program, evaluate, symbol
from perdure.expressions.compiled import Sweep
from perdure.expressions.program import invariant_parts
from perdure.model import Model
from perdure.model.errors import NORMAL
from perdure.model.measurements import ObservationModel
from perdure.planning.preposterior import LEAST_CHANCE, REPLICATES, PreposteriorSamples, Singles
from perdure.reliability.conditional.paths import on_paths

_CLASSES = 96
_EDGE_SHARES = (1 - np.cos(np.linspace(0, math.pi, _CLASSES + 1)[1:-1])) / 2
_NEIGHBOURS = 4
"""On each side. With fewer, an interval comes out too long on average; with more, its lower quantile too short."""
_STEP = 0.5
"""Of the grid that samples are pooled on, in spreads of the error."""
_FURTHEST = 2.0**40
"""In steps. Further out, rounding would hide where a sample lies between two nodes."""
_ERROR, _EDGE, _CENTRE, _SPREAD = map(symbol, ("error", "edge", "centre", "spread"))


class Readings:
    def __init__(self, model: Model, observation: ObservationModel, samples: PreposteriorSamples) -> None:
        self._observation, self._samples, self._count = observation, samples, len(samples.chances)
        parts = [observation.expected, observation.spread]
        if observation.threshold is not None:
            parts = [observation.log_likelihood("found")]
        parts = [model.in_variates(on_paths(model, part)) for part in parts]
        fixed = invariant_parts(parts, ["t", *samples.paths])
        self._fixed = dict(zip(fixed, Program(fixed)(samples.variates), strict=True))
        self._program = Program(parts, fixed)
        normals = ndtri((np.arange(1, self._count + 1) * (math.sqrt(5) - 1) / 2) % 1)
        self._errors = evaluate(observation.shape.from_normal(_ERROR), {_ERROR.name: normals})
        self._cdf = Sweep([observation.shape.cdf((_EDGE - _CENTRE) * (1 / _SPREAD))])

    def sums(self, now: int, wait: int) -> Singles:
        """The samples' chances, each times that of giving a reading of the class, as (replicates, classes, rows)."""
        paths = {name: states[wait] for name, states in self._samples.paths.items()}
        first, *rest = self._program({**paths, "t": now + wait}, self._fixed)
        first, chances = np.broadcast_to(first, self._count), self._samples.chances
        if self._observation.threshold is not None:
            below = -np.expm1(first)[None]
        else:
            centre = np.log(np.maximum(first, 1e-300)) if self._observation.logarithmic else first
            [spread] = rest
            with np.errstate(all="ignore"):
                edges = _edges(centre + spread * self._errors)
                is_even = self._observation.shape is NORMAL and np.ndim(spread) == 0
                if is_even and (grid := pooled(chances, centre, float(spread))):
                    chances, centre, spread = grid
            given = {_EDGE.name: edges[:, None], _CENTRE.name: centre, _SPREAD.name: spread}
            [below] = self._cdf.each_year(given, len(edges), len(centre))
        by_replicate = chances.reshape(REPLICATES, -1, chances.shape[1])
        shares = _shares(below)
        return shares.reshape(len(shares), -1, by_replicate.shape[1]).transpose(1, 0, 2) @ by_replicate


def pooled(chances: Singles, centres: FloatArray, spread: float) -> tuple[Singles, FloatArray, float] | None:
    """Each replicate's samples gathered on one grid of centres, and the spread there; None if that saves nothing.

    A quadratic B-spline shares a sample among three nodes. Wherever it lies, that keeps its centre and adds a variance
    of a quarter of the squared step, which is taken off that of the normal error.
    """
    from perdure.planning.loops import spread_over_nodes

    step, length = _STEP * spread, len(centres) // REPLICATES
    places = centres / step
    if not np.abs(places).max() < _FURTHEST:
        return None
    nearest = np.rint(places)
    taken, which = np.unique(nearest, return_inverse=True)
    nodes = np.unique(taken[:, None] + [-1, 0, 1])
    if len(nodes) > length / 2:
        return None
    middle = np.searchsorted(nodes, taken)[which] + len(nodes) * np.arange(REPLICATES).repeat(length)
    sums = np.zeros((REPLICATES * len(nodes), chances.shape[1]), dtype=np.float32)
    spread_over_nodes(chances, middle, places - nearest, sums)
    return sums, nodes * step, spread * math.sqrt(1 - _STEP**2 / 4)


def with_neighbours(sums: Singles) -> Singles:
    """Each class of a size together with the nearest ones on either side. Found and not found stay apart."""
    if sums.shape[1] <= _CLASSES:
        return sums
    places = np.arange(_CLASSES + 1)
    near = np.abs(places - places[:, None]) <= _NEIGHBOURS
    near[-1, :-1] = near[:-1, -1] = False
    joined: Singles = near.astype(np.float32) @ sums
    return joined


def _edges(readings: FloatArray) -> FloatArray:
    """Quantiles that ignore the weights, so that they crowd where the samples do: in the dangerous tail."""
    finite = np.sort(readings[np.isfinite(readings)])
    return np.interp(_EDGE_SHARES, np.linspace(0, 1, len(finite)), finite) if len(finite) else np.zeros(1)


def _shares(below: FloatArray) -> Singles:
    """Of each class, from the chance of lying below each edge. The last is for a reading that is undefined."""
    shares, undefined = np.empty((len(below) + 2, below.shape[1]), dtype=np.float32), np.isnan(below[0])
    np.subtract(below[1:], below[:-1], out=shares[1:-2])
    shares[0], shares[-2], shares[-1] = below[0], 1 - below[-1], undefined
    shares[:-1, undefined] = 0
    return np.maximum(shares, LEAST_CHANCE, out=shares)
