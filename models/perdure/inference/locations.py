"""The posterior at each location, with the other locations integrated out."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.inference import laplace
from perdure.inference.conditional import Placement
from perdure.inference.densities import widened
from perdure.inference.pool import Pool
from perdure.reliability.sampling.mixture import Component, Mixture

_SEATS = np.array([0.0, 24.0, -24.0])
"""Where each mode sits on the first local coordinate: so far apart that none reaches halfway to the next."""


class Location:
    """One location's variables given the global ones, in coordinates that are roughly standard normal.

    Measured from their centre given the global variables, they lose the ridge that ties them to those.
    """

    def __init__(self, pool: Pool, index: int) -> None:
        self._structure, self.placing = pool.structure, pool.placements[index]
        self._own = pool.conditional.only([index])
        self.names: Sequence[str] = self._own.likelihood.local_names
        paths = (path for path in self._own.likelihood.paths if path.local)
        self.last_knots = {path.name: knot for path in paths for knot in path.knots(0)[-1:]}
        self.seats = _SEATS[: self._own.mode_counts[0]]
        whole = pool.conditional.likelihood
        self.is_plain = len(self.seats) == 1 and not whole.paths
        self.groups = [*self._own.likelihood.groups, *(group for group in whole.groups if not group.local)]
        """Its own readings, and those of the whole structure."""

    def at(self, outer: FloatArray, shared: FloatArray, inner: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Variates and log density at the points `inner`, whose global coordinates are `outer`."""
        mode = np.abs(inner[0] - self.seats[:, None]).argmin(axis=0)
        x = np.concatenate([inner[:1] - self.seats[mode], inner[1:]])
        variates, log_density = self._round_each_mode(outer, shared, x[:, None])
        return variates[:, 0, mode, np.arange(len(mode))], log_density[0, mode, np.arange(len(mode))]

    def around(self, shared: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._round_each_mode(self._structure.coordinates(shared), shared, x[..., None])

    def _round_each_mode(
        self, outer: FloatArray, shared: FloatArray, x: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """From x as (names, nodes, points), to arrays that end in (nodes, modes, points)."""
        own, placement, x = self._own, self._placement(outer, shared), x[:, :, None, None]
        w = placement.at(x[: own.dimension])
        log_volume = laplace.log_volume(placement.factor)
        if len(self.seats) > 1:
            log_volume = np.where(placement.owns(w), log_volume, -np.inf)
        w = own.with_knots(w, x[own.dimension :])
        return own.variates(w)[..., 0, :], (own.log_density(shared, w) + log_volume)[..., 0, :]

    def _placement(self, outer: FloatArray, shared: FloatArray) -> Placement:
        if self.placing:
            return Placement.unpack(self.placing(outer), self._own.dimension)
        modes = self._own.modes(shared)
        return Placement(modes.centre, modes.factor)


class LocationPosterior:
    """Of the global variables and those of one location; with no location, of the global ones alone."""

    def __init__(self, pool: Pool, index: int | None, tails: Mixture | None) -> None:
        """`tails` is a proposal for heavy tails of the global variables."""
        self._pool, self._structure, self._others = pool, pool.structure, pool.others(index)
        self._location = None if index is None else Location(pool, index)
        self._shared = len(pool.structure.names)
        self.names: Sequence[str] = [*pool.structure.names, *(self._location.names if self._location else ())]
        self.secondary_modes: Sequence[Component] = self._modes()[1:]
        self.tails = widened(self.secondary_modes, tails and tails.extend(len(self.names)))
        self._log_height = 0.0
        self._log_height = float(self.at(np.zeros((len(self.names), 1)))[1][0])

    def at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        outer, inner = z[: self._shared], z[self._shared :]
        if (location := self._location) and location.is_plain and location.placing:
            variates, log_density = self._pool.placed_density(
                z, location.placing(outer)[:, 0, 0], location.groups
            )
            return variates, log_density + self._others(outer) - self._log_height
        shared, log_density = self._structure.at(outer)
        log_density = log_density + self._others(outer) - self._log_height
        if self._location is None:
            return shared, log_density
        own, log_own = self._location.at(outer, shared, inner)
        return np.concatenate([shared, own]), log_density + log_own

    @cached_property
    def locations(self) -> Sequence[Location]:
        return [Location(self._pool, i) for i in range(len(self._pool.placements))]

    def beta_error(self, design_points: FloatArray | None) -> float:
        return self._others.beta_error(design_points)

    def correction(self, z: FloatArray, rng: np.random.Generator) -> FloatArray:
        return self._others.correction(z[: self._shared], rng)

    def _modes(self) -> list[Component]:
        """Each of the global variables' with each of the location's."""
        size = len(self.names)
        shared = [
            Component(1, np.zeros(size)),
            *(mode.extend(size) for mode in self._structure.secondary_modes),
        ]
        if self._location is None:
            return shared
        first = np.eye(size)[self._shared]
        return [
            Component(1, mode.mean + seat * first, mode.variance, mode.shape)
            for mode in shared
            for seat in self._location.seats
        ]
