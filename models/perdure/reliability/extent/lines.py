"""A location's chance of failing given the global variables, by integration along parallel lines.

The lines run through the local variables towards failure (Koutsourelakis and others 2004). On each, g is taken at a row
of stations, and the probability between its roots is summed, which stays exact far into the tail.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Self

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import Node, Program, constant, symbol
from perdure.expressions.compiled.instructions import BLOCK
from perdure.model import Model, variate
from perdure.model.processes import Knot
from perdure.reliability.extent.counting import REACH, probit
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import InspectedLocation

_BODY = 3.75
"""In sds: the reach of lines whose tails do not matter."""
_FURTHER = np.array([13.0, 18, 25])
"""A posterior that is cut off on one side has the prior's tail on the other."""
_GAUSS_POINTS = (1, 3, 5, 9, 15, 27)
_MOST_GAUSS_DIMENSIONS = 3
MOST_LINES = 800


@dataclass(frozen=True)
class Fineness:
    across: int = 0
    """The rung in the ladder of the number of lines."""
    spacing: float = 1.25
    """Of the stations, in sds."""
    tails: bool = True


@dataclass(frozen=True)
class Lines:
    """Of some locations, at some points of the global variables."""

    variates: dict[str, FloatArray]
    """As (stations, lines, 1, points)."""
    probits: FloatArray
    """Of the probability before each station, as (stations, lines, points)."""
    shares: FloatArray
    """Of its location's probability, as (lines, points)."""
    locations: IntArray
    """Of each line, from 0 and rising."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            {
                name: np.concatenate([part.variates[name] for part in parts], axis=1)
                for name in parts[0].variates
            },
            np.concatenate([part.probits for part in parts], axis=1),
            np.concatenate([part.shares for part in parts]),
            np.repeat(np.arange(len(parts)), [len(part.shares) for part in parts]),
        )

    def at(self, points: slice) -> Self:
        variates = {name: columns(u, points) for name, u in self.variates.items()}
        return type(self)(
            variates, columns(self.probits, points), columns(self.shares, points), self.locations
        )

    def chances(self, g: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of failing and of holding as (locations, years, points), from g as (stations, lines, years, points)."""
        from perdure.reliability.extent.loops import MARKS, ROOM, along_lines

        stations, lines, years, count = g.shape
        points = np.tile(np.arange(count) % self.shares.shape[1], years)
        chances = np.zeros((2, self.locations[-1] + 1, len(points)))
        known = np.ascontiguousarray(self.probits), np.ascontiguousarray(self.shares), self.locations, points
        work = np.empty((ROOM, BLOCK)), np.empty((MARKS, BLOCK), dtype=np.intp)
        along_lines(g.reshape(stations, lines, -1), *known, *work, chances)
        p, q = chances.reshape(2, -1, years, count)
        return p, q


def last_knot_symbols(process: str) -> tuple[Node, Node]:
    """The age and the state at which a location's path was last seen."""
    return symbol(f"last age:{process}"), symbol(f"last state:{process}")


def _age_and_state(knot: Knot | None) -> tuple[Node, Node]:
    return (constant(knot.age), knot.state) if knot else (constant(0), constant(0))


