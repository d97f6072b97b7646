"""A likelihood as a list of steps. The formulas are then data, so that a new case needs no compiling."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import special

from perdure.basics.arrays import IntArray
from perdure.expressions import Node, constant, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions import operations as ops
from perdure.expressions.graph import apply, walk
from perdure.expressions.quantiles import Quantile
from perdure.inference.coordinates import Coordinates
from perdure.inference.likelihood import Group, Likelihood
from perdure.inference.recording import Recorder, Slots, Tape
from perdure.reliability.conditional.paths import path_symbol

_REACH = 9.0
"""Of a quantile's polynomial, in u: further out than any chain goes."""
_DEGREE = 14


def tape_of(likelihood: Likelihood, coordinates: Coordinates) -> Tape:
    def in_z(graph: Node) -> Node:
        return _with_polynomial_quantiles(substitute(graph, coordinates.variates))

    graphs, paths = _Graphs(coordinates.sizes), {}
    for anchors in (coordinates.anchors, *(path.anchors for path in likelihood.paths)):
        graphs.shared |= {symbol(name): graphs.recorder.constants(x.tolist()) for name, x in anchors.items()}
    for graph in coordinates.log_priors:
        graphs.add(_with_polynomial_quantiles(graph))
    for path in likelihood.paths:
        *states, log_weight = (in_z(likelihood.model.in_variates(x)) for x in (*path.states, path.log_weight))
        places = path.ages.shape[1]
        paths[path_symbol(path.name)] = np.array([np.broadcast_to(graphs.record(x), places) for x in states])
        graphs.add(log_weight, places)
    for group in likelihood.groups:
        graphs.take_rows(group, paths)
        graphs.add(in_z(group.log_likelihood), len(group.rows))
    return graphs.recorder.tape()


def joined(z: Sequence[Node], shared: Sequence[Node], tapes: Sequence[Tape]) -> Tape:
    """One tape from several whose first entries are `shared`: linear functions of the new tape's first, `z`."""
    count = len(shared)
    graphs = _Graphs(
        {entry.name: 1 for entry in z} | {"theirs": sum(tape.dimension - count for tape in tapes)}
    )
    slots = [graphs.record(node)[0] for node in shared]
    for entry, node in zip(z, shared, strict=True):
        graphs.add((entry**2 - node**2) / 2)
    dimension = count
    for tape in tapes:
        own = tape.dimension - count
        graphs.recorder.include(tape, [*slots, *range(dimension, dimension + own)])
        dimension += own
    return graphs.recorder.tape()


class _Graphs:
    """Gives a node one slot, one for each location, or one for each row: the fewest that tell its values apart."""

    def __init__(self, sizes: dict[str, int]) -> None:
        """Of the symbols of z."""
        self.recorder, starts = Recorder(sum(sizes.values())), accumulate(sizes.values(), initial=0)
        self.shared: dict[Node, Slots] = {
            symbol(name): range(*ends) for name, ends in zip(sizes, pairwise(starts), strict=True)
        }
        self._places: list[int] = []
        self._by_row: dict[Node, Slots] = {}

    def take_rows(self, group: Group, paths: dict[str, IntArray]) -> None:
        """The graphs that follow are of this group. `paths` has the slots of each path's states."""
        self._places = group.places.tolist()
        self._by_row = {
            symbol(name): self.recorder.constants(x.tolist()) for name, x in group.columns.items()
        }
        self._by_row |= {symbol(name): group.on_path(name, slots).tolist() for name, slots in paths.items()}

    def add(self, graph: Node, count: int | None = None) -> None:
        """Adds `graph` to the log density, for each of `count` rows or locations; by default, for each that it has."""
        terms = [(self.record(node), weight) for node, weight in _weighted_terms(graph)]
        count = count or max(len(slots) for slots, _ in terms)
        for slots, weight in terms:
            self.recorder.add(slots, weight * (count // len(slots)))

    def record(self, graph: Node) -> Slots:
        shared, by_row = self.shared, self._by_row
        for node in walk([graph], stop=shared.keys() | by_row.keys()):
            if node in shared or node in by_row:
                continue
            if node.value is not None:
                shared[node] = self.recorder.constants([node.value])
            elif by_row.keys().isdisjoint(node.args):
                shared[node] = self.recorder.apply(node.op, [shared[arg] for arg in node.args])
            else:
                by_row[node] = self.recorder.apply(node.op, [self._for_rows(arg) for arg in node.args])
        return self._for_rows(graph)

    def _for_rows(self, node: Node) -> Slots:
        if node in self._by_row:
            return self._by_row[node]
        slots = self.shared[node]
        return [slots[place] for place in self._places] if self._places and len(slots) > 1 else slots


def _weighted_terms(graph: Node) -> Iterator[tuple[Node, float]]:
    """The parts of a sum, with their constant factors taken out. Those are half the steps of a normal reading."""
    stack: list[tuple[Any, float]] = [(graph, 1.0)]
    while stack:
        node, weight = stack.pop()
        match node.op, *node.args:
            case ops.ADD | ops.SUBTRACT, Node() as a, Node() as b:
                stack += [(a, weight), (b, weight if node.op is ops.ADD else -weight)]
            case ops.NEGATIVE, Node() as a:
                stack.append((a, -weight))
            case ops.MULTIPLY, Node() as a, Node(value=float(factor)):
                stack.append((a, weight * factor))
            case ops.MULTIPLY, Node(value=float(factor)), Node() as a:
                stack.append((a, weight * factor))
            case ops.DIVIDE, Node() as a, Node(value=float(divisor)) if divisor:
                stack.append((a, weight / divisor))
            case ops.SQUARE, Node(op=ops.DIVIDE, args=(a, Node(value=float(divisor)))) if divisor:
                stack.append((a**2, weight / divisor / divisor))
            case _:
                yield node, weight


def _with_polynomial_quantiles(graph: Node) -> Node:
    """`graph` with a polynomial for each quantile of fixed parameters, which otherwise takes microseconds."""
    new: dict[Node, Node] = {}
    for node in walk([graph]):
        if isinstance(node.op.value, Quantile) and all(arg.value is not None for arg in node.args[:-1]):
            new[node] = _polynomial_quantile(node.op.value, node, new[node.args[-1]])
        else:
            new[node] = apply(node.op, *(new[arg] for arg in node.args)) if node.args else node
    return new[graph]


def _polynomial_quantile(quantile: Quantile, node: Node, u: Node) -> Node:
    """It only guides the chains: the result's weights use the exact quantile."""
    variates = _REACH * np.cos(np.linspace(0, np.pi, 4 * _DEGREE))
    with np.errstate(all="ignore"):
        linked = quantile.linked(*(arg.value for arg in node.args[:-1]), variates)
    finite = np.isfinite(linked)
    weights = 1 / (1 + variates[finite] ** 2)
    coefficients = np.polynomial.polynomial.polyfit(
        variates[finite] / _REACH, linked[finite], _DEGREE, w=weights
    )
    x, total = f.clip(u / _REACH, -1, 1), constant(coefficients[-1])
    for coefficient in reversed(coefficients[:-1].tolist()):
        total = total * x + coefficient
    unlinked: dict[object, Node] = {np.exp: f.exp(total), special.expit: 1 / (1 + f.exp(-total))}
    return unlinked[quantile.unlink]
