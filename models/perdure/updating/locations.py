"""The posterior at each location, with the other locations integrated out.

Given the global variables, locations are independent, and each one's readings contribute their marginal
likelihood, found by quadrature. Doing that for every location at every sample of every location would cost
the square of their number, so a polynomial stands in for it. A random share of the samples is then checked
exactly and reweighted, which removes the polynomial's bias and puts its error into the standard error.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from perdure.arrays import FloatArray
from perdure.model import Model
from perdure.reliability.points import Points
from perdure.updating import laplace
from perdure.updating.beliefs import StructureBelief
from perdure.updating.chains import Chains
from perdure.updating.likelihood import Likelihood

_TRUSTED_RADIUS = 7.0
_MOST_TERMS = 500
_BLOCK = 2**15


class Conditional:
    """The local variables of some locations given the global ones, as independent prior scores w."""

    def __init__(self, likelihood: Likelihood, prior_root: FloatArray, trend: FloatArray) -> None:
        """`trend` gives a first guess of w, as (names, locations, 1 + globals), from 1 and the global z."""
        self.likelihood, self._prior_root, self._trend = likelihood, prior_root, trend

    def only(self, index: int) -> "Conditional":
        return Conditional(
            self.likelihood.at_location(index), self._prior_root, self._trend[:, index : index + 1]
        )

    def scores(self, w: FloatArray) -> FloatArray:
        return np.tensordot(self._prior_root, w, axes=1)

    def fitted(self, z: FloatArray, shared: FloatArray) -> tuple[laplace.LogDensity, FloatArray, FloatArray]:
        """The log density of w, its peak, and the root of its covariance."""

        def log_density(w: FloatArray) -> FloatArray:
            joint: FloatArray = self.likelihood.of_locations(shared, self.scores(w)) - (w**2).sum(axis=0) / 2
            return joint

        return log_density, *laplace.peak(log_density, self._trend[..., :1] + self._trend[..., 1:] @ z)

    def log_marginals(self, z: FloatArray, shared: FloatArray) -> FloatArray:
        """As (locations, samples)."""
        step = max(_BLOCK // len(self.likelihood.locations), 1)
        blocks = [slice(start, start + step) for start in range(0, z.shape[1], step)]
        marginals = [laplace.log_integral(*self.fitted(z[:, block], shared[:, block])) for block in blocks]
        return np.maximum(np.concatenate(marginals, axis=1), -1e12)


class Pool:
    """What all locations say of the global variables."""

    def __init__(self, model: Model, likelihood: Likelihood, chains: Chains) -> None:
        self.structure = StructureBelief(model, likelihood, chains.shared)
        z = self.structure.coordinates(chains.shared)
        prior_root = model.correlation_root(likelihood.local_names)
        w = np.tensordot(np.linalg.inv(prior_root), chains.own, axes=1)
        trend = np.concatenate([w.mean(axis=2, keepdims=True), w @ z.T / w.shape[2]], axis=2)
        self.conditional = Conditional(likelihood, prior_root, trend)

        dimension = len(z)
        degree = max(d for d in range(1, 11) if d == 1 or math.comb(dimension + d, d) <= _MOST_TERMS)
        self._terms = [
            term for d in range(degree + 1) for term in combinations_with_replacement(range(dimension), d)
        ]
        self._origin = self.conditional.log_marginals(
            np.zeros((dimension, 1)), self.structure.at(z[:, :1] * 0)[0]
        )
        fitting, checking = (
            self._spread(count, seed) for seed, count in enumerate((4 * len(self._terms), 256))
        )
        exact, relevance = self._exact(fitting)
        design = self._powers(fitting).T * relevance[:, None]
        self._coefficients = np.linalg.lstsq(design, (exact * relevance).T, rcond=1e-12)[0].T
        exact, relevance = self._exact(checking)
        misfit = np.abs(self.approximate(checking, None) - exact.sum(axis=0)) * (relevance > 0.05)
        rings = np.minimum(np.linalg.norm(checking, axis=0).astype(int), int(_TRUSTED_RADIUS) - 1)
        worst = [misfit[rings <= ring].max(initial=0) for ring in range(int(_TRUSTED_RADIUS))]
        self._checked = np.append(np.clip(2 * np.array(worst), 1 / 256, 1), 1)

    def approximate(self, z: FloatArray, without: int | None) -> FloatArray:
        """The summed log marginals, less that of one location. Flat beyond where they were fitted."""
        coefficients = self._coefficients.sum(axis=0) - (
            0 if without is None else self._coefficients[without]
        )
        nearest = z * np.minimum(1, _TRUSTED_RADIUS / (np.linalg.norm(z, axis=0) + 1e-300))
        total: FloatArray = coefficients @ self._powers(nearest)
        return total

    def correction(self, z: FloatArray, without: int | None, rng: np.random.Generator) -> FloatArray:
        chance = self._checked[np.minimum(np.linalg.norm(z, axis=0), _TRUSTED_RADIUS).astype(int)]
        factor, checked = np.ones(z.shape[1]), np.flatnonzero(rng.random(z.shape[1]) < chance)
        if len(checked):
            exact = self._exact(z[:, checked])[0]
            others = np.delete(exact, [] if without is None else [without], axis=0).sum(axis=0)
            error = np.minimum(others - self.approximate(z[:, checked], without), 300)
            factor[checked] += np.expm1(error) / chance[checked]
        return np.maximum(factor, 0, dtype=np.float64)

    def _exact(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each location's log marginal, and a weight that fades where the posterior is negligible."""
        shared, log_density = self.structure.at(z)
        marginals = self.conditional.log_marginals(z, shared) - self._origin
        deficit = np.minimum(log_density + marginals.sum(axis=0), 0)
        return marginals, 1 / (1 + (deficit / 6) ** 2)

    def _spread(self, count: int, seed: int) -> FloatArray:
        """Points at all radii out to the trusted one."""
        dimension, count = len(self.structure.names), max(count, 64)
        directions = Points(dimension + 1, np.random.default_rng(seed), 1).take(count)[1:, 0]
        return (
            directions
            / (np.linalg.norm(directions, axis=0) + 1e-300)
            * np.linspace(0, _TRUSTED_RADIUS, count)
        )

    def _powers(self, z: FloatArray) -> FloatArray:
        powers: dict[tuple[int, ...], FloatArray] = {(): np.ones(z.shape[1])}
        scaled = z / _TRUSTED_RADIUS
        for term in self._terms[1:]:
            powers[term] = powers[term[:-1]] * scaled[term[-1]]
        return np.array(list(powers.values()))


