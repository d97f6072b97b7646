"""Runs a tape in Numba, each step over a block of samples. The formulas are data, so it is compiled only once."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions.compiled import instructions as codes
from perdure.expressions.compiled.elementary import FORMS
from perdure.expressions.compiled.jit import VERSION, inline, kept_on_disk


def _dispatcher() -> Callable[..., None]:
    """Numba cannot index functions, so this is an `if` and a loop for each operation."""
    scope: dict[str, Any] = {"__name__": __name__}
    source = "def compute(code, r, to, a, b, c, count):"
    for code, op in enumerate(codes.COMPUTED):
        scope[f"value_{code}"] = FORMS.get(op) or (inline(op.scalar) if op.scalar else op.value)
        source += f"""
    {"elif" if code else "if"} code == {code}:
        for i in range(count):
            r[to, i] = value_{code}({", ".join(f"r[{name}, i]" for name in "abc"[: op.arity])})"""
    exec(source, scope)
    return inline(scope["compute"])  # type: ignore[no-any-return]


_compute = _dispatcher()


@numba.njit(fastmath={"reassoc", "contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True)  # type: ignore[untyped-decorator]
def _weighted_sum(
    registers: FloatArray, which: int, weights: FloatArray, start: int, first: int, end: int
) -> float:
    total = 0.0
    for i in range(end - first):
        total += registers[which, np.uint64(first + i)] * weights[np.uint64(start + first + i)]
    return total


@inline
def _look_up(cubics: FloatArray, first: int, last: int, place: float) -> float:
    """As `Cubics.__call__`."""
    cell = int(min(place, last - first)) if place > 0 else 0
    x, row = place - cell, np.uint64(first + cell)
    return ((cubics[row, 3] * x + cubics[row, 2]) * x + cubics[row, 1]) * x + cubics[row, 0]  # type: ignore[no-any-return]


def _interpreter(version: str) -> Callable[..., None]:
    def run(
        steps: IntArray,
        yearly: int,
        numbers: FloatArray,
        cubics: FloatArray,
        by_sample: FloatArray,
        by_year: FloatArray,
        by_both: FloatArray,
        weights: FloatArray,
        groups: int,
        r: FloatArray,
        out: FloatArray,
    ) -> None:
        """Steps before `yearly` run once for a block, and the others in each year. `r` are the registers."""
        len(version)
        width, samples, length = r.shape[1], by_sample.shape[1], by_sample.shape[1] // groups
        unwritten = by_year.shape[1] - out.shape[1]
        for to in range(len(numbers)):
            for i in range(min(width, samples)):
                r[to, i] = numbers[to]
        for start in range(0, samples, width):
            count = min(width, samples - start)
            for year in range(by_year.shape[1]):
                for s in range(yearly if year else 0, len(steps)):
                    code, to, a, b, c = steps[s, 0], steps[s, 1], steps[s, 2], steps[s, 3], steps[s, 4]
                    if code >= 0:
                        _compute(code, r, np.uint64(to), np.uint64(a), np.uint64(b), np.uint64(c), count)
                    elif code == codes.SUM:
                        for group in range(start // length, (start + count - 1) // length + 1):
                            first, end = (
                                max(group * length - start, 0),
                                min((group + 1) * length - start, count),
                            )
                            out[to, group, year] += _weighted_sum(r, a, weights, start, first, end)
                    elif code == codes.COPY:
                        for i in range(count):
                            r[to, i] = r[a, i]
                    elif code == codes.READ_YEAR:
                        value = by_year[a, year]
                        for i in range(count):
                            r[to, i] = value
                    elif code == codes.READ_SAMPLES:
                        for i in range(count):
                            r[to, i] = by_sample[a, np.uint64(start + i)]
                    elif code == codes.READ_BOTH:
                        for i in range(count):
                            r[to, i] = by_both[a, year, np.uint64(start + i)]
                    elif code == codes.LOOK_UP:
                        for i in range(count):
                            r[to, i] = _look_up(cubics, b, c, r[a, i])
                    elif year >= unwritten:
                        for i in range(count):
                            out[to, year - unwritten, np.uint64(start + i)] = r[a, i]

    return kept_on_disk(run)


run = _interpreter(VERSION)
