"""What each operation of a graph means in PyTensor.

A branch that is not taken still sends its gradient back times 0, and 0 times infinity is NaN. So each operation
that has an infinite slope at the edge of its domain is fed a harmless value there.
"""

import math
from collections.abc import Callable
from typing import Any

import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.tensor import math as tensor_math

from perdure.expressions.operations import Operations

_ROOT_2 = math.sqrt(2)


def _inside(function: Callable[[Any], Any], lower: float, upper: float = math.inf) -> Callable[[Any], Any]:
    harmless = lower + 0.5

    def guarded(x: Any) -> Any:
        inside = (x > lower) & (x < upper)
        return pt.switch(inside, function(pt.switch(inside, x, harmless)), function(disconnected_grad(x)))

    return guarded


def _power(base: Any, exponent: Any) -> Any:
    zero = pt.eq(base, 0)
    return pt.switch(
        zero, pt.pow(0.0, disconnected_grad(exponent)), pt.pow(pt.switch(zero, 1.0, base), exponent)
    )


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: pt.switch(pt.isnan(a) | pt.isnan(b), math.nan, compare(a, b).astype("float64"))


def _log_ndtr(x: Any) -> Any:
    # Past -25 erfc nears underflow, and three terms of the asymptotic series are exact to 1e-7.
    far, near = pt.minimum(x, -25.0), pt.clip(x, -25.0, 37.0)
    series = -(far**2) / 2 - pt.log(-far * math.sqrt(2 * math.pi)) + pt.log1p(-1 / far**2 + 3 / far**4)
    tail = pt.erfc(pt.abs(near) / _ROOT_2) / 2
    return pt.switch(x < -25, series, pt.switch(x < 0, pt.log(tail), pt.log1p(-tail)))


def _ndtr(x: Any) -> Any:
    return pt.erfc(-x / _ROOT_2) / 2


def _differenced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a function slopes by differences, where PyTensor knows none. A sampler needs no exact gradient."""

    def with_slopes(*args: Any) -> Any:
        fixed = [disconnected_grad(pt.as_tensor(arg)) for arg in args]
        value = total = function(*fixed)
        for i, arg in enumerate(args):
            step = 1e-6 * (pt.abs(fixed[i]) + 1e-3)
            slope = (value - function(*fixed[:i], fixed[i] - step, *fixed[i + 1 :])) / step
            total = total + (arg - fixed[i]) * pt.switch(pt.isnan(slope) | pt.isinf(slope), 0.0, slope)
        return total

    return with_slopes


def _gamma_quantile(shape: Any, score: Any) -> Any:
    tail = _ndtr(-pt.abs(score))
    return pt.switch(score > 0, tensor_math.gammainccinv(shape, tail), tensor_math.gammaincinv(shape, tail))


def _beta_quantile(a: Any, b: Any, score: Any) -> Any:
    upper = score > 0
    nearer_end = tensor_math.betaincinv(pt.switch(upper, b, a), pt.switch(upper, a, b), _ndtr(-pt.abs(score)))
    return pt.switch(upper, 1 - nearer_end, nearer_end)


PYTENSOR: Operations = {
    "add": pt.add,
    "subtract": pt.sub,
    "multiply": pt.mul,
    "divide": pt.true_div,
    "negative": pt.neg,
    "power": _power,
    "square": pt.square,
    "<": _comparison(pt.lt),
    "<=": _comparison(pt.le),
    "==": _comparison(pt.eq),
    "where": lambda condition, yes, no: pt.switch(
        pt.isnan(condition), math.nan, pt.switch(pt.neq(condition, 0), yes, no)
    ),
    "min": pt.minimum,
    "max": pt.maximum,
    "abs": pt.abs,
    "sqrt": _inside(pt.sqrt, 0),
    "exp": lambda x: pt.exp(pt.minimum(x, 700.0)),
    "expm1": pt.expm1,
    "log": _inside(pt.log, 0),
    "log1p": _inside(pt.log1p, -1),
    "log10": _inside(pt.log10, 0),
    "sin": pt.sin,
    "cos": pt.cos,
    "tan": pt.tan,
    "acos": _inside(pt.arccos, -1, 1),
    "erf": pt.erf,
    "erfc": pt.erfc,
    "ndtr": _ndtr,
    "log_ndtr": _log_ndtr,
    "ndtri": _inside(lambda p: -_ROOT_2 * pt.erfcinv(2 * p), 0, 1),
    "gammaln": pt.gammaln,
    "gammainc": _differenced(pt.gammainc),
    "gammaincc": _differenced(pt.gammaincc),
    "betainc": _differenced(pt.betainc),
    "gamma_quantile": _differenced(_gamma_quantile),
    "beta_quantile": _differenced(_beta_quantile),
}
