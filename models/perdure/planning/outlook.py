"""A limit state's chances in every year that matters to a decision, which reaches past the horizon."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from perdure import limits
from perdure.arrays import FloatArray
from perdure.beta import pf_of
from perdure.case.target import Kind
from perdure.expressions import Node
from perdure.planning.checks import Question
from perdure.planning.renewal import Cycle, count_allowed
from perdure.reliability.automatic import solve
from perdure.reliability.curves import first_passage
from perdure.reliability.figures import key_year, reached_at, target_of
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.outcome import Outcome, automatic_outcome
from perdure.result import Notice, Status

_ROUGH = 0.05
"""The tolerance of beta past the horizon."""


@dataclass(frozen=True)
class Outlook:
    """For years 1, 2, ..."""

    hazard: FloatArray
    judged: FloatArray
    """The chance of failure of the target's kind."""


@dataclass
class Forecaster:
    """Runs the engine for one question, and gathers the status and warnings of what the plan rests on."""

    question: Question
    heartbeat: Callable[[], None]
    statuses: set[Status] = field(default_factory=set)
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        question, model = self.question, self.question.prepared.model
        target = target_of(model.case, question.limit_state)
        self.target: float | None = target.resolve()[0] if target else None
        self.kind: Kind = target.resolve()[1] if target else "cumulative"
        self.horizon = model.horizon
        self.end = max(min(question.now + question.prices.foresight, limits.YEARS), model.horizon)

    @property
    def most_pf(self) -> float:
        return 1.0 if self.target is None else pf_of(self.target)

    def outcome(self, knowledge: Knowledge, label: str | None = None) -> Outcome:
        """To the horizon, exactly as an assessment has it."""
        name = self.question.limit_state
        year = key_year(knowledge.model, name, knowledge.years_survived(name))
        outcome = automatic_outcome(knowledge, name, year, self.heartbeat)
        self.statuses.add(outcome.status)
        self.notices += [
            Notice(code=notice.code, message=f"({label}) {notice.message}") if label else notice
            for notice in outcome.notices
        ]
        return outcome

    def outlook(self, knowledge: Knowledge, outcome: Outcome) -> Outlook:
        hazard, instant = (np.array(outcome.curves[kind].pf) for kind in ("annual", "instant"))
        if self.end > self.horizon:
            far = solve(self.farsighted(knowledge), self.question.limit_state, self.end, self.heartbeat)
            _, later_hazard, later_instant = far.integral.tally.pf[:, self.horizon - self.end :]
            hazard, instant = np.append(hazard, later_hazard), np.append(instant, later_instant)
        return Outlook(
            hazard, {"cumulative": first_passage(hazard), "annual": hazard, "instant": instant}[self.kind]
        )

    def farsighted(self, knowledge: Knowledge, tolerance: float = _ROUGH) -> Knowledge:
        case = knowledge.model.case
        analysis = case.analysis.model_copy(update={"tolerance": tolerance})
        far = case.model_copy(update={"horizon": self.end, "analysis": analysis})
        return replace(knowledge, model=replace(knowledge.model, case=far))

    def altered(self, knowledge: Knowledge, g: Node) -> Knowledge:
        """The same knowledge of the variables, won from the unchanged past, for another limit state."""
        model = knowledge.model
        case = model.case.model_copy(update={"horizon": self.horizon})
        states = model.limit_states | {self.question.limit_state: g}
        return replace(knowledge, model=replace(model, case=case, limit_states=states))

    def reached_at(self, outcome: Outcome) -> float | None:
        curve = outcome.curves[self.kind]
        return None if self.target is None else reached_at(curve.beta, curve.pf, self.target)

    def options(self, outlook: Outlook, start: int) -> tuple[Cycle, int]:
        """For a structure that stands at the age `start`: its cycle, and how many options the target allows."""
        cycle = Cycle.of_hazard(outlook.hazard[start:], self.question.prices)
        return cycle, int(count_allowed(outlook.judged[start:] > self.most_pf))
