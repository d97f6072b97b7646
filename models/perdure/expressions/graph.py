"""Immutable expression nodes. Equal expressions are one object, and constants fold as they meet."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias
from weakref import WeakValueDictionary

import numpy as np

from perdure.expressions.operations import NUMPY

Operand: TypeAlias = "Node | float"


class Node:
    """An operation on other nodes, a named symbol, or a constant."""

    __slots__ = ("__weakref__", "args", "names", "op", "value")

    def __init__(self, op: str, args: tuple[Node, ...], names: frozenset[str], value: float | None) -> None:
        self.op, self.args, self.names, self.value = op, args, names, value

    @property
    def name(self) -> str:
        (name,) = self.names
        return name

    def __add__(self, other: Operand) -> Node:
        return apply("add", self, other)

    def __radd__(self, other: float) -> Node:
        return apply("add", other, self)

    def __sub__(self, other: Operand) -> Node:
        return apply("subtract", self, other)

    def __rsub__(self, other: float) -> Node:
        return apply("subtract", other, self)

    def __mul__(self, other: Operand) -> Node:
        return apply("multiply", self, other)

    def __rmul__(self, other: float) -> Node:
        return apply("multiply", other, self)

    def __truediv__(self, other: Operand) -> Node:
        return apply("divide", self, other)

    def __rtruediv__(self, other: float) -> Node:
        return apply("divide", other, self)

    def __pow__(self, other: Operand) -> Node:
        return apply("power", self, other)

    def __neg__(self) -> Node:
        return apply("negative", self)

    def __lt__(self, other: Operand) -> Node:
        return apply("<", self, other)

    def __le__(self, other: Operand) -> Node:
        return apply("<=", self, other)

    def __gt__(self, other: Operand) -> Node:
        return apply("<", other, self)

    def __ge__(self, other: Operand) -> Node:
        return apply("<=", other, self)

    def __bool__(self) -> bool:
        raise TypeError("a node has no truth value until it is evaluated; use where()")


_NODES: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_REMEMBERED = 4096
"""The latest nodes are kept alive, as the next case is mostly made of the same ones."""


def _interned(
    key: tuple[object, ...], args: tuple[Node, ...], names: frozenset[str], value: float | None = None
) -> Node:
    return _NODES.setdefault(key, Node(str(key[0]), args, names, value))


def constant(value: float) -> Node:
    return _constant(float(value).hex())


@lru_cache(maxsize=_REMEMBERED)
def _constant(digits: str) -> Node:
    return _interned(("constant", digits), (), frozenset(), float.fromhex(digits))


@lru_cache(maxsize=_REMEMBERED)
def symbol(name: str) -> Node:
    return _interned(("symbol", name), (), frozenset([name]))


def as_node(operand: Operand) -> Node:
    return operand if isinstance(operand, Node) else constant(operand)


def apply(op: str, *operands: Operand) -> Node:
    """The node for an operation of `operations.NUMPY`."""
    return _applied(op, *map(as_node, operands))


@lru_cache(maxsize=_REMEMBERED)
def _applied(op: str, *args: Node) -> Node:
    if all(arg.value is not None for arg in args):
        with np.errstate(all="ignore"):
            return constant(NUMPY[op](*(np.float64(arg.value) for arg in args)))
    if (simpler := _simplified(op, args)) is not None:
        return simpler
    # Keyed by id, so that the table keeps no node alive.
    return _interned((op, *map(id, args)), args, frozenset().union(*(arg.names for arg in args)))


def _simplified(op: str, args: tuple[Node, ...]) -> Node | None:
    """Only identities that also hold for NaN: 0 * x stays."""
    first, last = args[0], args[-1]
    match op, first.value, last.value:
        case ("add" | "subtract", _, 0) | ("multiply" | "divide" | "power", _, 1):
            return first
        case ("add", 0, _) | ("multiply", 1, _):
            return last
        case ("subtract", 0, _):
            return -last
        case ("power", _, 2):
            return apply("square", first)
        case ("where", float(condition), _) if condition == condition:
            return args[1] if condition else args[2]
    return None


def walk(outputs: Iterable[Node], stop: Container[Node] = ()) -> list[Node]:
    """Each node once, after its arguments, not looking inside `stop`."""
    # A loop, as a sum of thousands of terms is deeper than Python's stack.
    order: dict[Node, None] = {}
    stack, opened = list(outputs)[::-1], set()
    while stack:
        node = stack[-1]
        if not node.args or node in opened or node in stop:
            order[stack.pop()] = None
        else:
            opened.add(node)
            stack += node.args[::-1]
    return list(order)


def substitute(node: Node, replacements: Mapping[str, Operand]) -> Node:
    """`node` with symbols replaced by name."""
    new: dict[Node, Node] = {}
    for old in walk([node]):
        if replacements.keys().isdisjoint(old.names):
            new[old] = old
        elif old.op == "symbol":
            new[old] = as_node(replacements[old.name])
        else:
            new[old] = _applied(old.op, *[new[arg] for arg in old.args])
    return new[node]
