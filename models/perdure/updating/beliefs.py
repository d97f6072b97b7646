"""The exact posterior density, in coordinates that the chains have made roughly standard normal."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from perdure.arrays import FloatArray
from perdure.model import Model
from perdure.reliability.mixture import Component
from perdure.reliability.points import Points
from perdure.updating import laplace
from perdure.updating.likelihood import Likelihood

_CLIMBS = 32
_MOST_CLIMBED = 10
_NEGLIGIBLE = -25


class StructureBelief:
    """Of the global variables, from their prior and the readings that hold no local variable."""

    def __init__(self, model: Model, likelihood: Likelihood, draws: FloatArray) -> None:
        self.names: Sequence[str] = likelihood.global_names
        self._likelihood = likelihood
        self._centre = draws.mean(axis=1, keepdims=True)
        spread = draws - self._centre
        # The ridge lets chains that stuck still give a result, which their diagnostics mark as unreliable.
        self._root = np.linalg.cholesky(spread @ spread.T / draws.shape[1] + 1e-14 * np.eye(len(draws)))
        self._prior = np.linalg.inv(model.correlation_root(self.names))
        self._peak = float(np.max(self._log_density(draws[:, :: max(draws.shape[1] // 16, 1)])))
        self._peak = max(self._peak, float(self._log_density(self._centre)[0]))

    def at(self, z: FloatArray) -> tuple[FloatArray, FloatArray]:
        scores = self._centre + self._root @ z
        return scores, self._log_density(scores) - self._peak

    def correction(self, z: FloatArray, rng: np.random.Generator) -> float:
        return 1.0

    @cached_property
    def rivals(self) -> Sequence[Component]:
        """Found by climbing from all over the prior. Chains stay on one peak, but failure may lie on another."""
        if len(self.names) > _MOST_CLIMBED:
            return []
        starts = 2 * Points(len(self.names), np.random.default_rng(0), 1).take(_CLIMBS)[:, 0]
        peaks, roots = laplace.peak(self._log_density, starts)
        z, roots = self.coordinates(peaks), np.linalg.solve(self._root, roots).astype(float)
        log_mass = self._log_density(peaks) - self._peak + laplace.log_volume(roots)
        rivals: list[Component] = []
        for i in np.argsort(-log_mass):
            known = [np.linalg.norm(rival.standardised(z[:, i, None])) for rival in rivals]
            if log_mass[i] > _NEGLIGIBLE and min([np.linalg.norm(z[:, i]), *known]) > 5:
                rivals.append(Component(1, z[:, i], 1.5, roots[i] @ roots[i].T))
        return rivals[:4]

    def coordinates(self, scores: FloatArray) -> FloatArray:
        return np.linalg.solve(self._root, scores - self._centre).astype(float)

    def _log_density(self, scores: FloatArray) -> FloatArray:
        log_density: FloatArray = (
            self._likelihood.of_structure(scores) - ((self._prior @ scores) ** 2).sum(axis=0) / 2
        )
        return log_density
