"""Integrates the local variables out of every location at once, given the global variables.

The rule is a rank-1 lattice round each mode, under a random shift (Cranley and Patterson 1976). Whatever the
likelihood's shape, its result is then unbiased, and a second shift shows its error. A change of variable gives it
tails that reach from the width of a mode to that of the prior, as a sharp bound needs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from perdure.basics.arrays import FloatArray
from perdure.inference import laplace
from perdure.inference.conditional import Conditional, Placement
from perdure.reliability.sampling.lattice import lattice

_TAILS = np.array([0.15, 0.4, 0.8, 1.3, 2.0])
"""The choice of a in x = sinh(a logit(u)) / a: from a logistic density to one with heavier tails than Cauchy's."""
_CORE = 0.8
"""In sds of a mode. At its centre, the rule is then a little wider than the mode."""
_KNOT_SPREAD = 1.1
_NOISE = 0.015
"""The error aimed at in the sum of the log marginals. A fit to many such sums errs several times less."""
_MOST_NODES = 2048
_MOST_WORK = 2e5
"""Likelihoods of a reading at one point of the global variables, past which the nodes are not doubled."""
_COST_ON_A_PATH = 8
"""Of a reading of a process, whose increment must be solved for, in ordinary likelihoods."""
_BLOCK = 2**17


@dataclass(frozen=True)
class Nodes:
    """Arrays end in (nodes, modes, locations, points)."""

    x: FloatArray
    """From the modes, in their sds."""
    w: FloatArray
    weights: FloatArray
    """Their sum over nodes and modes, times exp(`log_scale`), is a location's marginal likelihood."""
    log_scale: FloatArray


@dataclass(frozen=True)
class Marginals:
    """Arrays end in (locations, points)."""

    logs: FloatArray
    noise: FloatArray
    """Half the difference between the two shifts: an error of the same size as that of `logs`."""
    modes: FloatArray
    moments: FloatArray
    """Packed placements: by Laplace's approximation, and by the mean and covariance round each mode."""


