"""Operations made for one use, which carry their own data. NumPy evaluates them; no likelihood may hold one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from perdure.expressions import functions as f
from perdure.expressions.compiled.tape import Composite
from perdure.expressions.graph import Node, Operand, apply, as_node
from perdure.expressions.operations import Operation
from perdure.expressions.program import TIME


def by_interval(ages: Sequence[float], parts: Sequence[Operand]) -> Node:
    """The first part before the first of the rising `ages`, the second from then on, and so on."""
    return apply(_by_interval(tuple(ages)), TIME, *parts) if ages else as_node(parts[0])


@lru_cache(maxsize=1024)
def _by_interval(ages: tuple[float, ...]) -> Operation:
    return Operation("by_interval", len(ages) + 2, _ByInterval(ages), None)


@dataclass(frozen=True)
class _ByInterval(Composite):
    ages: tuple[float, ...]

    def __call__(self, t: Any, *parts: Any) -> Any:
        index = np.searchsorted(self.ages, t, side="right")
        if index.min() == index.max():
            part = parts[index.flat[0]]
            return np.broadcast_to(part, np.broadcast_shapes(np.shape(t), np.shape(part)))
        if np.shape(t)[-1] == 1 and np.ndim(t) == 2 and all(np.ndim(part) < 2 for part in parts):
            return np.stack(np.broadcast_arrays(*map(np.atleast_1d, parts)))[index[:, 0]]
        return np.select([index == i for i in range(len(parts))], parts)

    def as_graph(self, *args: Node) -> Node:
        t, chosen, *later = args
        for age, part in zip(self.ages, later, strict=True):
            chosen = f.by_sign(age - t, chosen, part)
        return chosen
