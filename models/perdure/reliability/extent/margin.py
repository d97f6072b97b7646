"""The whole structure's margin as an ordinary graph, in the global variables and one more standard normal, v.

Given those variables and a year's loads, let P be the chance that enough locations fail. Then v - Φ⁻¹(P) is negative
with just that chance (Wen and Chen 1987). One v for the whole life says that the same locations stay the weakest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.expressions import Node, evaluate, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions.compiled import Sweep
from perdure.expressions.graph import apply, replace_nodes
from perdure.expressions.operations import Operation
from perdure.expressions.program import TIME, invariant_parts
from perdure.expressions.shape import jumps_in_time
from perdure.model import Model, variate
from perdure.reliability.extent.counting import probit_of_at_least
from perdure.reliability.extent.interpolation import interpolation
from perdure.reliability.extent.lines import Fineness, Lines, Spot, columns, last_knot_symbols
from perdure.reliability.extent.loads import HIGHEST_LOAD, LOWEST_LOAD, rising_root
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.sampling.points import Points

_LEVEL = "extent:level"
_PROBE = 2.5
"""In sds: how far to each side g is taken, to find the way to failure."""
_LINES_BLOCK, _BLOCK = 2**19, 2**19


@dataclass(frozen=True)
class Resolution:
    others: Fineness = field(default_factory=Fineness)
    inspected: Fineness = field(default_factory=Fineness)
    time_step: float = 0.3
    """In the log of the age, between the years that are computed. Others are interpolated."""


class Extent:
    """The node `counted` of a limit state, under what `joint` knows."""

    def __init__(self, joint: JointDistribution, counted: Node, years: FloatArray) -> None:
        model, (margin, number) = joint.model, counted.args
        self._model, self.number = model, round(number.value or 0)
        unread = model.in_variates(margin)
        paths = [name for name in model.processes_in(margin) if name in model.local]
        margin = substitute(margin, {name: _from_last_knot(model, name) for name in paths})
        self.local = [name for name in model.sources_of([margin]) if name in model.local]
        read = joint.posterior.locations if joint.posterior else ()
        inspected = [each for each in read if _are_linked(model, each.names, self.local)]
        self.other = Spot(model, self.local, None)
        self.others = (model.case.locations.count if model.case.locations else 1) - len(inspected)
        known = joint.posterior.names if joint.posterior and inspected else ()
        self.shared = [symbol(variate(name)) for name in known]
        self.inspected = [Spot(model, self.local, each, self.shared) for each in inspected]

        variables = {name: model.definitions[name] for name in model.variables}
        self._margin, self._years = model.in_variates(margin), years
        self._centre = joint.space(model.sources_of([margin]))
        self.load = self._governing_load(unread)
        if self.load:
            margin = substitute(margin, {self.load: model.loads[self.load].from_normal(symbol(_LEVEL))})
        self.g = substitute(margin, variables)
        varying = [
            "t",
            _LEVEL,
            *map(variate, self.local),
            *(x.name for name in paths for x in last_knot_symbols(name)),
        ]
        self.given = invariant_parts([self.g], varying)
        """What holds for all locations. The kernel computes it once for all years, where it can."""
        self.is_smooth = not jumps_in_time(self.g)
        self.directions = [self._direction(spot) for spot in (self.other, *self.inspected)]

    def margin(self, v: Node, resolution: Resolution) -> Node:
        """With a load, it is the load at which enough locations fail, less the load: the kernel integrates that."""
        arguments = [
            TIME if "t" in self.g.names else 1.0,
            *self.shared,
            *self.given,
            *([v] if self.load else []),
        ]
        value = _Evaluation(self, resolution)
        operation = Operation("extent", len(arguments), value, None, abrupt_in=() if self.is_smooth else (0,))
        if self.load is None:
            return v - apply(operation, *arguments)
        return self._model.loads[self.load].from_normal(apply(operation, *arguments)) - symbol(self.load)

    def _governing_load(self, margin: Node) -> str | None:
        """The one that moves g most, of those that only ever lower it."""
        model, sources = self._model, self._model.sources_of([margin])
        sample = 2 * Points(len(sources), np.random.default_rng(0), 1).take(64)[:, 0]
        values = dict(zip(map(variate, sources), sample, strict=True)) | {"t": self._years[:, None]}
        levels, falls = np.linspace(LOWEST_LOAD, HIGHEST_LOAD, 9)[:, None, None], {}
        for load in (name for name in sources if name in model.loads):
            with np.errstate(invalid="ignore"):
                steps = np.diff(evaluate(margin, values | {variate(load): levels}), axis=0)
            if not (steps > 0).any():
                falls[load] = float(np.median(np.nan_to_num(steps[4])))
        return min(falls, key=falls.__getitem__, default=None)

    def _direction(self, spot: Spot) -> FloatArray:
        """In which g changes, with the global variables at their centre and the loads high."""
        values = self._centre.at(np.zeros((self._centre.dimension, 1)))[0]
        values |= {variate(load): np.full(1, _PROBE) for load in self._model.loads}
        shared = np.reshape([values[u.name] for u in self.shared], (-1, 1))
        axes = _PROBE * np.eye(spot.dimension)
        own = spot.at(shared, np.hstack([0 * axes[:, :1], axes, -axes]))[0]
        g = evaluate(self._margin, values | {name: u[:, 0] for name, u in own.items()} | {"t": self._years})
        g = np.nan_to_num(np.broadcast_to(g, (2 * spot.dimension + 1, len(self._years))), posinf=0, neginf=0)
        up, down = np.split(g[1:] - g[0], 2)
        # The size holds for a g that falls to both sides, too.
        slopes = np.copysign(np.abs(up) + np.abs(down), (up - down).sum(axis=1, keepdims=True))
        direction = (slopes / (np.linalg.norm(slopes, axis=0) + 1e-300)).sum(axis=1)
        direction = direction if direction.any() else np.ones(spot.dimension)
        return np.asarray(direction / np.linalg.norm(direction))


@dataclass(frozen=True, eq=False)
class _Evaluation:
    """The value of an extent's operation: Φ⁻¹(P), or with a load, the variate of the load at which that is v."""

    extent: Extent
    resolution: Resolution

    def __call__(self, *arguments: Any) -> FloatArray:
        shape = np.broadcast_shapes(*map(np.shape, arguments))
        t, *rest = (_as_table(np.asarray(each, dtype=float), shape) for each in arguments)
        only_time_varies = t.shape[1] == 1 and all(len(each) == 1 for each in rest)
        step = self.resolution.time_step * self.extent.is_smooth
        if only_time_varies and (between := interpolation(tuple(t[:, 0].tolist()), step)):
            values = between(self._by_blocks(between.years, rest), scale=8 * np.sqrt(self.extent.number))
        else:
            values = self._by_blocks(t, rest)
        return values.reshape(shape)

    def _by_blocks(self, t: FloatArray, rest: Sequence[FloatArray]) -> FloatArray:
        values: FloatArray = np.empty(np.broadcast_shapes(t.shape, *(each.shape for each in rest)))
        outer = max(_LINES_BLOCK // self._stations, 16)
        inner = max(_BLOCK // (self._stations * len(values)), 4)
        for block in _slices(values.shape[1], outer):
            part, known = values[:, block], [columns(each, block) for each in (t, *rest)]
            shared = [np.broadcast_to(u[0], part.shape[1]) for u in known[1 : 1 + len(self.extent.shared)]]
            lines = self._lines(np.reshape(shared, (len(shared), part.shape[1])))
            for points in _slices(part.shape[1], inner):
                here = [columns(each, points) for each in known]
                part[:, points] = self._value(
                    [each.at(points) for each in lines], here, part[:, points].shape
                )
        return values

    def _lines(self, shared: FloatArray) -> list[Lines]:
        """Those of any other location, and those of the inspected ones if there are any."""
        spots = zip(self.extent.inspected, self.extent.directions[1:], strict=True)
        own = [spot.lines(shared, direction, self.resolution.inspected) for spot, direction in spots]
        return [self._other, Lines.joined(own)] if own else [self._other]

    def _value(
        self, lines: Sequence[Lines], known: Sequence[FloatArray], shape: tuple[int, ...]
    ) -> FloatArray:
        extent = self.extent
        given = {f"given:{i}": x for i, x in enumerate(known[1 + len(extent.shared) :])} | {"t": known[0]}

        sources = [(self._sweep, each.variates) for each in lines]
        if known[0].shape[1] == 1:
            sources[0] = self._split[1], self._own_parts(tuple(known[0][:, 0].tolist()))

        def probit(level: FloatArray | None) -> FloatArray:
            (p, q), *inspected = (
                each.chances(sweep.over(given | own | {_LEVEL: level}, (*each.probits.shape[:2], *shape))[0])
                for each, (sweep, own) in zip(lines, sources, strict=True)
            )
            return probit_of_at_least(
                extent.number, extent.others, (p[0], q[0]), (inspected or [(p[:0], q[:0])])[0]
            )

        return rising_root(lambda level: probit(level) - known[-1], shape) if extent.load else probit(None)

    @lru_cache(maxsize=4)  # noqa: B019 - For all evaluations together, as tapes keep old ones alive.
    def _own_parts(self, years: tuple[float, ...]) -> dict[str, FloatArray]:
        """Of g at any other location: those that no global variable enters, as (stations, lines, years, 1)."""
        t, other = np.array(years)[:, None], self._other
        parts = self._split[0].over(other.variates | {"t": t}, (*other.probits.shape[:2], *t.shape))
        return {f"own:{i}": part for i, part in enumerate(parts)}

    @cached_property
    def _g(self) -> Node:
        return replace_nodes(
            self.extent.g, {x: symbol(f"given:{i}") for i, x in enumerate(self.extent.given)}
        )

    @cached_property
    def _sweep(self) -> Sweep:
        return Sweep([self._g])

    @cached_property
    def _split(self) -> tuple[Sweep, Sweep]:
        """A location's own parts of g, and g from them."""
        own = invariant_parts([self._g], [_LEVEL, *(f"given:{i}" for i in range(len(self.extent.given)))])
        return Sweep(own), Sweep([replace_nodes(self._g, {x: symbol(f"own:{i}") for i, x in enumerate(own)})])

    @cached_property
    def _other(self) -> Lines:
        return self.extent.other.lines(np.zeros((0, 1)), self.extent.directions[0], self.resolution.others)

    @cached_property
    def _stations(self) -> int:
        """Of all lines, at one point."""
        return sum(each.probits[..., 0].size for each in self._lines(np.zeros((len(self.extent.shared), 1))))


def _from_last_knot(model: Model, name: str) -> Node:
    """A rising path as a quantile, which is all that its first passage needs. Its past is taken as even."""
    process, (age, state) = model.processes[name], last_knot_symbols(name)
    so_far = f.clip(process.moments(0, TIME)[0] / f.maximum(process.moments(0, age)[0], 1e-300), 0, 1)
    return state * so_far + process.increment(*process.moments(age, TIME), symbol(variate(name)))


def _are_linked(model: Model, these: Sequence[str], those: Sequence[str]) -> bool:
    return JointDistribution(model, to_be_read=tuple(these)).bears_on(those)


def _as_table(x: FloatArray, shape: tuple[int, ...]) -> FloatArray:
    """As (years or 1, points or 1)."""
    return np.atleast_2d(x) if len(shape) <= 2 else np.broadcast_to(x, shape).reshape(1, -1)


def _slices(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]
