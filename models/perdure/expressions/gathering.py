"""Gathers the steps that scale and shift a varying value into one of each, so that the rest are taken only once."""

from collections.abc import Collection
from functools import lru_cache

from perdure.expressions import operations as ops
from perdure.expressions.graph import Node, apply, constant, walk

_STRAIGHT = (ops.ADD, ops.SUBTRACT, ops.MULTIPLY, ops.DIVIDE, ops.NEGATIVE)


@lru_cache(maxsize=256)
def gathered(root: Node, varying: frozenset[str]) -> Node:
    """Only within exp and Phi, which a changed rounding cannot make jump. It is NaN where a factor is infinite."""
    new: dict[Node, Node] = {}
    for node in walk([root]):
        args = [new[arg] for arg in node.args]
        if node.op in (ops.EXP, ops.NDTR):
            args = [_line(args[0], varying)]
        new[node] = apply(node.op, *args) if args else node
    return new[root]


def _line(x: Node, varying: Collection[str]) -> Node:
    slope, intercept = constant(1), constant(0)
    while x.op in _STRAIGHT:
        first, last = x.args[0], x.args[-1]
        match x.op, [not arg.names.isdisjoint(varying) for arg in x.args]:
            case ops.NEGATIVE, [True]:
                x, slope = first, -slope
            case ops.ADD | ops.SUBTRACT, [True, False]:
                x, intercept = first, apply(x.op, intercept, slope * last)
            case ops.ADD | ops.SUBTRACT, [False, True]:
                x, slope, intercept = last, apply(x.op, 0, slope), intercept + slope * first
            case ops.MULTIPLY | ops.DIVIDE, [True, False]:
                x, slope = first, apply(x.op, slope, last)
            case ops.MULTIPLY, [False, True]:
                x, slope = last, slope * first
            case _:
                break
    return slope * x + intercept
