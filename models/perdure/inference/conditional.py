"""The local variables of all locations given the global ones, and where their density lies.

They are taken as independent prior variates w, in arrays of (names, ..., locations, points).
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from perdure.basics.arrays import BoolArray, FloatArray, IntArray
from perdure.inference import laplace
from perdure.inference.chains import Chains
from perdure.inference.likelihood import Likelihood
from perdure.model import Model
from perdure.reliability.sampling.points import Points

MOST_MODES = 3
NEGLIGIBLE = -25
"""The log of a share of the posterior that cannot move a beta of 6."""
LOG_SCALES = -50, 5
"""The range of a placement's log sds, which a polynomial may leave."""
_CLIMBS = 16
_START_SPREAD = 3.0
"""In prior sds."""
_FARTHEST_START = 9.0


@dataclass(frozen=True)
class Placement:
    """The centre of each mode as (names, modes, locations, points), and its covariance factor."""

    centre: FloatArray
    factor: FloatArray

    def at(self, x: FloatArray) -> FloatArray:
        """The w that lie x from each mode, with x as (names, nodes, modes, locations, points)."""
        return self.centre[:, None] + laplace.times(self.factor, x)

    def owns(self, w: FloatArray) -> BoolArray:
        """Whether each of those is nearer to its own mode than to the others. So the modes share out the space."""
        modes = np.arange(self.centre.shape[1])
        if len(modes) == 1:
            return np.ones(w.shape[1:], dtype=bool)
        inverse = np.linalg.inv(self.factor).astype(float)
        # Adding its rank leaves everything to the first of two modes that have merged.
        distances = [
            (laplace.times(inverse[k], w - self.centre[:, None, k : k + 1]) ** 2).sum(axis=0) + k
            for k in modes
        ]
        owned: BoolArray = np.argmin(distances, axis=0) == modes[:, None, None]
        return owned

    def pack(self) -> FloatArray:
        """As numbers that are valid whatever their values: the centre, and a triangular root's logs and slopes."""
        lower = np.linalg.qr(self.factor.swapaxes(-1, -2)).R.swapaxes(-1, -2)
        diagonal = np.diagonal(lower, axis1=-2, axis2=-1)
        slopes = (lower / diagonal[..., None, :])[..., *np.tril_indices(len(self.centre), -1)]
        return np.concatenate(
            [self.centre, *(np.moveaxis(x, -1, 0) for x in (np.log(np.abs(diagonal)), slopes))]
        )

    @classmethod
    def unpack(cls, entries: FloatArray, dimension: int) -> Self:
        factor = np.zeros((dimension, dimension, *entries.shape[1:]))
        scales = np.exp(entries[dimension : 2 * dimension].clip(*LOG_SCALES))
        slopes = iter(entries[2 * dimension :])
        for i in range(dimension):
            for j in range(i + 1):
                factor[i, j] = scales[j] if i == j else scales[j] * next(slopes)
        return cls(entries[:dimension], factor.transpose(*range(2, factor.ndim), 0, 1))

    def distance_to(self, true: "Placement") -> FloatArray:
        """In the sds of `true`: how far the centre is off, and the size."""
        inverse = np.linalg.inv(true.factor).astype(float)
        shift = np.linalg.norm(laplace.times(inverse, self.centre - true.centre), axis=0)
        ratio = inverse @ self.factor
        spread = np.log((ratio**2).sum(axis=(-2, -1)) / len(self.centre))
        distance: FloatArray = shift + np.abs(spread) + np.abs(laplace.log_volume(ratio))
        return distance