class LocationBelief:
    """Of the global variables and those of one location; with no location, of the global ones alone."""

    rivals = ()

    def __init__(self, pool: Pool, index: int | None) -> None:
        self._pool, self._index, self._shared = pool, index, len(pool.structure.names)
        self._own = None if index is None else pool.conditional.only(index)
        self.names: Sequence[str] = [
            *pool.structure.names,
            *(self._own.likelihood.local_names if self._own else ()),
        ]
        self._peak = 0.0
        self._peak = float(self.at(np.zeros((len(self.names), 1)))[1][0])

    def at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        outer, inner = z[: self._shared], z[self._shared :]
        shared, log_density = self._pool.structure.at(outer)
        log_density = log_density + self._pool.approximate(outer, self._index) - self._peak
        if self._own is None:
            return shared, log_density
        # Measured from their peak given the global ones, the local variables lose the ridge that ties them to those.
        local_density, centre, root = self._own.fitted(outer, shared)
        w = centre + laplace.times(root, inner[:, None])
        scores = np.concatenate([shared, self._own.scores(w)[:, 0]])
        return scores, log_density + (local_density(w) + laplace.log_volume(root))[0]

    def correction(self, z: FloatArray, rng: np.random.Generator) -> FloatArray:
        return self._pool.correction(z[: self._shared], self._index, rng)
