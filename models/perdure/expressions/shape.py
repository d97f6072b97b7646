"""What can be told of the shape of a graph before it is integrated."""

from functools import lru_cache

import numpy as np

from perdure.basics import limits
from perdure.expressions import operations as ops
from perdure.expressions.graph import Node, walk
from perdure.expressions.program import TIME, evaluate

_PATHS = 12
"""Followed through every year. A dip that none of them has is too rare to move the service life."""
_ROUNDING = 1e-9
_NEVER_NEGATIVE = {
    ops.EXP,
    ops.SQRT,
    ops.SQUARE,
    ops.ABS,
    ops.ERFC,
    ops.NDTR,
    ops.GAMMA_QUANTILE,
    ops.BETA_QUANTILE,
}
_KEEP_POSITIVE = {ops.ADD, ops.MULTIPLY, ops.DIVIDE, ops.SQRT, ops.SQUARE, ops.ABS, ops.LOG1P, ops.WHERE}


@lru_cache(maxsize=256)
def jumps_in_time(g: Node) -> bool:
    """Whether `g`, which is in standard normal variates, has years that cannot be guessed from others."""
    abrupt = any("t" in node.args[i].names for node in walk([g]) for i in node.op.abrupt_in)
    return abrupt or ("t" in g.names and _turns(g))


def _turns(g: Node) -> bool:
    """Whether it both falls and rises. Any operations can make a notch, so only its values tell."""
    rng = np.random.default_rng(0)
    variates = {name: rng.standard_normal(_PATHS) for name in sorted(g.names - {"t"})}
    t = np.arange(1.0, limits.YEARS + 1)[:, None]
    paths = np.nan_to_num(evaluate(g, variates | {"t": t}), nan=-1e300, posinf=1e300, neginf=-1e300)
    steps, noise = np.diff(paths, axis=0), _ROUNDING * np.maximum(np.abs(paths[1:]), np.abs(paths[0]))
    return bool(((steps > noise).any(axis=0) & (steps < -noise).any(axis=0)).any())


def never_negative(node: Node) -> bool:
    """Whether its formula alone shows that. Of the symbols, it is known only of `t`."""
    known: dict[Node, bool] = {}
    for part in walk([node]):
        args = [known[arg] for arg in part.args]
        if part.value is not None:
            known[part] = part.value >= 0
        elif part.op in (ops.ADD, ops.MULTIPLY, ops.DIVIDE, ops.MIN):
            known[part] = all(args)
        elif part.op in (ops.WHERE, ops.BY_SIGN):
            known[part] = all(args[1:])
        elif part.op in (ops.MAX, ops.POWER):
            known[part] = args[0] or (args[1] and part.op is ops.MAX)
        else:
            known[part] = part is TIME or part.op.compares or part.op in _NEVER_NEGATIVE
    return known[node]


def _positive_parts(g: Node) -> set[Node]:
    """Those that are above 0 wherever they are defined, by their formulas alone."""
    found: set[Node] = set()
    for part in walk([g]):
        if part.value is not None:
            positive = not part.value <= 0
        else:
            deciding = part.args[1:] if part.op is ops.WHERE else part.args
            positive = part.op is ops.EXP or (part.op in _KEEP_POSITIVE and found.issuperset(deciding))
        if positive:
            found.add(part)
    return found


@lru_cache(maxsize=256)
def comparisons(g: Node) -> tuple[Node, ...]:
    """The random comparisons in `g`, each of which chooses between two of its branches."""
    tests = [node for node in walk([g]) if node.op.compares and node.names - {"t"}]
    positive = _positive_parts(g) if tests else set()
    return tuple(test for test in tests if not (test.args[0].value == 0 and test.args[1] in positive))


def may_reach_zero(node: Node) -> bool:
    return node not in _positive_parts(node)


def edges(g: Node) -> list[Node]:
    """Random expressions at whose zero `g` may jump or become undefined."""
    found = []
    for node in walk([g]):
        if node.op.edge is not None:
            found.append(node.args[node.op.edge])
        elif node.op in (ops.LESS, ops.LESS_EQUAL):
            found.append(node.args[0] - node.args[1])
    # A clamp is there to keep its argument from crossing.
    return [edge for edge in dict.fromkeys(found) if edge.names - {"t"} and edge.op is not ops.MAX]
