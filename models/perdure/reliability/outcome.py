"""What a method finds for one limit state."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from perdure.case.target import Kind
from perdure.model.undefined import culprit, undefined_notice
from perdure.reliability.automatic import Solution, solve
from perdure.reliability.branches import MOST_CUT_SETS, is_tangled
from perdure.reliability.design_point import design_point
from perdure.reliability.integration import RAREST_SURVIVORS
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.life import service_life
from perdure.reliability.points import Points
from perdure.result import Curve, DesignPoint, Notice, ServiceLife, Status


@dataclass(frozen=True)
class Outcome:
    curves: dict[Kind, Curve]
    """Always `instant`; the others if the method yields them."""
    status: Status
    life: ServiceLife = field(default_factory=ServiceLife)
    design_point: DesignPoint | None = None
    notices: list[Notice] = field(default_factory=list)


def automatic_outcome(
    knowledge: Knowledge, name: str, key_year: int, heartbeat: Callable[[], None]
) -> Outcome:
    model = knowledge.model
    g, where = model.limit_states[name], f"limit_states.{name}"
    solution = solve(knowledge, name, key_year, heartbeat)
    tally, excess, notices = solution.integral.tally, solution.integral.excess, _undefined(solution, name)
    if excess > 1:
        tolerance = model.case.analysis.tolerance
        message = f"{where}: standard errors of beta reach {excess:.1f} times the tolerance of {tolerance:g}"
        notices.append(Notice(code="imprecise", message=f"{message}. See beta_error."))
    status: Status = (
        "converged" if excess <= 1 else "imprecise" if tally.error[0].max() < 0.2 else "unreliable"
    )
    if is_tangled(g):
        status = "imprecise" if status == "converged" else status
        message = f"{where}: the system has over {MOST_CUT_SETS} cut sets. Some were not searched"
        notices.append(Notice(code="many_cut_sets", message=f"{message}, so beta may be too high."))
    if solution.blind:
        status, message = "unreliable", f"{where}: in some years the samples missed an event that can happen"
        notices.append(
            Notice(code="missed_event", message=f"{message}, so a beta of 8 or -8 there is wrong.")
        )
    if len(gone := np.flatnonzero(tally.beta[0, :-1] < RAREST_SURVIVORS)):
        year = solution.survived + gone[0] + 1
        message = f"{where}: almost no structure survives year {year}, so the annual curve is rough after it."
        notices.append(Notice(code="few_survivors", message=message))
    return Outcome(
        curves=tally.curves(solution.survived),
        status=status,
        life=ServiceLife() if model.is_static(g) else service_life(solution, g),
        design_point=design_point(
            model, g, solution.search.surface, solution.modes.get(key_year, []), key_year
        ),
        notices=notices,
    )


def _undefined(solution: Solution, name: str) -> list[Notice]:
    knowledge, tally = solution.knowledge, solution.integral.tally
    chances = tally.undefined.sum(axis=0) / tally.weight.sum()
    if chances.max() < 1e-16:
        return []
    rng, year = knowledge.rng(6), solution.survived + 1.0 + chances.argmax()
    normals = Points(solution.space.dimension, rng, 1).take(4096)
    scores = knowledge.draw(solution.space, solution.integral.proposal, normals, rng).scores
    part = culprit(knowledge.model, knowledge.model.limit_states[name], scores, np.array(year))
    return [undefined_notice(f"limit_states.{name}", float(chances.max()), part)]
