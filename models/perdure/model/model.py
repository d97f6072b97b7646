"""The compiled case."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from perdure.basics import limits
from perdure.basics.arrays import FloatArray
from perdure.case.schema import Case, LimitState
from perdure.case.target import Target
from perdure.distributions import Distribution
from perdure.distributions.families import Normal
from perdure.expressions import Node, Program, constant, substitute, symbol
from perdure.model.events import Event
from perdure.model.extent import without_counts
from perdure.model.processes import Knot, Process, knot_name, owner_of
from perdure.model.scope import Scope
from perdure.model.timeline import Timeline

_STANDARD = Normal(constant(0), constant(1))


def variate(name: str) -> str:
    """The symbol of a variable's or load's standard normal variate. No name of a case can clash with it."""
    return f"u:{name}"


@dataclass(frozen=True)
class Model:
    """Graphs whose symbols are `t` and the names of variables and loads."""

    case: Case
    scope: Scope
    variables: dict[str, Distribution]
    """Each after those that its parameters hold."""
    loads: dict[str, Distribution]
    quantities: dict[str, Node]
    limit_states: dict[str, Node]
    correlations: dict[tuple[str, str], float]
    """Of the normal variates."""
    history: Sequence[Event]
    """At every location."""
    timeline: Timeline
    """The events that the graphs hold: those of the whole structure, unless `at` made this model."""
    knots: Mapping[str, Sequence[Knot]] = field(default_factory=dict)
    """By process. Their variables are among `variables`."""

    def expression(self, text: str | float, where: str) -> Node:
        return self.timeline.rewrite(self.timeline.scope.expression(text, where))

    def history_at(self, location: str | None) -> tuple[int, ...]:
        """The places in `history` of the events that reach this location."""
        return tuple(i for i, event in enumerate(self.history) if event.reaches(location))

    def at(self, location: str | None) -> "Model":
        """With the history of this location."""
        events = [self.history[i] for i in self.history_at(location)]
        if events == self.timeline.events:
            return self
        timeline = Timeline(self.case, self.scope, events)
        return replace(
            self, timeline=timeline, quantities=timeline.quantities(), limit_states=timeline.limit_states()
        )

    @property
    def repaired_locations(self) -> list[str]:
        """Those with a history of their own."""
        return sorted({name for event in self.history for name in event.locations or ()})

    def first_year(self, limit_state: str) -> int:
        """The first in which a failure counts: that after the last renewal that bears on it."""
        return math.floor(self.timeline.renewed_at(limit_state)) + 1

    @cached_property
    def processes(self) -> dict[str, Process]:
        return {
            name: each.with_knots(self.knots.get(name, ()))
            for name, each in self.timeline.paths.processes.items()
        }

    def processes_in(self, node: Node) -> list[str]:
        return [name for name in self.processes if name in node.names]

    def with_knots(self, knots: Mapping[str, Sequence[Knot]], variables: Iterable[str] = ()) -> "Model":
        """With further knots, and further standard normal variables for them."""
        joined = {name: [*self.knots.get(name, ()), *knots.get(name, ())] for name in self.processes}
        return replace(self, knots=joined, variables=self.variables | dict.fromkeys(variables, _STANDARD))

    @property
    def evidence_ages(self) -> list[float]:
        """Those at which survival ends, or a proof load acted."""
        if (evidence := self.case.evidence) is None:
            return []
        ages = {float(math.floor(evidence.survived_to or 0)), *(proof.age for proof in evidence.proof_loads)}
        return sorted(ages - {0})

    def with_evidence_knots(self) -> "Model":
        """Given its state at those ages, what a path did before bears on nothing later."""
        model = self
        for name, process in self.processes.items():
            for age in (age for age in self.evidence_ages if age > process.last.age):
                own, u = model.processes[name], knot_name(name, f"age {age:g}")
                state = own.last.state + own.increment(*own.moments(own.last.age, age), symbol(u))
                model = model.with_knots({name: [Knot(age, state)]}, [u])
        return model

    @cached_property
    def distributions(self) -> dict[str, Distribution | Process]:
        return {**self.variables, **self.loads, **self.processes}

    @cached_property
    def definitions(self) -> dict[str, Node]:
        """Each variable, load and process in terms of variates and `t`."""
        definitions: dict[str, Node] = {}
        for name, distribution in self.distributions.items():
            definitions[name] = substitute(distribution.from_normal(symbol(variate(name))), definitions)
        return definitions

    def in_variates(self, node: Node) -> Node:
        return substitute(node, self.definitions)

    def sources_of(self, nodes: Iterable[Node]) -> list[str]:
        """The variables and loads that `nodes` depend on, directly or through a parameter."""
        names = {name for node in nodes for name in node.names}
        variates = {
            name for source in names & self.definitions.keys() for name in self.definitions[source].names
        }
        return [name for name in self.definitions if variate(name) in variates or variate(name) in names]

    def values(self, variates: Mapping[str, Any], t: float | FloatArray = 1.0) -> dict[str, FloatArray]:
        """The variables and loads that have these (already correlated) standard normal variates."""
        program = Program([self.definitions[name] for name in variates])
        values = program({variate(name): u for name, u in variates.items()} | {"t": t})
        return dict(zip(variates, values, strict=True))

    def correlation(self, names: Sequence[str]) -> FloatArray:
        """The correlation matrix of these variates."""
        index = {name: i for i, name in enumerate(names)}
        matrix = np.eye(len(names))
        for (a, b), r in self.correlations.items():
            if a in index and b in index:
                matrix[index[a], index[b]] = matrix[index[b], index[a]] = r
        return matrix

    def correlation_factor(self, names: Sequence[str]) -> FloatArray:
        """The lower triangular matrix that makes these variates from independent ones."""
        return np.linalg.cholesky(self.correlation(names)).astype(float)

    def holds_load(self, node: Node) -> bool:
        return not node.names.isdisjoint(self.loads)

    def is_static(self, node: Node) -> bool:
        return "t" not in node.names and not self.holds_load(node) and not self.processes_in(node)

    @cached_property
    def local(self) -> frozenset[str]:
        """The variables that are drawn anew at each location."""
        local = {name for name, entry in self.case.variables.items() if getattr(entry, "per", None)}
        redrawn = {new for event in self.history for name, new in event.redraws.items() if name in local}
        entries = self.case.processes or {}
        paths = {name for name, origin in self.timeline.paths.origins.items() if entries[origin].per}
        return frozenset(
            local | redrawn | paths | {name for name in self.variables if owner_of(name) in paths}
        )

    @property
    def loaded(self) -> list[str]:
        """The limit states that hold a load."""
        return [name for name, g in self.limit_states.items() if self.holds_load(g)]

    @cached_property
    def horizon(self) -> int:
        if self.case.horizon is not None:
            return self.case.horizon
        if all(map(self.is_static, [*self.limit_states.values(), *self.quantities.values()])):
            return 1
        survived = self.case.evidence.survived_to if self.case.evidence else None
        present = max(self.case.stated_age or 0, survived or 0, *(event.age for event in self.history))
        # A structure older than the usual horizon still has a future to look at.
        needed = present + limits.USUAL_HORIZON / 2 if present >= limits.USUAL_HORIZON else 0
        return min(math.ceil(max(limits.USUAL_HORIZON, self.case.specified_life or 0, needed)), limits.YEARS)

    def local_sources(self, limit_state: str) -> list[str]:
        """The variables by which it differs between locations. A count of locations is of the whole structure."""
        g = without_counts(self.limit_states[limit_state])
        return [name for name in self.sources_of([g]) if name in self.local]

    def target(self, limit_state: str) -> Target | None:
        entry = self.case.limit_states[limit_state]
        return entry.target if isinstance(entry, LimitState) and entry.target else self.case.target

    def required_life(self, limit_state: str) -> float:
        """The age to which the target is kept: the specified life, else a code's period or the horizon."""
        target = self.target(limit_state)
        period = target.period if target and target.period != 1 else None
        return self.case.specified_life or period or self.horizon

    def key_year(self, limit_state: str, survived: int = 0) -> int:
        """The year of the design point."""
        return min(max(math.ceil(self.required_life(limit_state)), survived + 1), self.horizon)
