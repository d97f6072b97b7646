"""The exact posterior density, in coordinates that the chains have made roughly standard normal."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from perdure.arrays import FloatArray
from perdure.model import Model
from perdure.reliability.adaptation import refitted, split
from perdure.reliability.mixture import Component, Mixture
from perdure.reliability.points import Points
from perdure.updating import laplace
from perdure.updating.likelihood import Likelihood

_CLIMBS = 32
_MOST_CLIMBED = 10
_NEGLIGIBLE = -25
_TAIL_POINTS = 4096


class StructureDensity:
    """Of the global variables' scores, from their prior and the readings that hold no local variable."""

    def __init__(self, model: Model, likelihood: Likelihood) -> None:
        self.names: Sequence[str] = likelihood.global_names
        self._likelihood = likelihood
        self.prior_root = model.correlation_root(self.names)
        self._prior = np.linalg.inv(self.prior_root)

    def __call__(self, scores: FloatArray) -> FloatArray:
        """Its logarithm, up to a constant."""
        log_density: FloatArray = (
            self._likelihood.of_structure(scores) - ((self._prior @ scores) ** 2).sum(axis=0) / 2
        )
        return log_density

    @cached_property
    def peaks(self) -> list[tuple[float, FloatArray, FloatArray]]:
        """Log mass, place and covariance root of where each climb from all over the prior ends, largest first."""
        if not 0 < len(self.names) <= _MOST_CLIMBED:
            return []
        starts = 2 * Points(len(self.names), np.random.default_rng(0), 1).take(_CLIMBS)[:, 0]
        places, roots = laplace.peak(self, starts)
        log_mass = self(places) + laplace.log_volume(roots)
        return [(log_mass[i], places[:, i], roots[i]) for i in np.argsort(-log_mass)]

    def principal_axes(self) -> FloatArray | None:
        """Those of the largest peak, as a rotation of the prior's independent normals."""
        return np.linalg.svd(self._prior @ self.peaks[0][2])[0].astype(float) if self.peaks else None


class StructureBelief:
    def __init__(self, density: StructureDensity, draws: FloatArray) -> None:
        self.names, self._density = density.names, density
        self._centre = draws.mean(axis=1, keepdims=True)
        spread = draws - self._centre
        # The ridge lets chains that stuck still give a result, which their diagnostics mark as unreliable.
        self._root = np.linalg.cholesky(spread @ spread.T / draws.shape[1] + 1e-14 * np.eye(len(draws)))
        self._peak = float(np.max(density(draws[:, :: max(draws.shape[1] // 16, 1)])))
        self._peak = max(self._peak, float(density(self._centre)[0]))

    def at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        scores = self._centre + self._root @ z
        return scores, self._density(scores) - self._peak

    def correction(self, z: FloatArray, rng: np.random.Generator) -> float:
        return 1.0

    @cached_property
    def rivals(self) -> Sequence[Component]:
        """Chains stay on one peak, but failure may lie on another."""
        rivals: list[Component] = []
        least = self._peak + np.log(self._root.diagonal()).sum() + _NEGLIGIBLE
        for log_mass, place, root in self._density.peaks:
            z = self.coordinates(place[:, None])
            known = [np.linalg.norm(rival.standardised(z)) for rival in rivals]
            if log_mass > least and min([np.linalg.norm(z), *known]) > 5:
                whitened = np.linalg.solve(self._root, root).astype(float)
                rivals.append(Component(1, z[:, 0], 1.5, whitened @ whitened.T))
        return rivals[:4]

    @cached_property
    def tails(self) -> Mixture | None:
        """A fit to the fourth root of the density.

        Few readings cannot rule out that a learnt error is large, and then they say little of anything else.
        """
        rng, size = np.random.default_rng(0), len(self.names)
        spread = np.linalg.solve(self._root, 2 * self._density.prior_root).astype(float)
        prior = Mixture([Component(1, self.coordinates(np.zeros((size, 1)))[:, 0], shape=spread @ spread.T)])
        z, log_prior = prior.draw(Points(size, rng, 1).take(_TAIL_POINTS), rng)
        log_density = self.at(z)[1]
        # Up to twice as far out as a normal density, the ordinary proposal reaches by itself.
        if not np.any((log_density > _NEGLIGIBLE) & ((z**2).sum(axis=0) / 2 > 10 - 4 * log_density)):
            return None
        fitted = prior
        for _ in range(3):
            weights = log_density / 4 - log_prior
            fitted = refitted(split(fitted, rng), z, np.exp(weights - weights.max()), least_variance=1)
        return fitted

    def coordinates(self, scores: FloatArray) -> FloatArray:
        return np.linalg.solve(self._root, scores - self._centre).astype(float)
