"""The functions that the library's own formulas are written with."""

import math
from collections.abc import Callable
from functools import partial

from perdure.expressions.graph import Node, Operand, apply


def _function(op: str) -> Callable[..., Node]:
    return partial(apply, op)


where = _function("where")
minimum = _function("min")
maximum = _function("max")
absolute = _function("abs")
sqrt = _function("sqrt")
exp = _function("exp")
expm1 = _function("expm1")
log = _function("log")
log1p = _function("log1p")
acos = _function("acos")
erfc = _function("erfc")
ndtr = _function("ndtr")
log_ndtr = _function("log_ndtr")
ndtri = _function("ndtri")
gammaln = _function("gammaln")
gammainc = _function("gammainc")
gammaincc = _function("gammaincc")
betainc = _function("betainc")
gamma_quantile = _function("gamma_quantile")
beta_quantile = _function("beta_quantile")


def clip(x: Operand, lower: Operand, upper: Operand) -> Node:
    return minimum(maximum(x, lower), upper)


def erfcinv(x: Node) -> Node:
    return -ndtri(x / 2) / math.sqrt(2)


def if_positive(x: Node) -> Node:
    """`x`, undefined unless it is positive: a negative sd must not pass for a positive one."""
    return where(x > 0, x, math.nan)


def sigma_ln(cov: Node) -> Node:
    """The sd of the logarithm of a lognormal variable."""
    return sqrt(log1p(cov**2))
