"""The second-order method: Breitung's correction of FORM for the curvatures at the design point."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from perdure.basics.arrays import FloatArray
from perdure.reliability.estimator import BETA_LIMIT
from perdure.reliability.named.design_points import Point, design_points
from perdure.reliability.named.form import distances, first_order
from perdure.reliability.named.problem import ReliabilityProblem, curve
from perdure.reliability.search.descent import Surface
from perdure.reliability.task import Outcome

_DIFFERENCE = 0.01
_LEAST_FACTOR = 0.1
"""The formula has a pole where 1 + beta kappa is 0, and means nothing close to it."""


def sorm(problem: ReliabilityProblem) -> Outcome:
    points = design_points(problem)
    outcome, first = first_order(problem, points), distances(problem, points)
    second = first.copy()
    for i, _ in enumerate(problem.each_year()):
        if abs(first[i]) < BETA_LIMIT + 2:
            second[i] = _breitung(problem.surface, points[i][0])
    outcome = replace(outcome, curves={"instant": curve(np.where(np.isnan(second), first, second))})
    if not (undefined := np.isnan(second) & (np.abs(first) < BETA_LIMIT)).any():
        return outcome
    message = (
        f"the curvature correction is undefined{problem.when(undefined)}: at the design point g has a kink, "
        "or curves round the origin almost as a sphere does. There beta is that of FORM; use auto."
    )
    notices = [*outcome.notices, problem.notice("method_undefined", message)]
    return replace(outcome, status="unreliable", notices=notices)


def _breitung(surface: Surface, point: Point) -> float:
    """The side without the origin has the chance Phi(-|beta|) / prod(sqrt(1 + beta kappa)). NaN if none."""
    if not point.converged:
        return math.nan
    factors = 1 + point.beta * _curvatures(surface, point)
    if not (factors > _LEAST_FACTOR).all():
        return math.nan
    log_chance = log_ndtr(-abs(point.beta)) - np.log(factors).sum() / 2
    return -math.copysign(1, point.beta) * float(ndtri_exp(log_chance))


def _curvatures(surface: Surface, point: Point) -> FloatArray:
    """The principal ones, positive where g = 0 bends towards the failing side. NaN on a kink."""
    z, size = point.z[:, None], len(point.z) - 1
    g, _, gradient = surface.gradients(z, np.array([float(point.year)]))
    tangents = np.linalg.qr(gradient, mode="complete")[0][:, 1:]

    def bend(directions: FloatArray, step: float = _DIFFERENCE) -> FloatArray:
        ahead, behind = (surface(z + way * directions, point.year)[0] for way in (step, -step))
        second: FloatArray = (ahead + behind - 2 * g) / (step**2 * np.linalg.norm(gradient))
        return second

    with np.errstate(invalid="ignore"):
        own = bend(tangents)
        hessian, (i, j) = np.diag(own), np.tril_indices(size, -1)
        hessian[i, j] = (bend(tangents[:, i] + tangents[:, j]) - own[i] - own[j]) / 2
        # On a kink, the second difference depends on the step.
        smooth = np.allclose(own, bend(tangents, 2 * _DIFFERENCE), rtol=0.05, atol=0.01)
    if not smooth or not np.isfinite(hessian).all():
        return np.full(size, np.nan)
    return np.linalg.eigvalsh(hessian).astype(float)
