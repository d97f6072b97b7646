"""The chances of failing in each year, given the sampled variables. Arrays are (years, samples)."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import Node, Program, constant, symbol
from perdure.expressions.compiled import Sweep
from perdure.expressions.compiled.tape import Carry, is_compiled
from perdure.expressions.graph import walk
from perdure.expressions.shape import jumps_in_time
from perdure.model import Model, variate
from perdure.reliability.conditional import chances
from perdure.reliability.conditional.conditioning import ConditioningVariable, NotAnIntervalError
from perdure.reliability.conditional.paths import Paths, Tilts, on_paths, path_symbol
from perdure.reliability.sampling.space import Variates

_BLOCK = 2**15
"""Elements in an array of years and samples, so that a few of them stay in the processor's cache."""
_OWN_OPERATIONS, _PATH_OPERATIONS = 12, 15
"""What a year costs beside g, in plain operations: its chances and sums, and drawing and weighing a path."""
_PROBES = 32
"""Samples that the signs of the slopes are guessed from."""
_CENTRE, _SQUARES = symbol("kernel:centre"), symbol("kernel:squares")
_FACTORS = [symbol(f"kernel:factor {i}") for i in range(3)]


@dataclass(frozen=True)
class FailureProbabilities:
    samples: slice
    instant: FloatArray
    first: FloatArray
    """Of failing first in this year, or since the last year asked for."""
    survival: FloatArray
    paths: Mapping[str, FloatArray]
    """By symbol, from the year before the first."""
    path_weights: FloatArray | None

    def reweigh(self, weights: FloatArray) -> None:
        """Multiplies the weights of this block's samples by those of their tilted paths."""
        if self.path_weights is not None:
            weights[self.samples] *= self.path_weights


@dataclass(frozen=True)
class _Block:
    samples: slice
    count: int
    values: dict[str, Any]
    skips_years: bool
    paths: Mapping[str, FloatArray]
    path_weights: FloatArray | None


_Purpose = Callable[[chances.Chances, Node], Sweep]
"""What to compute of a year's chances and of where g is undefined."""


def _all(year: chances.Chances, undefined: Node) -> Sweep:
    return Sweep([year.instant, year.first, year.survival], year.carried)


def _all_and_undefined(year: chances.Chances, undefined: Node) -> Sweep:
    outputs = [year.instant, year.first, year.survival, undefined]
    return Sweep(outputs[:3] if undefined.value == 0 else outputs, year.carried)


def _survival(year: chances.Chances, undefined: Node) -> Sweep:
    return Sweep([year.survival], year.carried)


def _squares(year: chances.Chances, undefined: Node) -> Sweep:
    terms = zip(_FACTORS, (year.instant - _CENTRE, year.first, year.survival), strict=True)
    total = sum((factor * chance**2 for factor, chance in terms), _SQUARES)
    return Sweep([total], [*year.carried, Carry(_SQUARES, constant(0), total)])


