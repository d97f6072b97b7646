"""The likelihood of the readings, as graphs that the exact weights and the chains both use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from perdure.basics.arrays import FloatArray, IntArray
from perdure.case.readings import Reading, Relation
from perdure.expressions import Node, Program, constant, symbol
from perdure.expressions.compiled import Sweep
from perdure.expressions.compiled.tape import Carry
from perdure.expressions.program import invariant_parts
from perdure.inference.paths import GuidedPath, columns_of, guided_paths
from perdure.model import Model, variate
from perdure.model.measurements import ObservationModel, observation_model
from perdure.reliability.conditional.paths import on_paths, path_symbol

_BLOCK = 2**16
_WORTH_A_SWEEP = 1000
"""Rows times samples at one of several places."""
_TOTAL, _ZERO = symbol("row:total"), constant(0)


class RowProgram:
    """Evaluates graphs for rows, doing once for each location what its rows share."""

    def __init__(self, outputs: Sequence[Node], columns: Sequence[str]) -> None:
        self.paths = sorted(
            {name for node in outputs for name in node.names if name.startswith(path_symbol(""))}
        )
        self.shared = invariant_parts(outputs, varying=[*columns, *self.paths])
        self._once, self._each = Program(self.shared), Program(outputs, given=self.shared)

    def __call__(self, group: "Group", variates: dict[str, FloatArray], count: int) -> list[FloatArray]:
        """As (rows, samples), from global variates as (samples) and local ones as (locations, samples)."""
        shared = [x[group.places] if x.ndim == 2 and len(x) > 1 else x for x in self._once(variates)]
        outputs = self._each(group.by_row(variates), dict(zip(self.shared, shared, strict=True)))
        return [np.broadcast_to(x, (len(group.rows), count)) for x in outputs]


@dataclass(frozen=True)
class Group:
    """Readings that share a formula, in the order of their locations."""

    observation: ObservationModel
    relation: Relation
    log_likelihood: Node
    """In variates and the columns."""
    program: RowProgram
    local: bool
    rows: IntArray
    """Indices of the readings."""
    places: IntArray
    columns: dict[str, FloatArray]

    def on_path(self, symbol: str, states: Any) -> Any:
        """Each row's own, from what a path has as (knots, places, ...)."""
        return states[self.columns[f"row:{symbol}"].astype(np.intp), self.places * (states.shape[1] > 1)]

    def by_row(self, variates: dict[str, FloatArray]) -> dict[str, FloatArray]:
        """The upright columns, and the states of the paths as (rows, samples)."""
        return self.upright | {name: self.on_path(name, variates[name]) for name in self.program.paths}

    def sweep_into(self, total: FloatArray, variates: dict[str, FloatArray]) -> None:
        """Adds the log likelihood of each place's rows to `total`, which is (places, samples).

        It takes one place at a time, whose rows stand where a sweep has years.
        """
        sweep, by_row = running_sum(self.log_likelihood, _ZERO), self.by_row(variates)
        for place, rows in self._spans.items():
            values = {name: x[min(place, len(x) - 1)] if x.ndim == 2 else x for name, x in variates.items()}
            values |= {name: x[rows] for name, x in by_row.items()}
            total[place] += sweep.last_year(values, rows.stop - rows.start, total.shape[1])[0]

    def sum_into(self, total: FloatArray, variates: dict[str, FloatArray]) -> None:
        """The same for all places at once, in NumPy."""
        (terms,) = self.program(self, variates, total.shape[1])
        total[list(self._spans)] += self._membership @ terms

    @cached_property
    def _spans(self) -> dict[int, slice]:
        """The rows of each place that has any."""
        starts = np.flatnonzero(np.diff(self.places, prepend=-1)).tolist()
        return {int(self.places[ends[0]]): slice(*ends) for ends in pairwise([*starts, len(self.rows)])}

    @cached_property
    def _membership(self) -> sparse.csr_array:
        """It sums the rows of each of those places."""
        count, starts = len(self.rows), [rows.start for rows in self._spans.values()]
        return sparse.csr_array((np.ones(count), np.arange(count), [*starts, count]))

    @cached_property
    def upright(self) -> dict[str, FloatArray]:
        """The columns as (rows, 1)."""
        return {name: column[:, None] for name, column in self.columns.items()}

    def only(self, kept: slice | IntArray) -> "Group":
        columns = {name: column[kept] for name, column in self.columns.items()}
        return replace(self, rows=self.rows[kept], places=self.places[kept], columns=columns)


@lru_cache(maxsize=32)
def running_sum(term: Node, start: Node, *others: Node) -> Sweep:
    """Its outputs are `start` plus the terms of the rows so far, and the `others`."""
    return Sweep([_TOTAL + term, *others], [Carry(_TOTAL, start, _TOTAL + term)])


