"""The level of a process at which a limit state starts to fail, where no formula gives it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.expressions import Node, constant, symbol
from perdure.expressions import functions as f
from perdure.expressions.compiled import Sweep
from perdure.expressions.compiled.instructions import OTHERWISE
from perdure.expressions.compiled.tape import Carry
from perdure.expressions.graph import apply, replace_nodes
from perdure.expressions.operations import Operation
from perdure.expressions.program import invariant_parts

_LEAST = 1e-12
"""Of the usual value: a lower level counts as that."""
_CLIMBS, _BISECTIONS = 6, 21
_OPEN = 1e-5
"""The share of the level that the bisections leave open. Unless g jumps there, the secant that follows squares that."""
_STEPS = np.arange(float(_CLIMBS + _BISECTIONS))[:, None]
_STRIDE = 20
"""Years between those that are bisected. The others start from a guess."""
_NUDGE = 1e-3
"""Of a guess: the width of the first secant."""
_USUAL, _LARGEST, _STEP, _GUESS = (symbol(f"zero:{each}") for each in ("usual", "largest", "step", "guess"))
_Margin = Callable[[Node], Node]


def first_zero(g: Node, name: str, usual: Node, largest: Node) -> Node:
    """The value of the symbol `name`, from 0 up, at which `g` starts to fail; infinite if none up to `largest` does.

    Up to the `usual` value, g must change its sign only once.
    """
    others = invariant_parts([g], varying=[name])
    given = {node: symbol(f"given:{i}") for i, node in enumerate(others)}
    names = [each.name for each in (_USUAL, _LARGEST, *given.values())]

    def margin(x: Node) -> Node:
        return apply(OTHERWISE, replace_nodes(g, given | {symbol(name): x}), -math.inf)

    stands = replace_nodes(g, given | {symbol(name): constant(0)}) > 0
    bisection, correction = (
        _bisection(margin, stands),
        Sweep([f.where(stands, _corrected(margin), -math.inf)]),
    )

    def bisect(arrays: Sequence[FloatArray]) -> FloatArray:
        values = {key: each.ravel() for key, each in zip(names, arrays, strict=True)} | {_STEP.name: _STEPS}
        return bisection.last_year(values, len(_STEPS), arrays[0].size).reshape(arrays[0].shape)

    def value(*arguments: Any) -> FloatArray:
        arrays = np.broadcast_arrays(*arguments)
        if arrays[0].ndim != 2 or (years := len(arrays[0])) <= _STRIDE:
            return bisect(arrays)
        places = np.linspace(0, math.ceil(years / _STRIDE), years)
        rows = np.searchsorted(places, np.arange(places[-1] + 1))
        known, before = (
            bisect([each[rows] for each in arrays]),
            np.minimum(places.astype(np.intp), len(rows) - 2),
        )
        with np.errstate(invalid="ignore"):
            guess = known[before] + (places - before)[:, None] * np.diff(known, axis=0)[before]
        values = dict(zip(names, arguments, strict=True)) | {_GUESS.name: guess}
        levels: FloatArray = correction.over(values, guess.shape)[0]
        missed = np.nonzero(np.isnan(levels))
        levels[missed] = bisect([each[missed] for each in arrays])
        return levels

    return apply(Operation("first_zero", len(names), value, None), usual, largest, *others)


def _secant(low: Node, high: Node, at_low: Node, at_high: Node) -> Node:
    share = apply(OTHERWISE, f.where(at_high > -math.inf, at_low / (at_low - at_high), 0.5), 0.5)
    return low + f.clip(share, 0, 1) * (high - low)


def _bisection(margin: _Margin, stands: Node) -> Sweep:
    """It climbs until g fails, and then closes in. Each step is a "year" of the sweep."""
    low, high, at_low, at_high = (symbol(f"zero:{each}") for each in ("low", "high", "at low", "at high"))
    rung = _USUAL * f.exp(f.log(_LARGEST / _USUAL) * f.minimum(_STEP / (_CLIMBS - 1), 1))
    x = f.where(high < math.inf, f.sqrt(low * high), rung)
    safe = (at_x := margin(x)) > 0
    carried = [
        Carry(low, _LEAST * _USUAL, f.where(safe, x, low)),
        Carry(high, constant(math.inf), f.where(safe, high, x)),
        Carry(at_low, margin(_LEAST * _USUAL), f.where(safe, at_x, at_low)),
        Carry(at_high, constant(-math.inf), f.where(safe, at_high, at_x)),
    ]
    level = f.where(carried[1].then < math.inf, _secant(*(carry.then for carry in carried)), math.inf)
    return Sweep([f.where(stands, level, -math.inf)], carried)


def _corrected(margin: _Margin) -> Node:
    """Two secant steps from the guess. It is NaN unless they end in a bracket as narrow as that of the bisections."""
    last, x = _GUESS * (1 + _NUDGE), _GUESS
    for _ in range(2):
        slope = (margin(x) - margin(last)) / (x - last)
        last, x = x, apply(OTHERWISE, x - margin(x) / slope, x)
    low, high = x * (1 - _OPEN / 2), x * (1 + _OPEN / 2)
    is_first = f.where(high < _USUAL, low > _LEAST * _USUAL, (margin(_USUAL) > 0) * (high < _LARGEST))
    holds = (margin(low) > 0) * (margin(high) <= 0) * is_first
    return f.where(holds, _secant(low, high, margin(low), margin(high)), math.nan)
