"""Elementary functions without branches or calls, so that the compiler can take eight values at a time.

The C library's take one. These agree with NumPy and SciPy to 1e-13 of the value, down to where it underflows.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.polynomial import chebyshev
from scipy import special

from perdure.expressions import operations as ops
from perdure.expressions.compiled.jit import inline

_LOG_2_HIGH, _LOG_2_LOW = float.fromhex("0x1.62e42feep-1"), 1.9082149292705877e-10
"""The first has so few digits that its product with an exponent is exact."""
_ROUNDER = 1.5 * 2.0**52
"""Added to a small number, it leaves the nearest integer in the lowest bits."""
_ROUNDER_BITS, _ROOT_HALF_BITS = np.array([_ROUNDER, math.sqrt(0.5)]).view(np.int64).tolist()
_ERFC_PIVOT = 3.75
"""(1 + 2x) erfcx(x) is nearly flat in (x - 3.75) / (x + 3.75) (Shepherd and Laframboise 1981)."""
_MIDDLE_RECIPROCAL, _HALF_RECIPROCALS = 0.325, 0.175
"""1 / s runs from 0.15, at a chance of 1e-18, to 0.5."""


def _reinterpreting(source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(target))

    return intrinsic(lambda _, x: (target(source), emit))


_bits, _from_bits = _reinterpreting(numba.float64, numba.int64), _reinterpreting(numba.int64, numba.float64)


def _polynomial(coefficients: list[float]) -> Any:
    """From the constant term up. By Estrin's scheme, whose products need not wait for each other."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        terms, x = [context.get_constant(numba.float64, c) for c in coefficients], args[0]
        while len(terms) > 1:
            products = [builder.fmul(odd, x, flags=["contract"]) for odd in terms[1::2]]
            sums = [
                builder.fadd(*pair, flags=["contract"]) for pair in zip(terms[::2], products, strict=False)
            ]
            terms, x = sums + terms[2 * len(sums) :], builder.fmul(x, x)
        return terms[0]

    return intrinsic(lambda _, x: (numba.float64(numba.float64), emit))


def _flattened_erfcx(y: Any) -> Any:
    x = _ERFC_PIVOT * (1 + y) / (1 - y)
    return (1 + 2 * x) * special.erfcx(x)


def _chebyshev(function: Callable[[Any], Any], degree: int) -> Any:
    """The polynomial that follows it from -1 to 1."""
    return _polynomial(chebyshev.cheb2poly(chebyshev.chebinterpolate(function, degree)).tolist())


def _flattened_quantile(y: Any) -> Any:
    """With s² = 4 - ln 4p(1 - p), the quantile over s (2p - 1) is nearly flat in 1 / s."""
    s = 1 / (_MIDDLE_RECIPROCAL + _HALF_RECIPROCALS * y)
    centred = np.sqrt(-np.expm1(4 - s * s))
    return -special.ndtri_exp(4 - s * s - np.log(2 + 2 * centred)) / (s * centred)


_expm1_over_x = _polynomial([1 / math.factorial(k) for k in range(1, 14)])
_atanh_over_x = _polynomial([1 / k for k in range(1, 23, 2)])
_erfcx_flattened, _quantile_flattened = _chebyshev(_flattened_erfcx, 21), _chebyshev(_flattened_quantile, 21)


@inline
def minimum(a: float, b: float) -> float:
    return a if (a < b) | (a != a) else b


@inline
def maximum(a: float, b: float) -> float:
    return a if (a > b) | (a != a) else b


@inline
def _two_to(k: int) -> float:
    return _from_bits((k + 1023) << 52)  # type: ignore[no-any-return]


@inline
def _reduced(x: float, least: float) -> tuple[int, float]:
    """k and m in exp(x) = 2^k (1 + m)."""
    x = least if x < least else x
    x = 710.0 if x > 710.0 else x
    rounded = x * (1 / math.log(2)) + _ROUNDER
    k = rounded - _ROUNDER
    rest = x - k * _LOG_2_HIGH - k * _LOG_2_LOW
    return _bits(rounded) - _ROUNDER_BITS, rest * _expm1_over_x(rest)


@inline
def exp(x: float) -> float:
    k, m = _reduced(x, -746.0)
    # In two factors, as 2^k alone may not be a normal number.
    return (1 + m) * _two_to(k >> 1) * _two_to(k - (k >> 1))


@inline
def expm1(x: float) -> float:
    k, m = _reduced(x, -40.0)
    half = _two_to(k - 1)
    return 2 * (half * m + (half - 0.5))


@inline
def log(x: float) -> float:
    tiny = x < 1e-300
    bits = _bits(x * 2.0**60 if tiny else x)
    k = (bits - _ROOT_HALF_BITS) >> 52
    m = _from_bits(bits - (k << 52))
    s, twos = (m - 1) / (m + 1), _from_bits(k + _ROUNDER_BITS) - _ROUNDER - (60.0 if tiny else 0.0)
    y: float = twos * _LOG_2_HIGH + (2 * s * _atanh_over_x(s * s) + twos * _LOG_2_LOW)
    y = y if x < math.inf else x
    return y if x > 0 else -math.inf if x == 0 else math.nan


@inline
def log1p(x: float) -> float:
    rounded = 1 + x
    lost = (x - (rounded - 1)) / rounded
    return log(rounded) + (lost if lost == lost else 0.0)


@inline
def power(a: float, b: float) -> float:
    size = exp((0.0 if abs(a) == 1 else b) * (0.0 if b == 0 else log(abs(a))))
    whole, even = np.floor(b) == b, np.floor(b / 2) == b / 2
    sign = (1.0 if even else -1.0) if whole else (1.0 if a == -math.inf else math.nan)
    return math.nan if (a != a) | (b != b) else size * sign if a < 0 else size


@inline
def _erfcx(x: float) -> float:
    """For x from 0 up."""
    return _erfcx_flattened(1 - 2 * _ERFC_PIVOT / (x + _ERFC_PIVOT)) / (1 + 2 * x)  # type: ignore[no-any-return]


@inline
def erfc(x: float) -> float:
    tail = 1.0 if x == 0 else _erfcx(abs(x)) * exp(-x * x)
    return 2 - tail if x < 0 else tail


@inline
def ndtr(x: float) -> float:
    return erfc(-x * math.sqrt(0.5)) / 2


@inline
def log_ndtr(x: float) -> float:
    scaled = _erfcx(abs(x) * math.sqrt(0.5)) / 2
    return log(scaled) - x * x / 2 if x < 0 else log1p(-scaled * exp(-x * x / 2))


@inline
def normal_quantile(p: float) -> float:
    """To 1e-8, for p from 1e-18 up to the last number under 1."""
    s = math.sqrt(4 - log(4 * p * (1 - p)))
    return (2 * p - 1) * s * _quantile_flattened((1 / s - _MIDDLE_RECIPROCAL) * (1 / _HALF_RECIPROCALS))  # type: ignore[no-any-return]


FORMS: dict[ops.Operation, Callable[..., float]] = {
    ops.MIN: minimum,
    ops.MAX: maximum,
    ops.EXP: exp,
    ops.EXPM1: expm1,
    ops.LOG: log,
    ops.LOG1P: log1p,
    ops.POWER: power,
    ops.ERFC: erfc,
    ops.NDTR: ndtr,
    ops.LOG_NDTR: log_ndtr,
}
"""Any other operation runs as the table gives it."""
