"""The cells into which a limit state's comparisons cut the space. In each, g is one branch of its formula.

No ray or sample need ever touch a narrow cell. But what is compared varies smoothly, and leads to the cell's wall.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.expressions import Node, constant
from perdure.expressions.compiled import Sweep
from perdure.expressions.graph import replace_nodes
from perdure.expressions.shape import comparisons
from perdure.reliability.sampling.space import Space, Variates
from perdure.reliability.search.descent import Surface, descend

NARROW = 0.5
"""A unit normal density puts too few points into a cell that is narrower."""
_STARTS = 5
"""Of descents to a wall: the origin, and random points in case that is a saddle."""
_NEWTON_STEPS, _ARRIVED = 60, 1e-5
_LINE = np.linspace(-8.5, 8.5, 69)
_MOST_WALLS = 8
"""Of one comparison, along one line."""
_ZOOM, _ZOOMS = np.linspace(-1, 1, 65), 8
"""Each zoom is 32 times as fine, so the last finds a wall to 1e-12."""
_LADDER = np.geomspace(1e-10, NARROW, 150)
"""The distances from a wall at which the next is looked for. A cell within the first has a beta over 6.5."""
_INSIDE = 0.2
"""How far beyond its wall a wide cell is cut."""
_CLEAR = 1e-4
"""A difference that is taken this far from a wall straddles no kink in the cell."""


@dataclass(frozen=True, eq=False)
class Cell:
    wall: Node
    """It is 0 on the wall that the cell was found by."""
    steepness: float
    normal: FloatArray
    """Of that wall, pointing into the cell."""
    inside: FloatArray
    width: float
    """Infinite unless it is narrow."""
    year: int | None
    """The year in which it lies here, if it moves."""
    outcomes: dict[Node, float]
    """Of the comparisons that bound it."""
    g: Node
    neighbours: list[Node]
    """The branches of g across its walls."""
    hidden: bool
    """Whether it lies next to a narrow cell that holds the origin, from which no search gets out."""

    @property
    def narrow(self) -> bool:
        return self.width < NARROW

    @property
    def span(self) -> tuple[float, float]:
        """Where it starts and ends along its normal."""
        start = float(self.normal @ self.inside) - (self.width / 2 if self.narrow else _INSIDE)
        return start, start + self.width


class Section(Space):
    """The plane through a cell, along its wall. It keeps the coordinates of the whole space, one of them idle."""

    def __init__(self, whole: Space, cell: Cell) -> None:
        self.posterior, self.names, self.dimension = whole.posterior, whole.names, whole.dimension
        self._whole, self._cell = whole, cell

    def at(self, z: FloatArray) -> tuple[Variates, FloatArray]:
        variates, log_density = self._whole.at(self._onto_plane(z))
        return variates, log_density - (self._cell.normal @ z) ** 2 / 2

    def place(self, z: FloatArray) -> FloatArray:
        """The points of the whole space that `z` stand for."""
        z = self._onto_plane(z)
        return self._whole.place(z) if isinstance(self._whole, Section) else z

    def _onto_plane(self, z: FloatArray) -> FloatArray:
        normal = self._cell.normal
        moved: FloatArray = z + np.outer(normal, normal @ self._cell.inside - normal @ z)
        return moved


def cells(g: Node, space: Space, years: list[int], rng: np.random.Generator) -> Iterator[Cell]:
    """The narrow cells of `g`, which is in variates, and the wide ones beyond each wall as seen from the origin.

    A wall that moves is looked for in each of the `years`.
    """
    tests = comparisons(g)
    # As the walls are found: NumPy's quantiles differ from the tables by more than the first rungs of the ladder.
    sweep = Sweep(tests)

    def outcomes_at(z: FloatArray, year: int) -> FloatArray:
        """As (points, comparisons); -1 where undefined."""
        values = sweep.each_year({**space.at(z)[0], "t": float(year)}, 1, z.shape[1])[:, 0].T
        outcomes: FloatArray = np.where(np.isnan(values), -1, values)
        return outcomes

    for index, test in enumerate(tests):
        wall = test.args[0] - test.args[1]
        surface, moves = Surface(space, wall), "t" in wall.names
        for year in years if moves else years[:1]:
            for point, normal, steepness in (
                each for line in _directions(wall, surface, year, rng) for each in _walls(surface, line, year)
            ):
                here, across = (
                    outcomes_at(point[:, None] + np.outer(side * normal, _LADDER), year) for side in (1, -1)
                )
                if here[0, index] == across[0, index]:
                    continue
                for inward, ladder, behind in (normal, here, across), (-normal, across, here):
                    (width, ahead), start = _next_wall(ladder), float(inward @ point)
                    if width >= NARROW and start < -_CLEAR:
                        continue
                    # A wide cell is held against the next wide one, past whatever narrow ones lie between.
                    rows = np.array([ladder[0], behind[0 if width < NARROW else -1], *ahead])
                    differing = np.flatnonzero((rows != rows[0]).any(axis=0))
                    fixed = [{tests[i]: row[i] if row[i] >= 0 else np.nan for i in differing} for row in rows]
                    own, *neighbours = (_branch(g, each) for each in fixed)
                    yield Cell(
                        wall=wall,
                        steepness=steepness,
                        normal=inward,
                        inside=point + inward * (width / 2 if width < NARROW else _INSIDE),
                        width=width,
                        year=year if moves else None,
                        outcomes=fixed[0],
                        g=own,
                        neighbours=neighbours,
                        hidden=start <= _next_wall(behind)[0] < NARROW,
                    )


def _next_wall(ladder: FloatArray) -> tuple[float, FloatArray]:
    """The distance at which the outcomes first change, and the row of those beyond; none if it is far."""
    beyond = np.flatnonzero((ladder != ladder[0]).any(axis=1))[:1]
    return float(_LADDER[beyond].min(initial=np.inf)), ladder[beyond]


def _branch(g: Node, outcomes: dict[Node, float]) -> Node:
    return replace_nodes(g, {test: constant(outcome) for test, outcome in outcomes.items()})


def _directions(wall: Node, surface: Surface, year: int, rng: np.random.Generator) -> list[FloatArray]:
    """Lines through the origin that meet the wall: along its gradient, or to its design points if it may bend."""
    dimension, found = surface.space.dimension, list[FloatArray]()
    if len(wall.names - {"t"}) > 1:
        starts = rng.standard_normal((dimension, _STARTS)) * np.arange(_STARTS).clip(max=1)
        end = descend(surface, starts, np.full(_STARTS, float(year)), tolerance=1e-3)
        for z in _onto_wall(surface, end.z, year).T:
            if (length := np.linalg.norm(z)) > _INSIDE and all(
                abs(each @ z) < 0.9 * length for each in found
            ):
                found.append(z / length)
    gradient, steepness = _normal(surface, np.zeros(dimension), year)
    return found or ([gradient] if steepness else [])


def _onto_wall(surface: Surface, z: FloatArray, year: int) -> FloatArray:
    """Those of the points that Newton's steps bring there. A descent stalls short of a small island."""
    with np.errstate(all="ignore"):
        for _step in range(_NEWTON_STEPS):
            value, _, gradient = surface.gradients(z, np.full(z.shape[1], float(year)))
            step = gradient * value / (gradient**2).sum(axis=0)
            within = np.linalg.norm(z - step, axis=0) < _LINE[-1]
            z, arrived = (z - step)[:, within], np.linalg.norm(step[:, within], axis=0) < _ARRIVED
            if arrived.all():
                break
    return z[:, arrived]


