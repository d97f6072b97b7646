"""Plays a tape in Numba: forwards for its value, backwards for its gradient."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from perdure.basics.arrays import FloatArray
from perdure.expressions.compiled.elementary import FORMS
from perdure.expressions.compiled.jit import Function, inline
from perdure.expressions.operations import OPERATIONS, Operation
from perdure.inference.recording import GATHER, SPREAD, SUM, WIDE

Slots = NDArray[np.uint32]
"""Unsigned, which spares Numba a test for a negative index at each use."""
_jit: Callable[[Function], Function] = numba.njit(error_model="numpy")
_reordering: Callable[[Function], Function] = numba.njit(
    fastmath={"reassoc", "contract"}, no_cpython_wrapper=True, no_cfunc_wrapper=True
)


@inline
def _nudge(x: float) -> float:
    """The step of a forward difference."""
    return 1e-7 * (abs(x) + 1e-3)


def _branches(code: int, operation: Operation) -> tuple[str, str]:
    """An operation's part of `value` and of `derivatives`."""
    names = list("abc"[: operation.arity])
    arguments = ", ".join(names)
    if operation.derivatives:
        derivatives = f"derivatives_{code}(y, {arguments})"
    else:
        nudged = (arguments.replace(name, f"{name} + nudge({name})") for name in names)
        parts = (
            f"(value_{code}({each}) - y) / nudge({name})," for each, name in zip(nudged, names, strict=True)
        )
        derivatives = f"({' '.join(parts)})"
    padded = ", ".join(f"d{code}[{i}]" if i < operation.arity else "0.0" for i in range(3))
    test = f"\n    if code == {code}:"
    return f"{test} return value_{code}({arguments})", f"{test} d{code} = {derivatives}; return {padded}"


def _dispatchers() -> tuple[Callable[..., float], Callable[..., tuple[float, float, float]]]:
    """An operation's value, and its derivatives, by its place in the table.

    Numba cannot index functions, so each is an `if` for every operation.
    """
    scope: dict[str, Any] = {"nudge": _nudge, "np": np, "__name__": __name__}
    for code, operation in enumerate(OPERATIONS):
        scope[f"value_{code}"] = inline(operation.scalar) if operation.scalar else operation.value
        scope[f"derivatives_{code}"] = operation.derivatives and inline(operation.derivatives)
    values, derivatives = map(
        "".join, zip(*(_branches(*entry) for entry in enumerate(OPERATIONS)), strict=True)
    )
    exec(f"def value(code, a, b, c):{values}\n    return np.nan", scope)
    exec(f"def derivatives(code, y, a, b, c):{derivatives}\n    return 0.0, 0.0, 0.0", scope)
    return inline(scope["value"]), inline(scope["derivatives"])


def _loops() -> tuple[Callable[..., None], Callable[..., None]]:
    """A step of many values, forwards and backwards. The compiler takes several of them at a time."""
    scope: dict[str, Any] = {"chained": _chained, "__name__": __name__}
    forwards = "def forwards(code, count, values, y, a, b):"
    backwards = "def backwards(code, count, values, adjoints, y, a, b):"
    for operation in WIDE:
        code, names = OPERATIONS.index(operation), "ab"[: operation.arity]
        scope[f"value_{code}"] = FORMS.get(operation, operation.value)
        scope[f"derivatives_{code}"] = operation.derivatives and inline(operation.derivatives)
        test, loop = f"\n    if code == {code}:", "\n        for i in range(count): "
        arguments = ", ".join(f"values[{name} + i]" for name in names)
        forwards += f"{test}{loop}values[y + i] = value_{code}({arguments})"
        backwards += test
        for place, name in enumerate(names):
            derivative = f"derivatives_{code}(values[y + i], {arguments})[{place}]"
            backwards += f"{loop}adjoints[{name} + i] += chained(adjoints[y + i], {derivative})"
    exec(f"{forwards}\n{backwards}", scope)
    return inline(scope["forwards"]), inline(scope["backwards"])


@inline
def _chained(adjoint: float, derivative: float) -> float:
    """Zero wins over infinity, as where a clamp meets a square root."""
    return adjoint * derivative if (adjoint != 0) & (derivative != 0) else 0.0


@_reordering
def _sum(x: FloatArray, first: int, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += x[first + i]
    return total


@_reordering
def _dot(x: FloatArray, a: int, b: int, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += x[a + i] * x[b + i]
    return total


@inline
def _step(steps: Slots, k: int) -> tuple[Any, ...]:
    wide = np.uint64
    return (
        steps[k, 0],
        wide(steps[k, 1]),
        wide(steps[k, 2]),
        wide(steps[k, 3]),
        wide(steps[k, 4]),
        wide(steps[k, 5]),
    )


_value, _derivatives = _dispatchers()
_forwards, _backwards = _loops()


@_jit
def value_and_gradient(
    z: FloatArray, numbers: FloatArray, steps: Slots, picks: Slots
) -> tuple[float, FloatArray]:
    """The log likelihood at `z`, and its gradient."""
    values, adjoints, total = numbers.copy(), np.zeros(len(numbers)), 0.0
    for entry in range(len(z)):
        values[entry] = z[entry]
    for k in range(len(steps)):
        code, count, y, a, b, c = _step(steps, k)
        if count == 1 and code < SUM:
            values[y] = _value(code, values[a], values[b], values[c])
        elif code == SUM:
            total += values[a] * values[b] if count == 1 else _dot(values, a, b, count)
        elif code == SPREAD:
            value = values[a]
            for i in range(count):
                values[y + i] = value
        elif code == GATHER:
            for i in range(count):
                values[y + i] = values[picks[a + i]]
        elif code < SUM:
            _forwards(code, count, values, y, a, b)
        else:
            raise ValueError("no such operation")
    for k in range(len(steps) - 1, -1, -1):
        code, count, y, a, b, c = _step(steps, k)
        if count == 1 and code < SUM:
            adjoint = adjoints[y]
            if adjoint != 0:
                in_a, in_b, in_c = _derivatives(code, values[y], values[a], values[b], values[c])
                if in_a != 0:
                    adjoints[a] += adjoint * in_a
                if in_b != 0:
                    adjoints[b] += adjoint * in_b
                if in_c != 0:
                    adjoints[c] += adjoint * in_c
        elif code == SUM:
            for i in range(count):
                adjoints[a + i] += values[b + i]
        elif code == SPREAD:
            adjoints[a] += _sum(adjoints, y, count)
        elif code == GATHER:
            for i in range(count):
                adjoints[picks[a + i]] += adjoints[y + i]
        else:
            _backwards(code, count, values, adjoints, y, a, b)
    return total, adjoints[: len(z)]
