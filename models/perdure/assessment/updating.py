"""Updates a case, and turns the prior's result into the updated one, location by location."""

from perdure.assessment.backtesting import run_backtest
from perdure.assessment.figures import limit_state_result
from perdure.assessment.histories import differs, with_own_histories
from perdure.assessment.preparing import Prepared
from perdure.assessment.run import Run
from perdure.basics.records import UNOBSERVED
from perdure.inference import Update, update
from perdure.model import Model
from perdure.model.extent import counts_in
from perdure.model.measurements import expected_readings
from perdure.reliability.joint.summaries import Summary
from perdure.result.backtest import Backtest
from perdure.result.document import LimitStateResult, LocationResult, Prior, Result
from perdure.result.selection import worst_first

States = dict[str, LimitStateResult]


def update_and_backtest(prepared: Prepared, run: Run) -> tuple[Update, Backtest | None]:
    """The status and the warnings of both go to `run`."""
    learnt = update(prepared.model, prepared.readings, prepared.survival, run.steps.heartbeat)
    tested = run_backtest(prepared.model, prepared.readings, heartbeat=run.steps.heartbeat)
    run.record(learnt.status, [*learnt.notices, *(tested.warnings if tested else ())])
    return learnt, tested


def updated_result(before: Result, prior: Summary, learnt: Update, run: Run) -> Result:
    model = prior.joint.model
    summaries = {place: Summary(joint) for place, joint in with_own_histories(learnt.joint).items()}
    states = _states(model, summaries, before, run)
    changed = [name for name in model.variables if any(s.is_updated(name) for s in summaries.values())]
    locations = {
        place: LocationResult(
            limit_states=states[place],
            posterior={
                name: learnt.posterior(summary, name, place) for name in changed if name in model.local
            },
            measurements=summary.bands(expected_readings(summary.joint.model)),
        )
        for place, summary in summaries.items()
    }
    worst = {
        name: worst_first({place: each[name] for place, each in states.items()}, before.specified_life)[0]
        for name in model.limit_states
        if model.local_sources(name)
        or any(each[name] is not states[UNOBSERVED][name] for each in states.values())
    }
    shown = next(iter(worst.values()), UNOBSERVED)
    governing = {
        name: states[place][name].model_copy(update={"location": place}) for name, place in worst.items()
    }
    return before.model_copy(
        update={
            "limit_states": states[UNOBSERVED] | governing,
            "prior": Prior(
                limit_states=before.limit_states,
                variables={name: prior.moments(name) for name in changed},
                measurements=before.measurements,
            ),
            "posterior": {
                n: learnt.posterior(summaries[UNOBSERVED], n) for n in changed if n not in model.local
            },
            "locations": locations if model.local else None,
            "quantities": summaries[shown].bands(summaries[shown].joint.model.quantities),
            "measurements": locations[shown].measurements,
            "readings": learnt.readings,
            "diagnostics": learnt.diagnostics,
        }
    )


def _states(model: Model, summaries: dict[str, Summary], before: Result, run: Run) -> dict[str, States]:
    """By location. A limit state is computed again only where what was learnt bears on it."""
    general = summaries[UNOBSERVED]
    states: dict[str, States] = {place: {} for place in summaries}
    for name, g in model.limit_states.items():
        shared = before.limit_states[name]
        # A count of locations takes in each one's own readings, even if they say nothing of the whole.
        informing = summaries.values() if counts_in([g]) else [general]
        sources = model.sources_of([g])
        if any(each.joint.bears_on(sources) for each in informing) or general.joint.years_survived(name):
            shared = limit_state_result(run, general, name, before.age, UNOBSERVED if model.local else None)
        for place, summary in summaries.items():
            own = differs(summary.joint, general.joint, name)
            states[place][name] = limit_state_result(run, summary, name, before.age, place) if own else shared
    return states
