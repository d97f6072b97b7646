"""Subset simulation, in independent runs whose scatter gives the error."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from perdure.expressions.graph import walk
from perdure.methods.design_points import Point, described, design_points, safe_at_origin
from perdure.methods.problem import Problem, curve
from perdure.methods.sampling import UNKNOWN, is_precise, judged, pooled, shortfall
from perdure.reliability.curves import BETA_LIMIT
from perdure.reliability.outcome import Outcome
from perdure.reliability.subset import SubsetRun, subset_simulation

RUNS = 10
_POINTS = 4000
_MOST_POINTS = 1_200_000
"""A level, over all runs and all the years that are simulated at first."""
_FIRST_YEARS = 5


class _Estimate(NamedTuple):
    beta: float
    error: float
    stalled: bool


def subset(problem: Problem) -> Outcome:
    points, years = design_points(problem), problem.years
    jumps = _may_jump(problem)
    first = range(len(years)) if jumps else np.linspace(0, len(years) - 1, _FIRST_YEARS).astype(int).tolist()
    known = sorted({*first, problem.key})
    allowed = _MOST_POINTS // (2 * len(known) - 1) // (1 + problem.space.dimension // 20)
    signs = safe_at_origin(problem)

    def estimate(i: int) -> _Estimate:
        return _estimate(problem, int(years[i]), points[i], signs[i], allowed)

    # A year takes long, so those between are simulated only until straight lines fit.
    found, gaps = {i: estimate(i) for i in known}, list(pairwise(known))
    while gaps:
        a, b = gaps.pop()
        if (middle := (a + b) // 2) > a:
            found[middle] = estimate(middle)
            line = np.interp(middle, [a, b], [found[a].beta, found[b].beta])
            noise = max(found[i].error for i in (a, middle, b)) + problem.model.case.analysis.tolerance
            if abs(found[middle].beta - line) > 3 * noise:
                gaps += [(a, middle), (middle, b)]
    known = sorted(found)
    beta, error, stalled = (
        np.interp(years, years[known], x) for x in np.transpose([found[i] for i in known])
    )

    notices = []
    if len(known) < len(years):
        message = (
            f"{len(known)} of the {len(years)} years were simulated, and beta is interpolated between them."
        )
        notices.append(problem.notice("method_detail", message))
    outcome = judged(problem, {"instant": curve(beta, error)}, notices, described(problem, points))
    if not stalled.any():
        return outcome
    message = f"the levels stalled short of failure{problem.when(stalled > 0)}, as where g is flat."
    return replace(
        outcome, status="unreliable", notices=[*outcome.notices, problem.notice("not_converged", message)]
    )


def _may_jump(problem: Problem) -> bool:
    """Whether g can change too abruptly in time for a year to be guessed from others."""
    return any(
        node.op in ("sin", "cos", "tan", "<", "<=", "==") and node.names == {"t"}
        for node in walk([problem.model.in_scores(problem.g)])
    )


def _estimate(problem: Problem, year: int, points: list[Point], sign: float, allowed: int) -> _Estimate:
    asked = problem.model.case.analysis.samples
    count = asked or min(_POINTS, max(allowed // RUNS, 500))
    near = [point for point in points if abs(point.beta) < BETA_LIMIT]
    chances, seen, stalled = [], np.zeros(len(near)), False
    while True:
        for _ in range(RUNS):
            problem.heartbeat()
            run = subset_simulation(problem.surface, year, count, problem.rng)
            chances.append(run.pf)
            seen += [_reaches(run, point) for point in near]
            # With no design point in sight, a flat g is one that cannot fail.
            stalled |= bool(near) and not run.converged
        beta, error = pooled(np.array(chances))
        if near and not np.ptp(chances):
            beta, error = near[0].beta, UNKNOWN
        elif sign > 0:
            # The levels can lead away from a design point, and then the runs agree on too little.
            missed = (seen < len(chances) / 2) @ np.array([point.chance for point in near])
            error = math.hypot(error, shortfall(np.array(beta), np.array(missed)))
        if asked or stalled or is_precise(problem, beta, error) or (len(chances) + RUNS) * count > allowed:
            return _Estimate(beta, error, stalled)


def _reaches(run: SubsetRun, point: Point) -> bool:
    return bool((point.z @ run.failures >= 0.9 * point.beta**2).any())
