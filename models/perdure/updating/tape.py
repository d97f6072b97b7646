"""A likelihood as a list of scalar steps. The formulas are then data, so that a new case needs no compiling."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from perdure.arrays import FloatArray, IntArray
from perdure.expressions import Node, Program, constant, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions.graph import apply, walk
from perdure.expressions.operations import NUMPY
from perdure.expressions.quantiles import QUANTILES
from perdure.model import Model, score
from perdure.updating.likelihood import Group, Likelihood

_SPELT = {"<": "less", "<=": "less_equal", "==": "equal"}
Step = IntEnum("Step", [_SPELT.get(op, op) for op in NUMPY])  # type: ignore[misc]
_REACH = 9.0
_DEGREE = 14


@dataclass(frozen=True)
class Tape:
    """Its slots hold independent standard normals z, then `numbers`, then what the steps compute.

    z has one entry for each global variable, and then one for each local variable at every location.
    """

    dimension: int
    size: int
    """`dimension` filled up with idle entries to a power of two, as a compiled model has one size."""
    numbers: FloatArray
    """A value for each slot. Only those of the constants are read."""
    steps: IntArray
    """Rows of operation, slot of the result, and slots of three arguments."""
    terms: IntArray
    """The slots that sum to the log likelihood."""


def step_of(op: str) -> int:
    return int(Step[_SPELT.get(op, op)])


def tape_of(model: Model, likelihood: Likelihood) -> Tape:
    recorder, scores = _Recorder(), {}
    for names, count in ((likelihood.global_names, 1), (likelihood.local_names, len(likelihood.locations))):
        z = [recorder.unknown(f"z:{name}", count) for name in names]
        for name, row in zip(names, model.correlation_root(names).tolist(), strict=True):
            scores[score(name)] = sum((r * x for r, x in zip(row, z, strict=True) if r), constant(0))
    dimension = recorder.size
    size = 1 << max(dimension - 1, 3).bit_length()
    recorder.unknown("z:", size - dimension)
    terms = [
        recorder.rows(substitute(_quickened(group.log_likelihood), scores), group)
        for group in likelihood.groups
    ]
    return Tape(
        dimension, size, np.concatenate(recorder.numbers), np.vstack(recorder.steps), np.concatenate(terms)
    )


class _Recorder:
    """Gives a node one slot, one for each location, or one for each row: the fewest that tell its values apart."""

    def __init__(self) -> None:
        self.size = 0
        self.numbers: list[FloatArray] = []
        self.steps: list[IntArray] = []
        self._shared: dict[Node, IntArray] = {}

    def unknown(self, name: str, count: int) -> Node:
        self._shared[symbol(name)] = self._slots(np.zeros(count))
        return symbol(name)

    def rows(self, graph: Node, group: Group) -> IntArray:
        """The slot of `graph` for each of the group's rows."""
        known = [node for node in walk([graph]) if node.names and node.names <= group.columns.keys()]
        values: Mapping[Node, FloatArray] = dict(zip(known, Program(known)(group.columns), strict=True))
        by_row: dict[Node, IntArray] = {}

        def for_rows(node: Node) -> IntArray:
            slots = by_row.get(node)
            if slots is None:
                slots = self._shared[node]
                slots = slots[group.places] if len(slots) > 1 else slots
            return np.broadcast_to(slots, len(group.rows))

        for node in walk([graph], stop={*known, *self._shared}):
            if node in values:
                by_row[node] = self._slots(values[node])
            elif node.value is not None:
                self._shared[node] = self._slots(np.array([node.value]))
            elif any(arg in by_row for arg in node.args):
                by_row[node] = self._step(node.op, [for_rows(arg) for arg in node.args])
            elif node not in self._shared:
                self._shared[node] = self._step(node.op, [self._shared[arg] for arg in node.args])
        return for_rows(graph)

    def _slots(self, numbers: FloatArray) -> IntArray:
        self.numbers.append(numbers)
        self.size += len(numbers)
        return np.arange(self.size - len(numbers), self.size)

    def _step(self, op: str, args: Sequence[IntArray]) -> IntArray:
        slots = self._slots(np.zeros(max(map(len, args))))
        columns = np.broadcast_arrays(step_of(op), slots, *[*args, args[0], args[0]][:3])
        self.steps.append(np.transpose(columns))
        return slots


def _quickened(graph: Node) -> Node:
    """`graph` with a polynomial for each quantile of fixed parameters, which otherwise takes microseconds."""
    new: dict[Node, Node] = {}
    for node in walk([graph]):
        if node.op in QUANTILES and all(arg.value is not None for arg in node.args[:-1]):
            new[node] = _polynomial_quantile(node, new[node.args[-1]])
        else:
            new[node] = apply(node.op, *(new[arg] for arg in node.args)) if node.args else node
    return new[graph]


def _polynomial_quantile(node: Node, u: Node) -> Node:
    """It only guides the chains: the result's weights use the exact quantile."""
    scores = _REACH * np.cos(np.linspace(0, np.pi, 4 * _DEGREE))
    with np.errstate(all="ignore"):
        linked = QUANTILES[node.op].linked(*(arg.value for arg in node.args[:-1]), scores)
    finite = np.isfinite(linked)
    weights = 1 / (1 + scores[finite] ** 2)
    coefficients = np.polynomial.polynomial.polyfit(
        scores[finite] / _REACH, linked[finite], _DEGREE, w=weights
    )
    x, total = f.clip(u / _REACH, -1, 1), constant(coefficients[-1])
    for coefficient in reversed(coefficients[:-1].tolist()):
        total = total * x + coefficient
    return f.exp(total) if node.op == "gamma_quantile" else 1 / (1 + f.exp(-total))