@dataclass(frozen=True)
class Rule:
    conditional: Conditional
    tails: FloatArray
    """As (locations, 1)."""
    size: int
    """Nodes for each mode and shift."""

    @classmethod
    def adapted(cls, conditional: Conditional, shared: FloatArray, rng: np.random.Generator) -> Self:
        """The tails that suit each location, and as many nodes as it takes at these points."""
        heaviest = np.full((len(conditional.mode_counts), 1), _TAILS[-1])
        rule = cls(conditional, heaviest, 8 << min(len(conditional.prior_factor), 3))
        rule = replace(rule, tails=replace(rule, size=4 * rule.size)._best_tails(shared, rng))
        while len(shared) and rule.size < _MOST_NODES and 2 * rule.work <= _MOST_WORK:
            if (rule.marginals(shared, rng).noise ** 2).sum(axis=0).mean() < _NOISE**2:
                break
            rule = replace(rule, size=2 * rule.size)
        return rule if len(shared) else replace(rule, size=8 * rule.size)

    def only(self, kept: list[int]) -> Self:
        return replace(self, conditional=self.conditional.only(kept), tails=self.tails[kept])

    @property
    def work(self) -> int:
        """Likelihoods of a reading that `marginals` takes at each point."""
        likelihood = self.conditional.likelihood
        each = _COST_ON_A_PATH if likelihood.paths else 1
        return 2 * self.size * int(self.conditional.mode_counts.max()) * likelihood.size * each

    def marginals(self, shared: FloatArray, rng: np.random.Generator) -> Marginals:
        parts = [self._marginals(block, modes, rng) for block, modes in self._blocks(shared)]
        return Marginals(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def log_marginals(self, shared: FloatArray, rng: np.random.Generator) -> FloatArray:
        """From one shift. The marginals themselves are unbiased, and independent between locations."""
        return np.hstack([_log_sum(self._nodes(block, modes, rng)) for block, modes in self._blocks(shared)])

    def log_marginals_round(
        self, modes: Placement, shared: FloatArray, rng: np.random.Generator
    ) -> FloatArray:
        """The same with no climb. They are unbiased wherever the nodes are placed."""
        return _log_sum(self._nodes(shared, modes, rng))

    def draw(self, shared: FloatArray, rng: np.random.Generator) -> FloatArray:
        """The local variates as (names, locations, points): a node of each, by its weight."""
        drawn = []
        for block, modes in self._blocks(shared):
            nodes = self._nodes(block, modes, rng)
            shares = np.cumsum(nodes.weights.reshape(-1, *nodes.log_scale.shape), axis=0)
            chosen = (shares < rng.random(shares.shape[1:]) * shares[-1]).sum(axis=0)
            drawn.append(np.take_along_axis(nodes.w.reshape(-1, *shares.shape), chosen[None, None], 1)[:, 0])
        return self.conditional.variates(np.concatenate(drawn, axis=-1))

    def _blocks(self, shared: FloatArray) -> Iterator[tuple[FloatArray, Placement]]:
        """Few enough points at a time to stay in the cache. The climbs take more, as they are many short steps."""
        cells = self.conditional.starts[0, ..., 0].size
        outer, inner = max(_BLOCK // (8 * cells), 1), max(_BLOCK // (self.size * cells), 1)
        for first in range(0, shared.shape[1], outer):
            points = shared[:, first : first + outer]
            modes = self.conditional.modes(points)
            for part in (slice(start, start + inner) for start in range(0, points.shape[1], inner)):
                yield points[:, part], Placement(modes.centre[..., part], modes.factor[:, :, part])

    def _nodes(self, shared: FloatArray, modes: Placement, rng: np.random.Generator) -> Nodes:
        conditional, total = self.conditional, len(self.conditional.prior_factor)
        u = lattice(total, self.size)[..., None, None, None] + rng.random((total, 1, *modes.centre.shape[1:]))
        u -= u >= 1
        u, for_knots = np.split(u.clip(1e-12, 1 - 1e-12), [conditional.dimension])
        growth = np.exp(self.tails * np.log(u / (1 - u)))
        x = (growth - 1 / growth) * (_CORE / 2 / self.tails)
        jacobian = ((growth + 1 / growth) / (u * (1 - u))).prod(axis=0)
        w, knots = modes.at(x), ndtri(for_knots)
        owned = modes.owns(w)
        w = conditional.with_knots(w, _KNOT_SPREAD * knots)
        logs = (
            conditional.log_density(shared, w) + laplace.log_volume(modes.factor) + (knots**2).sum(axis=0) / 2
        )
        logs[~owned] = -np.inf
        log_scale = np.maximum(logs.max(axis=(0, 1)), -1e12)
        return Nodes(x, w, np.exp(logs - log_scale) * jacobian / self.size + 1e-300, log_scale)

    def _marginals(self, shared: FloatArray, modes: Placement, rng: np.random.Generator) -> list[FloatArray]:
        a, b = (self._nodes(shared, modes, rng) for _ in range(2))
        first, second, top = _log_sum(a), _log_sum(b), np.maximum(a.log_scale, b.log_scale)
        weights = np.concatenate([each.weights * np.exp(each.log_scale - top) for each in (a, b)])
        moments = _moments(modes, np.concatenate([a.x, b.x], axis=1), weights)
        noise = np.tanh((first - second) / 2)
        return [np.logaddexp(first, second) - np.log(2), noise, modes.pack(), moments.pack()]

    def _best_tails(self, shared: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Those whose weights would have the least mean square, judged from the nodes of this heavier rule."""
        log_squares = np.zeros((len(_TAILS), len(self.tails)))
        for block, modes in self._blocks(shared):
            nodes = self._nodes(block, modes, rng)
            shares = (nodes.weights / nodes.weights.sum(axis=(0, 1))) ** 2
            own = _log_density(nodes.x, self.tails)
            for row, tails in zip(log_squares, _TAILS, strict=True):
                ratio = np.exp(np.minimum(own - _log_density(nodes.x, tails), 200))
                row[:] = np.logaddexp(row, np.log((shares * ratio).sum(axis=(0, 1, 3)) * self.size))
        best: FloatArray = _TAILS[log_squares.argmin(axis=0), None]
        return best


def _log_density(x: FloatArray, tails: FloatArray) -> FloatArray:
    """Of the rule's nodes, up to a constant."""
    sinh = x * tails / _CORE
    logit = np.abs(np.arcsinh(sinh)) / tails
    log_density: FloatArray = -(logit + 2 * np.log1p(np.exp(-logit)) + np.log1p(sinh**2) / 2).sum(axis=0)
    return log_density


def _log_sum(nodes: Nodes) -> FloatArray:
    log_sum: FloatArray = np.log(nodes.weights.sum(axis=(0, 1))) + nodes.log_scale
    return log_sum


def _moments(modes: Placement, x: FloatArray, weights: FloatArray) -> Placement:
    """The mean and covariance of the weighted nodes of each mode. One that owns none stays as it is."""
    total = weights.sum(axis=0)
    weights = np.where(total > 1e-200, weights / total, 0)
    mean = (weights * x).sum(axis=1, keepdims=True)
    covariance = np.einsum("in...,jn...->...ij", weights * (x - mean), x - mean)
    # What few nodes say is padded with the mode's own shape.
    doubt = np.where(total > 1e-200, (weights**2).sum(axis=0) ** 2, 1)[..., None, None] + 1e-6
    padding = doubt + 1e-9 * np.trace(covariance, axis1=-2, axis2=-1)[..., None, None]
    return Placement(
        modes.at(mean)[:, 0], modes.factor @ np.linalg.cholesky(covariance + padding * np.eye(len(x)))
    )
