"""From a case and its inspections to the result document."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import perdure
from perdure import checks, methods
from perdure.case.inspection import Inspection
from perdure.case.readings import Reading, bind_readings
from perdure.case.schema import Case
from perdure.errors import InputError
from perdure.expressions import Node
from perdure.model import Model, compile_case
from perdure.model.measurements import expected_readings
from perdure.model.undefined import MOST_UNDEFINED
from perdure.reliability.evidence import Survival, survival_of
from perdure.reliability.figures import missing
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.summaries import Summary
from perdure.result import (
    UNOBSERVED,
    LocationResult,
    Notice,
    Provenance,
    Result,
)
from perdure.run import Progress, Run
from perdure.updated import updated
from perdure.updating import update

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
    notices += [
        *checks.reading_notices(model, readings),
        *checks.load_notices(model),
        *checks.target_notices(case),
    ]
    prepared = Prepared(model, readings, survival_of(model), notices)
    if case.analysis.method != "auto":
        methods.require_suitable(model, updated=bool(readings or prepared.survival))
        checks.require_defined(model, _margins(model))
    elif case.analysis.samples is not None:
        raise InputError(
            "analysis.samples", "is for a named sampling method; auto works to analysis.tolerance"
        )
    if prepared.age > model.horizon > 1:
        message = (
            f"The age is {prepared.age:.0f} years, but the curves end at {model.horizon}. Raise horizon."
        )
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
    model, updates = prepared.model, bool(prepared.readings or prepared.survival)
    places = len({reading.location for reading in prepared.readings}) if model.local else 0
    steps = len(model.limit_states) * (1 + updates + places) + _UPDATING_STEPS * updates
    run, prior = Run(prepared.age, steps, progress), Summary(Knowledge(model))
    states = {name: run.limit_state(prior, name, "prior" if updates else None) for name in model.limit_states}
    result = Result(
        name=case.name,
        age=prepared.age,
        specified_life=case.specified_life,
        t=list(range(1, model.horizon + 1)),
        limit_states=states,
        locations={UNOBSERVED: LocationResult(limit_states=states)} if model.local else None,
        quantities={} if updates else prior.bands(model.quantities),
        measurements=prior.bands(expected_readings(model)),
        status="converged",
        warnings=[],
        provenance=Provenance(
            version=perdure.__version__,
            method=case.analysis.method,
            seed=case.analysis.seed,
            input_hash=input_hash(case, inspections),
        ),
    )
    if updates:
        run.step("Updating", _UPDATING_STEPS)
        result = updated(
            result, prior, update(model, prepared.readings, prepared.survival, run.heartbeat), run
        )
    warnings = [*prepared.notices, *run.notices, *_nulls(model, result)]
    return result.model_copy(update={"status": run.status, "warnings": list(dict.fromkeys(warnings))})


def _margins(model: Model) -> dict[str, Node]:
    return {f"limit_states.{name}": g for name, g in model.limit_states.items()}


def _nulls(model: Model, result: Result) -> Iterator[Notice]:
    for name, state in result.limit_states.items():
        yield from missing(model, name, state)
    for name, band in result.quantities.items():
        if None in band.mean:
            message = (
                f"quantities.{name}: it has no band in years in which it is often undefined or infinite."
            )
            yield Notice(code="undefined_quantity", message=message)
