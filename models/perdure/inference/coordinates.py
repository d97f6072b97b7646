"""The variates as functions of what the sampler moves: independent standard normals z."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Self

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.distributions.families import Normal
from perdure.expressions import Node, Program, constant, substitute, symbol
from perdure.expressions import functions as f
from perdure.expressions.graph import Operand, replace_nodes
from perdure.inference.likelihood import Likelihood
from perdure.model import Model, variate
from perdure.model.processes import owner_of

_MOST_TURNED = 10
"""A rotation takes the square of their number in steps, and a short run cannot place more axes."""


@dataclass(frozen=True)
class Coordinates:
    sizes: dict[str, int] = field(default_factory=dict)
    """The symbols of z in order: one entry for a global variable, and one at each location for a local one."""
    variates: dict[str, Node] = field(default_factory=dict)
    anchors: dict[str, FloatArray] = field(default_factory=dict)
    """The values of the other symbols, by location."""
    log_priors: list[Node] = field(default_factory=list)
    """What the log density of z has beyond the standard normal one."""

    @classmethod
    def of(
        cls,
        model: Model,
        likelihood: Likelihood,
        earlier: Mapping[str, FloatArray] | None = None,
        axes: FloatArray | None = None,
    ) -> Self:
        """`earlier` are draws of the posterior's variates, however rough.

        The sampler learns a scale for each entry of z but no slant, so the global ones are turned to the principal
        axes of those draws, and so are each location's. Without draws, `axes` may give the global ones.
        """
        self, places = cls(), len(likelihood.locations)
        self.sizes.update({f"z:{name}": 1 for name in likelihood.global_names})
        self.sizes.update({f"z:{name}": places for name in likelihood.local_names})
        entries: dict[Node, Node] = {}  # Of z, before any is turned, in the variates.
        for names in likelihood.global_names, likelihood.local_names:
            z, u = ([symbol(label(name)) for name in names] for label in ("z:{}".format, variate))
            factor = model.correlation_factor(names)
            self.variates.update(zip(map(variate, names), products(factor.tolist(), z), strict=True))
            entries.update(zip(z, products(np.linalg.inv(factor).tolist(), u), strict=True))
        if earlier:
            for name in hierarchical_variables(model, likelihood):
                entries[symbol(f"z:{name}")] = self._centre(model, name, earlier)
            for names in likelihood.global_names, likelihood.local_names:
                if z := [symbol(f"z:{name}") for name in turnable(names)]:
                    self._turn(z, _principal_axes(self._evaluate([entries[entry] for entry in z], earlier)))
        elif axes is not None:
            self._turn([symbol(f"z:{name}") for name in likelihood.global_names], axes[None])
        return self

    def variates_at(self, z: FloatArray) -> dict[str, FloatArray]:
        """Each as (1 or locations, draws), from z as (entries, draws)."""
        parts = np.split(z, np.cumsum(list(self.sizes.values())))
        variates = self._evaluate(list(self.variates.values()), dict(zip(self.sizes, parts, strict=False)))
        return dict(zip(self.variates, variates, strict=True))

    def _evaluate(self, nodes: Sequence[Node], draws: Mapping[str, FloatArray]) -> list[FloatArray]:
        return Program(nodes)({**draws, **{name: x[:, None] for name, x in self.anchors.items()}})

    def _turn(self, z: Sequence[Node], rotations: FloatArray) -> None:
        """By one for each location, or one in all. A standard normal density looks the same from every side."""
        keys = [[f"turn:{entry.name}:{k}" for k in range(len(z))] for entry in z]
        self.anchors.update(zip(chain(*keys), rotations.reshape(len(rotations), -1).T, strict=True))
        turned = dict(zip(z, products([list(map(symbol, row)) for row in keys], z), strict=True))
        self.variates.update({name: replace_nodes(u, turned) for name, u in self.variates.items()})
        self.log_priors[:] = [replace_nodes(term, turned) for term in self.log_priors]

    def _centre(self, model: Model, name: str, earlier: Mapping[str, FloatArray]) -> Node:
        """Where readings pin a location's value, its variate must move whenever the common mean or spread does.

        Chains follow that ridge badly. So z measures the variate from where normal readings would put it.
        Gives that entry of z in the variates.
        """
        x = model.definitions[name]
        (draws,) = Program([x])(earlier)
        if not isinstance(model.variables[name], Normal) and np.all(draws > 0):
            x, draws = f.log(x), np.log(draws)
        low, middle, high = (substitute(x, {variate(name): u}) for u in (-1, 0, 1))
        self.anchors[f"mean:{name}"] = draws.mean(axis=1)
        self.anchors[f"sd:{name}"] = draws.std(axis=1) + 1e-9 * np.abs(draws).mean()
        z, mean, sd = (symbol(f"{kind}:{name}") for kind in ("z", "mean", "sd"))
        grip = (high - low) / 2 / sd
        precision = 1 + grip**2
        centre, root = grip * (mean - middle) / sd / precision, f.sqrt(precision)
        u = substitute(centre + z / root, self.variates)
        self.log_priors.append((z**2 - u**2 - f.log(substitute(precision, self.variates))) / 2)
        self.variates[variate(name)] = u
        return (symbol(variate(name)) - centre) * root


def products(matrix: Sequence[Sequence[Operand]], x: Sequence[Node]) -> list[Node]:
    """The matrix times x."""
    rows = ([b * a for a, b in zip(row, x, strict=True) if isinstance(a, Node) or a] for row in matrix)
    return [sum(terms, constant(0)) for terms in rows]


def _principal_axes(draws: Sequence[FloatArray]) -> FloatArray:
    """As (places, entries, axes), from each entry's draws as (places, draws)."""
    x = np.nan_to_num(np.stack(draws, axis=1))
    x -= x.mean(axis=2, keepdims=True)
    return np.linalg.eigh(x @ x.mT)[1].astype(float)


def turnable(names: Sequence[str]) -> list[str]:
    """Those that are worth turning together. The knots of a process are close to independent already."""
    plain = [name for name in names if name == owner_of(name)]
    return plain if 1 < len(plain) <= _MOST_TURNED else []


def hierarchical_variables(model: Model, likelihood: Likelihood) -> list[str]:
    """The local variables whose parameters are uncertain."""
    return [name for name in likelihood.local_names if len(model.definitions[name].names) > 1]
