"""Plays a tape in Numba: forwards for its value, backwards for its gradient."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import llvmlite.binding
import numba
import numpy as np
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from perdure.arrays import FloatArray, IntArray
from perdure.updating.tape import Step

Slopes = tuple[float, float, float, float]
"""A step's value, and its derivative in each argument."""
_ROOT_2, _ROOT_PI, _LOG_10 = math.sqrt(2), math.sqrt(math.pi), math.log(10)
_DIFFERENCE = 1e-7
Function = TypeVar("Function", bound=Callable[..., Any])
_jit: Callable[[Function], Function] = numba.njit(error_model="numpy")
_inlined: Callable[[Function], Function] = numba.njit(error_model="numpy", forceinline=True)


def _scipy(name: str, arguments: int) -> Any:
    """SciPy's compiled function, linked by name so that its callers can be cached on disk. It takes a final 0."""
    (entry,) = (
        entry
        for entry, capsule in cython_special.__pyx_capi__.items()
        if entry.removeprefix("__pyx_fuse_").lstrip("01") == name and '"double (' in repr(capsule)
    )
    llvmlite.binding.add_symbol(
        f"perdure_{name}", get_cython_function_address(cython_special.__name__, entry)
    )
    return numba.types.ExternalFunction(
        f"perdure_{name}", numba.float64(*[numba.float64] * arguments, numba.intc)
    )


_log_ndtr, _ndtri, _psi = (_scipy(name, 1) for name in ("log_ndtr", "ndtri", "psi"))
_gammainc, _gammaincc = _scipy("gammainc", 2), _scipy("gammaincc", 2)
_gammaincinv, _gammainccinv = _scipy("gammaincinv", 2), _scipy("gammainccinv", 2)
_betainc, _betaincinv = _scipy("betainc", 3), _scipy("betaincinv", 3)


@_jit
def play(z: FloatArray, numbers: FloatArray, steps: IntArray, terms: IntArray) -> tuple[float, FloatArray]:
    """The log likelihood at `z`, and its gradient."""
    values, slopes, pulls = numbers.copy(), np.empty((len(steps), 3)), np.zeros(len(numbers))
    for i in range(len(z)):
        values[i] = z[i]
    for i in range(len(steps)):
        values[steps[i, 1]], slopes[i, 0], slopes[i, 1], slopes[i, 2] = _step(
            steps[i, 0], values[steps[i, 2]], values[steps[i, 3]], values[steps[i, 4]]
        )
    total = 0.0
    for slot in terms:
        total += values[slot]
        pulls[slot] += 1
    for i in range(len(steps) - 1, -1, -1):
        pull = pulls[steps[i, 1]]
        for k in range(3):
            # Zero wins over infinity, as where a clamp meets a square root.
            if pull != 0 and slopes[i, k] != 0:
                pulls[steps[i, 2 + k]] += pull * slopes[i, k]
    return total, pulls[: len(z)]


@_inlined
def _step(step: int, a: float, b: float, c: float) -> Slopes:
    """`operations.NUMPY` for scalars. NaN passes on here too."""
    if step == Step.add:
        return a + b, 1.0, 1.0, 0.0
    if step == Step.subtract:
        return a - b, 1.0, -1.0, 0.0
    if step == Step.multiply:
        return a * b, b, a, 0.0
    if step == Step.divide:
        return a / b, 1 / b, -(a / b) / b, 0.0
    if step == Step.negative:
        return -a, -1.0, 0.0, 0.0
    if step == Step.square:
        return a * a, 2 * a, 0.0, 0.0
    if math.isnan(a) or (math.isnan(b) and step != Step.where):
        return math.nan, 0.0, 0.0, 0.0
    if step == Step.where:
        return (b, 0.0, 1.0, 0.0) if a != 0 else (c, 0.0, 0.0, 1.0)
    if step == Step.min or step == Step.max:
        return (a, 1.0, 0.0, 0.0) if (a < b) == (step == Step.min) else (b, 0.0, 1.0, 0.0)
    if step == Step.less or step == Step.less_equal or step == Step.equal:
        holds = a < b if step == Step.less else a <= b if step == Step.less_equal else a == b
        return 1.0 * holds, 0.0, 0.0, 0.0
    if step == Step.power:
        y = a**b
        return y, b * y / a if a != 0 else 0.0, y * math.log(a) if a > 0 else 0.0, 0.0
    if step >= Step.gammainc:
        return _differenced(step, a, b, c)
    y, slope = _unary(step, a)
    return y, slope, 0.0, 0.0


