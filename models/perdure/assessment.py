"""From a case and its inspections to the result document."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import perdure
from perdure import checks, methods
from perdure.case.inspection import Inspection
from perdure.case.readings import Reading, bind_readings
from perdure.case.schema import Case
from perdure.errors import InputError
from perdure.expressions import Node
from perdure.model import Model, compile_case
from perdure.model.measurements import gauge
from perdure.model.undefined import MOST_UNDEFINED
from perdure.reliability.evidence import Survival, survival_of
from perdure.reliability.figures import figures, key_year, missing
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.outcome import automatic_outcome
from perdure.reliability.summaries import Summary
from perdure.result import (
    UNOBSERVED,
    LimitStateResult,
    LocationResult,
    Notice,
    Prior,
    Provenance,
    Result,
    Status,
)
from perdure.updating import update

Progress = Callable[[float, str], None]
"""Gets the share of the work that is done, and what is under way. An exception that it raises ends the work."""
_BY_SEVERITY: list[Status] = ["converged", "imprecise", "unreliable"]
_UPDATING_STEPS = 3


@dataclass(frozen=True)
class Prepared:
    """Input that has passed every check."""

    model: Model
    readings: list[Reading]
    survival: Survival | None
    notices: list[Notice]

    @property
    def age(self) -> float:
        case = self.model.case
        if (stated := case.stated_age) is not None:
            return stated
        ages = [reading.age for reading in self.readings]
        if case.evidence:
            ages += [case.evidence.survived_to or 0, *(proof.age for proof in case.evidence.proof_loads)]
        return max(ages, default=0.0)


def prepare(case: Case, inspections: Iterable[Inspection] | None = None) -> Prepared:
    model = compile_case(case)
    readings, notices = bind_readings(case, list(inspections or ()))
    notices += [*checks.reading_notices(model, readings), *checks.load_notices(model)]
    prepared = Prepared(model, readings, survival_of(model), notices)
    if case.analysis.method != "auto":
        methods.require_suitable(model, updated=bool(readings or prepared.survival))
        checks.require_defined(model, _margins(model))
    elif case.analysis.samples is not None:
        raise InputError(
            "analysis.samples", "is for a named sampling method; auto works to analysis.tolerance"
        )
    if prepared.age > model.horizon > 1:
        message = f"The structure is {prepared.age:.0f} years old, but the curves end at {model.horizon}. Raise horizon."
        notices.append(Notice(code="past_horizon", message=message))
    return prepared


def validate(case: Case, inspections: Iterable[Inspection] | None = None) -> list[Notice]:
    """Refuse with an `InputError` what `assess` would refuse, in milliseconds. Gives the warnings so far."""
    prepared = prepare(case, inspections)
    # This look is coarse, so a chance close to the limit is left to the assessment.
    checks.require_defined(prepared.model, _margins(prepared.model), tolerated=1.25 * MOST_UNDEFINED)
    return prepared.notices


def input_hash(case: Case, inspections: Iterable[Inspection] = ()) -> str:
    documents = [case.document(), [inspection.document() for inspection in inspections]]
    return hashlib.sha256(json.dumps(documents, sort_keys=True).encode()).hexdigest()


def assess(
    case: Case, inspections: Iterable[Inspection] | None = None, *, progress: Progress | None = None
) -> Result:
    """The reliability of a structure in each year, given its inspections and the case's evidence."""
    inspections = list(inspections or ())
    prepared = prepare(case, inspections)
    run, model = _Run(prepared, progress), prepared.model
    prior = Summary(Knowledge(model))
    states = {
        name: run.limit_state(prior, name, "prior" if run.updates else None) for name in model.limit_states
    }
    result = Result(
        name=case.name,
        age=prepared.age,
        specified_life=case.specified_life,
        t=list(range(1, model.horizon + 1)),
        limit_states=states,
        locations={UNOBSERVED: LocationResult(limit_states=states)} if model.local else None,
        quantities={} if run.updates else prior.bands(model.quantities),
        measurements=prior.bands(_measured(model)),
        status="converged",
        warnings=[],
        provenance=Provenance(
            version=perdure.__version__,
            method=case.analysis.method,
            seed=case.analysis.seed,
            input_hash=input_hash(case, inspections),
        ),
    )
    if run.updates:
        result = _updated(run, prior, result)
    warnings = [*prepared.notices, *run.notices, *_nulls(model, result)]
    return result.model_copy(update={"status": run.status, "warnings": list(dict.fromkeys(warnings))})


