"""One year's chances given the sampled variables, as graphs, and what each year hands on to the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from perdure.expressions import Node, constant, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions.compiled.instructions import IS_UNDEFINED, OTHERWISE
from perdure.expressions.compiled.tape import Carry
from perdure.expressions.gathering import gathered
from perdure.expressions.graph import apply
from perdure.reliability.conditional.conditioning import ConditioningVariable

SPAN = symbol("kernel:span")
"""The years since the last one that was asked for."""
_SURVIVED, _LAST_LOG = (symbol(f"kernel:{name}") for name in ("survived", "log"))
_ZERO, _ONE = constant(0), constant(1)
_LOG_HAZARDS = -300, 4
"""Those of a year that all survive, and none."""


def earlier(variate: str) -> str:
    """The symbol of a load's own draw for the years before the one in hand."""
    return f"earlier:{variate}"


@dataclass(frozen=True)
class Failure:
    """In one year."""

    sides: list[Node]
    """The chance of failing on each side of the safe interval. All are NaN where that has a gap."""
    undefined: Node
    can_have_gap: bool = False


def hopeful_failure(
    g: Node, conditioning: ConditioningVariable | None, signs: Sequence[int], varying: frozenset[str]
) -> Failure:
    """Quick, as it takes g to be defined and the slopes to have these signs. It is NaN wherever they are not."""
    sides, gaps = conditioning.failure(signs) if conditioning else ([g <= 0], [])
    return Failure(_void_in(gaps, [gathered(side, varying) for side in sides]), _ZERO)


def careful_failure(g: Node, conditioning: ConditioningVariable | None) -> Failure:
    """For any slopes. Where g is undefined, it fails."""
    if conditioning is None:
        return Failure([apply(OTHERWISE, g <= 0, 1)], apply(IS_UNDEFINED, g))
    fixed = [line.slope.value or 0 for line in conditioning.lines]
    sides, gaps = conditioning.failure([(slope > 0) - (slope < 0) for slope in fixed])
    undefined = reduce(f.maximum, (apply(IS_UNDEFINED, node) for node in conditioning.suspects))
    sides = [f.maximum(apply(OTHERWISE, side, 1), undefined) for side in sides]
    return Failure(_void_in([apply(OTHERWISE, gap, 0) for gap in gaps], sides), undefined, bool(gaps))


def _void_in(gaps: Sequence[Node], sides: list[Node]) -> list[Node]:
    return [f.where(reduce(f.maximum, gaps), math.nan, side) for side in sides] if gaps else sides


@dataclass(frozen=True)
class Chances:
    instant: Node
    first: Node
    """Of failing first in this year, or since the last year asked for."""
    survival: Node
    carried: list[Carry]


def without_load(sides: Sequence[Node]) -> Chances:
    """To fail by a year is to lie outside any year's safe interval until then."""
    so_far = [symbol(f"kernel:side {i}") for i in range(len(sides))]
    worst = [
        Carry(before, _ZERO, f.maximum(before, side)) for before, side in zip(so_far, sides, strict=True)
    ]
    failed = _either([carry.then for carry in worst])
    return Chances(_either(sides), failed - _either(so_far), 1 - failed, worst)


def under_load(sides: Sequence[Node], redrawn: Sequence[str], skips_years: bool) -> Chances:
    """Given the variables, years are independent. Across skipped years the hazard is taken as exponential."""
    instant = _either(sides)
    hazard = substitute(instant, {name: symbol(earlier(name)) for name in redrawn})
    if skips_years:
        log = f.clip(f.log(-f.log1p(-hazard)), *_LOG_HAZARDS)
        fall = _LAST_LOG - log + 1e-100  # A steady hazard would give 0 / 0.
        # Under a bounded load it rises from 0, and is then taken as straight.
        years = f.by_sign(
            _LAST_LOG - _LOG_HAZARDS[0], f.expm1(fall) / f.expm1(fall * (1 / SPAN)), (SPAN + 1) / 2
        )
        survived = _SURVIVED * f.exp(-f.exp(log) * years)
        carried = [Carry(_SURVIVED, _ONE, survived), Carry(_LAST_LOG, _ZERO, log)]
    else:
        survived = _SURVIVED * (1 - hazard)
        carried = [Carry(_SURVIVED, _ONE, survived)]
    if skips_years and not redrawn:
        return Chances(instant, _SURVIVED - survived, survived, carried)
    return Chances(instant, _SURVIVED * instant, _SURVIVED * (1 - instant), carried)


def _either(sides: Sequence[Node]) -> Node:
    return sides[0] if len(sides) == 1 else f.minimum(sides[0] + sides[1], 1)