@_jit
def _unary(step: int, x: float) -> tuple[float, float]:
    if step == Step.exp:
        return math.exp(x), math.exp(x)
    if step == Step.log:
        return math.log(x), 1 / x
    if step == Step.sqrt:
        return math.sqrt(x), 0.5 / math.sqrt(x)
    if step == Step.abs:
        return abs(x), math.copysign(1, x)
    if step == Step.expm1:
        return math.expm1(x), math.exp(x)
    if step == Step.log1p:
        return math.log1p(x), 1 / (1 + x)
    if step == Step.log10:
        return math.log10(x), 1 / (x * _LOG_10)
    if step == Step.sin:
        return math.sin(x), math.cos(x)
    if step == Step.cos:
        return math.cos(x), -math.sin(x)
    if step == Step.tan:
        return math.tan(x), 1 / math.cos(x) ** 2
    if step == Step.acos:
        return math.acos(x), -1 / math.sqrt(1 - x * x)
    if step == Step.erf:
        return math.erf(x), 2 / _ROOT_PI * math.exp(-x * x)
    if step == Step.erfc:
        return math.erfc(x), -2 / _ROOT_PI * math.exp(-x * x)
    if step == Step.ndtr:
        return _ndtr(x), math.exp(-x * x / 2) / (_ROOT_2 * _ROOT_PI)
    if step == Step.log_ndtr:
        y = _log_ndtr(x, 0)
        return y, math.exp(-x * x / 2 - y) / (_ROOT_2 * _ROOT_PI)
    if step == Step.ndtri:
        y = _ndtri(x, 0)
        return y, _ROOT_2 * _ROOT_PI * math.exp(y * y / 2)
    return math.lgamma(x), _psi(x, 0)


@_jit
def _ndtr(x: float) -> float:
    return math.erfc(-x / _ROOT_2) / 2


@_jit
def _differenced(step: int, a: float, b: float, c: float) -> Slopes:
    """These have no handy derivative in their parameters. A sampler stays exact with a gradient that is not."""
    y = _gamma_or_beta(step, a, b, c)
    da, db, dc = _DIFFERENCE * (abs(a) + 1e-3), _DIFFERENCE * (abs(b) + 1e-3), _DIFFERENCE * (abs(c) + 1e-3)
    return (
        y,
        (_gamma_or_beta(step, a + da, b, c) - y) / da,
        (_gamma_or_beta(step, a, b + db, c) - y) / db,
        (_gamma_or_beta(step, a, b, c + dc) - y) / dc,
    )


@_jit
def _gamma_or_beta(step: int, a: float, b: float, c: float) -> float:
    y: float
    if step == Step.gammainc:
        y = _gammainc(a, b, 0)
    elif step == Step.gammaincc:
        y = _gammaincc(a, b, 0)
    elif step == Step.betainc:
        y = _betainc(a, b, min(c, 1.0), 0)
    elif step == Step.gamma_quantile:
        y = _gammainccinv(a, _ndtr(-b), 0) if b > 0 else _gammaincinv(a, _ndtr(b), 0)
    else:
        y = 1 - _betaincinv(b, a, _ndtr(-c), 0) if c > 0 else _betaincinv(a, b, _ndtr(c), 0)
    return y
