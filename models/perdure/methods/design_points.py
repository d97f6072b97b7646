"""Each year's design points, found from several starts and told apart from what only looks like one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from perdure.arrays import BoolArray, FloatArray
from perdure.methods.problem import Problem
from perdure.reliability.descent import Descent, Surface, descend
from perdure.reliability.design_point import design_point
from perdure.reliability.search import Mode, Search
from perdure.result import DesignPoint

_YEARS_AT_ONCE = 25
_MOST_RIVALS = 16
_APART = 0.7
_CREEPING_STEPS, _CREEPING_TRIALS = 80, 32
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
    points = _descended(problem, modes)
    # Where a search stalls says nothing of how near failure comes: a narrow wedge can reach far in.
    stalled = _crept(problem, [point for point in points if not point.converged])
    points = [point for point in points if point.converged] + _finished(problem, stalled)
    found: dict[int, list[Point]] = {}
    for point in sorted(points, key=lambda point: abs(point.beta) - _SLACK * point.converged):
        rivals = found.setdefault(point.year, [])
        if all(math.dist(point.z, rival.z) > _APART for rival in rivals):
            rivals.append(point)
    return found


def _descended(problem: Problem, modes: Sequence[Mode]) -> list[Point]:
    if not modes:
        return []
    surface, (starts, t, signs) = problem.surface, _stacked(modes)
    end, betas, stationary = _settled(surface, starts, t, signs)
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
    return points


def _crept(problem: Problem, points: list[Point]) -> list[Point]:
    """Each moved as near to the origin as the far side of g = 0 allows, by random steps that need no gradient."""
    if not points:
        return []
    z, t, signs = _stacked(points)
    size, each = np.full(len(points), _NEAR), np.arange(len(points))
    for _ in range(_CREEPING_STEPS):
        steps = size * problem.rng.standard_normal((len(z), _CREEPING_TRIALS, 1)) / math.sqrt(len(z))
        steps[:, 0] = 0
        trials = z[:, None] + steps
        g = problem.surface.each(trials, t)[0]
        crossed = (g > 0) != (signs > 0)
        merit = np.where(crossed, np.linalg.norm(trials, axis=0), np.inf)
        best = np.where(crossed.any(axis=0), merit.argmin(axis=0), np.abs(g).argmin(axis=0))
        z, size = trials[:, best, each], np.minimum(size * np.where(best > 0, 1.3, 0.6), 2)
    return [
        Point(point.year, z[:, i], float(signs[i] * np.linalg.norm(z[:, i])), False) if arrived else point
        for i, (point, arrived) in enumerate(zip(points, crossed.any(axis=0), strict=True))
    ]


def _finished(problem: Problem, points: list[Point]) -> list[Point]:
    """Each, or the converged point that it now leads to if that is no further out."""
    if not points:
        return []
    end, betas, stationary = _settled(problem.surface, *_stacked(points))
    return [
        Point(point.year, end.z[:, i], float(betas[i]), True)
        if stationary[i] and abs(betas[i]) < abs(point.beta) + _SLACK
        else point
        for i, point in enumerate(points)
    ]


def _settled(
    surface: Surface, starts: FloatArray, t: FloatArray, signs: FloatArray
) -> tuple[Descent, FloatArray, BoolArray]:
    """The end of each descent, its signed beta, and whether it is a design point."""
    end = descend(surface, starts, t, tolerance=1e-4, iterations=200)
    with np.errstate(all="ignore"):
        steepness = np.linalg.norm(end.gradient, axis=0)
        normals = end.gradient / steepness
        along = (normals * end.z).sum(axis=0)
        betas = end.g / steepness - along
        askew = np.linalg.norm(end.z - along * normals, axis=0)
    return end, betas, (end.gap < 1e-3) & (askew < _SLACK) & (signs * betas > -1e-3)


def _stacked(modes: Sequence[Mode]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Their points as columns, their years, and the signs of their betas."""
    z, t = np.transpose([mode.z for mode in modes]), np.array([float(mode.year) for mode in modes])
    return z, t, np.copysign(1, [mode.beta for mode in modes])
