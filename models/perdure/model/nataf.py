"""The correlations of normal variates that give the variables the Pearson correlations asked for."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial import Polynomial, hermite_e

from perdure.basics.arrays import FloatArray
from perdure.basics.errors import InputError
from perdure.case.variables import Correlation
from perdure.distributions import Discrete, Distribution
from perdure.distributions.moments import VARIATES, WEIGHTS
from perdure.expressions import evaluate, symbol

_HEAVY_END = 1e-4  # a share of the variance at the end of the rule, past which the sum does not settle
_TERMS = 24


def variate_correlations(
    correlations: Sequence[Correlation], variables: Mapping[str, Distribution]
) -> dict[tuple[str, str], float]:
    names = list(dict.fromkeys(name for correlation in correlations for name in correlation.between))
    series = {name: _hermite_series(name, variables[name]) for name in names}
    solved = {}
    for i, correlation in enumerate(correlations):
        a, b = correlation.between
        # Mehler's formula: the variables' correlation is a power series in that of their variates.
        pearson = Polynomial(series[a] * series[b])
        if not pearson(-1) < correlation.rho < pearson(1):
            raise InputError(
                f"correlations[{i}].rho",
                f"with their distributions, {a} and {b} can only be correlated between "
                f"{pearson(-1):.3f} and {pearson(1):.3f}, not {correlation.rho:g}",
            )
        solved[a, b] = _root(pearson - correlation.rho)
    return solved


def require_positive_definite(names: Sequence[str], matrix: FloatArray) -> None:
    if not names:
        return
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < 1e-9:
        culprits = [name for name, share in zip(names, vectors[:, 0], strict=True) if abs(share) > 1e-3]
        raise InputError(
            "correlations",
            f"those among {', '.join(culprits)} contradict each other: their matrix is not positive definite. "
            "A pair that is not listed has rho 0.",
        )


def _hermite_series(name: str, distribution: Distribution) -> FloatArray:
    if isinstance(distribution, Discrete):
        raise InputError(
            "correlations", f"{name} is discrete, and cannot be correlated. Use it in the other's parameters."
        )
    x = evaluate(distribution.from_normal(symbol("u")), {"u": VARIATES})
    x = x - WEIGHTS @ x
    # A scatter too small to survive rounding is as good as linear in the variate.
    x = x / np.abs(x).max() if np.ptp(x) else VARIATES
    if (WEIGHTS * x**2)[[0, -1]].max() > _HEAVY_END * (WEIGHTS @ x**2):
        raise InputError("correlations", f"the tail of {name} is too heavy for it to have a correlation")
    norms = np.sqrt([float(math.factorial(k)) for k in range(_TERMS + 1)])
    series: FloatArray = (
        (WEIGHTS * x) @ hermite_e.hermevander(VARIATES, _TERMS) / norms / math.sqrt(WEIGHTS @ x**2)
    )
    return series


def _root(rising: Polynomial) -> float:
    from scipy.optimize import brentq

    return float(brentq(rising, -1, 1))