class _Run:
    """Counts the work, and gathers its status and warnings."""

    def __init__(self, prepared: Prepared, progress: Progress | None) -> None:
        self.prepared, self._progress = prepared, progress
        self.updates = bool(prepared.readings or prepared.survival)
        self.status: Status = "converged"
        self.notices: list[Notice] = []
        model = prepared.model
        places = len({reading.location for reading in prepared.readings}) if model.local else 0
        self._total = len(model.limit_states) * (1 + self.updates + places) + _UPDATING_STEPS * self.updates
        self._done, self._next, self._doing = 0, 0, ""

    def step(self, doing: str, size: int = 1) -> None:
        self._done, self._next, self._doing = self._next, self._next + size, doing
        self.heartbeat()

    def heartbeat(self) -> None:
        if self._progress:
            self._progress(self._done / self._total, self._doing)

    def record(self, status: Status, notices: Sequence[Notice]) -> None:
        self.status = max(self.status, status, key=_BY_SEVERITY.index)
        self.notices += notices

    def limit_state(self, summary: Summary, name: str, label: str | None) -> LimitStateResult:
        self.step(f"Reliability of {name}" + (f" ({label})" if label else ""))
        knowledge = summary.knowledge
        year = key_year(knowledge.model, name, knowledge.years_survived(name))
        method = (
            automatic_outcome if knowledge.model.case.analysis.method == "auto" else methods.named_outcome
        )
        outcome = method(knowledge, name, year, self.heartbeat)
        labelled = [
            n.model_copy(update={"message": f"({label}) {n.message}"}) if label else n
            for n in outcome.notices
        ]
        self.record(outcome.status, labelled)
        return figures(outcome, summary, name, self.prepared.age)


def _updated(run: _Run, prior: Summary, before: Result) -> Result:
    prepared, model = run.prepared, run.prepared.model
    run.step("Updating", _UPDATING_STEPS)
    learnt = update(model, prepared.readings, prepared.survival, run.heartbeat)
    run.record(learnt.status, learnt.notices)
    summaries = {place: Summary(knowledge) for place, knowledge in learnt.knowledge.items()}
    general = summaries[UNOBSERVED]
    states: dict[str, dict[str, LimitStateResult]] = {place: {} for place in summaries}
    for name, g in model.limit_states.items():
        sources, shared = model.sources_of([g]), before.limit_states[name]
        if general.knowledge.bears_on(sources) or general.knowledge.years_survived(name):
            shared = run.limit_state(general, name, UNOBSERVED if model.local else None)
        for place, summary in summaries.items():
            own = place != UNOBSERVED and summary.knowledge.bears_on(list(model.local.intersection(sources)))
            states[place][name] = run.limit_state(summary, name, place) if own else shared

    changed = [name for name in model.variables if any(s.is_updated(name) for s in summaries.values())]
    sections = {
        "limit_states": states[UNOBSERVED],
        "prior": Prior(
            limit_states=before.limit_states,
            variables={name: prior.moments(name) for name in changed},
            measurements=before.measurements,
        ),
        "posterior": {name: learnt.posterior(general, name) for name in changed if name not in model.local},
        "readings": learnt.readings,
        "diagnostics": learnt.diagnostics,
    }
    if not model.local:
        bands = {
            "quantities": general.bands(model.quantities),
            "measurements": general.bands(_measured(model)),
        }
        return before.model_copy(update=sections | bands)

    locations = {
        place: LocationResult(
            limit_states=states[place],
            posterior={
                name: learnt.posterior(summary, name, place) for name in changed if name in model.local
            },
            measurements=summary.bands(_measured(model)),
        )
        for place, summary in summaries.items()
    }
    worst = {
        name: min(states, key=lambda place: _urgency(model, name, states[place][name]))
        for name in model.limit_states
    }
    local = [
        name for name, g in model.limit_states.items() if not model.local.isdisjoint(model.sources_of([g]))
    ]
    shown = worst[local[0]] if local else UNOBSERVED
    sections["limit_states"] = states[UNOBSERVED] | {
        name: states[worst[name]][name].model_copy(update={"location": worst[name]}) for name in local
    }
    bands = {
        "quantities": summaries[shown].bands(model.quantities),
        "measurements": locations[shown].measurements,
    }
    return before.model_copy(update=sections | bands | {"locations": locations})


def _urgency(model: Model, name: str, state: LimitStateResult) -> tuple[float, float]:
    """Least for the location that reaches its target first; with no such year, for the lowest beta."""
    curve = state.curve(state.target.kind if state.target else "cumulative") or state.instant
    reached = state.target.reached_at if state.target else None
    year = key_year(model, name, survived=curve.pf.count(0.0))
    return math.inf if reached is None else reached, -curve.pf[year - 1]


def _margins(model: Model) -> dict[str, Node]:
    return {f"limit_states.{name}": g for name, g in model.limit_states.items()}


def _measured(model: Model) -> dict[str, Node]:
    return {name: gauge(model, name).expected for name in model.case.measurements}


def _nulls(model: Model, result: Result) -> Iterator[Notice]:
    for name, state in result.limit_states.items():
        yield from missing(model, name, state)
    for name, band in result.quantities.items():
        if None in band.mean:
            message = (
                f"quantities.{name}: its band is null in years in which it is often undefined or infinite."
            )
            yield Notice(code="undefined_quantity", message=message)