class ConditionalFailure:
    """Integrates g over its conditioning variable. Without one, the chances are 0 or 1.

    Other loads are sampled twice. The caller's sample, which may be steered towards failure,
    decides the year in hand; fresh draws decide whether the years before it were survived. The two are
    independent, so their product is unbiased.

    A process that is not the conditioning variable is simulated, and so are those in `also`.

    Counts of samples are powers of two, and the life starts in the first of the rising `years`.
    """

    def __init__(
        self, model: Model, g: Node, conditioning: ConditioningVariable | None, also: Collection[str] = ()
    ) -> None:
        self.conditioning, exact = conditioning, conditioning and conditioning.name
        self.simulated = [
            name for name in model.processes if (name in g.names or name in also) and name != exact
        ]
        self._paths = Paths(model, self.simulated) if self.simulated else None
        sources = model.sources_of([g, *map(symbol, self.simulated)])
        self.names = [name for name in sources if name != exact and name not in self.simulated]
        self.loaded = model.holds_load(g)
        self.redrawn = [variate(name) for name in self.names if name in model.loads]
        self._g = model.in_variates(on_paths(model, g))
        self._varying = varying = frozenset(["t", *self.redrawn, *map(path_symbol, self.simulated)])
        parts = walk(conditioning.coefficients if conditioning else [self._g])
        moving = [node for node in parts if node.args and not node.names.isdisjoint(varying)]
        self.operations = (len(moving) + _OWN_OPERATIONS) * (3 if self.redrawn else 1)
        """For each sample and year: a rough measure of cost."""
        self.operations += _PATH_OPERATIONS * len(self.simulated)
        self._needs_arrays = len(varying) > 1 or not all(is_compiled(node.op) for node in moving)
        self._failure: chances.Failure | None = None
        self._is_careful = False
        self._sweeps: dict[tuple[_Purpose, bool], Sweep] = {}
        # Between two years a Wiener path may cross and come back.
        rises = self._paths is None or self._paths.only_rise
        self.can_skip_years = rises and not self.redrawn and not jumps_in_time(model.in_variates(g))

    def probabilities(
        self,
        variates: Variates,
        count: int,
        years: IntArray,
        rng: np.random.Generator,
        tilts: Tilts | None = None,
    ) -> Iterator[FailureProbabilities]:
        """Each sample's, a block at a time."""
        for block in self._blocks(variates, count, years, rng, tilts, small=True):
            instant, first, survival = self._run(_all, block, Sweep.each_year, len(years), block.count)
            yield FailureProbabilities(
                block.samples, instant, first, survival, block.paths, block.path_weights
            )

    def sums(
        self,
        variates: Variates,
        weights: FloatArray,
        replicates: int,
        years: IntArray,
        rng: np.random.Generator,
        tilts: Tilts | None = None,
    ) -> FloatArray:
        """Weighted sums of instant, first, survival and undefined, as (4, replicates, years).

        It multiplies the `weights` by those of tilted paths.
        """
        return self._sums(_all_and_undefined, variates, weights, replicates, years, rng, tilts)

    def surviving(
        self,
        variates: Variates,
        weights: FloatArray,
        replicates: int,
        years: IntArray,
        rng: np.random.Generator,
    ) -> FloatArray:
        """Weighted sums of survival alone, as (replicates, years)."""
        survival: FloatArray = self._sums(_survival, variates, weights, replicates, years, rng)[0]
        return survival

    def survival(
        self, variates: Variates, count: int, years: IntArray, rng: np.random.Generator
    ) -> FloatArray:
        blocks = self._blocks(variates, count, years, rng)
        return np.hstack([self._run(_survival, b, Sweep.each_year, len(years), b.count)[0] for b in blocks])

    def final_survival(
        self, variates: Variates, count: int, years: IntArray, rng: np.random.Generator
    ) -> FloatArray:
        blocks = self._blocks(variates, count, years, rng)
        return np.hstack([self._run(_survival, b, Sweep.last_year, len(years), b.count)[0] for b in blocks])

    def squares(
        self,
        variates: Variates,
        count: int,
        years: IntArray,
        rng: np.random.Generator,
        tilts: Tilts | None,
        factors: FloatArray,
        centre: FloatArray,
    ) -> FloatArray:
        """Each sample's sum over the years of (instant - `centre`)², first² and survival², times `factors`."""
        by_year = zip((_CENTRE, *_FACTORS), (centre, *factors), strict=True)
        columns = {node.name: values[:, None] for node, values in by_year}
        parts = []
        for block in self._blocks(variates, count, years, rng, tilts):
            block.values.update(columns)
            parts.append(self._run(_squares, block, Sweep.last_year, len(years), block.count)[0])
        return np.hstack(parts)

    def _sums(
        self,
        purpose: _Purpose,
        variates: Variates,
        weights: FloatArray,
        replicates: int,
        years: IntArray,
        rng: np.random.Generator,
        tilts: Tilts | None = None,
    ) -> FloatArray:
        sums, length = np.zeros((4, replicates, len(years))), len(weights) // replicates
        for block in self._blocks(variates, len(weights), years, rng, tilts):
            if block.path_weights is not None:
                weights[block.samples] *= block.path_weights
            # Blocks and replicates are powers of two, so one holds a whole number of the other.
            start, held = block.samples.start // length, max(block.count // length, 1)
            part = self._run(purpose, block, Sweep.sums, len(years), weights[block.samples], held)
            sums[: len(part), start : start + held] += part
        return sums

    def _blocks(
        self,
        variates: Variates,
        count: int,
        years: IntArray,
        rng: np.random.Generator,
        tilts: Tilts | None = None,
        small: bool = False,
    ) -> Iterator[_Block]:
        t, spans = years[:, None].astype(float), np.ones((len(years), 1))
        spans[1:] = t[1:] - t[:-1]
        size = 1 << max(_BLOCK // len(years), 64).bit_length() - 1 if small or self._needs_arrays else count
        for start in range(0, count, size):
            samples = slice(start, min(start + size, count))
            values = {name: u[samples] for name, u in variates.items()} | {"t": t, chances.SPAN.name: spans}
            paths, path_weights, held = dict[str, FloatArray](), None, samples.stop - start
            if self._paths:
                paths, path_weights = self._paths.draw(
                    values, held, np.append(years[0] - 1, years), tilts, rng
                )
                values |= {name: states[1:] for name, states in paths.items()}
            for name in self.redrawn:
                fresh = rng.standard_normal((len(years), held)) if len(years) > 1 else values[name]
                values[chances.earlier(name)] = fresh
            yield _Block(samples, held, values, bool(spans.max() > 1), paths, path_weights)

    def _run(
        self, purpose: _Purpose, block: _Block, how: Callable[..., FloatArray], *args: Any
    ) -> FloatArray:
        """Hopefully, until a NaN shows that g needs care."""
        if self._failure is None:
            self._failure = chances.hopeful_failure(
                self._g, self.conditioning, self._signs(block.values), self._varying
            )
        if (key := (purpose, block.skips_years)) not in self._sweeps:
            sides = self._failure.sides
            year = (
                chances.under_load(sides, self.redrawn, block.skips_years)
                if self.loaded
                else chances.without_load(sides)
            )
            self._sweeps[key] = purpose(year, self._failure.undefined)
        found = how(self._sweeps[key], block.values, *args)
        if np.isnan(found.sum()):
            if self._failure.can_have_gap:
                raise NotAnIntervalError
            if not self._is_careful:
                self._failure = chances.careful_failure(self._g, self.conditioning)
                self._is_careful, self._sweeps = True, {}
                return self._run(purpose, block, how, *args)
        return found

    def _signs(self, values: Mapping[str, Any]) -> list[int]:
        slopes = [line.slope for line in self.conditioning.lines] if self.conditioning else []
        few = {name: x[..., :_PROBES] for name, x in values.items()}
        return [int(np.max(slope) > 0) - int(np.min(slope) < 0) for slope in Program(slopes)(few)]
