"""Coordinates z in which what is known of the variables is roughly standard normal."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.model import Model, variate
from perdure.model.processes import Knot
from perdure.reliability.sampling.mixture import Component, Mixture

Variates = dict[str, FloatArray]
"""Correlated standard normal variates by symbol: the input of every graph from `Model.in_variates`."""


class InspectedLocation(Protocol):
    """The posterior of one location's own variables, given the global ones."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def last_knots(self) -> Mapping[str, Knot]:
        """Of its own processes."""

    def around(self, shared: FloatArray, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Its variates at x sds from each mode, and the log density of x up to a factor for each point.

        `shared` is the global variates as (names, points), and x is (names, nodes). The results end in
        (nodes, modes, points).
        """


class PosteriorDensity(Protocol):
    """The posterior of the variables that readings inform."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def secondary_modes(self) -> Sequence[Component]:
        """Other peaks of the density, far from the origin."""

    @property
    def tails(self) -> Mixture | None:
        """A proposal for its tails, if they are far heavier than a normal density's."""

    @property
    def locations(self) -> Sequence[InspectedLocation]: ...

    def beta_error(self, design_points: FloatArray | None) -> float:
        """What short cuts that `correction` leaves in the density may do to a beta."""

    def at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Their variates at the points `z`, and the log density of z less that at the origin."""

    def correction(self, z: FloatArray, rng: np.random.Generator) -> FloatArray | float:
        """Where `at` takes a short cut: a random factor whose mean makes the density exact."""


class Space:
    """The posterior's coordinates, then one for each other name, which follows its prior given those before it."""

    def __init__(self, model: Model, names: Sequence[str], posterior: PosteriorDensity | None = None) -> None:
        self.posterior = posterior
        self.names = list(dict.fromkeys([*(posterior.names if posterior else ()), *names]))
        # With nothing left to sample, one idle coordinate spares every caller a special case.
        self.dimension = max(len(self.names), 1)
        self._symbols = [variate(name) for name in self.names]
        self._known = known = len(posterior.names) if posterior else 0
        self._correlated = any(a in self.names and b in self.names for a, b in model.correlations)
        if self._correlated:
            factor = model.correlation_factor(self.names)
            self._pull = factor[known:, :known] @ np.linalg.inv(factor[:known, :known])
            self._factor = factor[known:, known:]

    def at(self, z: FloatArray) -> tuple[Variates, FloatArray]:
        """The variates at the points `z`, and the log density of z less that at the origin."""
        informed, rest = z[: self._known], z[self._known :]
        log_density = np.einsum("ij,ij->j", rest, rest)
        log_density *= -0.5
        if self.posterior:
            informed, log_posterior = self.posterior.at(informed)
            log_density += log_posterior
        if self._correlated:
            rest = self._pull @ informed + self._factor @ rest
        return dict(zip(self._symbols, [*informed, *rest], strict=False)), log_density

    def coordinates(self, z: FloatArray, variates: Mapping[str, FloatArray]) -> FloatArray:
        """Where the points `z` of a larger space, with these variates, lie in this one."""
        if not self.names:
            return np.zeros((1, z.shape[1]))
        u = np.array([variates[name] for name in self._symbols])
        rest = u[self._known :]
        if self._correlated:
            rest = np.linalg.solve(self._factor, rest - self._pull @ u[: self._known]).astype(float)
        return np.concatenate([z[: self._known], rest])
