"""The proposal of importance sampling: a mixture of normal densities. Points are (dimension, count)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray


class _Parts(NamedTuple):
    """A component's point is its mean, plus a standard normal one times its sd and any lower factor, mirrored.

    The mirror turns the first coordinate along the mean. Failure lies that way, and the first coordinate of a
    Sobol' sequence is its most even one.
    """

    means: FloatArray
    mirrors: FloatArray
    """Their unit normals."""
    sds: FloatArray
    shaped: IntArray
    """Each component's place in `lowers`; -1 for a round one."""
    lowers: FloatArray

    @classmethod
    def of(cls, components: Sequence["Component"]) -> "_Parts":
        means = np.array([component.mean for component in components], dtype=float)
        mirrors, size = means.copy(), means.shape[1]
        mirrors[:, 0] += np.copysign(np.sqrt((means * means).sum(axis=1)), means[:, 0])
        mirrors /= np.sqrt((mirrors * mirrors).sum(axis=1, keepdims=True) + 1e-300)
        shaped, lowers = np.full(len(means), -1), np.empty((0, size, size))
        if shapes := {k: each.shape for k, each in enumerate(components) if each.shape is not None}:
            shaped[list(shapes)], turns = range(len(shapes)), _reflections(mirrors[list(shapes)])
            lowers = np.linalg.cholesky(turns @ list(shapes.values()) @ turns).astype(float, copy=False)
        return cls(
            means, mirrors, np.array([math.sqrt(each.variance) for each in components]), shaped, lowers
        )

    def factors(self) -> FloatArray:
        """The covariances' square roots, as (components, dimension, dimension)."""
        factors = _reflections(self.mirrors) * self.sds[:, None, None]
        factors[self.shaped >= 0] @= self.lowers
        return factors


def _reflections(mirrors: FloatArray) -> FloatArray:
    reflections: FloatArray = np.eye(mirrors.shape[1]) - 2 * mirrors[:, :, None] * mirrors[:, None, :]
    return reflections


@dataclass(frozen=True, eq=False)
class Component:
    share: float
    mean: FloatArray
    variance: float = 1.0
    shape: FloatArray | None = None
    """The covariance over `variance`; None for the identity, whose density is much cheaper."""

    @property
    def covariance(self) -> FloatArray:
        return self.variance * (np.eye(len(self.mean)) if self.shape is None else self.shape)

    @cached_property
    def factor(self) -> FloatArray:
        factor: FloatArray = _Parts.of([self]).factors()[0]
        return factor

    @cached_property
    def inverse_factor(self) -> FloatArray:
        return np.linalg.inv(self.factor).astype(float)

    def standardise(self, z: FloatArray) -> FloatArray:
        return self.inverse_factor @ (z - self.mean[:, None])

    def extend(self, dimension: int) -> "Component":
        """The same density, times a standard normal one in further dimensions."""
        if (known := len(self.mean)) == dimension:
            return self
        mean = np.concatenate([self.mean, np.zeros(dimension - known)])
        if self.shape is None and self.variance == 1:
            return Component(self.share, mean)
        covariance = np.eye(dimension)
        covariance[:known, :known] = self.covariance
        return Component(self.share, mean, shape=covariance)


class Mixture:
    def __init__(self, components: Iterable[Component]) -> None:
        self.components = list(components)
        self.shares = np.array([component.share for component in self.components], dtype=float)
        self.shares /= self.shares.sum()

    @classmethod
    def standard(cls, dimension: int, variance: float = 1.0) -> "Mixture":
        return cls([Component(1, np.zeros(dimension), variance)])

    @classmethod
    def wide(cls, dimension: int) -> "Mixture":
        """As wide as still leaves it useful points: it is there for what nothing else foresaw."""
        return cls.standard(dimension, (1 + 3 / np.sqrt(dimension + 2)) ** 2)

    @classmethod
    def blend(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        return cls(
            Component(weight * share, component.mean, component.variance, component.shape)
            for weight, mixture in parts
            for component, share in zip(mixture.components, mixture.shares.tolist(), strict=True)
        )

    @cached_property
    def _parts(self) -> _Parts:
        return _Parts.of(self.components)

    @property
    def means(self) -> FloatArray:
        return self._parts.means

    @cached_property
    def factors(self) -> FloatArray:
        return self._parts.factors()

    def extend(self, dimension: int) -> "Mixture":
        return Mixture(component.extend(dimension) for component in self.components)

    def draw(self, normals: FloatArray, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Points, replicate after replicate, and their log density up to a constant, from `Points.take`."""
        dimension, _, count = normals.shape
        if self._is_plain:
            z = normals.reshape(dimension, -1) * math.sqrt(self.components[0].variance)
            return z, self.log_density(z)
        from perdure.reliability.sampling.loops import place

        # Each component takes a run of the sequence, which is even by itself.
        ends: IntArray = np.minimum(self.shares.cumsum() * count + rng.random(), count).astype(np.intp)
        ends[-1] = count
        shares, z = ends / count, np.empty(normals.shape)
        shares[1:] = (ends[1:] - ends[:-1]) / count
        place(np.ascontiguousarray(normals), ends, *self._parts, z)
        z = z.reshape(dimension, -1)
        return z, self._densities(z, shares, rows=1)[0]

    def log_density(self, z: FloatArray) -> FloatArray:
        """Up to the same constant."""
        if self._is_plain:
            variance = self.components[0].variance
            return np.asarray(np.einsum("ij,ij->j", z, z) / variance + len(z) * math.log(variance)) / -2
        log_density: FloatArray = self._densities(z, self.shares, rows=1)[0]
        return log_density

    def memberships(self, z: FloatArray) -> FloatArray:
        """The chance that each component gave each point, as (components, points)."""
        return self._densities(z, self.shares, rows=1 + len(self.shares))[1:]

    @cached_property
    def _is_plain(self) -> bool:
        """One round density at the origin. Checks of a case sample no other, and so never wait for Numba."""
        first, *others = self.components
        return not others and first.shape is None and not first.mean.any()

    def _densities(self, z: FloatArray, shares: FloatArray, rows: int) -> FloatArray:
        from perdure.reliability.sampling.loops import densities

        found = np.empty((rows, z.shape[1]))
        densities(np.ascontiguousarray(z, dtype=float), shares, *self._parts, found)
        return found
