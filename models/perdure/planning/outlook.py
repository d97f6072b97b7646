"""A limit state's chances in every year that matters to a decision, which reaches past the horizon."""

from dataclasses import dataclass, replace

import numpy as np

from perdure.assessment.figures import reached_at
from perdure.assessment.run import PRIOR, Run
from perdure.basics import limits
from perdure.basics.arrays import FloatArray
from perdure.basics.beta import pf_of
from perdure.basics.records import Kind
from perdure.planning.checks import Question
from perdure.planning.renewal import Cycle, count_allowed
from perdure.reliability.auto.solving import Solution, solve
from perdure.reliability.estimator import first_passage
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.task import Outcome, Task

_ROUGH = 0.05
"""The tolerance of beta past the horizon."""


@dataclass(frozen=True)
class Outlook:
    """For years 1, 2, ..."""

    hazard: FloatArray
    judged: FloatArray
    """The chance of failure of the target's kind."""
    far: Solution | None
    """What gave the years past the horizon, if any matter."""


class Forecaster:
    """Runs the engine for one question."""

    def __init__(self, question: Question, run: Run) -> None:
        self.question, self.run = question, run
        model = question.prepared.model
        target = model.target(question.limit_state)
        self.target: float | None = target.resolve()[0] if target else None
        self.kind: Kind = target.resolve()[1] if target else "cumulative"
        self.horizon = model.horizon
        self.end = max(min(question.now + question.prices.foresight, limits.YEARS), model.horizon)

    @property
    def most_pf(self) -> float:
        return 1.0 if self.target is None else pf_of(self.target)

    def task(self, joint: JointDistribution) -> Task:
        """To the horizon, exactly as an assessment has it."""
        return self.run.task(joint, self.question.limit_state)

    def outcome(self, joint: JointDistribution, label: str | None = None) -> Outcome:
        # A plan shows no life, but it shares its prior with assessments, which do.
        return self.run.outcome(joint, replace(self.task(joint), with_life=label == PRIOR), label)

    def outlook(self, joint: JointDistribution, outcome: Outcome) -> Outlook:
        hazard, instant = (np.array(outcome.curves[kind].pf) for kind in ("annual", "instant"))
        far = None
        if self.end > self.horizon:
            far = solve(
                joint, replace(self.task(joint), horizon=self.end, key_year=self.end, tolerance=_ROUGH)
            )
            _, later_hazard, later_instant = far.integral.estimator.pf[:, self.horizon - self.end :]
            hazard, instant = np.append(hazard, later_hazard), np.append(instant, later_instant)
        judged = {"cumulative": first_passage(hazard), "annual": hazard, "instant": instant}[self.kind]
        return Outlook(hazard, judged, far)

    def reached_at(self, outcome: Outcome) -> float | None:
        curve = outcome.curves[self.kind]
        return None if self.target is None else reached_at(curve.beta, curve.pf, self.target)

    def options(self, outlook: Outlook, start: int) -> tuple[Cycle, int]:
        """For a structure that stands at the age `start`: its cycle, and how many options the target allows."""
        cycle = Cycle.of_hazard(outlook.hazard[start:], self.question.prices)
        return cycle, int(count_allowed(outlook.judged[start:] > self.most_pf))
