"""From a case and its inspections to the plan."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

import perdure
from perdure.assessment import input_hash
from perdure.case.inspection import Inspection
from perdure.case.schema import Case
from perdure.planning.alternatives import best_of, left_alone, with_work
from perdure.planning.checks import pose
from perdure.planning.documents import Plan, worst_status
from perdure.planning.inspection import values_of_readings
from perdure.planning.outlook import Forecaster
from perdure.planning.renewal import Cycle
from perdure.planning.repair import decide
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.outcome import Outcome
from perdure.result import UNOBSERVED, Notice, Provenance
from perdure.run import Progress
from perdure.updating import update

_NOTABLE_CHANCE = 0.01


class _Steps:
    def __init__(self, total: int, progress: Progress | None) -> None:
        self._total, self._progress, self._done, self._doing = total, progress, -1, ""

    def start(self, doing: str) -> None:
        self._done, self._doing = self._done + 1, doing
        self.heartbeat()

    def heartbeat(self) -> None:
        if self._progress:
            self._progress(self._done / self._total, self._doing)


def plan(
    case: Case,
    inspections: Iterable[Inspection] | None = (),
    *,
    limit_state: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """When to renew, intervene and inspect, for the case's only limit state or the one named."""
    inspections = list(inspections or ())
    question = pose(case, inspections, limit_state)
    prepared = question.prepared
    updates = bool(prepared.readings or prepared.survival)
    steps = _Steps(1 + updates + len(question.interventions) + len(question.inspection_costs), progress)
    forecaster = Forecaster(question, steps.heartbeat)

    steps.start("Reliability of a new structure")
    knowledge = Knowledge(prepared.model)
    outcome = forecaster.outcome(knowledge, "prior" if updates else None)
    present = prior = forecaster.outlook(knowledge, outcome)
    place = UNOBSERVED
    if updates:
        steps.start("Updating")
        place, knowledge, outcome = _worst_location(forecaster)
        present = forecaster.outlook(knowledge, outcome)
    decision = decide(forecaster, prior, present)

    alternatives = [left_alone(forecaster, outcome, decision)] if question.interventions else []
    for name, work in question.interventions.items():
        steps.start(f"Intervention {name}")
        alternatives.append(with_work(forecaster, knowledge, decision, name, work))
    values = {}
    if decision.repair.action != "redesign":
        values = values_of_readings(forecaster, knowledge, present, decision, steps.start)

    location = place if _local_sources(forecaster) else None
    warnings = [*question.notices, *forecaster.notices, *decision.notices]
    return Plan(
        name=case.name,
        limit_state=question.limit_state,
        location=location,
        age=prepared.age,
        now=question.now,
        t=list(range(1, forecaster.horizon + 1)),
        target=forecaster.target,
        kind=forecaster.kind,
        repair=decision.repair,
        alternatives=alternatives,
        best_alternative=best_of(alternatives),
        inspections=values,
        timing=decision.timing,
        status=worst_status(forecaster.statuses),
        warnings=list(dict.fromkeys([*warnings, *_assumptions(forecaster, outcome, location)])),
        provenance=Provenance(
            version=perdure.__version__,
            method="auto",
            seed=case.analysis.seed,
            input_hash=input_hash(case, inspections),
        ),
    )


def _local_sources(forecaster: Forecaster) -> list[str]:
    model = forecaster.question.prepared.model
    return sorted(
        model.local.intersection(model.sources_of([model.limit_states[forecaster.question.limit_state]]))
    )


def _worst_location(forecaster: Forecaster) -> tuple[str, Knowledge, Outcome]:
    """The location that reaches its target first; with no such year, the one with the greatest risk."""
    question, prepared = forecaster.question, forecaster.question.prepared
    learnt = update(prepared.model, prepared.readings, prepared.survival, forecaster.heartbeat)
    forecaster.statuses.add(learnt.status)
    forecaster.notices += learnt.notices
    general, local = learnt.knowledge[UNOBSERVED], _local_sources(forecaster)
    found = [(UNOBSERVED, general, forecaster.outcome(general, UNOBSERVED if local else None))]
    found += [
        (place, knowledge, forecaster.outcome(knowledge, place))
        for place, knowledge in learnt.knowledge.items()
        if knowledge is not general and knowledge.bears_on(local)
    ]

    def urgency(outcome: Outcome) -> tuple[float, float]:
        reached, hazard = (
            forecaster.reached_at(outcome),
            np.array(outcome.curves["annual"].pf[question.now :]),
        )
        return math.inf if reached is None else reached, -Cycle.of_hazard(hazard, question.prices).failed[-2]

    return min(found, key=lambda candidate: urgency(candidate[2]))


def _assumptions(forecaster: Forecaster, outcome: Outcome, location: str | None) -> Iterator[Notice]:
    question = forecaster.question
    failed = outcome.curves["cumulative"].pf[question.now - 1] if question.now else 0.0
    counts_against_target = forecaster.kind == "cumulative" and failed > forecaster.most_pf / 2
    if failed > _NOTABLE_CHANCE or counts_against_target:
        message = (
            f"The costs take it that {question.limit_state} has not failed by age {question.now}. The model gives that "
            f"failure a chance of {failed:.2g}, which a cumulative β still counts. If it is known to have held, add "
            "evidence.survived_to."
        )
        yield Notice(code="survival_assumed", message=message)
    if location:
        which = (
            "one location with no readings" if location == UNOBSERVED else f"the worst location, {location}"
        )
        message = f"The plan is for {which}. Failures elsewhere are not in its costs."
        yield Notice(code="worst_location", message=message)
