"""What a degradation model declares about itself."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from perdure.basics.errors import InputError, unknown
from perdure.basics.records import Record
from perdure.expressions import Node, constant
from perdure.expressions.program import TIME

Formula = TypeVar("Formula", bound=Callable[..., Node])


class Parameter(Record):
    """`lower` and `upper` bound its median; the model clamps the tails that pass them."""

    meaning: str
    unit: str | None = None
    default: float | None = None
    lower: float | None = None
    upper: float | None = None
    prior: str | None = None
    shares_unit: bool = False
    """It takes any unit, which the result and the other such parameters then have too."""
    yearly: bool = False
    """It is the amount of one year, and so may also be given as a rate."""
    power_of: str | None = None
    """For a coefficient: the unit of what the model's `exponent` raises."""


CLOCK = Parameter(meaning="the age that the model sees; by default t", unit="years", lower=0)
"""Every model takes it as `time`."""


class ModelDescription(Record):
    name: str
    summary: str
    formula: str
    unit: str | None
    parameters: dict[str, Parameter]


@dataclass(frozen=True)
class DegradationModel:
    description: ModelDescription
    formula: Callable[..., Node]
    own: bool = False
    """A user registered it, and may do so again."""

    @cached_property
    def _ages(self) -> bool:
        return "t" in inspect.signature(self.formula).parameters

    def __call__(self, arguments: Mapping[str, Node], where: str) -> Node:
        parameters, ages = self.description.parameters, self._ages
        arguments = dict(arguments)
        if "time" in arguments and not ages:
            raise InputError(
                f"{where}.time",
                f"{self.description.name} does not age by itself. Give time to the model of what goes into it.",
            )
        time = arguments.pop("time", TIME)
        for name in arguments:
            if name not in parameters:
                raise InputError(f"{where}.{name}", unknown("parameter", name, parameters))
        values = {name: constant(p.default) for name, p in parameters.items() if p.default is not None}
        values.update(arguments)
        if missing := [name for name in parameters if name not in values]:
            raise InputError(where, f"{self.description.name} also needs {', '.join(missing)}")
        if ages:
            values["t"] = time
        return self.formula(**values)


MODELS: dict[str, DegradationModel] = {}


def model(unit: str | None, **parameters: Parameter) -> Callable[[Formula], Formula]:
    """Register a formula. Its docstring is a summary, a blank line, and the formula for readers."""

    def register(formula: Formula) -> Formula:
        summary, text = inspect.cleandoc(formula.__doc__ or "").split("\n\n", 1)
        name = formula.__name__
        description = ModelDescription(
            name=name, summary=summary, formula=text, unit=unit, parameters=parameters
        )
        MODELS[name] = DegradationModel(description, formula)
        return formula

    return register


def catalogue() -> list[ModelDescription]:
    return [MODELS[name].description for name in sorted(MODELS)]
