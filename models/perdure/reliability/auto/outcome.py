"""The default method's curves, life and design point, and how far they can be trusted."""

import numpy as np

from perdure.basics.records import Notice, Status
from perdure.model.undefined import culprit, undefined_notice
from perdure.reliability.auto.integration import RAREST_SURVIVORS
from perdure.reliability.auto.life import service_life
from perdure.reliability.auto.solving import Solution, solve
from perdure.reliability.estimator import UNRELIABLE_ERROR
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.streams import Stream
from perdure.reliability.search.branches import MOST_CUT_SETS, is_tangled
from perdure.reliability.search.sensitivity import design_point
from perdure.reliability.task import Outcome, Task
from perdure.result.document import ServiceLife


def automatic_outcome(joint: JointDistribution, task: Task) -> Outcome:
    solution = solve(joint, task)
    model, g, where, key_year = solution.joint.model, solution.task.g, task.where, task.key_year
    estimator, excess, notices = solution.integral.estimator, solution.integral.excess, _undefined(solution)
    if excess > 1:
        message = (
            f"{where}: standard errors of beta reach {excess:.1f} times the tolerance of {task.tolerance:g}"
        )
        notices.append(Notice(code="imprecise", message=f"{message}. See beta_error."))
    status: Status = (
        "converged"
        if excess <= 1
        else "imprecise"
        if max(estimator.error[0].max(), solution.integral.bias) < UNRELIABLE_ERROR
        else "unreliable"
    )
    if is_tangled(g):
        status = "imprecise" if status == "converged" else status
        message = f"{where}: the system has over {MOST_CUT_SETS} cut sets. Some were not searched"
        notices.append(Notice(code="many_cut_sets", message=f"{message}, so beta may be too high."))
    if solution.missed_branch:
        status = "imprecise" if status == "converged" else status
        message = (
            f"{where}: a branch of a where or a comparison is too narrow to sample, or there are too many"
        )
        notices.append(Notice(code="missed_branch", message=f"{message} to search, so beta may be too high."))
    if solution.blind:
        status, message = "unreliable", f"{where}: in some years the samples missed an event that can happen"
        notices.append(
            Notice(code="missed_event", message=f"{message}, so a beta of 8 or -8 there is wrong.")
        )
    if len(gone := np.flatnonzero(estimator.beta[0, :-1] < RAREST_SURVIVORS)):
        year = solution.task.survived + gone[0] + 1
        message = f"{where}: almost no structure survives year {year}, so the annual curve is rough after it."
        notices.append(Notice(code="few_survivors", message=message))
    return Outcome(
        curves=estimator.curves(solution.task.survived, solution.integral.bias),
        status=status,
        life=service_life(solution) if task.with_life and not model.is_static(g) else ServiceLife(),
        design_point=design_point(
            model, g, solution.search.surface, solution.design_points.get(key_year, []), key_year
        ),
        notices=notices,
    )


def _undefined(solution: Solution) -> list[Notice]:
    joint, estimator = solution.joint, solution.integral.estimator
    *_, probabilities = estimator.chances.sum(axis=1) / estimator.weight.sum()
    if probabilities.max() < 1e-16:
        return []
    rng, year = joint.rng(Stream.UNDEFINED_PART), solution.task.survived + 1.0 + probabilities.argmax()
    normals = Points(solution.space.dimension, rng, 1).take(4096)
    variates = joint.draw(solution.space, solution.integral.proposal, normals, rng).variates
    part = culprit(joint.model, solution.task.g, variates, np.array(year))
    return [undefined_notice(solution.task.where, float(probabilities.max()), part)]
