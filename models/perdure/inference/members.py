"""One asset of a fleet: its prior given the fleet's, and coordinates in which chains move freely.

Readings tie an asset's variates to each other and to the fleet's shifts and spreads. So z measures each from where
the normal approximation puts it, given all above it. The Jacobian makes that exact, however poor the approximation.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.case.calibration import Adjustment
from perdure.expressions import Node, constant, symbol
from perdure.expressions import functions as f
from perdure.inference.coordinates import Coordinates
from perdure.inference.likelihood import Likelihood
from perdure.inference.recording import Tape
from perdure.inference.sites import NormalPrior, Site, without_knots
from perdure.inference.tape import tape_of
from perdure.model import Model, variate

SHIFT_SD = math.sqrt(0.5)
"""Half the variance of a stated prior is taken to lie between fleets, and half between the assets of one."""
LOG_SPREAD_SD = 0.5
LOG_SPREAD_MEAN = math.log(1 - SHIFT_SD**2) / 2 - LOG_SPREAD_SD**2
"""The two halves then sum to 1, so that a prior of which the readings say nothing stays as it is."""

_ZERO = constant(0)


def shifts_and_spreads(hyper: FloatArray) -> tuple[FloatArray, FloatArray]:
    """From the hyperparameters' standard normal variates: all the shifts', then all the spreads'."""
    shifts, spreads = np.split(hyper, 2)
    return SHIFT_SD * shifts, np.exp(LOG_SPREAD_MEAN + LOG_SPREAD_SD * spreads)


