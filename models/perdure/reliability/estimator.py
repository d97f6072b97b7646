"""From weighted sums to the three curves, with their standard errors."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import stdtrit

from perdure.basics.arrays import FloatArray
from perdure.basics.beta import beta_of, pf_of
from perdure.basics.records import KINDS, Kind
from perdure.result.document import Curve

BETA_LIMIT = 8.0
"""No result shows more: the chance is then 6e-16, and 1 - pf cannot be told from 1."""
DECISIVE_BETA = 6
"""No target lies above this, so errors may grow past it."""
UNRELIABLE_ERROR = 0.2
"""In beta: a factor of 2 in pf at the usual targets."""


def reported_beta(pf: FloatArray) -> FloatArray:
    return np.clip(beta_of(pf), -BETA_LIMIT, BETA_LIMIT)


def first_passage(annual: FloatArray) -> FloatArray:
    """The chance of having failed by each year, from the chance in each year given survival until then."""
    with np.errstate(divide="ignore"):
        # expm1 keeps probabilities near 1e-12 that 1 - exp() would round away.
        pf: FloatArray = 0.0 - np.expm1(np.cumsum(np.log1p(-annual), axis=-1))
    return pf


@cache
def student_factor(replicates: int) -> float:
    """Widens an error from so few replicates, so that two errors cover as much as two sds of a normal do."""
    return float(stdtrit(replicates - 1, 0.97725)) / 2


@cache
def _pooling(replicates: int) -> FloatArray:
    return np.vstack([np.ones(replicates), 1 - np.eye(replicates)])


@dataclass(frozen=True)
class EstimatorSums:
    chances: FloatArray
    """A kernel's weighted sums of instant, first, survival and undefined, as (4, replicates, years)."""
    weight: FloatArray
    """As (replicates, 1)."""

    def __add__(self, other: "EstimatorSums") -> "EstimatorSums":
        return EstimatorSums(self.chances + other.chances, self.weight + other.weight)

    @cached_property
    def _estimates(self) -> FloatArray:
        """pf as (kinds, 1 + replicates, years): from all replicates, and then without each in turn."""
        pooling = _pooling(len(self.weight))
        (instant, first, survival), weight = pooling @ self.chances[:3], pooling @ self.weight
        # Where no survivor is left to ask, failure is certain.
        estimates, at_risk = np.ones((len(KINDS), *first.shape)), first + survival
        estimates[0] = first_passage(np.divide(first, at_risk, out=estimates[1], where=at_risk > 0))
        np.divide(instant, weight, out=estimates[2], where=instant < (1 - 2e-15) * weight)
        return estimates

    @property
    def pf(self) -> FloatArray:
        """As (kinds, years), like `beta` and `error`."""
        return self._estimates[:, 0]

    @cached_property
    def beta(self) -> FloatArray:
        return reported_beta(self.pf)

    @cached_property
    def error(self) -> FloatArray:
        """By the jackknife, widened by Student's t so that two errors cover 95 %."""
        from perdure.expressions.compiled.normals import to_normals

        replicates, least = len(self.weight), pf_of(BETA_LIMIT)
        normals = np.minimum(np.maximum(self._estimates[:, 1:], least), 1 - least)
        to_normals(normals.ravel())
        normals -= normals[:, :1].copy()  # So that equal ones give exactly 0.
        normals -= normals.sum(axis=1, keepdims=True) / replicates
        squares = np.einsum("krt,krt->kt", normals, normals)
        error: FloatArray = np.sqrt(squares * (1 - 1 / replicates)) * student_factor(replicates)
        return error

    def curves(self, survived: int, bias: float = 0.0) -> dict[Kind, Curve]:
        """Each curve, after `survived` years that are known to have been safe. `bias` adds to the errors."""
        error = np.hypot(self.error, bias * (np.abs(self.beta) < BETA_LIMIT))
        return {
            kind: Curve(
                beta=[BETA_LIMIT] * survived + self.beta[k].tolist(),
                pf=[0.0] * survived + self.pf[k].tolist(),
                beta_error=[0.0] * survived + error[k].tolist(),
            )
            for k, kind in enumerate(KINDS)
        }
