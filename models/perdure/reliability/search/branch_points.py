"""The design points of each branch of a limit state, however rare or narrow its cell."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from perdure.basics.arrays import BoolArray, FloatArray, IntArray
from perdure.basics.beta import beta_of
from perdure.expressions import Node
from perdure.expressions.compiled import Sweep
from perdure.expressions.shape import comparisons
from perdure.model import Model
from perdure.reliability.sampling.space import Space
from perdure.reliability.search.cells import Cell, Section, cells
from perdure.reliability.search.descent import Surface
from perdure.reliability.search.design_points import (
    SAME_POINT,
    SECONDARY_WITHIN,
    Search,
    StandardDesignPoint,
)

_MOST_BRANCHES = 64
"""Each costs about as much as the search of a whole limit state."""
_MOST_CELLS = 320
"""Looked at, if only to know how likely the unsearched ones are."""
_RAREST = 1e-12
"""A branch that is rarer cannot move a beta of 6."""
_PROBES, _PROBE_SD = 64, 2.5
"""Points at which branches are compared, spread widely enough to reach the design points."""
THINNEST = 1e-7
"""The least sd of a proposal, whose covariance can still be factorised."""
_SHOTS, _FEWEST_HITS = 4096, 0.003
"""Of a proposal's points. With fewer in its cell, the first run may hold none, and show no error."""
_HIGHEST_TARGET, _UNFELT = 6.0, 0.8
"""A branch whose beta is this much above a result's moves it by about 0.01."""

DesignPoints = dict[int, list[StandardDesignPoint]]


@dataclass
class BranchPoints:
    points: list[StandardDesignPoint] = field(default_factory=list)
    """Their beta is that of the branch's chance, not their distance."""
    elusive: list[StandardDesignPoint] = field(default_factory=list)
    """Those in a narrow cell that bends or moves too much for a proposal to follow."""
    unsearched: float = 0.0
    """The chance of the likeliest outermost or narrow branch for which no time was left."""
    narrow_at_origin: bool = False

    def may_lower(self, betas: Mapping[int, float]) -> bool:
        """Whether these instant betas, by year, may lack a branch that would show in them."""
        lacking = [(point.beta, betas[point.year]) for point in self.elusive]
        if self.unsearched:
            lacking.append((float(beta_of(self.unsearched)), max(betas.values())))
        return any(own < min(beta, _HIGHEST_TARGET) + _UNFELT for own, beta in lacking)

    def joined_with(self, usual: DesignPoints) -> DesignPoints:
        """By year, best first. A search from within a narrow cell cannot rule the others out."""
        found = {year: list(points) for year, points in usual.items()}
        for point in sorted(self.points, key=lambda point: point.beta):
            of_year = found.setdefault(point.year, [])
            best = of_year[0].beta if of_year else math.inf
            known = point.spread is None and any(math.dist(point.z, each.z) < SAME_POINT for each in of_year)
            counts = self.narrow_at_origin or (best >= 0 and point.beta**2 - best**2 < SECONDARY_WITHIN)
            if counts and not known:
                of_year.insert(sum(each.beta <= point.beta for each in of_year), point)
        return found


@dataclass(frozen=True)
class _Branch:
    cells: tuple[Cell, ...]
    """Each within the one before."""
    section: Section

    @property
    def centre(self) -> FloatArray:
        return self.section.place(np.zeros((self.section.dimension, 1)))[:, 0]

    @property
    def chance(self) -> float:
        """As for standard normal coordinates, times what readings make of the density there."""
        spans = np.array([cell.span for cell in self.cells])
        spans = np.where(spans[:, :1] < 0, -spans[:, ::-1], spans)
        log_density = self.section.at(np.zeros((self.section.dimension, 1)))[1][0]
        by_readings = math.exp(min(log_density + self.centre @ self.centre / 2, 100))
        return min(float(np.prod(ndtr(-spans[:, 0]) - ndtr(-spans[:, 1]))) * by_readings, 1)

    @property
    def holds_origin(self) -> bool:
        return all(cell.narrow and cell.span[0] <= 0 <= cell.span[1] for cell in self.cells)

    def is_same(self, other: "_Branch") -> bool:
        return self.cells[-1].g is other.cells[-1].g and math.dist(self.centre, other.centre) < SAME_POINT


