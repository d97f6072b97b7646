"""One reliability index to and from its probability, for hand calculations: no NumPy, no SciPy."""

import math
from statistics import NormalDist

_SMALLEST = 1e-300


def pf_of(beta: float) -> float:
    """Phi(-beta), with all its digits far into the tail."""
    return math.erfc(beta / math.sqrt(2)) / 2


def beta_of(pf: float) -> float:
    """-Phi^-1(pf) for pf under 1. It stops at 37, where floating point ends."""
    return -NormalDist().inv_cdf(max(pf, _SMALLEST))


def over_periods(beta: float, periods: float) -> float:
    """The beta of several independent periods, or of part of one: Phi(result) = Phi(beta)^periods."""
    log_survival = periods * (math.log1p(-pf_of(beta)) if beta > 0 else math.log(pf_of(-beta)))
    pf = -math.expm1(log_survival)
    return beta_of(pf) if pf < 0.5 else -beta_of(math.exp(log_survival))