class Spot:
    """The local variables of g at an inspected location, or with none at any other. Its coordinates are x."""

    def __init__(
        self,
        model: Model,
        names: Sequence[str],
        inspected: InspectedLocation | None,
        shared: Sequence[Node] = (),
    ) -> None:
        """`shared` are the symbols of the global variates that an inspected location is given."""
        self._inspected, self._wanted, self._shared = inspected, names, shared
        knots = inspected.last_knots if inspected else {}
        self._last = {
            key.name: model.in_variates(x)
            for name in names
            if name in model.processes
            for key, x in zip(last_knot_symbols(name), _age_and_state(knots.get(name)), strict=True)
        }
        self._last_program = Program(list(self._last.values()))
        known = list(inspected.names) if inspected else []
        self._names = list(dict.fromkeys([*known, *names]))
        self.dimension, self._known = len(self._names), len(known)
        factor = model.correlation_factor(self._names)
        self._pull = factor[self._known :, : self._known] @ np.linalg.inv(
            factor[: self._known, : self._known]
        )
        self._factor = factor[self._known :, self._known :]

    def at(self, shared: FloatArray, x: FloatArray) -> tuple[dict[str, FloatArray], FloatArray]:
        """Variates and log density as (nodes, modes, points), for x as (dimension, nodes)."""
        known, rest = np.split(x, [self._known])
        variates, log_density = (
            (self._factor @ rest)[..., None, None],
            -(rest**2).sum(axis=0)[:, None, None] / 2,
        )
        if self._inspected:
            informed, log_informed = self._inspected.around(shared, known)
            variates = np.concatenate([informed, variates + np.tensordot(self._pull, informed, axes=1)])
            log_density = log_density + log_informed
        own = dict(zip(map(variate, self._names), variates, strict=True))
        last = self._last_program(own | {u.name: row for u, row in zip(self._shared, shared, strict=False)})
        knots = {key: np.broadcast_to(x, variates.shape[1:]) for key, x in zip(self._last, last, strict=True)}
        return {variate(name): own[variate(name)] for name in self._wanted} | knots, log_density

    def lines(self, shared: FloatArray, direction: FloatArray, fineness: Fineness) -> Lines:
        reach = REACH if fineness.tails else _BODY
        stations = np.linspace(-reach, reach, round(2 * reach / fineness.spacing) + 1)
        if self._inspected and fineness.tails:
            stations = np.concatenate([-_FURTHER[::-1], stations, _FURTHER])
        offsets, weights = across(self.dimension - 1, fineness.across)
        sideways = np.linalg.svd(direction[None])[2][1:].T
        x = direction[:, None, None] * stations[:, None] + (sideways @ offsets)[:, None]
        variates, log_density = self.at(shared, x.reshape(len(x), -1))
        shape = (len(stations), -1, log_density.shape[-1])
        log_ratio = (log_density + (x**2).sum(axis=0).reshape(-1, 1, 1) / 2).reshape(shape)
        masses = _masses(stations, log_ratio) * np.repeat(weights, log_density.shape[1])[:, None]
        total = masses.sum(axis=0)
        below, above = np.cumsum(masses, axis=0)[:-1], np.cumsum(masses[::-1], axis=0)[-2::-1]
        return Lines(
            {name: u.reshape(shape)[:, :, None] for name, u in variates.items()},
            probit(below / total, above / total),
            total / total.sum(axis=0),
            np.zeros(len(total), dtype=np.intp),
        )


@cache
def across(dimension: int, rung: int) -> tuple[FloatArray, FloatArray]:
    """The lines' offsets as (dimension, lines), and their weights under a standard normal density."""
    if dimension > _MOST_GAUSS_DIMENSIONS and rung:
        half = Points(dimension, np.random.default_rng(0), 1).take(4**rung * 2)[:, 0]
        return np.hstack([half, -half]), np.ones(2 * half.shape[1])
    nodes, weights = hermegauss(_GAUSS_POINTS[rung] if rung < len(_GAUSS_POINTS) else 8 << (rung - 3))
    grid = np.array(list(product(range(len(nodes)), repeat=dimension)), dtype=np.intp)
    return nodes[grid].T, weights[grid].prod(axis=1)


def columns(x: FloatArray, points: slice) -> FloatArray:
    """Some of its points, unless it is the same at all."""
    return x[..., points] if x.shape[-1] > 1 else x


def _masses(stations: FloatArray, log_ratio: FloatArray) -> FloatArray:
    """Before, between and after the stations, from the log of the density over the standard normal one at each."""
    low, high = stations[:-1], stations[1:]
    normal = np.abs(ndtr(-np.abs(low)) - ndtr(-np.abs(high)))
    centroid = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)) / np.sqrt(2 * np.pi) / normal
    share, logs = ((centroid - low) / (high - low))[:, None, None], np.maximum(log_ratio, -1e12)
    inner = logs[:-1] * (1 - share) + logs[1:] * share + np.log(normal)[:, None, None]
    outer = np.log(ndtr(stations[0]))
    log_masses = np.concatenate([logs[:1] + outer, inner, logs[-1:] + outer])
    masses: FloatArray = np.exp(log_masses - log_masses.max(axis=(0, 1))) + 1e-250
    return masses
