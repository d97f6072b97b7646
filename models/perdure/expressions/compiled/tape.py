"""A graph as the interpreter's steps."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import functions as f
from perdure.expressions import operations as ops
from perdure.expressions.compiled import instructions as codes
from perdure.expressions.compiled.instructions import Cubics
from perdure.expressions.compiled.tables import tabulated
from perdure.expressions.graph import Node, apply, walk
from perdure.expressions.program import Program
from perdure.expressions.shape import never_negative

BY_SAMPLE, BY_YEAR, BY_BOTH = 1, 2, 3
"""What a value varies with, as bits."""
_READ = {BY_SAMPLE: codes.READ_SAMPLES, BY_YEAR: codes.READ_YEAR, BY_BOTH: codes.READ_BOTH}
_CODES = {op: code for code, op in enumerate(codes.COMPUTED)}
_UNDOES = {ops.NEGATIVE: ops.NEGATIVE, ops.LOG: ops.EXP, ops.LOG1P: ops.EXPM1}
_MULTIPLIED_OUT = (3, 4, 5, 6)
"""These powers are quicker as products, and stay exact for whole numbers."""


class Composite(ABC):
    """The value of an operation outside the table, which can also be written with those in it."""

    @abstractmethod
    def as_graph(self, *args: Node) -> Node: ...


@dataclass(frozen=True)
class Carry:
    """A symbol that stands for `start` in the first year, and for the year before's `then` in each later one."""

    symbol: Node
    start: Node
    then: Node


@dataclass(frozen=True)
class Tape:
    steps: IntArray
    """Rows of an instruction, the register or output that it writes, and three arguments."""
    yearly: int
    """The first of the steps that each year repeats."""
    numbers: FloatArray
    """The constants, which fill the first registers."""
    cubics: FloatArray
    registers: int
    symbols: list[tuple[str, int, int]]
    """Each name that is read, what it varies with, and its place among the inputs that do so."""
    feeds: Program
    """What NumPy computes: whatever varies by year alone, and operations outside the table."""
    places: list[tuple[int, int]]
    """For each feed, as for a symbol."""
    counts: dict[int, int]


def is_compiled(op: ops.Operation) -> bool:
    return op in _CODES or isinstance(op.value, Cubics | Composite)


@lru_cache(maxsize=256)
def tape_of(
    outputs: tuple[Node, ...],
    carried: tuple[Carry, ...],
    symbols: tuple[tuple[str, int], ...],
    summed: bool,
) -> Tape:
    """`symbols` has what each varies with."""
    roots = _cheaper([*outputs, *(carry.then for carry in carried), *(carry.start for carry in carried)])
    varies = _variation(roots, dict(symbols) | {carry.symbol.name: BY_BOTH for carry in carried})
    states = [carry.symbol for carry in carried]

    def is_fed(node: Node) -> bool:
        if node.value is not None or node in states:
            return False
        return varies[node] == BY_YEAR or not is_compiled(node.op)

    fed = set(filter(is_fed, varies))
    nodes = walk(roots, stop=fed)
    constants = [node for node in nodes if node.value is not None]
    rest = [node for node in nodes if node.value is None and node not in states]
    once, yearly = ([node for node in rest if (varies[node] >= BY_YEAR) is late] for late in (False, True))

    register = {node: i for i, node in enumerate([*constants, *states])}
    last_use = {arg: node for node in once + yearly if node not in fed for arg in node.args}
    # What a year reads of the steps before it is needed again in the next.
    read_yearly = {arg for node in yearly if node not in fed for arg in node.args}
    kept = {*register, *roots, *read_yearly.intersection(once)}
    steps: list[tuple[int, ...]] = []
    size, free, feeds, counts = len(register), list[int](), {}, dict.fromkeys(_READ, 0)
    tables, cells = dict[Cubics, int](), 0
    for node in once + yearly:
        # Taken before the arguments' are freed: the compiler's wide loops must not write where they read.
        register[node] = to = free.pop() if free else size
        size = max(size, to + 1)
        if node in fed:
            feeds[node] = kind, place = varies[node], counts[varies[node]]
            counts[kind] += 1
            steps.append((_READ[kind], to, place, 0, 0))
            continue
        a, b, c, *_ = *(register[arg] for arg in node.args), 0, 0
        if isinstance(table := node.op.value, Cubics):
            if table not in tables:
                tables[table], cells = cells, cells + len(table.coefficients)
            b, c = tables[table], tables[table] + len(table.coefficients) - 1
        steps.append((_CODES.get(node.op, codes.LOOK_UP), to, a, b, c))
        free += [
            register[arg] for arg in dict.fromkeys(node.args) if last_use[arg] is node and arg not in kept
        ]
    results = [register[node] for node in roots]
    steps += [(codes.SUM if summed else codes.WRITE, i, results[i], 0, 0) for i in range(len(outputs))]
    for i, state in enumerate(states):
        then, start = results[len(outputs) + i :: len(states)]
        steps.insert(len(once), (codes.COPY, register[state], start, 0, 0))
        steps.append((codes.COPY, register[state], then, 0, 0))
    return Tape(
        steps=np.array(steps, dtype=np.int64),
        yearly=len(states) + len(once),
        numbers=np.array([node.value for node in constants], dtype=float),
        cubics=_joined(*tables),
        registers=size,
        symbols=[(node.name, *place) for node, place in feeds.items() if not node.args],
        feeds=Program([node for node in feeds if node.args]),
        places=[place for node, place in feeds.items() if node.args],
        counts=counts,
    )


@lru_cache(maxsize=64)
def _joined(*tables: Cubics) -> FloatArray:
    """Once for all tapes that read the same ones, as the tables of two arguments are large."""
    return np.concatenate([np.empty((0, 4)), *(table.coefficients for table in tables)])


def _variation(roots: Sequence[Node], symbols: Mapping[str, int]) -> dict[Node, int]:
    varies: dict[Node, int] = {}
    for node in walk(roots):
        bits = symbols[node.name] if node.op is ops.SYMBOL else 0
        for arg in node.args:
            bits |= varies[arg]
        varies[node] = bits
    return varies


def _cheaper(roots: Sequence[Node]) -> list[Node]:
    """With tables for costly functions, quicker forms of powers, and no step that the next undoes."""
    new: dict[Node, Node] = {}
    for old in walk(roots):
        node = old if new.keys().isdisjoint(old.args) else apply(old.op, *(new.get(x, x) for x in old.args))
        if isinstance(node.op.value, Composite):
            node = node.op.value.as_graph(*node.args)
        elif node.args and _UNDOES.get(node.op) is node.args[0].op:
            node = node.args[0].args[0]
        elif node.op is ops.POWER and (exponent := node.args[1].value) in _MULTIPLIED_OUT:
            node = base = node.args[0]
            for _ in range(int(exponent) - 1):
                node = node * base
        elif node.op is ops.POWER and exponent == 0.5:
            node = apply(ops.SQRT, node.args[0])
        elif node.op is ops.POWER and node.args[0].names and never_negative(node.args[0]):
            # The logarithm of a year then serves all samples. Its floor keeps 0^0 at 1.
            node = f.exp(node.args[1] * f.maximum(f.log(node.args[0]), -1e300))
        if (node := tabulated(node)) is not old:
            new[old] = node
    return [new.get(root, root) for root in roots]