class BranchSearch:
    """Searches the section of each cell as a limit state of its own, and then the cells within it."""

    def __init__(
        self, model: Model, space: Space, years: IntArray, key_year: int, rng: np.random.Generator
    ) -> None:
        self._model, self._space, self._rng = model, space, rng
        self._years, self._key_year = years, key_year

    def run(self, g: Node) -> BranchPoints:
        """`g` is in variates."""
        found, seen = BranchPoints(), list[_Branch]()
        queue = deque[tuple[tuple[Cell, ...], Node, Space, float]]()
        queue.append(((), g, self._space, 1))
        count = 0
        while queue and len(seen) < _MOST_CELLS:
            outer, within, space, _ = queue.popleft()
            # Two wide cells at once are left to the rays and the samples, if there is no time for all.
            if count >= _MOST_BRANCHES and not _all_narrow(outer):
                continue
            for branch, governs in self._within(outer, within, space, seen):
                if (count := count + 1) > _MOST_BRANCHES:
                    if not outer or _all_narrow(branch.cells):
                        found.unsearched = max(found.unsearched, branch.chance)
                    continue
                if governs:
                    self._add_points(found, branch)
                if comparisons(branch.cells[-1].g):
                    queue.append((branch.cells, branch.cells[-1].g, branch.section, branch.chance))
        found.unsearched = max(
            [found.unsearched, *(chance for outer, *_, chance in queue if _all_narrow(outer))]
        )
        found.narrow_at_origin = any(branch.holds_origin for branch in seen)
        return found

    def _add_points(self, found: BranchPoints, branch: _Branch) -> None:
        for point in self._design_points(branch):
            spread = self._spread(branch, point.z)
            found.points.append(replace(point, spread=spread))
            if spread is not None and self._hits(branch, point, spread) < _FEWEST_HITS:
                found.elusive.append(point)

    def _within(
        self, outer: tuple[Cell, ...], g: Node, space: Space, seen: list[_Branch]
    ) -> Iterator[tuple[_Branch, bool]]:
        """The new branches that may matter, narrowest first, and whether each can govern by itself."""
        years = list(dict.fromkeys([self._key_year, int(self._years[-1]), int(self._years[0])]))
        for cell in sorted(
            cells(g, space, self._own_years(outer) or years, self._rng), key=lambda cell: cell.width
        ):
            branch = _Branch((*outer, cell), Section(space, cell))
            if not branch.chance > _RAREST or any(map(branch.is_same, seen)):
                continue
            seen.append(branch)
            weaker, stronger = self._against_neighbours(branch)
            if weaker.all(axis=0).any() or (cell.hidden and not cell.narrow):
                yield branch, True
            # Its failures are now found with a weaker neighbour's, unless it takes a further comparison to show them.
            elif (
                cell.g not in cell.neighbours and comparisons(cell.g) and not (cell.narrow and stronger.any())
            ):
                yield branch, False

    @staticmethod
    def _own_years(path: tuple[Cell, ...]) -> list[int]:
        return [cell.year for cell in path if cell.year is not None][:1]

    def _against_neighbours(self, branch: _Branch) -> tuple[BoolArray, BoolArray]:
        """Where it is weaker than each, and where stronger, as (neighbours, years, probes)."""
        cell, t = branch.cells[-1], self._years[:, None].astype(float)
        z = _PROBE_SD * self._rng.standard_normal((self._space.dimension, _PROBES))
        own, *others = (
            np.nan_to_num(Surface(branch.section, g)(z, t)[0], nan=-np.inf)
            for g in (cell.g, *cell.neighbours)
        )
        with np.errstate(all="ignore"):
            differs = ~np.isclose(own, others, rtol=1e-6, atol=0)
        return differs & (own < others), differs & (own > others)

    def _design_points(self, branch: _Branch) -> Iterator[StandardDesignPoint]:
        section, chance = branch.section, branch.chance
        years = np.array(self._own_years(branch.cells) or self._years)
        key_year = self._key_year if self._key_year in years else int(years[0])
        search = Search(self._model, branch.cells[-1].g, section, self._rng)
        g, (least,) = search.surface(np.zeros((section.dimension, 1)), years[:, None].astype(float))
        lost = years[~(g[:, 0] > 0)].tolist()
        for year in {*lost[:1], *lost[-1:], *({key_year} & set(lost))}:
            yield StandardDesignPoint(year, branch.centre, max(float(beta_of(chance)), 0))
        if len(lost) == len(years):
            return
        for year, of_year in search.over(years, also=key_year).items():
            for point in of_year if year not in lost else ():
                distance = math.sqrt(2 * max(-section.at(point.z[:, None])[1][0] - least, 0))
                beta = float(beta_of(chance * ndtr(-distance)))
                yield StandardDesignPoint(year, section.place(point.z[:, None])[:, 0], beta)

    def _spread(self, branch: _Branch, z: FloatArray) -> FloatArray | None:
        """A covariance factor that fits the narrow cells round `z`."""
        narrow = [cell for cell in branch.cells if cell.narrow]
        if not narrow:
            return None
        spread = np.eye(len(z))
        around = branch.section.place(z[:, None] + self._rng.standard_normal((len(z), _PROBES)))
        for cell in narrow:
            # Where the wall bends or moves away from its plane, the proposal must reach as far.
            strays = Surface(self._space, cell.wall)(around, self._years[:, None].astype(float))[0]
            stray = np.sqrt(np.mean(np.fmin(np.abs(strays) / cell.steepness, 1) ** 2))
            sd = max(cell.width / 2, 1.5 * stray if stray > cell.width else 0, THINNEST)
            spread -= (1 - min(sd, 1)) * np.outer(cell.normal, cell.normal)
        return spread

    def _hits(self, branch: _Branch, point: StandardDesignPoint, spread: FloatArray) -> float:
        """The share of that proposal's points that lie in the narrow cells."""
        outcomes = {
            test: value for cell in branch.cells if cell.narrow for test, value in cell.outcomes.items()
        }
        z = point.z[:, None] + spread @ self._rng.standard_normal((len(spread), _SHOTS))
        found = Sweep(list(outcomes)).each_year({**self._space.at(z)[0], "t": float(point.year)}, 1, _SHOTS)
        return float(np.isclose(found[:, 0].T, list(outcomes.values()), equal_nan=True).all(axis=1).mean())


def _all_narrow(path: tuple[Cell, ...]) -> bool:
    return all(cell.narrow for cell in path)
