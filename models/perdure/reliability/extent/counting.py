"""The chance that enough locations fail, from each one's own. Given the global variables they are independent."""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.special import betainc, betaln, log_ndtr, ndtr, ndtri_exp

from perdure.basics.arrays import FloatArray
from perdure.expressions import functions as f
from perdure.expressions import symbol
from perdure.expressions.compiled import Sweep
from perdure.expressions.compiled.tables import table_of

REACH = 10.0
"""In the probit of one location's chance: past it, even a million of them would show no failure."""
_STEP = 0.02
"""Of the table in that probit. The binomial's probit is nearly straight in that."""
_NEVER = -1e3
_TINY = 1e-290


def probit(p: FloatArray, q: FloatArray) -> FloatArray:
    """Φ⁻¹(p), from the smaller of p and q = 1 - p."""
    return np.asarray(
        _tabled_probit().each_year({"p": p.ravel(), "q": q.ravel()}, 1, p.size).reshape(p.shape)
    )


@cache
def _tabled_probit() -> Sweep:
    """Its size is nearly straight in the root of the logarithm of the tail."""
    p, q = symbol("p"), symbol("q")
    table = table_of(lambda root: -ndtri_exp(-(root**2)), 0.8, math.sqrt(-math.log(_TINY)))
    assert table
    size = table(f.sqrt(-f.log(f.minimum(f.maximum(f.minimum(p, q), _TINY), 0.5))))
    return Sweep([f.by_sign(q - p, -size, size)])


def probit_of_at_least(
    number: int, others: int, other: tuple[FloatArray, FloatArray], inspected: tuple[FloatArray, FloatArray]
) -> FloatArray:
    """That `number` or more fail, of so many `others` that are alike and of the `inspected`.

    Each pair is the chance of failing and that of holding. Those of the inspected are (locations, ...).
    """
    place = (probit(*other).clip(-REACH, REACH - 1e-9) + REACH) / _STEP
    cell = place.astype(np.intp)

    def of_others(needed: int) -> FloatArray:
        table = _binomial_probits(needed, others)
        return table[cell] + np.diff(table)[cell] * (place - cell)

    if not len(inspected[0]):
        return of_others(number)
    *exactly, p = _poisson_binomial(*inspected, most=number)
    q, alone = np.zeros_like(p), of_others(max(number - round(len(inspected[0]) / 2), 1))
    for known, chance in enumerate(exactly):
        rest = of_others(number - known)
        tail = ndtr(-np.abs(rest))
        p, q = (
            p + chance * np.where(rest < 0, tail, 1 - tail),
            q + chance * np.where(rest < 0, 1 - tail, tail),
        )
    # Where the chance underflows, the others alone still show a search the way.
    whole = probit(p, q)
    return np.where(p < _TINY, np.minimum(whole, alone), np.where(q < _TINY, np.maximum(whole, alone), whole))


def _poisson_binomial(p: FloatArray, q: FloatArray, most: int) -> FloatArray:
    """The chances that 0, 1, ... fail, as far as they can and are fewer than `most`; then that of `most` or more."""
    chances = np.zeros((min(most, len(p) + 1) + 1, *p.shape[1:]))
    chances[0] = 1
    for seen, (fails, holds) in enumerate(zip(p, q, strict=True), start=1):
        live = chances[: min(seen, most)]
        moved = live * fails
        live *= holds
        chances[1 : len(live) + 1] += moved
    return chances


@lru_cache(maxsize=1024)
def _binomial_probits(needed: int, count: int) -> FloatArray:
    x = np.arange(-REACH, REACH + _STEP / 2, _STEP)
    if needed > count:
        return np.full(len(x), _NEVER)
    reached, missed = _log_at_least(needed, count, x), _log_at_least(count - needed + 1, count, -x)
    return np.where(reached < missed, ndtri_exp(reached), -ndtri_exp(missed))


def _log_at_least(needed: int, count: int, x: FloatArray) -> FloatArray:
    """Where the binomial's tail underflows, its first term stands for it."""
    tail = betainc(needed, count - needed + 1, ndtr(x))
    log_ways = -np.log(needed) - betaln(needed, count - needed + 1)
    first = log_ways + needed * log_ndtr(x) + (count - needed) * log_ndtr(-x)
    return np.where(tail > _TINY, np.log(np.maximum(tail, _TINY)), first)
