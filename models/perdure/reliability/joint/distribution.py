"""What is known of the variables: the prior, then readings, then survival and proof loads."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.basics.errors import InputError
from perdure.model import Model
from perdure.model.processes import owner_of
from perdure.reliability.joint.evidence import Survival
from perdure.reliability.sampling.adaptation import effective_count, refit, split
from perdure.reliability.sampling.mixture import Component, Mixture
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import PosteriorDensity, Space, Variates
from perdure.reliability.sampling.streams import Stream
from perdure.reliability.search.design_points import Search

_FITTING_POINTS = 2048
_FITTING_ROUNDS = 8
_DEFENSIVE_SHARE = 0.15
"""Of the central proposal: it bounds the weights where the fit is too narrow."""
_EFFICIENT = 0.7
"""The effective share of the points past which a further fit gains less than it costs."""


@dataclass(frozen=True)
class WeightedSample:
    z: FloatArray
    variates: Variates
    weights: FloatArray
    """Comparable between samples of one space, and not normalised."""

    def chosen(self, count: int) -> IntArray:
        """The indices of equally likely points."""
        order = np.argsort(self.z[0])
        shares = np.cumsum(self.weights[order])
        chosen: IntArray = order[np.searchsorted(shares, (np.arange(count) + 0.5) / count * shares[-1])]
        return chosen

    def resample(self, count: int) -> Variates:
        """Equally likely variates."""
        chosen = self.chosen(count)
        return {name: u[chosen] for name, u in self.variates.items()}


@dataclass(frozen=True)
class JointDistribution:
    model: Model
    posterior: PosteriorDensity | None = None
    survival: Survival | None = None
    to_be_read: tuple[str, ...] = ()
    """The variables of a reading that is still to come. They are sampled like those of one that was taken."""
    count_error: float | None = None
    """In beta, of the margin that stands for a count of locations; None for any other limit state."""

    @cached_property
    def informed(self) -> list[str]:
        """The variables that the likelihood holds."""
        sources = [source.names for source in (self.posterior, self.survival) if source]
        return list(dict.fromkeys(name for names in [*sources, self.to_be_read] for name in names))

    def beta_error(self, design_points: Mixture | None) -> float:
        """What short cuts in the density and the limit state may do to a beta."""
        z = np.transpose([each.mean for each in design_points.components]) if design_points else None
        return math.hypot(self.posterior.beta_error(z) if self.posterior else 0.0, self.count_error or 0.0)

    def bears_on(self, names: Sequence[str]) -> bool:
        """Whether any of these variables differs from its prior."""
        changed, known = {*self.informed, *map(owner_of, self.informed)}, 0
        while known < len(changed):
            known = len(changed)
            changed.update(*(pair for pair in self.model.correlations if not changed.isdisjoint(pair)))
        return not changed.isdisjoint(names)

    def years_survived(self, limit_state: str) -> int:
        return self.survival.years_survived(limit_state) if self.survival else 0

    def rng(self, stream: Stream) -> np.random.Generator:
        return np.random.default_rng([self.model.case.analysis.seed, int(stream)])

    def space(self, names: Sequence[str]) -> Space:
        return Space(self.model, [*self.informed, *names], self.posterior)

    def central(self, space: Space) -> Mixture:
        """A proposal for the body of the distribution."""
        return (
            self._fitted_central.extend(space.dimension)
            if self.informed
            else Mixture.standard(space.dimension)
        )

    def draw(
        self, space: Space, proposal: Mixture, normals: FloatArray, rng: np.random.Generator
    ) -> WeightedSample:
        """Points of the proposal, weighted by the exact prior and likelihood."""
        z, log_proposal = proposal.draw(normals, rng)
        variates, log_density = space.at(z)
        weights = np.exp(np.minimum(log_density - log_proposal, 300))
        if self.posterior:
            weights *= self.posterior.correction(z[: len(self.posterior.names)], rng)
        if self.survival:
            weights *= self.survival.likelihood(variates, len(weights), rng)
        return WeightedSample(z, variates, weights)

    def sample(self, names: Sequence[str], count: int, rng: np.random.Generator) -> WeightedSample:
        """The body of the distribution of these variables and loads. Under the prior, the weights are equal."""
        space = self.space(names)
        return self.draw(
            space, self.central(space), Points(space.dimension, rng, replicates=1).take(count), rng
        )

    @cached_property
    def _fitted_central(self) -> Mixture:
        space, rng = self.space([]), self.rng(Stream.CENTRAL_PROPOSAL)
        defensive = Mixture.blend((1, Mixture.standard(space.dimension)), (1, Mixture.wide(space.dimension)))
        if self.posterior and self.posterior.tails:
            defensive = Mixture.blend((1, defensive), (1, self.posterior.tails.extend(space.dimension)))
        fitted = Mixture(Component(1, centre) for centre in self._centres(space, rng))
        if self.posterior and self.posterior.secondary_modes:
            modes = Mixture(self.posterior.secondary_modes).extend(space.dimension)
            defensive, fitted = (Mixture.blend((1, part), (1, modes)) for part in (defensive, fitted))
        best, most = defensive, 0.0
        for _ in range(_FITTING_ROUNDS):
            proposal = Mixture.blend((1 - _DEFENSIVE_SHARE, fitted), (_DEFENSIVE_SHARE, defensive))
            sample = self.draw(space, proposal, Points(space.dimension, rng, 1).take(_FITTING_POINTS), rng)
            if not sample.weights.any():
                continue
            efficiency = effective_count(sample.weights) / _FITTING_POINTS
            if efficiency > most:
                best, most = proposal, efficiency
            if efficiency > _EFFICIENT:
                break
            fitted = refit(split(fitted, rng), sample.z, sample.weights, least_variance=1e-3)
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
            design_points = Search(self.model, margin, larger, rng).design_points([1]).get(1, [])
            centres += [point.z[: space.dimension] for point in design_points if point.beta < 0]
        return centres