@dataclass(frozen=True)
class Member:
    model: Model
    likelihood: Likelihood
    learnt: Mapping[str, int]
    """For each variate that follows the fleet, the place of its shift and spread."""
    site: Site | None = None

    @cached_property
    def names(self) -> list[str]:
        shared, local = without_knots(self.likelihood)
        return shared + local

    @cached_property
    def _inverse_correlation(self) -> FloatArray:
        return np.linalg.inv(self.model.correlation(self.names)).astype(float)

    def prior(self, hyper: FloatArray | None) -> NormalPrior:
        """For hyperparameters as (entries, priors); for None, the stated one."""
        count = 1 if hyper is None else hyper.shape[1]
        mean, sd = np.zeros((count, len(self.names))), np.ones((count, len(self.names)))
        if hyper is not None:
            shifts, spreads = shifts_and_spreads(hyper)
            for name, place in self.learnt.items():
                mean[:, self.names.index(name)], sd[:, self.names.index(name)] = shifts[place], spreads[place]
        return NormalPrior(mean, self._inverse_correlation / sd[:, None] / sd[:, :, None])

    def approximated(self, hyper: FloatArray | None) -> Self:
        """With its site taken at the mode under these hyperparameters."""
        start = self.site.point if self.site else None
        return replace(self, site=Site.at_mode(self.likelihood, self.prior(hyper), start))

    def log_marginal(self, hyper: FloatArray) -> FloatArray:
        assert self.site is not None
        return self.site.collapse(self.prior(hyper)).log_marginal

    def log_marginal_in(self, calibrated: Model, follows: Mapping[str, str]) -> float:
        """Under the priors of that model. `follows` gives the variable whose adjustment each variate has."""
        assert self.site is not None
        given = calibrated.case.calibration.variables if calibrated.case.calibration else {}
        moved = [given.get(follows.get(name, name), Adjustment()) for name in self.names]
        mean, sd = np.array([(each.shift, each.spread) for each in moved]).T
        precision = np.linalg.inv(calibrated.correlation(self.names) * np.outer(sd, sd)).astype(float)
        return float(self.site.collapse(NormalPrior(mean[None], precision[None])).log_marginal[0])

    def tape(self, likely: FloatArray) -> Tape:
        """Its first entries are the hyperparameters, and `likely` is one value of them."""
        assert self.site is not None
        likelihood, site, places = self.likelihood, self.site, len(self.likelihood.locations)
        g, v = slice(site.shared), slice(site.shared, None)
        sizes = {f"hyper:{i}": 1 for i in range(len(likely))}
        sizes |= {f"z:{name}": 1 for name in likelihood.global_names}
        sizes |= {f"z:{name}": places for name in likelihood.local_names}
        variates = {variate(n): symbol(f"z:{n}") for n in (*likelihood.global_names, *likelihood.local_names)}
        anchors: dict[str, FloatArray] = {}

        def anchor(values: FloatArray) -> Node:
            anchors[key := f"site:{len(anchors)}"] = values[:places]
            return symbol(key) if values.any() else _ZERO

        prior = self.prior(likely)
        collapsed, shifts = site.collapse(prior), [self._hyper(name, len(likely))[0] for name in self.names]
        # What the local shifts explain is not left for the global variates to explain.
        explained = collapsed.gains[0].sum(axis=0).T @ prior.precision[0, v, v]
        at_no_shift = collapsed.information[0] + explained @ prior.mean[0, v]
        information = [
            float(h) - _dot(row, shifts[v]) for h, row in zip(at_no_shift, explained.tolist(), strict=True)
        ]
        u, shared_term = self._conditional(g, collapsed.precision[0].tolist(), information, len(likely))
        rows = [[anchor(entry) for entry in row] for row in site.precision[:, v].transpose(1, 2, 0)]
        information = [
            anchor(h) - _dot(row[g], u) for h, row in zip(site.information.T[v], rows, strict=True)
        ]
        own, local_term = self._conditional(v, [row[v] for row in rows], information, len(likely))
        variates |= dict(zip(map(variate, self.names), u + own, strict=True))
        return tape_of(likelihood, Coordinates(sizes, variates, anchors, [shared_term, local_term]))

    def _hyper(self, name: str, entries: int) -> tuple[Node, Node]:
        """A variate's shift, and the logarithm of its spread."""
        if (place := self.learnt.get(name)) is None:
            return _ZERO, _ZERO
        shift, spread = symbol(f"hyper:{place}"), symbol(f"hyper:{entries // 2 + place}")
        return SHIFT_SD * shift, LOG_SPREAD_MEAN + LOG_SPREAD_SD * spread

    def _conditional(
        self,
        part: slice,
        precision: Sequence[Sequence[Node | float]],
        information: Sequence[Node],
        entries: int,
    ) -> tuple[list[Node], Node]:
        """These variates in terms of their z, and what their log density has beyond the standard normal one."""
        hyper = [self._hyper(name, entries) for name in self.names[part]]
        shifts, scales = [shift for shift, _ in hyper], [f.exp(-log_spread) for _, log_spread in hyper]
        prior = [
            [r * a * b if r else _ZERO for r, b in zip(row, scales, strict=True)]
            for row, a in zip(self._inverse_correlation[part, part].tolist(), scales, strict=True)
        ]
        size, z = len(prior), [symbol(f"z:{name}") for name in self.names[part]]
        lower: list[list[Node]] = []  # Cholesky's factor of the posterior's precision.
        whitened: list[Node] = []
        for i in range(size):
            row: list[Node] = []
            for j in range(i):
                row.append((prior[i][j] + precision[i][j] - _dot(row, lower[j][:j])) / lower[j][j])
            lower.append([*row, f.sqrt(prior[i][i] + precision[i][i] - _dot(row, row))])
            whitened.append((information[i] + _dot(prior[i], shifts) - _dot(row, whitened)) / lower[i][i])
        x: list[Node] = []
        for i in reversed(range(size)):
            x.insert(0, (whitened[i] + z[i] - _dot([row[i] for row in lower[i + 1 :]], x)) / lower[i][i])
        offsets = [each - shift for each, shift in zip(x, shifts, strict=True)]
        square = _dot(offsets, [_dot(row, offsets) for row in prior])
        log_volume = sum((f.log(lower[i][i]) + hyper[i][1] for i in range(size)), _ZERO)
        return x, (_dot(z, z) - square) / 2 - log_volume


def _dot(a: Sequence[Node | float], b: Sequence[Node]) -> Node:
    return sum((x * y for x, y in zip(a, b, strict=True) if x is not _ZERO and y is not _ZERO), _ZERO)
