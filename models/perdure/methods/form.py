"""The first-order method: beta is the distance to the design point in standard normal space."""

from collections.abc import Sequence

import numpy as np

from perdure.arrays import FloatArray
from perdure.methods.design_points import Point, described, design_points, safe_at_origin
from perdure.methods.problem import Problem, curve
from perdure.reliability.curves import BETA_LIMIT
from perdure.reliability.outcome import Outcome

_RIVAL_SHARE = 0.1


def form(problem: Problem) -> Outcome:
    return first_order(problem, design_points(problem))


def distances(problem: Problem, points: Sequence[list[Point]]) -> FloatArray:
    """Each year's signed beta; infinite where g never changes sign."""
    signs = safe_at_origin(problem)
    return np.array(
        [rivals[0].beta if rivals else sign * np.inf for rivals, sign in zip(points, signs, strict=True)]
    )


def first_order(problem: Problem, points: Sequence[list[Point]]) -> Outcome:
    beta, notices = distances(problem, points), []
    shown = np.abs(beta) < BETA_LIMIT
    if (stalled := shown & [bool(rivals) and not rivals[0].converged for rivals in points]).any():
        message = (
            f"the search for the design point did not converge{problem.when(stalled)}, as on a kink, on a "
            "jump or where g turns undefined. There beta is only a rough distance to failure; use auto."
        )
        notices.append(problem.notice("not_converged", message))
    shares = np.array([_rivalry(rivals) if show else 0 for rivals, show in zip(points, shown, strict=True)])
    if (contested := shares > _RIVAL_SHARE).any():
        message = (
            f"g has more than one design point{problem.when(contested)}. Only the nearest is counted, and "
            f"the others could add {100 * shares.max():.0f} % to its probability; use auto or importance."
        )
        notices.append(problem.notice("rival_design_point", message))
    if (blank := np.isinf(beta)).any():
        message = f"g was not seen to change sign{problem.when(blank)}, so beta is at its limit there."
        notices.append(problem.notice("no_design_point", message))
    return Outcome(
        {"instant": curve(beta)},
        "unreliable" if stalled.any() else "converged",
        design_point=described(problem, points),
        notices=notices,
    )


def _rivalry(points: list[Point]) -> float:
    return sum(rival.chance for rival in points[1:]) / points[0].chance
