"""From a case and its inspections to the plan."""

from collections.abc import Iterator

from perdure.assessment.histories import differs, with_own_histories
from perdure.assessment.preparing import provenance
from perdure.assessment.run import Run
from perdure.assessment.updating import update_and_backtest
from perdure.basics.progress import Progress, Steps
from perdure.basics.records import UNOBSERVED, Notice
from perdure.case.acceptance import final_warnings
from perdure.case.schema import Case
from perdure.files.given import GivenCase, GivenInspections, as_case, as_inspections
from perdure.model import compile_case
from perdure.planning.alternatives import best_of, left_alone, with_work
from perdure.planning.checks import pose
from perdure.planning.documents import Plan
from perdure.planning.inspection import values_of_readings
from perdure.planning.outlook import Forecaster
from perdure.planning.repair import decide
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.task import Outcome
from perdure.result.selection import urgency

_NOTABLE_CHANCE = 0.01


def plan(
    case: GivenCase,
    inspections: GivenInspections = (),
    *,
    limit_state: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """When to renew, intervene and inspect, for the case's only limit state or the one named."""
    case, rows = as_case(case), as_inspections(inspections)
    question = pose(case, rows, limit_state)
    prepared = question.prepared
    updates = prepared.updates or bool(case.history)
    steps = Steps(1 + updates + len(question.interventions) + len(question.inspection_costs), progress)
    run = Run("auto", steps)
    forecaster = Forecaster(question, run)

    steps.start("Reliability of a new structure")
    joint = JointDistribution(
        compile_case(_as_new(case, prepared.model.horizon)) if case.history else prepared.model
    )
    outcome = forecaster.outcome(joint, "prior" if updates else None)
    present = prior = forecaster.outlook(joint, outcome)
    place = UNOBSERVED
    if updates:
        steps.start("Updating")
        place, joint, outcome = _worst_location(forecaster)
        present = forecaster.outlook(joint, outcome)
    decision = decide(forecaster, prior, present)

    alternatives = [left_alone(forecaster, outcome, decision)] if question.interventions else []
    for name, work in question.interventions.items():
        steps.start(f"Intervention {name}")
        alternatives.append(with_work(forecaster, joint, decision, name, work))
    values = {}
    if decision.repair.action != "redesign":
        values = values_of_readings(forecaster, joint, present, decision, steps.start)

    location = place if place != UNOBSERVED or prepared.model.local_sources(question.limit_state) else None
    warnings = [*question.notices, *run.notices, *decision.notices]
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
        status=run.status,
        warnings=final_warnings(
            [*warnings, *_assumptions(forecaster, outcome, location)], case.accepted_doubts
        ),
        provenance=provenance(case, rows, "auto"),
    )


def _as_new(case: Case, horizon: int) -> Case:
    """What a renewal builds has no history."""
    return case.model_copy(update={"history": None, "horizon": horizon})


def _worst_location(forecaster: Forecaster) -> tuple[str, JointDistribution, Outcome]:
    question, prepared = forecaster.question, forecaster.question.prepared
    learnt, _ = update_and_backtest(prepared, forecaster.run)
    general, local = learnt.joint[UNOBSERVED], prepared.model.local_sources(question.limit_state)
    found = [(UNOBSERVED, general, forecaster.outcome(general, UNOBSERVED if local else None))]
    found += [
        (place, joint, forecaster.outcome(joint, place))
        for place, joint in with_own_histories(learnt.joint).items()
        if differs(joint, general, question.limit_state)
    ]

    def rank(candidate: tuple[str, JointDistribution, Outcome]) -> tuple[float, ...]:
        curve, life = candidate[2].curves[forecaster.kind], prepared.model.case.specified_life
        return urgency(curve, forecaster.reached_at(candidate[2]), life)

    return min(found, key=rank)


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