@dataclass(frozen=True)
class Conditional:
    likelihood: Likelihood
    prior_factor: FloatArray
    """From w, in which the knots of a process come last, to the variates."""
    knot_mean: FloatArray
    knot_sd: FloatArray
    """As (knots, locations, 1). Knots are close to independent normals already, so they are never climbed."""
    starts: FloatArray
    """Of the climbs, as (names, modes, locations, 1 + globals): to be multiplied by 1 and the global variates."""
    mode_counts: IntArray
    """By location. One with fewer than the others has its first mode again."""

    @classmethod
    def of(cls, model: Model, likelihood: Likelihood, chains: Chains) -> Self:
        names = likelihood.local_names
        order = sorted(names, key=lambda name: "@" in name)
        prior_factor = model.correlation_factor(order)[[order.index(name) for name in names]]
        w = np.tensordot(np.linalg.inv(prior_factor), chains.own, axes=1)
        climbed, knots = np.split(w, [max(sum("@" not in name for name in names), 1)])
        mean, sd = knots.mean(axis=2, keepdims=True), knots.std(axis=2, keepdims=True) + 1e-6
        unplaced = cls(likelihood, prior_factor, mean, sd, np.zeros(0), np.zeros(0, dtype=np.intp))
        return unplaced._with_modes(chains.shared, climbed, chains.diagnostics.chains)

    @cached_property
    def dimension(self) -> int:
        """Without the knots."""
        return len(self.prior_factor) - len(self.knot_mean)

    @cached_property
    def _is_correlated(self) -> bool:
        return not np.array_equal(self.prior_factor, np.eye(len(self.prior_factor)))

    def only(self, kept: list[int]) -> Self:
        return replace(
            self,
            likelihood=self.likelihood.at_locations(kept),
            knot_mean=self.knot_mean[:, kept],
            knot_sd=self.knot_sd[:, kept],
            starts=self.starts[:, : self.mode_counts[kept].max(), kept],
            mode_counts=self.mode_counts[kept],
        )

    def with_knots(self, w: FloatArray, x: FloatArray | float = 0.0) -> FloatArray:
        """`w`, followed by knots that lie x of their sds from their means."""
        if not len(self.knot_mean):
            return w
        spread = (slice(None), *[None] * (w.ndim - 3))
        knots = self.knot_mean[spread] + self.knot_sd[spread] * x
        return np.concatenate([w, np.broadcast_to(knots, (len(knots), *w.shape[1:]))])

    def variates(self, w: FloatArray) -> FloatArray:
        return (self.prior_factor @ w.reshape(len(w), -1)).reshape(w.shape) if self._is_correlated else w

    def log_density(self, shared: FloatArray, w: FloatArray) -> FloatArray:
        """Of the prior times the likelihood, with the global variates as (names, points)."""
        places, points = w.shape[-2:]
        own = self.variates(w).reshape(len(w), -1, places, points).swapaxes(1, 2)
        tiled = shared if own.shape[2] == 1 else np.tile(shared, own.shape[2])
        flat = self.likelihood.of_locations(tiled, own.reshape(len(w), places, -1))
        log_likelihood = flat.reshape(places, -1, points).swapaxes(0, 1).reshape(w.shape[1:])
        joint: FloatArray = log_likelihood - np.einsum("i...,i...->...", w, w) / 2
        return joint

    def modes(self, shared: FloatArray) -> laplace.Mode:
        log_density = partial(self._at_mean_knots, shared)
        start = (self.starts[..., :1] + self.starts[..., 1:] @ shared).clip(-_FARTHEST_START, _FARTHEST_START)
        # Far from where the trend was found, as on another mode of the global variables, the prior may guess better.
        by_trend, by_prior = log_density(start[:, :1] * np.array([1, 0])[:, None, None])
        start[:, 0] *= by_trend >= by_prior
        return laplace.climb(log_density, start)

    def rough_log_marginals(self, shared: FloatArray) -> FloatArray:
        """As (locations, points), from the largest mode alone. It may guide a search, but never weigh a sample."""
        largest: FloatArray = np.maximum(self.modes(shared).log_mass.max(axis=0), -1e12)
        return largest

    def _at_mean_knots(self, shared: FloatArray, w: FloatArray) -> FloatArray:
        return self.log_density(shared, self.with_knots(w))

    def _with_modes(self, shared: FloatArray, w: FloatArray, chains: int) -> Self:
        """Climbs from each chain's end and from all over the prior, and finds how the modes move."""
        # The mean of chains on two modes would lie between them, so a draw near it stands in.
        mean, sd = shared.mean(axis=1, keepdims=True), shared.std(axis=1, keepdims=True) + 1e-9
        typical = np.argmin((((shared - mean) / sd) ** 2).sum(axis=0), keepdims=True)
        middle, length = shared[:, typical], w.shape[2] // chains
        spread = _START_SPREAD * Points(len(w), np.random.default_rng(0), 1).take(_CLIMBS)
        drawn = w[:, :, [*typical, *range(length - 1, w.shape[2], length)]]
        starts = np.concatenate([drawn, np.repeat(spread, w.shape[1], axis=1)], axis=2)
        centres, counts = _distinct_modes(
            partial(self._at_mean_knots, middle), starts.swapaxes(1, 2)[..., None]
        )
        nudges = np.diag(sd[:, 0]) / 2
        around = middle + np.hstack([nudges, -nudges, 0 * middle])
        moved = laplace.climb(partial(self._at_mean_knots, around), np.repeat(centres, around.shape[1], -1))
        up, down, _ = np.split(moved.centre, [len(shared), 2 * len(shared)], axis=-1)
        slopes = (up - down) / sd[:, 0]
        trend = np.concatenate([centres - slopes @ middle, slopes], axis=-1)
        return replace(self, starts=trend, mode_counts=counts)


def _distinct_modes(log_density: laplace.LogDensity, starts: FloatArray) -> tuple[FloatArray, IntArray]:
    """Their centres, the largest first, and their number; from starts as (names, climbs, locations, 1)."""
    ends = laplace.climb(log_density, starts, iterations=25)
    log_mass = ends.log_mass
    left = ends.settled & (log_mass > log_mass.max(axis=0) + NEGLIGIBLE)
    best, counts = ends.height.argmax(axis=0), np.ones(starts.shape[2], dtype=np.intp)
    centres = [np.take_along_axis(ends.centre, best[None, None], axis=1)]
    while len(centres) < MOST_MODES:
        left &= laplace.valley_between(log_density, ends.centre, centres[-1])
        if not left.any():
            break
        chosen = np.where(left.any(axis=0), np.where(left, log_mass, -np.inf).argmax(axis=0), best)
        centres.append(np.take_along_axis(ends.centre, chosen[None, None], axis=1))
        counts += left.any(axis=0)[:, 0]
    return np.concatenate(centres, axis=1), counts
