"""One assessment under way."""

from collections.abc import Callable, Sequence

from perdure import methods
from perdure.reliability.figures import figures, key_year
from perdure.reliability.outcome import automatic_outcome
from perdure.reliability.summaries import Summary
from perdure.result import LimitStateResult, Notice, Status

Progress = Callable[[float, str], None]
"""Gets the share of the work that is done, and what is under way. An exception that it raises ends the work."""
_BY_SEVERITY: list[Status] = ["converged", "imprecise", "unreliable"]


class Run:
    """Counts the steps, and gathers their status and warnings."""

    def __init__(self, age: float, steps: int, progress: Progress | None) -> None:
        self.status: Status = "converged"
        self.notices: list[Notice] = []
        self._age, self._steps, self._progress = age, steps, progress
        self._done, self._next, self._doing = 0, 0, ""

    def step(self, doing: str, size: int = 1) -> None:
        self._done, self._next, self._doing = self._next, self._next + size, doing
        self.heartbeat()

    def heartbeat(self) -> None:
        if self._progress:
            self._progress(self._done / self._steps, self._doing)

    def record(self, status: Status, notices: Sequence[Notice]) -> None:
        self.status = max(self.status, status, key=_BY_SEVERITY.index)
        self.notices += notices

    def limit_state(self, summary: Summary, name: str, label: str | None) -> LimitStateResult:
        """The figures under the summary's knowledge, which `label` names in messages."""
        self.step(f"Reliability of {name}" + (f" ({label})" if label else ""))
        knowledge = summary.knowledge
        method = (
            automatic_outcome if knowledge.model.case.analysis.method == "auto" else methods.named_outcome
        )
        outcome = method(
            knowledge, name, key_year(knowledge.model, name, knowledge.years_survived(name)), self.heartbeat
        )
        prefix = f"({label}) " if label else ""
        self.record(
            outcome.status, [Notice(code=n.code, message=prefix + n.message) for n in outcome.notices]
        )
        return figures(outcome, summary, name, self._age)
