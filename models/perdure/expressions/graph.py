"""Immutable expression nodes. Equal expressions are one object, and constants fold as they meet."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from perdure.expressions import operations as ops
from perdure.expressions.operations import Operation

Operand: TypeAlias = "Node | float"


class Node:
    """An operation on other nodes, a named symbol, or a constant."""

    __slots__ = ("__weakref__", "args", "names", "op", "value")

    def __init__(
        self, op: Operation, args: tuple[Node, ...], names: frozenset[str], value: float | None
    ) -> None:
        self.op, self.args, self.names, self.value = op, args, names, value

    @property
    def name(self) -> str:
        (name,) = self.names
        return name

    def __add__(self, other: Operand) -> Node:
        return apply(ops.ADD, self, other)

    def __radd__(self, other: float) -> Node:
        return apply(ops.ADD, other, self)

    def __sub__(self, other: Operand) -> Node:
        return apply(ops.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> Node:
        return apply(ops.SUBTRACT, other, self)

    def __mul__(self, other: Operand) -> Node:
        return apply(ops.MULTIPLY, self, other)

    def __rmul__(self, other: float) -> Node:
        return apply(ops.MULTIPLY, other, self)

    def __truediv__(self, other: Operand) -> Node:
        return apply(ops.DIVIDE, self, other)

    def __rtruediv__(self, other: float) -> Node:
        return apply(ops.DIVIDE, other, self)

    def __pow__(self, other: Operand) -> Node:
        return apply(ops.POWER, self, other)

    def __neg__(self) -> Node:
        return apply(ops.NEGATIVE, self)

    def __lt__(self, other: Operand) -> Node:
        return apply(ops.LESS, self, other)

    def __le__(self, other: Operand) -> Node:
        return apply(ops.LESS_EQUAL, self, other)

    def __gt__(self, other: Operand) -> Node:
        return apply(ops.LESS, other, self)

    def __ge__(self, other: Operand) -> Node:
        return apply(ops.LESS_EQUAL, other, self)

    def __bool__(self) -> bool:
        raise TypeError("a node has no truth value until it is evaluated; use where()")


_NODES: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_REMEMBERED = 4096
"""The latest nodes are kept alive, as the next case is mostly made of the same ones."""


def _interned(
    op: Operation, key: object, args: tuple[Node, ...], names: frozenset[str], value: float | None = None
) -> Node:
    return _NODES.setdefault((op, key), Node(op, args, names, value))


def constant(value: float) -> Node:
    return _constant(float(value).hex())


@lru_cache(maxsize=_REMEMBERED)
def _constant(digits: str) -> Node:
    return _interned(ops.CONSTANT, digits, (), frozenset(), float.fromhex(digits))


@lru_cache(maxsize=_REMEMBERED)
def symbol(name: str) -> Node:
    return _interned(ops.SYMBOL, name, (), frozenset([name]))


def as_node(operand: Operand) -> Node:
    return operand if isinstance(operand, Node) else constant(operand)


def apply(op: Operation, *operands: Operand) -> Node:
    return _applied(op, *map(as_node, operands))


@lru_cache(maxsize=_REMEMBERED)
def _applied(op: Operation, *args: Node) -> Node:
    if all(arg.value is not None for arg in args):
        with np.errstate(all="ignore"):
            return constant(op.value(*(np.float64(arg.value) for arg in args)))
    if (simpler := _simplified(op, args)) is not None:
        return simpler
    # Keyed by id, so that the table keeps no node alive.
    return _interned(op, tuple(map(id, args)), args, frozenset().union(*(arg.names for arg in args)))


def _simplified(op: Operation, args: tuple[Node, ...]) -> Node | None:
    """Only identities that also hold for NaN: 0 * x stays."""
    first, last = args[0], args[-1]
    match op, first.value, last.value:
        case (ops.ADD | ops.SUBTRACT, _, 0) | (ops.MULTIPLY | ops.DIVIDE | ops.POWER, _, 1):
            return first
        case (ops.ADD, 0, _) | (ops.MULTIPLY, 1, _):
            return last
        case (ops.SUBTRACT, 0, _):
            return -last
        case (ops.POWER, _, 2):
            return apply(ops.SQUARE, first)
        case (ops.WHERE, float(condition), _) if condition == condition:
            return args[1] if condition else args[2]
        case (ops.BY_SIGN, float(sign), _) if sign == sign:
            return args[1] if sign > 0 else args[2]
    return None


def walk(outputs: Iterable[Node], stop: Container[Node] = ()) -> list[Node]:
    """Each node once, after its arguments, not looking inside `stop`."""
    # A loop, as a sum of thousands of terms is deeper than Python's stack.
    order: dict[Node, None] = {}
    stack = list(outputs)[::-1]
    while stack:
        node = stack.pop()
        if node in order:
            continue
        if node.args and node not in stop and (waiting := [arg for arg in node.args if arg not in order]):
            stack.append(node)
            stack += reversed(waiting)
        else:
            order[node] = None
    return list(order)


def replace_nodes(node: Node, replacements: Mapping[Node, Node]) -> Node:
    """`node` with some of its parts replaced. The replacements themselves are not looked into."""
    return _replaced(node, frozenset(replacements.items()))


@lru_cache(maxsize=_REMEMBERED // 4)
def _replaced(node: Node, replacements: frozenset[tuple[Node, Node]]) -> Node:
    new = dict(replacements)
    for old in walk([node], stop=new):
        if old not in new and not new.keys().isdisjoint(old.args):
            new[old] = _applied(old.op, *[new.get(arg, arg) for arg in old.args])
    return new.get(node, node)


def substitute(node: Node, replacements: Mapping[str, Operand]) -> Node:
    """`node` with symbols replaced by name."""
    held = {symbol(name): as_node(replacements[name]) for name in node.names if name in replacements}
    return replace_nodes(node, held) if held else node
