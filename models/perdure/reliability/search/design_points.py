"""Finds the likeliest ways to fail, in enough years to follow them as they move."""

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, pairwise

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import Node
from perdure.expressions.compiled import Sweep
from perdure.expressions.shape import edges, may_reach_zero
from perdure.model import Model
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import Space
from perdure.reliability.search.branches import cut_sets
from perdure.reliability.search.corners import corner_points
from perdure.reliability.search.descent import Surface, descend
from perdure.reliability.search.subset import subset_simulation

REACH = 8.5
"""Beyond this beta, a design point no longer shows in a result."""
_RADII = np.array([0, 1, 2, 3, 4, 5, 6, 7.5, 9, 12, 16])
_RANDOM_RAYS = 24
SECONDARY_WITHIN = 20.0
"""A point counts while its beta² is within this of the year's best: about 1/20,000 as likely."""
_YEARS = 6
"""Searched at first, evenly spread."""
_WIDEST_STEP = 2.0
"""In beta between two searched years: unit normal densities at their design points then still overlap."""
SAME_POINT = 0.7
"""Design points that are closer than this count as one."""
NEAR_THE_SURFACE = 0.3
"""The distance to g = 0 at which a descent counts as arrived, although it has not converged."""
_ON_THE_WAY = np.array([[0], [1], [1.1], [1.3]])
"""Shares of the way from the origin to a point."""
_MOST_EDGES = 8
_SCOUTS = 4096


@dataclass(frozen=True, eq=False, slots=True)
class StandardDesignPoint:
    """A locally likeliest point of g = 0."""

    year: int
    z: FloatArray
    beta: float
    """Negative if the origin fails."""
    spread: FloatArray | None = field(default=None, kw_only=True)
    """In a narrow branch of g: the covariance factor of a proposal that fits into it."""


