"""From the keys that a case gives to a distribution, refusing what is missing, surplus or impossible."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from typing import Any

from perdure.case.variables import Load, Random
from perdure.distributions import families
from perdure.distributions.derived import EventMaximum, ProcessMaximum, Truncated
from perdure.distributions.families import Distribution
from perdure.errors import InputError, unknown
from perdure.expressions import Node, constant, parse
from perdure.expressions import functions as f

FAMILIES: dict[str, Any] = {
    "normal": families.Normal,
    "lognormal": families.Lognormal,
    "gumbel": families.Gumbel,
    "weibull": families.Weibull,
    "gamma": families.Gamma,
    "exponential": families.Exponential,
    "uniform": families.Uniform,
    "beta": families.Beta,
    "gev": families.GeneralisedExtremeValue,
}
_SELF_BOUNDED = ("uniform", "beta")
_POSITIVE = {"sd", "cov", "sigma_ln", "scale", "rate"}
_ALSO_POSITIVE = {"lognormal": {"mean"}, "gamma": {"mean", "shape"}, "weibull": {"shape"}}
_HINTS = {
    "beta": "the mean must lie between the bounds, and sd² below (mean - lower)(upper - mean)",
    "gev": "a mean and an sd exist only for a shape below 0.5",
    "weibull": "the mean must lie above the location",
}

_signature = cache(inspect.signature)
Expressions = Callable[[str | float, str], Node]


def build(spec: Random, where: str, expression: Expressions = parse) -> Distribution:
    """The distribution of a variable, or of a load's yearly maximum. `expression` parses each parameter."""
    if spec.dist not in FAMILIES:
        raise InputError(f"{where}.dist", unknown("distribution", spec.dist, FAMILIES))
    given = {key: _parameter(spec, key, text, where, expression) for key, text in spec.parameters().items()}
    lower, upper = given.get("lower"), given.get("upper")
    if lower is not None and upper is not None and (lower >= upper).value:
        raise InputError(f"{where}.lower", f"must be below upper, but {lower.value:g} >= {upper.value:g}")
    if spec.dist in _SELF_BOUNDED:
        distribution = _family(spec.dist, given, where)
    else:
        distribution = _family(
            spec.dist, {k: v for k, v in given.items() if k not in ("lower", "upper")}, where
        )
        if lower is not None or upper is not None:
            distribution = Truncated(distribution, lower, upper)
            if (mass := distribution.mass.value) is not None and not mass > 1e-250:
                raise InputError(where, "its bounds leave none of the distribution")
    return _yearly_maximum(spec, distribution, where, expression) if isinstance(spec, Load) else distribution


def _parameter(spec: Random, key: str, text: str | float, where: str, expression: Expressions) -> Node:
    node = expression(text, f"{where}.{key}")
    if key not in _POSITIVE | _ALSO_POSITIVE.get(spec.dist, set()):
        return node
    if node.value is not None and node.value <= 0:
        hint = (
            " For a fixed value, write just the number." if node.value == 0 and key in ("sd", "cov") else ""
        )
        raise InputError(f"{where}.{key}", f"must be positive, not {node.value:g}.{hint}")
    return f.if_positive(node)


def _family(name: str, given: dict[str, Node], where: str) -> Distribution:
    family, keys, given = FAMILIES[name], ", ".join(given) or "nothing", dict(given)
    if "cov" in given and "mean" in given and "sd" not in given:
        if given["mean"].value == 0:
            raise InputError(f"{where}.cov", "means nothing when the mean is 0. Give sd.")
        given["sd"] = given.pop("cov") * f.absolute(given["mean"])
    if name == "exponential" and given.keys() == {"mean"}:
        given = {"scale": f.if_positive(given["mean"])}
    forms = [family.from_moments] if name in ("normal", "beta") else [family.from_moments, family]
    for form in forms:
        try:
            _signature(form).bind(**given)
        except TypeError:
            continue
        distribution: Distribution = form(**given)
        median = distribution.from_normal(constant(0)).value
        too_heavy = name == "gev" and "sd" in given and (given["shape"] >= 0.5).value
        if too_heavy or (median is not None and not math.isfinite(median)):
            raise InputError(
                where, f"no such {name} distribution: {_HINTS.get(name, 'check its parameters')}"
            )
        return distribution
    raise InputError(where, f"{name} takes {' or '.join(map(_described, forms))}, but has {keys}")


def _described(form: Callable[..., Distribution]) -> str:
    parameters = _signature(form).parameters.values()
    names = [p.name if p.default is p.empty else f"optional {p.name}" for p in parameters]
    return f"({', '.join('sd or cov' if name == 'sd' else name for name in names)})"


def _yearly_maximum(
    load: Load, distribution: Distribution, where: str, expression: Expressions
) -> Distribution:
    if load.rate is not None and load.correlation_time is not None:
        raise InputError(where, "give rate for events or correlation_time for a process, not both")
    if load.rate is not None:
        return EventMaximum(distribution, _parameter(load, "rate", load.rate, where, expression))
    if load.correlation_time is None:
        return distribution
    if not isinstance(distribution, families.Normal):
        raise InputError(f"{where}.correlation_time", "a Gaussian process needs dist: normal, without bounds")
    return ProcessMaximum(distribution, load.correlation_time)
