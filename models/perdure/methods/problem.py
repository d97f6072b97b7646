"""What a named method is asked, and the pieces that its answer is made of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from perdure.arrays import BoolArray, FloatArray, IntArray
from perdure.expressions import Node, Program
from perdure.expressions.program import hoisted
from perdure.model import Model, score
from perdure.model.undefined import culprit, undefined_notice
from perdure.reliability.curves import BETA_LIMIT
from perdure.reliability.descent import Surface
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.mixture import Mixture
from perdure.reliability.points import Points
from perdure.reliability.space import Scores, Space
from perdure.result import Curve, Notice

_MOST_SPANS = 4
_UNDEFINED_POINTS = 4096


@dataclass(frozen=True)
class Problem:
    """One limit state under the prior, in each of the rising `years`."""

    model: Model
    name: str
    years: IntArray
    key_year: int
    """The one among them that a decision turns on."""
    heartbeat: Callable[[], None]

    @property
    def g(self) -> Node:
        return self.model.limit_states[self.name]

    @property
    def where(self) -> str:
        return f"limit_states.{self.name}"

    @property
    def key(self) -> int:
        """The place of the key year in `years`."""
        return int(np.searchsorted(self.years, self.key_year))

    @cached_property
    def space(self) -> Space:
        return Space(self.model, self.model.sources_of([self.g]))

    @cached_property
    def surface(self) -> Surface:
        return Surface(self.space, self.model.in_scores(self.g))

    @cached_property
    def rng(self) -> np.random.Generator:
        return Knowledge(self.model).rng(20)

    def each_year(self) -> Iterator[int]:
        for year in self.years.tolist():
            self.heartbeat()
            yield year

    def notice(self, code: str, message: str) -> Notice:
        return Notice(code=code, message=f"{self.where}: {message}")

    def when(self, chosen: BoolArray) -> str:
        """The chosen years as a phrase with a space before it, such as " in years 3 to 7, 12"."""
        if len(self.years) == 1:
            return ""
        years = self.years[chosen]
        runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
        spans = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
        more = " and others" if len(spans) > _MOST_SPANS else ""
        return f" in year{'s' * (len(years) > 1)} {', '.join(spans[:_MOST_SPANS])}{more}"

    @cached_property
    def undefined(self) -> tuple[FloatArray, list[Notice]]:
        """The chance that g is undefined in each year, and the warning if there is any."""
        size, rng = self.space.dimension, Knowledge(self.model).rng(21)
        proposal = Mixture.blend((1, Mixture.standard(size)), (1, Mixture.wide(size)))
        sample = Knowledge(self.model).draw(
            self.space, proposal, Points(size, rng, 1).take(_UNDEFINED_POINTS), rng
        )
        margin = Margin(self, sample.scores)
        chances = np.array([np.mean(np.isnan(margin(year)) * sample.weights) for year in self.each_year()])
        if chances.max() < 1e-16:
            return chances, []
        part = culprit(self.model, self.g, sample.scores, np.array(float(self.years[chances.argmax()])))
        return chances, [undefined_notice(self.where, float(chances.max()), part)]


class Margin:
    """g in any year for one sample of scores. What cannot change from year to year is computed once."""

    def __init__(self, problem: Problem, scores: Scores) -> None:
        g = problem.model.in_scores(problem.g)
        lasting = hoisted([g], varying=["t", *map(score, problem.model.loads)])
        self._scores, self._program = scores, Program([g], given=lasting)
        self._given = dict(zip(lasting, Program(lasting)(scores), strict=True))

    def __call__(self, year: int, **loads: FloatArray) -> FloatArray:
        return np.asarray(self._program({**self._scores, **loads, "t": float(year)}, self._given)[0])


def curve(beta: FloatArray, error: FloatArray | None = None) -> Curve:
    return Curve(
        beta=(np.clip(beta, -BETA_LIMIT, BETA_LIMIT) + 0.0).tolist(),
        pf=ndtr(-beta).tolist(),
        beta_error=None if error is None else error.tolist(),
    )