class Search:
    """Walks out along rays to wherever g changes sign, then descends from there and from the origin.

    Rays find what a gradient at the origin cannot see: further design points, flat ground, and undefined g.
    """

    def __init__(self, model: Model, g: Node, space: Space, rng: np.random.Generator) -> None:
        self.space, self._rng, self._model = space, rng, model
        dimension = space.dimension
        random = rng.standard_normal((dimension, _RANDOM_RAYS))
        self._rays = np.hstack(
            [np.eye(dimension), -np.eye(dimension), random / np.linalg.norm(random, axis=0)]
        )
        self._ray_variates = space.at((self._rays[:, None, :] * _RADII[:, None]).reshape(dimension, -1))[0]
        self._scouts = np.empty((dimension, 0))
        if space.posterior and space.posterior.tails:
            normals = Points(dimension, rng, 1).take(_SCOUTS)
            self._scouts = space.posterior.tails.extend(dimension).draw(normals, rng)[0]
        self._aim_at(g)

    def _aim_at(self, g: Node) -> None:
        self._formula, self._g = g, self._model.in_variates(g)
        self.surface = Surface(self.space, self._g)
        self._edges = list(filter(may_reach_zero, map(self._model.in_variates, edges(g))))

    def _faces(self, failing: bool) -> list[Node]:
        """What must all fail for g to fail; or else, negated, what must all hold for it to hold."""
        return [-part for part in cut_sets(-self._formula if failing else self._formula)]

    def over(self, years: IntArray, also: int) -> dict[int, list[StandardDesignPoint]]:
        """The design points, best first, of the year `also` and of a choice of `years`."""
        found = self._follow(years, also)
        for branch in cut_sets(self._formula):
            part = copy.copy(self)
            part._aim_at(branch)
            known = found and self._shares_one_each_year(part, found)
            if not known or part._faces(failing=True):
                more = [point for of_year in part._follow(years, also).values() for point in of_year]
                more = [point for point in more if point.beta > 0]
                more = list(
                    compress(more, self._are_real([(point.year, point.z) for point in more], failing=True))
                )
                found = _rank([*(point for of_year in found.values() for point in of_year), *more])
        return found

    def _shares_one_each_year(self, part: "Search", found: dict[int, list[StandardDesignPoint]]) -> bool:
        """Whether one of each year's design points is that of the branch."""
        points = [point for of_year in found.values() for point in of_year]
        z, t = np.transpose([point.z for point in points]), np.array([float(point.year) for point in points])
        return set(t[part.surface(z, t)[0] == self.surface(z, t)[0]].tolist()) == found.keys()

    def _are_real(self, points: Sequence[tuple[int, FloatArray]], *, failing: bool) -> list[bool]:
        """Whether g itself starts to fail, or ceases to, by each design point of its parts or soon after."""
        if not points:
            return []
        t, z = np.array([float(year) for year, _ in points]), np.transpose([z for _, z in points])
        unchanged = (self.surface.each(z[:, None] * _ON_THE_WAY, t)[0] > 0) == failing
        real: list[bool] = (unchanged[0] & ~unchanged[1:].all(axis=0)).tolist()
        return real

    def _follow(self, years: IntArray, also: int) -> dict[int, list[StandardDesignPoint]]:
        if "t" not in self._g.names:
            return self.design_points([also]) or self._explore(also)
        spread = years[np.linspace(0, len(years) - 1, _YEARS).astype(int)]
        tried = sorted({also, *spread.tolist(), *self._weak_spells(years)})
        found = self.design_points(tried) or self._explore(int(years[-1]))
        while between := [year for a, b in pairwise(tried) for year in _years_between(found, a, b)]:
            found |= self.design_points(between)
            tried = sorted(tried + between)
            if len(tried) > 8 * _YEARS:
                break
        return found

    def design_points(self, years: list[int]) -> dict[int, list[StandardDesignPoint]]:
        t = np.array(years, dtype=float)
        safe = self._on_rays(self._g, t) > 0
        origin_safe = dict(zip(years, safe[:, 0, 0].tolist(), strict=True))
        points = self._descend(self.surface, safe, t)
        for edge in self._crossed_edges(t):
            for year, z, energy in self._descend(Surface(self.space, edge), self._on_rays(edge, t) > 0, t):
                if (self.surface(1.02 * z[:, None], year)[0][0] > 0) != origin_safe[year]:
                    points.append((year, z, energy))
        points += self._tail_points(t[safe[:, 0, 0]])
        for failing in set(origin_safe.values()):
            if faces := self._faces(failing):
                points += self._corner_points(t[safe[:, 0, 0] == failing], faces)
                # A descent can stall where one face is 0 and the others are still far.
                real = self._are_real([point[:2] for point in points], failing=failing)
                points = [
                    point
                    for point, is_real in zip(points, real, strict=True)
                    if is_real or origin_safe[point[0]] != failing
                ]
        return _rank(
            StandardDesignPoint(year, z, math.sqrt(2 * max(energy, 0)) * (1 if origin_safe[year] else -1))
            for year, z, energy in points
        )

    def _corner_points(self, t: FloatArray, faces: list[Node]) -> list[tuple[int, FloatArray, float]]:
        surfaces = [Surface(self.space, self._model.in_variates(face)) for face in faces]
        z, energy = corner_points(surfaces, t)
        return [(int(t[i]), z[:, i], float(energy[i])) for i in np.flatnonzero(np.isfinite(energy))]

    def _tail_points(self, t: FloatArray) -> list[tuple[int, FloatArray, float]]:
        """From each year's likeliest failure among points in the heavy tails of a posterior."""
        if not self._scouts.size or not len(t):
            return []
        g, energy = self.surface(self._scouts, t[:, None])
        energies = np.where(g > 0, np.inf, energy)
        (rows,) = np.nonzero(np.isfinite(energies.min(axis=1)))
        if not len(rows):
            return []
        starts = self._scouts[:, energies.argmin(axis=1)[rows]]
        end = descend(self.surface, starts, t[rows], tolerance=0.02)
        arrived = (end.gap < NEAR_THE_SURFACE) | (end.g <= 0)
        z, least = np.where(arrived, end.z, starts), np.where(arrived, end.energy, energies.min(axis=1)[rows])
        return [(int(t[row]), z[:, i], float(least[i])) for i, row in enumerate(rows)]

    def _on_rays(self, node: Node, t: FloatArray) -> FloatArray:
        """As (years, radii, rays)."""
        count = len(_RADII) * self._rays.shape[1]
        values = Sweep([node]).each_year({**self._ray_variates, "t": t[:, None]}, len(t), count)
        return values.reshape(len(t), len(_RADII), -1)

    def _weak_spells(self, years: IntArray) -> list[int]:
        """Years that are worse than those around them, as before a repair."""
        failing = (~(self._on_rays(self._g, years.astype(float)) > 0)).sum(axis=(1, 2))
        peaks = np.flatnonzero(np.diff(failing) < -0.1 * failing[:-1])
        return [int(years[i]) for i in peaks[np.argsort(-failing[peaks])][:_YEARS]]

    def _crossed_edges(self, t: FloatArray) -> list[Node]:
        def is_crossed(edge: Node) -> bool:
            values = self._on_rays(edge, t)
            return bool((values * values[:, :1] < 0).any())

        return [edge for edge in self._edges if is_crossed(edge)][:_MOST_EDGES]

    def _descend(
        self, surface: Surface, safe: np.ndarray, t: FloatArray
    ) -> list[tuple[int, FloatArray, float]]:
        """Year, point and energy of each end on the surface."""
        crossed = safe != safe[:, :1]
        radius = np.where(crossed.any(axis=1), _RADII[crossed.argmax(axis=1)], np.inf)
        # The axes come first, as each of a series system's members shows on its own.
        choices = 2 * self.space.dimension
        most = max(4, 10**7 // (len(t) * self.space.dimension**2))
        order = np.hstack(
            [np.argsort(radius[:, :choices])[:, :most], choices + np.argsort(radius[:, choices:])[:, :4]]
        )
        rows, columns = np.isfinite(radius[np.arange(len(t))[:, None], order]).nonzero()
        rays, starts = order[rows, columns], np.zeros((self.space.dimension, len(t) + len(rows)))
        starts[:, len(t) :] = self._rays[:, rays] * radius[rows, rays]
        rows = np.concatenate([np.arange(len(t)), rows])
        end = descend(surface, starts, t[rows], tolerance=0.1, iterations=15)
        arrived = (end.gap < NEAR_THE_SURFACE) | ((end.g > 0) != safe[rows, 0, 0])
        # A start that led nowhere, as on a step, is still a known point of the other side.
        stuck = ~arrived & starts.any(axis=0)
        z, energy = np.where(stuck, starts, end.z), end.energy
        if stuck.any():
            energy[stuck] = -self.space.at(starts[:, stuck])[1]
        kept = (arrived | stuck) & np.isfinite(energy)
        return list(zip(t[rows[kept]].astype(int).tolist(), z.T[kept], energy[kept].tolist(), strict=True))

    def cloud(self, year: int, *, failing: bool) -> FloatArray | None:
        """The mean of the points that fail, or of those that do not; None if they are too rare to show."""
        surface = self.surface if failing else Surface(self.space, -self._g)
        run = subset_simulation(surface, year, 2000, self._rng)
        return run.failures.mean(axis=1) if run.pf > 1e-13 else None

    def _explore(self, year: int) -> dict[int, list[StandardDesignPoint]]:
        """The last resort, for a failure that neither a ray nor a gradient reaches."""
        if not self.space.names or not self.surface(np.zeros((self.space.dimension, 1)), year)[0][0] > 0:
            return {}
        failures = subset_simulation(self.surface, year, 500, self._rng).failures.T
        nearest = sorted(failures, key=lambda z: z @ z)[:8]
        return (
            {year: [StandardDesignPoint(year, z, float(np.linalg.norm(z))) for z in nearest]}
            if nearest
            else {}
        )


def _rank(design_points: Iterable[StandardDesignPoint]) -> dict[int, list[StandardDesignPoint]]:
    """By year, best first, without twins and without those that are far less likely."""
    found: dict[int, list[StandardDesignPoint]] = {}
    places: dict[int, list[list[float]]] = {}
    for point in sorted(design_points, key=lambda point: abs(point.beta)):
        of_year = found.setdefault(point.year, [])
        if of_year and (
            point.beta**2 - of_year[0].beta ** 2 > SECONDARY_WITHIN or (point.beta < 0 and len(of_year) > 3)
        ):
            continue
        z, known = point.z.tolist(), places.setdefault(point.year, [])
        if all(math.dist(z, other) > SAME_POINT for other in known):
            of_year.append(point)
            known.append(z)
    return found


def _years_between(found: dict[int, list[StandardDesignPoint]], a: int, b: int) -> list[int]:
    """Enough that beta should change by no more than the widest step from one to the next."""
    betas = [min(max(found[year][0].beta, -REACH), REACH) for year in (a, b) if year in found]
    parts = math.ceil(abs(betas[0] - betas[1]) / _WIDEST_STEP) if len(betas) == 2 else 1
    if len(betas) == 1 and abs(betas[0]) < REACH:
        parts = 2
    # Degradation mostly follows a power of age.
    years = {round(a * (b / a) ** (part / parts)) for part in range(1, parts)}
    return sorted({min(max(year, a + 1), b - 1) for year in years}) if b - a > 1 else []
