"""What is known of the variables: the prior, then readings, then survival and proof loads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perdure.arrays import FloatArray
from perdure.errors import InputError
from perdure.model import Model
from perdure.reliability.adaptation import effective_count, refitted, split
from perdure.reliability.evidence import Survival
from perdure.reliability.mixture import Component, Mixture
from perdure.reliability.points import Points
from perdure.reliability.search import Search
from perdure.reliability.space import Belief, Scores, Space

_FITTING_POINTS = 2048
_FITTING_ROUNDS = 8


@dataclass(frozen=True)
class Sample:
    z: FloatArray
    scores: Scores
    weights: FloatArray
    """Comparable between samples of one space, and not normalised."""

    def resampled(self, count: int) -> Scores:
        """Equally likely scores."""
        order = np.argsort(self.z[0])
        shares = np.cumsum(self.weights[order])
        chosen = order[np.searchsorted(shares, (np.arange(count) + 0.5) / count * shares[-1])]
        return {name: u[chosen] for name, u in self.scores.items()}


@dataclass(frozen=True)
class Knowledge:
    model: Model
    belief: Belief | None = None
    survival: Survival | None = None

    @cached_property
    def informed(self) -> list[str]:
        """The variables that the likelihood holds."""
        sources = [source.names for source in (self.belief, self.survival) if source]
        return list(dict.fromkeys(name for names in sources for name in names))

    def bears_on(self, names: Sequence[str]) -> bool:
        """Whether any of these variables differs from its prior."""
        changed, known = set(self.informed), 0
        while known < len(changed):
            known = len(changed)
            changed.update(*(pair for pair in self.model.correlations if not changed.isdisjoint(pair)))
        return not changed.isdisjoint(names)

    def years_survived(self, limit_state: str) -> int:
        return self.survival.years_survived(limit_state) if self.survival else 0

    def rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.model.case.analysis.seed, purpose])

    def space(self, names: Sequence[str]) -> Space:
        return Space(self.model, [*self.informed, *names], self.belief)

    def bulk(self, space: Space) -> Mixture:
        """A proposal for the body of the distribution."""
        return (
            self._fitted_bulk.extended(space.dimension)
            if self.informed
            else Mixture.standard(space.dimension)
        )

    def draw(self, space: Space, proposal: Mixture, normals: FloatArray, rng: np.random.Generator) -> Sample:
        """Points of the proposal, weighted by the exact prior and likelihood."""
        z, log_proposal = proposal.draw(normals, rng)
        scores, log_density = space.at(z)
        weights = np.exp(np.minimum(log_density - log_proposal, 300))
        if self.belief:
            weights *= self.belief.correction(z[: len(self.belief.names)], rng)
        if self.survival:
            weights *= self.survival.likelihood(scores, len(weights), rng)
        return Sample(z, scores, weights)

    def sample(self, names: Sequence[str], count: int, rng: np.random.Generator) -> Sample:
        """The body of the distribution of these variables and loads. Under the prior, the weights are equal."""
        space = self.space(names)
        return self.draw(space, self.bulk(space), Points(space.dimension, rng, replicates=1).take(count), rng)

    @cached_property
    def _fitted_bulk(self) -> Mixture:
        space, rng = self.space([]), self.rng(1)
        guard = Mixture.blend((1, Mixture.standard(space.dimension)), (1, Mixture.wide(space.dimension)))
        if self.belief and self.belief.rivals:
            guard = Mixture.blend((1, guard), (1, Mixture(self.belief.rivals).extended(space.dimension)))
        if self.belief and self.belief.tails:
            guard = Mixture.blend((1, guard), (1, self.belief.tails.extended(space.dimension)))
        fitted = Mixture(Component(1, centre) for centre in self._centres(space, rng))
        best, most = guard, 0.0
        for _ in range(_FITTING_ROUNDS):
            proposal = Mixture.blend((0.85, fitted), (0.15, guard))
            sample = self.draw(space, proposal, Points(space.dimension, rng, 1).take(_FITTING_POINTS), rng)
            if not sample.weights.any():
                continue
            efficiency = effective_count(sample.weights) / _FITTING_POINTS
            if efficiency > most:
                best, most = proposal, efficiency
            if efficiency > 0.7:
                break
            fitted = refitted(split(fitted, rng), sample.z, sample.weights, least_variance=1e-3)
        if not most:
            raise InputError(
                "evidence", "the model gives it no chance at all. Check the proof loads and their units."
            )
        return best

    def _centres(self, space: Space, rng: np.random.Generator) -> list[FloatArray]:
        """The origin, and the nearest point at which each piece of evidence holds if it does not hold there."""
        centres = [np.zeros(space.dimension)]
        for margin in self.survival.margins if self.survival else ():
            larger = self.space(self.model.sources_of([margin]))
            modes = Search(self.model, margin, larger, rng).modes([1]).get(1, [])
            centres += [mode.z[: space.dimension] for mode in modes if mode.beta < 0]
        return centres
