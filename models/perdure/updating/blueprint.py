"""A likelihood split into its structure, which is compiled, and its numbers, which are swapped in."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perdure.arrays import FloatArray, IntArray
from perdure.expressions import Node, symbol
from perdure.expressions import functions as f
from perdure.expressions.graph import apply, walk
from perdure.expressions.quantiles import QUANTILES
from perdure.model import Model, score
from perdure.updating.likelihood import Likelihood

_REACH = 9.0
_DEGREE = 14


@dataclass(frozen=True)
class Blueprint:
    """Equal for all assets that differ only in names, priors, constants and rows."""

    graphs: tuple[Node, ...]
    """Their symbols are `number:i`, `global:i`, `local:i` and `column:group:i`."""
    numbers: int
    shared: int
    own: int
    locations: int


def blueprint_of(model: Model, likelihood: Likelihood) -> tuple[Blueprint, dict[str, FloatArray | IntArray]]:
    """The structure, and the data that makes it this likelihood."""
    names = {score(name): f"global:{i}" for i, name in enumerate(likelihood.global_names)}
    names |= {score(name): f"local:{i}" for i, name in enumerate(likelihood.local_names)}
    numbers: list[float] = []
    data: dict[str, FloatArray | IntArray] = {}
    graphs = []
    for g, group in enumerate(likelihood.groups):
        used = [name for name in group.columns if name in group.log_likelihood.names or name == "t"]
        columns = {name: f"column:{g}:{i}" for i, name in enumerate(used)}
        graphs.append(_anonymous(group.log_likelihood, names | columns, numbers))
        data |= {columns[name]: group.columns[name] for name in used} | {f"places:{g}": group.places}
    data["numbers"] = np.array(numbers)
    data["global_root"] = np.linalg.cholesky(model.correlation(likelihood.global_names)).astype(float)
    data["local_root"] = np.linalg.cholesky(model.correlation(likelihood.local_names)).astype(float)
    sizes = len(likelihood.global_names), len(likelihood.local_names), len(likelihood.locations)
    return Blueprint(tuple(graphs), len(numbers), *sizes), data


def _anonymous(graph: Node, names: dict[str, str], numbers: list[float]) -> Node:
    """`graph` with its symbols renamed, and each use of a constant moved to the end of `numbers`."""

    def slot(value: float) -> Node:
        numbers.append(value)
        return symbol(f"number:{len(numbers) - 1}")

    new: dict[Node, Node] = {}
    for node in walk([graph]):
        if node.op == "symbol":
            new[node] = symbol(names[node.name])
        elif node.op in QUANTILES and all(arg.value is not None for arg in node.args[:-1]):
            new[node] = _polynomial_quantile(node, new[node.args[-1]], slot)
        elif node.args:
            new[node] = apply(
                node.op, *(new[arg] if arg.value is None else slot(arg.value) for arg in node.args)
            )
    return new[graph]


def _polynomial_quantile(node: Node, u: Node, slot: Callable[[float], Node]) -> Node:
    """A stand-in for a quantile that takes microseconds. It only guides: the result's weights use the exact one."""
    scores = _REACH * np.cos(np.linspace(0, np.pi, 4 * _DEGREE))
    with np.errstate(all="ignore"):
        linked = QUANTILES[node.op].linked(*(arg.value for arg in node.args[:-1]), scores)
    finite = np.isfinite(linked)
    weights = 1 / (1 + scores[finite] ** 2)
    *lower, highest = np.polynomial.polynomial.polyfit(
        scores[finite] / _REACH, linked[finite], _DEGREE, w=weights
    )
    x, total = f.clip(u / _REACH, -1, 1), slot(highest)
    for coefficient in reversed(lower):
        total = total * x + slot(coefficient)
    return f.exp(total) if node.op == "gamma_quantile" else 1 / (1 + f.exp(-total))
