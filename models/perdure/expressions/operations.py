"""What each operation of a graph means in NumPy. Every one passes NaN on, so undefined never turns safe."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from perdure.expressions.quantiles import QUANTILES


def _power(base: Any, exponent: Any) -> Any:
    # Years to a random exponent: one log a year and an exp is three times quicker than pow.
    if np.ndim(base) == 2 and np.ndim(exponent) == 1 and base.shape[1] == 1 and base.min() > 0:
        return np.exp(np.log(base) * exponent)
    power = np.power(base, exponent)
    # NumPy loses a NaN only in NaN^0 and 1^NaN.
    if isinstance(exponent, float) and abs(exponent) > 0:
        return power
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, power)


def _comparison(compare: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda left, right: np.where(np.isnan(left) | np.isnan(right), np.nan, compare(left, right))


def _where(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition, if_true, if_false))


NUMPY: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "negative": np.negative,
    "power": _power,
    "square": np.square,
    "<": _comparison(np.less),
    "<=": _comparison(np.less_equal),
    "==": _comparison(np.equal),
    "where": _where,
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "expm1": np.expm1,
    "log": np.log,
    "log1p": np.log1p,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "acos": np.arccos,
    "erf": special.erf,
    "erfc": special.erfc,
    "ndtr": special.ndtr,
    "log_ndtr": special.log_ndtr,
    "ndtri": special.ndtri,
    "gammaln": special.gammaln,
    "gammainc": special.gammainc,
    "gammaincc": special.gammaincc,
    "betainc": special.betainc,
    **QUANTILES,
}
