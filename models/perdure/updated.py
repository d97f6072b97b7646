"""Turns the prior's result into the updated one, location by location."""

import math

from perdure.model import Model
from perdure.model.measurements import expected_readings
from perdure.reliability.figures import key_year
from perdure.reliability.summaries import Summary
from perdure.result import UNOBSERVED, LimitStateResult, LocationResult, Prior, Result
from perdure.run import Run
from perdure.updating import Update

States = dict[str, LimitStateResult]


def updated(before: Result, prior: Summary, learnt: Update, run: Run) -> Result:
    run.record(learnt.status, learnt.notices)
    model = prior.knowledge.model
    summaries = {place: Summary(knowledge) for place, knowledge in learnt.knowledge.items()}
    states = _states(model, summaries, before.limit_states, run)
    changed = [name for name in model.variables if any(s.is_updated(name) for s in summaries.values())]
    locations = {
        place: LocationResult(
            limit_states=states[place],
            posterior={
                name: learnt.posterior(summary, name, place) for name in changed if name in model.local
            },
            measurements=summary.bands(expected_readings(model)),
        )
        for place, summary in summaries.items()
    }
    worst = {name: _worst(model, name, states) for name in model.limit_states if _local_sources(model, name)}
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
            "quantities": summaries[shown].bands(model.quantities),
            "measurements": locations[shown].measurements,
            "readings": learnt.readings,
            "diagnostics": learnt.diagnostics,
        }
    )


def _states(model: Model, summaries: dict[str, Summary], before: States, run: Run) -> dict[str, States]:
    """By location. A limit state is computed again only where the new knowledge bears on it."""
    general = summaries[UNOBSERVED]
    states: dict[str, States] = {place: {} for place in summaries}
    for name, g in model.limit_states.items():
        shared = before[name]
        if general.knowledge.bears_on(model.sources_of([g])) or general.knowledge.years_survived(name):
            shared = run.limit_state(general, name, UNOBSERVED if model.local else None)
        for place, summary in summaries.items():
            own = summary.knowledge is not general.knowledge and summary.knowledge.bears_on(
                _local_sources(model, name)
            )
            states[place][name] = run.limit_state(summary, name, place) if own else shared
    return states


def _local_sources(model: Model, name: str) -> list[str]:
    return [source for source in model.sources_of([model.limit_states[name]]) if source in model.local]


def _worst(model: Model, name: str, states: dict[str, States]) -> str:
    """The location that reaches its target first; with no such year, the one with the lowest beta."""

    def urgency(place: str) -> tuple[float, float, float]:
        state = states[place][name]
        curve = state.curve(state.target.kind if state.target else "cumulative") or state.instant
        reached = state.target.reached_at if state.target else None
        return (
            math.inf if reached is None else reached,
            curve.beta[key_year(model, name, 0) - 1],
            curve.beta[-1],
        )

    return min(states, key=urgency)
