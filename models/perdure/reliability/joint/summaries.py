"""Means, quantiles and bands of the variables and of what is computed from them."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from perdure.basics.arrays import FloatArray
from perdure.distributions import quadrature
from perdure.expressions import Node, evaluate, substitute, symbol
from perdure.expressions.compiled import Sweep
from perdure.model import Model, variate
from perdure.reliability.joint.distribution import JointDistribution, WeightedSample
from perdure.reliability.sampling.adaptation import effective_count
from perdure.reliability.sampling.streams import Stream
from perdure.result.document import Band, Moments

_PERCENTILES = np.arange(1, 100) / 100
_MOMENT_POINTS = 8192
_BAND_POINTS = 1024
_YEARS_AT_ONCE = 25
"""Their values are still in the cache when they are sorted."""


class Summary:
    """Of the variables under one state of knowledge."""

    def __init__(self, joint: JointDistribution) -> None:
        self.joint, self._model = joint, joint.model
        self._bands: dict[Node, FloatArray] = {}

    @cached_property
    def means(self) -> dict[str, float]:
        return {name: float(np.dot(*self._weighted(name))) for name in self._model.variables}

    @property
    def effective_count(self) -> float:
        return effective_count(self._sample.weights)

    def moments(self, name: str) -> Moments:
        x, weights = self._weighted(name)
        mean = float(weights @ x)
        if self._is_sampled(name):
            order = np.argsort(x)
            quantiles = np.interp(_PERCENTILES, np.cumsum(weights[order]) - weights[order] / 2, x[order])
        else:
            quantiles = evaluate(self._model.definitions[name], {variate(name): ndtri(_PERCENTILES)})
        sd = float(np.sqrt(weights @ (x - mean) ** 2))
        return Moments(mean=mean, sd=sd, q05=quantiles[4], q95=quantiles[94], quantiles=quantiles.tolist())

    def bands(self, nodes: Mapping[str, Node]) -> dict[str, Band]:
        """The mean and the 90 % band of each node in each year."""
        # What is measured is often a quantity too.
        if new := [node for node in dict.fromkeys(nodes.values()) if node not in self._bands]:
            self._bands.update(zip(new, self._bands_of(new), strict=True))
        return {
            name: Band(**dict(zip(("mean", "q05", "q95"), _or_none(self._bands[node]), strict=True)))
            for name, node in nodes.items()
        }

    def _bands_of(self, nodes: Sequence[Node]) -> FloatArray:
        model, names = self._model, self._model.sources_of(nodes)
        if self.joint.bears_on(names):
            sample = self._sample
            if not sample.variates.keys() >= set(map(variate, names)):
                sample = self.joint.sample(names, 4 * _BAND_POINTS, self.joint.rng(Stream.BANDS))
            count = 2 * _BAND_POINTS
            variates = sample.resample(count)
        else:
            count = _BAND_POINTS
            variates = JointDistribution(model).sample(names, count, self.joint.rng(Stream.BANDS)).variates
        sweep = Sweep([model.in_variates(node) for node in nodes])
        years = np.arange(1.0, model.horizon + 1)[:, None]
        chunks = (years[start : start + _YEARS_AT_ONCE] for start in range(0, len(years), _YEARS_AT_ONCE))
        return np.concatenate(
            [_band(sweep.each_year(variates | {"t": t}, len(t), count)) for t in chunks], -1
        )

    def is_updated(self, name: str) -> bool:
        return self.joint.bears_on(self._model.sources_of([symbol(name)]))

    def _is_sampled(self, name: str) -> bool:
        return len(self._model.definitions[name].names) > 1 or (
            bool(self.joint.informed) and self.is_updated(name)
        )

    def _weighted(self, name: str) -> tuple[FloatArray, FloatArray]:
        """Values and weights that sum to 1: a quadrature rule where the variable stands alone."""
        if not self._is_sampled(name):
            variates, weights = quadrature(self._model.variables[name])
            return evaluate(self._model.definitions[name], {variate(name): variates}), weights
        values, weights = self._values[name], self._weights
        if (defined := np.isfinite(values)).all():
            return values, weights
        return values[defined], weights[defined] / weights[defined].sum()

    @cached_property
    def _weights(self) -> FloatArray:
        weights: FloatArray = self._sample.weights / self._sample.weights.sum()
        return weights

    @cached_property
    def _sampled_names(self) -> list[str]:
        return self._model.sources_of(
            symbol(name) for name in self._model.variables if self._is_sampled(name)
        )

    @cached_property
    def _sample(self) -> WeightedSample:
        return self.joint.sample(self._sampled_names, _MOMENT_POINTS, self.joint.rng(Stream.MOMENTS))

    @cached_property
    def _values(self) -> dict[str, FloatArray]:
        return self._model.values(
            {name: self._sample.variates[variate(name)] for name in self._sampled_names}
        )


def load_means(
    model: Model, loads: Sequence[str], means: Mapping[str, float], t: FloatArray
) -> dict[str, FloatArray]:
    """The mean of each load's yearly maximum at the times `t`, with the variables at their means."""
    found = {}
    for name in loads:
        node = substitute(model.loads[name].from_normal(model.scope.nodes[name]), means)
        variates, weights = quadrature(model.loads[name])
        found[name] = evaluate(node, {name: variates, "t": t[:, None]}) @ weights
    return found


def _band(values: FloatArray) -> FloatArray:
    """Mean, 5 % and 95 % as (nodes, 3, years); NaN where over 1 % of the samples are undefined. It sorts `values`."""
    values.sort()
    count = values.shape[-1]
    with np.errstate(all="ignore"):
        mean = values.mean(axis=-1)
        if np.isnan(mean).any():
            defined = count - np.isnan(values).sum(axis=-1)
            mean = np.where(defined >= 0.99 * count, np.nansum(values, axis=-1) / defined, np.nan)
    band = np.stack([mean, values[..., int(0.05 * count)], values[..., int(0.95 * count)]], axis=1)
    return np.where(np.isnan(mean)[:, None], np.nan, band)


def _or_none(band: FloatArray) -> list[list[float | None]]:
    rows: list[list[float | None]] = np.where(np.isfinite(band), band.astype(object), np.array(None)).tolist()
    return rows
