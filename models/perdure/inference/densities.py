"""The exact posterior density, in coordinates that the chains have made roughly standard normal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from perdure.basics.arrays import BoolArray, FloatArray
from perdure.expressions import Node, constant
from perdure.inference import laplace
from perdure.inference.conditional import NEGLIGIBLE, Conditional
from perdure.inference.coordinates import products
from perdure.inference.likelihood import Likelihood
from perdure.model import Model
from perdure.reliability.sampling.adaptation import refit, split
from perdure.reliability.sampling.mixture import Component, Mixture
from perdure.reliability.sampling.points import Points

_CLIMBS, _CLIMBS_OVER_LOCATIONS = 32, 4
_MOST_CLIMBED = 10
_COARSE_STEP = 3e-3
"""Of differences of a density that itself comes from differences."""
_APART = 5
"""In sds: a mode that is nearer is within reach of the ordinary proposal."""
_MOST_SECONDARY = 4
_TAIL_POINTS = 4096
_LEAST_DRAWS = 100


@dataclass(frozen=True)
class GlobalMode:
    log_mass: float
    centre: FloatArray
    """As (names, 1)."""
    factor: FloatArray

    def distance(self, variates: FloatArray) -> FloatArray:
        distance: FloatArray = np.linalg.norm(np.linalg.solve(self.factor, variates - self.centre), axis=0)
        return distance


class GlobalDensity:
    """Of the global variables' variates, from their prior and the readings that hold no local variable."""

    def __init__(self, model: Model, likelihood: Likelihood) -> None:
        self.names: Sequence[str] = likelihood.global_names
        self._likelihood = likelihood
        self.prior_factor = model.correlation_factor(self.names)
        self.unmixing = np.linalg.inv(self.prior_factor)

    def __call__(self, variates: FloatArray) -> FloatArray:
        """Its logarithm, up to a constant."""
        w = self.unmixing @ variates
        log_density: FloatArray = self._likelihood.of_structure(variates) - np.einsum("ij,ij->j", w, w) / 2
        return log_density

    @cached_property
    def modes(self) -> list[GlobalMode]:
        """Where each climb from all over the prior ends, largest first."""
        if not 0 < len(self.names) <= _MOST_CLIMBED:
            return []
        return _largest_first(laplace.climb(_over_variants(self), _starts(len(self.names))))

    def modes_with(self, locations: Conditional, draws: FloatArray) -> list[GlobalMode]:
        """The same with the locations' readings. Those climbs are dear, so they start only beyond a valley."""
        if not 0 < len(self.names) <= _MOST_CLIMBED:
            return []
        log_density = _over_variants(lambda u: self(u) + locations.rough_log_marginals(u).sum(axis=0))
        visited = draws[:, :: max(draws.shape[1] // 8, 1)]
        best = visited[:, [log_density(visited).argmax()]]
        starts = np.hstack([visited, _starts(len(self.names))])
        starts = starts[:, laplace.valley_between(log_density, starts, best)]
        if not starts.size:
            return []
        starts = np.hstack([best, starts[:, np.argsort(-log_density(starts))[:_CLIMBS_OVER_LOCATIONS]]])
        ends = laplace.climb(log_density, starts, step=_COARSE_STEP)
        kept = ends.settled & laplace.valley_between(log_density, ends.centre, ends.centre[:, :1])
        return _largest_first(ends, np.append(True, kept[1:])) if kept.any() else []

    def principal_axes(self) -> FloatArray | None:
        """Those of the largest mode, as a rotation of the prior's independent normals."""
        return np.linalg.svd(self.unmixing @ self.modes[0].factor)[0].astype(float) if self.modes else None


@cache
def _starts(dimension: int) -> FloatArray:
    return 2 * Points(dimension, np.random.default_rng(0), 1).take(_CLIMBS)[:, 0]


def _over_variants(log_density: laplace.LogDensity) -> laplace.LogDensity:
    """From one that takes a plain list of points."""
    return lambda x: log_density(x.reshape(len(x), -1)).reshape(x.shape[1:])


def _largest_first(ends: laplace.Mode, kept: BoolArray | None = None) -> list[GlobalMode]:
    log_mass = ends.log_mass
    order = [i for i in np.argsort(-log_mass).tolist() if kept is None or kept[i]]
    return [GlobalMode(log_mass[i], ends.centre[:, i : i + 1], ends.factor[i]) for i in order]


def far_modes(modes: Sequence[GlobalMode]) -> list[GlobalMode]:
    """Those that count, and lie apart from the largest."""
    if len(modes) < 2:
        return []
    distances = modes[0].distance(np.hstack([mode.centre for mode in modes]))
    least = modes[0].log_mass + NEGLIGIBLE
    return [
        mode for mode, far in zip(modes, distances > _APART, strict=True) if far and mode.log_mass > least
    ]


def draws_of_largest(modes: Sequence[GlobalMode], draws: FloatArray) -> FloatArray:
    """Of chains that are spread over several modes, the draws on the largest; made-up ones if they missed it."""
    if not (others := far_modes(modes)):
        return draws
    own = modes[0].distance(draws) < np.min([mode.distance(draws) for mode in others], axis=0)
    if len(np.unique(draws[0, own])) >= _LEAST_DRAWS:
        return draws[:, own]
    normals = Points(len(draws), np.random.default_rng(0), 1).take(4 * _LEAST_DRAWS)[:, 0]
    return modes[0].centre + modes[0].factor @ normals


def widened(modes: Sequence[Component], tails: Mixture | None) -> Mixture | None:
    """A proposal that reaches the far tails of secondary modes, beside these other tails."""
    wide = [Component(1, mode.mean, 4 * mode.variance, mode.shape) for mode in modes]
    parts = [(1.0, part) for part in (tails, Mixture(wide) if wide else None) if part]
    return Mixture.blend(*parts) if parts else None


class GlobalPosterior:
    locations = ()

    def __init__(self, density: GlobalDensity, draws: FloatArray, modes: Sequence[GlobalMode]) -> None:
        self.names, self._density, self._modes = density.names, density, modes
        self._centre = draws.mean(axis=1, keepdims=True)
        spread = draws - self._centre
        # The ridge lets chains that stuck still give a result, which their diagnostics mark as unreliable.
        self._factor = np.linalg.cholesky(spread @ spread.T / draws.shape[1] + 1e-14 * np.eye(len(draws)))
        self._log_height = float(np.max(density(draws[:, :: max(draws.shape[1] // 16, 1)])))
        self._log_height = max(self._log_height, float(density(self._centre)[0]))

    def at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        variates = self._centre + self._factor @ z
        return variates, self._density(variates) - self._log_height

    def as_graphs(self, z: Sequence[Node]) -> tuple[list[Node], Node]:
        """The variates at z, and their log prior."""
        u = [
            x + centre
            for x, centre in zip(products(self._factor.tolist(), z), self._centre[:, 0].tolist(), strict=True)
        ]
        w = products(self._density.unmixing.tolist(), u)
        return u, sum((x**2 for x in w), constant(0)) / -2

    def beta_error(self, design_points: FloatArray | None) -> float:
        return 0.0

    def correction(self, z: FloatArray, rng: np.random.Generator) -> float:
        return 1.0

    @cached_property
    def secondary_modes(self) -> Sequence[Component]:
        """Chains stay on one mode, but failure may lie on another."""
        secondary_modes: list[Component] = []
        if not self._modes:
            return secondary_modes
        centres = self.coordinates(np.hstack([mode.centre for mode in self._modes]))
        for k in np.flatnonzero(np.linalg.norm(centres, axis=0) > _APART).tolist():
            mode, z = self._modes[k], centres[:, k : k + 1]
            is_new = all(np.linalg.norm(other.standardise(z)) > _APART for other in secondary_modes)
            if is_new and mode.log_mass > self._modes[0].log_mass + NEGLIGIBLE:
                whitened = np.linalg.solve(self._factor, mode.factor).astype(float)
                secondary_modes.append(Component(1, z[:, 0], 1.5, whitened @ whitened.T))
        return secondary_modes[:_MOST_SECONDARY]

    @cached_property
    def tails(self) -> Mixture | None:
        return widened(self.secondary_modes, self.heavy_tails)

    @cached_property
    def heavy_tails(self) -> Mixture | None:
        """A fit to the fourth root of the density.

        Few readings cannot rule out that a learnt error is large, and then they say little of anything else.
        """
        rng, size = np.random.default_rng(0), len(self.names)
        spread = np.linalg.solve(self._factor, 2 * self._density.prior_factor).astype(float)
        prior = Mixture([Component(1, self.coordinates(np.zeros((size, 1)))[:, 0], shape=spread @ spread.T)])
        z, log_prior = prior.draw(Points(size, rng, 1).take(_TAIL_POINTS), rng)
        log_density = self.at(z)[1]
        # Up to twice as far out as a normal density, the ordinary proposal reaches by itself.
        if not np.any((log_density > NEGLIGIBLE) & ((z**2).sum(axis=0) / 2 > 10 - 4 * log_density)):
            return None
        fit = prior
        for _ in range(3):
            weights = log_density / 4 - log_prior
            fit = refit(split(fit, rng), z, np.exp(weights - weights.max()), least_variance=1)
        return fit

    def coordinates(self, variates: FloatArray) -> FloatArray:
        return np.linalg.solve(self._factor, variates - self._centre).astype(float)
