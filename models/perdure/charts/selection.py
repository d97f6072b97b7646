"""Which part of a result a chart or a table shows."""

import math
from collections.abc import Collection

from perdure.case.target import Kind
from perdure.errors import InputError, unknown
from perdure.result import UNOBSERVED, Curve, LimitStateResult, Posterior, Result


def choose(what: str, name: str | None, names: Collection[str]) -> str:
    """`name`, which may be left out where there is only one."""
    if not names:
        raise InputError("", f"this result has no {what} to draw.")
    if name is None and len(names) > 1:
        raise InputError("", f"name the {what}: one of {', '.join(names)}.")
    if name is not None and name not in names:
        raise InputError("", unknown(what, name, names))
    return next(iter(names)) if name is None else name


def leading_curve(state: LimitStateResult) -> tuple[Kind, Curve]:
    """The curve of the target's kind, else the cumulative one, else the only one that the method gives."""
    kind = state.target.kind if state.target else "cumulative"
    curve = state.curve(kind)
    return (kind, curve) if curve else ("instant", state.instant)


def index_now(result: Result) -> int:
    """Of the year that is running, or of the last one computed."""
    return min(math.floor(result.age), len(result.t) - 1)


def shown_location(result: Result) -> str | None:
    """The location whose quantities the result holds."""
    if not result.locations:
        return None
    return next((state.location for state in result.limit_states.values() if state.location), UNOBSERVED)


def by_urgency(result: Result, limit_state: str) -> dict[str, LimitStateResult]:
    """The locations, the governing one first and then as they reach the target."""
    states = {place: located.limit_states[limit_state] for place, located in (result.locations or {}).items()}

    def urgency(place: str) -> tuple[bool, float, float]:
        target = states[place].target
        reached = math.inf if target is None or target.reached_at is None else target.reached_at
        governs = place == result.limit_states[limit_state].location
        return not governs, reached, leading_curve(states[place])[1].beta[-1]

    return {place: states[place] for place in sorted(states, key=urgency)}


def posteriors(result: Result) -> dict[str, Posterior]:
    """Of the shared variables, and of the shown location's own."""
    place = shown_location(result)
    own = result.locations[place].posterior if result.locations and place else {}
    return (result.posterior or {}) | own
