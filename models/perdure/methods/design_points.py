"""Each year's design points, found from several starts and told apart from what only looks like one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from perdure.arrays import FloatArray
from perdure.methods.problem import Problem
from perdure.reliability.descent import descend
from perdure.reliability.design_point import design_point
from perdure.reliability.search import Mode, Search
from perdure.result import DesignPoint

_YEARS_AT_ONCE = 25
_MOST_RIVALS = 16
_APART = 0.7
_NEAR = 0.3
"""To g = 0, for a point that has not converged to count at all."""
_SLACK = 0.02
"""How far from stationary a converged point may be, and how much nearer another must be to beat it."""


@dataclass(frozen=True, eq=False)
class Point(Mode):
    converged: bool
    """False on a kink, on a jump and at the edge of where g is undefined."""

    @property
    def chance(self) -> float:
        """Of lying beyond its tangent plane."""
        return float(ndtr(-abs(self.beta)))


def design_points(problem: Problem) -> list[list[Point]]:
    """For each year, the nearest first; none if g was not seen to change sign."""
    search = Search(problem.model, problem.g, problem.space, problem.rng)
    found: dict[int, list[Point]] = {year: [] for year in problem.years.tolist()}
    for years in _batches(problem, list(found)):
        modes = search.modes(years).values()
        found |= _refined(problem, [mode for rivals in modes for mode in rivals[:_MOST_RIVALS]])
    if blank := [year for year, points in found.items() if not points]:
        # No ray or gradient led to failure. What a slower search finds in one such year is a start for all.
        year = problem.key_year if problem.key_year in blank else blank[-1]
        lead = search.over(np.array([year]), also=year).get(year, [])[:2]
        for years in _batches(problem, blank if lead else []):
            found |= _refined(problem, [Mode(year, mode.z, mode.beta) for year in years for mode in lead])
    return list(found.values())


def described(problem: Problem, points: Sequence[list[Point]]) -> DesignPoint | None:
    """The key year's design point in the user's terms."""
    best = [point for point in points[problem.key][:1] if point.converged]
    return design_point(problem.model, problem.g, problem.surface, best, problem.key_year)


def safe_at_origin(problem: Problem) -> FloatArray:
    """1 in the years in which g is safe at the medians, else -1."""
    g = problem.surface(np.zeros((problem.space.dimension, 1)), problem.years.astype(float))[0]
    return np.where(g > 0, 1.0, -1.0)


def _batches(problem: Problem, years: list[int]) -> Iterator[list[int]]:
    for start in range(0, len(years), _YEARS_AT_ONCE):
        problem.heartbeat()
        yield years[start : start + _YEARS_AT_ONCE]


def _refined(problem: Problem, modes: list[Mode]) -> dict[int, list[Point]]:
    if not modes:
        return {}
    surface = problem.surface
    starts, t = np.transpose([mode.z for mode in modes]), np.array([float(mode.year) for mode in modes])
    signs = np.copysign(1, [mode.beta for mode in modes])
    end = descend(surface, starts, t, tolerance=1e-4, iterations=200)
    with np.errstate(all="ignore"):
        steepness = np.linalg.norm(end.gradient, axis=0)
        normals = end.gradient / steepness
        along = (normals * end.z).sum(axis=0)
        betas = end.g / steepness - along
        askew = np.linalg.norm(end.z - along * normals, axis=0)
    stationary = (end.gap < 1e-3) & (askew < _SLACK) & (signs * betas > -1e-3)
    # A start on a jump, or where g turns undefined, is a way to fail that the descent walks away from.
    beyond = surface(starts * (1 + _SLACK), t)[0]
    crossed = (beyond > 0) != (signs > 0)
    near = descend(surface, starts, t, tolerance=0, iterations=1).gap < _NEAR
    on_an_edge = crossed & (np.isnan(beyond) | ~near)

    points = []
    for i, mode in enumerate(modes):
        z = end.z[:, i]
        if stationary[i]:
            points.append(Point(mode.year, z, float(betas[i]), True))
        elif end.gap[i] < _NEAR:
            points.append(Point(mode.year, z, math.copysign(np.linalg.norm(z), mode.beta), False))
        if on_an_edge[i] or (not end.gap[i] < _NEAR and (crossed[i] or near[i])):
            points.append(Point(mode.year, mode.z, mode.beta, False))
    found: dict[int, list[Point]] = {}
    for point in sorted(points, key=lambda point: abs(point.beta) - _SLACK * point.converged):
        rivals = found.setdefault(point.year, [])
        if all(math.dist(point.z, rival.z) > _APART for rival in rivals):
            rivals.append(point)
    return found