def _walls(
    surface: Surface, direction: FloatArray, year: int
) -> Iterator[tuple[FloatArray, FloatArray, float]]:
    """Point, normal and steepness wherever the surface comes closest to 0 along a line."""

    def size(distances: FloatArray) -> FloatArray:
        values = surface(np.outer(direction, distances), year)[0]
        return np.nan_to_num(np.abs(values), nan=np.inf).reshape(distances.shape)

    sizes = size(_LINE)
    before, here, after = sizes[:-2], sizes[1:-1], sizes[2:]
    closest = _LINE[1:-1][(here <= np.minimum(before, after)) & (here < np.maximum(before, after))]
    closest, step = closest[np.argsort(np.abs(closest))][:_MOST_WALLS], _LINE[1] - _LINE[0]
    if not len(closest):
        return
    outward = np.copysign(1, closest)
    for _ in range(_ZOOMS):
        # Going outwards, so that of a stretch of zeros its start is found.
        trials = closest[:, None] + step * outward[:, None] * _ZOOM
        closest, step = (
            trials[np.arange(len(trials)), size(trials).argmin(axis=1)],
            step * (_ZOOM[1] - _ZOOM[0]),
        )
    for distance, side in zip(closest, outward, strict=True):
        normal, steepness = _normal(surface, direction * (distance - side * _CLEAR), year)
        if steepness:
            yield direction * distance, normal, steepness


def _normal(surface: Surface, z: FloatArray, year: int) -> tuple[FloatArray, float]:
    """The direction of the gradient, and its length; 0 if there is none."""
    with np.errstate(all="ignore"):
        gradient = surface.gradients(z[:, None], np.array([float(year)]))[2][:, 0]
        length = float(np.linalg.norm(gradient))
        return gradient / length, length if np.isfinite(length) else 0.0
