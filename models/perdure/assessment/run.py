"""An assessment or a plan under way."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from perdure.assessment.priors import prior_outcome
from perdure.basics.progress import Steps
from perdure.basics.records import Notice, Status, worst_status
from perdure.reliability.auto.outcome import automatic_outcome
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.named import named_outcome
from perdure.reliability.task import Outcome, Task

PRIOR = "prior"
"""The label of the joint distribution before an update."""


class Run:
    """Computes limit states by one method, and gathers the status and warnings of all that a document rests on."""

    def __init__(self, method: str, steps: Steps) -> None:
        self.method, self.steps = method, steps
        self.status: Status = "converged"
        self.notices: list[Notice] = []
        self._sound: dict[tuple[int, Task], tuple[JointDistribution, Outcome]] = {}
        """Outcomes with no warning, which would name their limit state. The distribution is kept so that its id is."""

    def record(self, status: Status, notices: Sequence[Notice], label: str | None = None) -> None:
        self.status = worst_status([self.status, status])
        prefix = f"({label}) " if label else ""
        self.notices += [Notice(code=notice.code, message=prefix + notice.message) for notice in notices]

    def task(self, joint: JointDistribution, name: str) -> Task:
        return Task.of(joint.model, name, joint.years_survived(name), self.steps.heartbeat)

    def outcome(self, joint: JointDistribution, task: Task, label: str | None) -> Outcome:
        """`label` names the joint distribution in messages."""
        # A margin that is held to two targets is two limit states.
        if (key := (id(joint), replace(task, name=""))) in self._sound:
            return self._sound[key][1]
        outcome = self._computed(joint, task, label)
        self.record(outcome.status, outcome.notices, label)
        if not outcome.notices:
            self._sound[key] = joint, outcome
        return outcome

    def _computed(self, joint: JointDistribution, task: Task, label: str | None) -> Outcome:
        if self.method != "auto":
            return named_outcome(joint.model, task, self.method)
        # What the structure was before the first year that counts would only add dimensions.
        g = joint.model.timeline.from_year(task.g, task.survived + 1)
        compute = partial(automatic_outcome, joint, replace(task, g=g))
        return (
            prior_outcome(joint.model, task, compute) if label == PRIOR and not joint.informed else compute()
        )