@dataclass(frozen=True)
class Likelihood:
    model: Model
    """With the variables of the knots."""
    paths: list[GuidedPath]
    groups: list[Group]
    global_names: list[str]
    local_names: list[str]
    locations: list[str]

    @classmethod
    def of(cls, model: Model, readings: Sequence[Reading]) -> "Likelihood":
        # A fixed order makes the result independent of the order of the rows.
        histories = {place: model.history_at(place) for place in {reading.location for reading in readings}}
        of_row = [(*_kind(reading), histories[reading.location]) for reading in readings]
        order = sorted(range(len(readings)), key=lambda i: (of_row[i], _order(readings[i])))
        kinds = [(kind, list(rows)) for kind, rows in groupby(order, key=of_row.__getitem__)]
        observations = [
            observation_model(model.at(readings[rows[0]].location), name, own_error, constants)
            for (name, _, own_error, constants, _), rows in kinds
        ]
        local = [
            not model.local.isdisjoint(model.sources_of([g.log_likelihood(kind[1])]))
            for g, (kind, _) in zip(observations, kinds, strict=True)
        ]
        placed = {
            readings[i].location or ""
            for (_, rows), own in zip(kinds, local, strict=True)
            if own
            for i in rows
        }
        index = {place: i for i, place in enumerate(sorted(placed))}
        seen = [(readings[i], g) for g, (_, rows) in zip(observations, kinds, strict=True) for i in rows]
        model, paths = guided_paths(model, seen, index)
        groups = []
        for ((_, relation, *_), rows), observation, own in zip(kinds, observations, local, strict=True):
            columns = columns_of([readings[i] for i in rows])
            places = np.array([index[readings[i].location or ""] if own else 0 for i in rows], dtype=np.intp)
            columns |= {f"row:{path_symbol(path.name)}": path.steps(columns["t"], places) for path in paths}
            observation = observation.rewritten(partial(on_paths, model))
            graph = model.in_variates(observation.log_likelihood(relation))
            program = RowProgram([graph], list(columns))
            groups.append(Group(observation, relation, graph, program, own, np.array(rows), places, columns))
        names = model.sources_of(
            [*(group.log_likelihood for group in groups), *(node for path in paths for node in path.held)]
        )
        global_names = [name for name in names if name not in model.local]
        return cls(
            model, paths, groups, global_names, [name for name in names if name in model.local], list(index)
        )

    def model_at(self, location: str | None) -> Model:
        """With the knots of the global processes, and those of this location's own."""
        own = self.locations.index(location) if location in self.locations else None
        places = {path.name: own if path.local else 0 for path in self.paths}
        knots = {
            path.name: path.knots(place) for path in self.paths if (place := places[path.name]) is not None
        }
        return self.model.with_knots(knots) if knots else self.model

    def at_locations(self, kept: list[int]) -> "Likelihood":
        """Of the readings of these alone, which must be in rising order."""
        renumbered = np.full(len(self.locations), -1)
        renumbered[kept] = range(len(kept))
        groups = [replace(group, places=renumbered[group.places]) for group in self.groups if group.local]
        groups = [group.only(rows) for group in groups if len(rows := np.flatnonzero(group.places >= 0))]
        paths = [path.at_places(kept) if path.local else path for path in self.paths]
        return replace(self, paths=paths, groups=groups, locations=[self.locations[i] for i in kept])

    def variates(self, shared: FloatArray, own: FloatArray | None = None) -> dict[str, FloatArray]:
        """By symbol, from global variates as (names, samples) and local ones as (names, locations, samples)."""
        variates = dict(zip(map(variate, self.global_names), shared, strict=True))
        if own is not None:
            variates |= dict(zip(map(variate, self.local_names), own, strict=True))
        for path in self.paths:
            if own is not None or not path.local:
                states, log_weight = path.at(variates, shared.shape[1])
                variates |= {path_symbol(path.name): states, f"weight:{path.name}": log_weight}
        return variates

    def of_structure(self, shared: FloatArray) -> FloatArray:
        """The log likelihood of the readings that hold no local variable."""
        log_likelihood: FloatArray = self._total(shared, None)[0]
        return log_likelihood

    def of_locations(self, shared: FloatArray, own: FloatArray) -> FloatArray:
        """The log likelihood of each location's readings, as (locations, samples)."""
        return self._total(shared, own)

    def of_each(self, shared: FloatArray, own: FloatArray) -> FloatArray:
        """The log likelihood of each reading, as (readings, samples)."""
        terms = np.empty((self.size, shared.shape[1]))
        for samples in _blocks(shared.shape[1], self.size):
            variates = self.variates(shared[:, samples], own[:, :, samples])
            for group in self.groups:
                (terms[group.rows, samples],) = group.program(group, variates, samples.stop - samples.start)
        return terms

    @cached_property
    def size(self) -> int:
        return sum(len(group.rows) for group in self.groups)

    def _total(self, shared: FloatArray, own: FloatArray | None) -> FloatArray:
        """Of the structure's readings or of each location's, with the log weights of the paths' guides."""
        local = own is not None
        total = np.zeros((1 if own is None else own.shape[1], shared.shape[1]))
        groups, paths = (
            [g for g in self.groups if g.local == local],
            [p for p in self.paths if p.local == local],
        )
        if not groups and not paths:
            return total
        sweeps = len(total) == 1 or self.size * shared.shape[1] > _WORTH_A_SWEEP * len(total)
        # A sweep holds no value for each row, unless that is the state of a path.
        for samples in _blocks(shared.shape[1], 1 if sweeps and not self.paths else self.size):
            variates = self.variates(shared[:, samples], None if own is None else own[:, :, samples])
            for path in paths:
                total[:, samples] += variates[f"weight:{path.name}"]
            for group in groups:
                (group.sweep_into if sweeps else group.sum_into)(total[:, samples], variates)
        # Where the model gives no reading, it cannot have given these.
        total[~np.isfinite(total)] = -np.inf
        return total


def _blocks(count: int, rows: int) -> list[slice]:
    """Of the samples, such that the values of all rows stay in the cache."""
    step = max(_BLOCK // max(rows, 1), 8)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def _kind(reading: Reading) -> tuple[str, Relation, bool, tuple[str, ...]]:
    return (
        reading.measurement,
        reading.relation,
        reading.error_sd is not None,
        tuple(sorted(reading.constants)),
    )


def _order(reading: Reading) -> tuple[object, ...]:
    rest = reading.age, sorted(reading.constants.items()), reading.value, reading.error_sd or 0
    return reading.location or "", *rest
