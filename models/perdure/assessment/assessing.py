"""From a case and its inspections to the result document."""

from collections.abc import Iterator

from perdure.assessment.backtesting import smooth_future
from perdure.assessment.extent import one_spot
from perdure.assessment.figures import limit_state_result, missing
from perdure.assessment.hand_figure import hand_notices
from perdure.assessment.histories import past_events
from perdure.assessment.preparing import prepare_assessment, provenance
from perdure.assessment.run import Run
from perdure.assessment.updating import update_and_backtest, updated_result
from perdure.basics.progress import Progress, Steps
from perdure.basics.records import UNOBSERVED, Notice
from perdure.case.acceptance import final_warnings
from perdure.files.given import GivenCase, GivenInspections, as_case, as_inspections
from perdure.model import Model
from perdure.model.known_units import known_units
from perdure.model.measurements import expected_readings
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.joint.summaries import Summary
from perdure.result.document import LocationResult, Result

_UPDATING_STEPS = 3


def assess(
    case: GivenCase, inspections: GivenInspections = None, *, progress: Progress | None = None
) -> Result:
    """The reliability of a structure in each year, given its inspections and the case's evidence."""
    case, rows = as_case(case), as_inspections(inspections)
    prepared = prepare_assessment(case, rows)
    model, updates = prepared.model, prepared.updates
    places = (
        len({*(reading.location for reading in prepared.readings), *model.repaired_locations})
        if model.local
        else 0
    )
    steps = len(model.limit_states) * (1 + updates + places) + _UPDATING_STEPS * updates
    run, prior = Run(case.analysis.method, Steps(steps, progress)), Summary(JointDistribution(model))
    label = "prior" if updates else None
    states = {name: limit_state_result(run, prior, name, prepared.age, label) for name in model.limit_states}
    result = Result(
        name=case.name,
        age=prepared.age,
        specified_life=case.specified_life,
        t=list(range(1, model.horizon + 1)),
        limit_states=states,
        locations={UNOBSERVED: LocationResult(limit_states=states)} if model.local else None,
        quantities={} if updates else prior.bands(model.quantities),
        measurements=prior.bands(expected_readings(model)),
        history=list(past_events(model)),
        units=known_units(model),
        status="converged",
        warnings=[],
        provenance=provenance(case, rows, case.analysis.method),
    )
    if updates:
        run.steps.start("Updating", _UPDATING_STEPS)
        learnt, tested = update_and_backtest(prepared, run)
        result = updated_result(result, prior, learnt, run).model_copy(update={"backtest": tested})
        run.record("converged", list(smooth_future(model, result)))
    warnings = [
        *prepared.notices,
        *run.notices,
        *one_spot(model),
        *hand_notices(model, prepared.readings, result),
        *_nulls(model, result),
    ]
    return result.model_copy(
        update={"status": run.status, "warnings": final_warnings(warnings, case.accepted_doubts)}
    )


def _nulls(model: Model, result: Result) -> Iterator[Notice]:
    for name, state in result.limit_states.items():
        yield from missing(model, name, state)
    for name, band in result.quantities.items():
        if None in band.mean:
            message = (
                f"quantities.{name}: it has no band in years in which it is often undefined or infinite."
            )
            yield Notice(code="undefined_quantity", message=message)
