"""What each operation of a graph means in PyTensor."""

import math
from collections.abc import Callable
from typing import Any

import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key
from pytensor.tensor import math as tensor_math

from perdure.expressions.operations import Operations

_ROOT_2 = math.sqrt(2)


class Held(Op):  # type: ignore[misc]
    """A copy that no gradient passes through. nutpie rewrites PyTensor's own `disconnected_grad` away."""

    __props__ = ()

    def make_node(self, x: Any) -> Any:
        return Apply(self, [x], [x.type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = inputs[0].copy()

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[False]]


def _numba_held(op: Held, **_: Any) -> Any:
    def held(x: Any) -> Any:
        return x.copy()

    return numba_njit(held)


register_funcify_default_op_cache_key(Held)(_numba_held)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    return lambda a, b: pt.switch(pt.isnan(a) | pt.isnan(b), math.nan, compare(a, b).astype("float64"))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return pt.switch(pt.isnan(condition), math.nan, pt.switch(pt.neq(condition, 0), if_true, if_false))


def _ndtr(x: Any) -> Any:
    return pt.erfc(-x / _ROOT_2) / 2


def _log_ndtr(x: Any) -> Any:
    # Past -25 erfc nears underflow, and three terms of the asymptotic series are exact to 1e-7.
    series = -(x**2) / 2 - pt.log(-x * math.sqrt(2 * math.pi)) + pt.log1p(-1 / x**2 + 3 / x**4)
    tail = _ndtr(-pt.abs(x))
    return pt.switch(x < -25, series, pt.switch(x < 0, pt.log(tail), pt.log1p(-tail)))


def _gamma_quantile(shape: Any, score: Any) -> Any:
    tail = _ndtr(-pt.abs(score))
    return pt.switch(score > 0, tensor_math.gammainccinv(shape, tail), tensor_math.gammaincinv(shape, tail))


def _beta_quantile(a: Any, b: Any, score: Any) -> Any:
    upper = score > 0
    from_end = tensor_math.betaincinv(pt.switch(upper, b, a), pt.switch(upper, a, b), _ndtr(-pt.abs(score)))
    return pt.switch(upper, 1 - from_end, from_end)


_SAME_NAME = (
    "abs sqrt square exp expm1 log log1p log10 sin cos tan erf erfc gammaln gammainc gammaincc betainc"
)

PYTENSOR: Operations = {name: getattr(pt, name) for name in _SAME_NAME.split()} | {
    "add": pt.add,
    "subtract": pt.sub,
    "multiply": pt.mul,
    "divide": pt.true_div,
    "negative": pt.neg,
    "power": pt.pow,
    "<": _comparison(pt.lt),
    "<=": _comparison(pt.le),
    "==": _comparison(pt.eq),
    "where": _where,
    "min": pt.minimum,
    "max": pt.maximum,
    "acos": pt.arccos,
    "ndtr": _ndtr,
    "log_ndtr": _log_ndtr,
    "ndtri": lambda p: -_ROOT_2 * pt.erfcinv(2 * p),
    "gamma_quantile": _gamma_quantile,
    "beta_quantile": _beta_quantile,
}
