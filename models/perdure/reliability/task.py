"""What a method is asked, and what it finds."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from perdure.basics.arrays import IntArray
from perdure.basics.progress import Heartbeat, no_heartbeat
from perdure.basics.records import Kind, Notice, Status
from perdure.expressions import Node
from perdure.model import Model
from perdure.result.document import Curve, DesignPoint, ServiceLife


@dataclass(frozen=True)
class Task:
    """One limit state, and the settings to compute it with. To change one, use `dataclasses.replace`."""

    name: str
    g: Node
    survived: int
    """Years known to have been safe, or before a renewal, after which the curves start."""
    horizon: int
    key_year: int
    """The year that a decision turns on, and that of the design point."""
    tolerance: float
    samples: int | None
    heartbeat: Heartbeat
    with_life: bool = True
    """Whether the service life is wanted beside the curves."""

    @classmethod
    def of(cls, model: Model, name: str, survived: int = 0, heartbeat: Heartbeat = no_heartbeat) -> Self:
        """With the case's own settings."""
        survived = max(survived, model.first_year(name) - 1)
        analysis, year = model.case.analysis, model.key_year(name, survived)
        g = model.limit_states[name]
        return cls(name, g, survived, model.horizon, year, analysis.tolerance, analysis.samples, heartbeat)

    @property
    def years(self) -> IntArray:
        return np.arange(self.survived + 1, self.horizon + 1)

    @property
    def where(self) -> str:
        return f"limit_states.{self.name}"


@dataclass(frozen=True)
class Outcome:
    curves: dict[Kind, Curve]
    """Always `instant`; the others if the method yields them."""
    status: Status
    life: ServiceLife = field(default_factory=ServiceLife)
    design_point: DesignPoint | None = None
    notices: list[Notice] = field(default_factory=list)
