"""The separate ways in which a limit state can fail, read from its formula.

A slope shows only the member of a series that is least at that point, which says more of its unit than of its danger.
"""

from functools import lru_cache

from perdure.expressions import Node
from perdure.expressions.graph import apply, walk

MOST_CUT_SETS = 64
_RISING = ("add", "multiply", "min", "max", "sqrt", "exp", "log", "log10")


@lru_cache(maxsize=256)
def cut_sets(g: Node) -> tuple[Node, ...]:
    """Margins of which any one failing fails `g`, split as far as their number allows. Empty if it has no branch."""
    found = _branches(g)
    while True:
        finer = list(dict.fromkeys(part for whole in found for part in _branches(whole) or [whole]))
        if finer == found or len(finer) > MOST_CUT_SETS:
            return tuple(found)
        found = finer


def is_tangled(g: Node) -> bool:
    """Whether it is a nested system with more cut sets than can be searched."""
    return any(part.op in ("min", "max") and _branches(part) for part in cut_sets(g))


def _branches(g: Node) -> list[Node]:
    """`g` with each member of its outermost series in turn."""
    if (found := _series(g)) is None:
        return []
    series, members = found
    nodes, branches = walk([g], stop={series}), []
    for member in members:
        new = {series: member}
        for node in nodes:
            if node is not series and not new.keys().isdisjoint(node.args):
                new[node] = apply(node.op, *(new.get(arg, arg) for arg in node.args))
        branches.append(new[g])
    return branches


def _series(g: Node) -> tuple[Node, list[Node]] | None:
    """A min that raises g, or a max that lowers it, with its random members. Factors count as positive."""
    stack, seen = [(g, True)], set()
    while stack:
        if (entry := stack.pop()) in seen:
            continue
        seen.add(entry)
        node, raises = entry
        if node.op == ("min" if raises else "max"):
            others = {part for part in walk([node]) if part.op != node.op}
            members = [part for part in walk([node], stop=others) if part in others and part.names - {"t"}]
            if len(members) > 1:
                return node, members
        if node.op in _RISING:
            negated = node.op == "multiply" and any((arg.value or 0) < 0 for arg in node.args)
            stack += [(arg, raises != negated) for arg in node.args]
        elif node.op in ("subtract", "divide", "negative"):
            stack += [*((arg, raises) for arg in node.args[:-1]), (node.args[-1], not raises)]
    return None
