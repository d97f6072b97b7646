"""The methods that an engineer can ask for by name."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from perdure.arrays import IntArray
from perdure.case.schema import Analysis
from perdure.errors import InputError
from perdure.methods import (
    conditional,
    form,
    importance,
    linearisation,
    monte_carlo,
    sorm,
    subset,
    two_moment,
)
from perdure.methods.problem import Problem
from perdure.model import Model
from perdure.reliability.automatic import solve
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.outcome import Outcome
from perdure.result import Curve, Notice


@dataclass(frozen=True)
class NamedMethod:
    solve: Callable[[Problem], Outcome]
    most_samples: int = 0
    """Of `analysis.samples` times the years; 0 for a method that takes no samples."""
    takes_tolerance: bool = True
    follows_lives: bool = False
    """Whether it gives the cumulative and annual curves too."""

    @property
    def approximates(self) -> bool:
        """Whether its beta can be wrong however well it has converged."""
        return not self.most_samples


METHODS = {
    "two-moment": NamedMethod(two_moment.two_moment),
    "two-moment-lognormal": NamedMethod(two_moment.two_moment_lognormal),
    "linearisation": NamedMethod(linearisation.linearisation, takes_tolerance=False),
    "form": NamedMethod(form.form, takes_tolerance=False),
    "sorm": NamedMethod(sorm.sorm, takes_tolerance=False),
    "monte-carlo": NamedMethod(monte_carlo.monte_carlo, 2 * 10**9, follows_lives=True),
    "conditional": NamedMethod(conditional.conditional, 2 * 10**9, follows_lives=True),
    "importance": NamedMethod(importance.importance, 2 * 10**8),
    "subset": NamedMethod(subset.subset, 10**7),
}
_MOST_SUBSET_COORDINATES = 2 * 10**7
_NOTABLE_BIAS = 0.2
"""In beta: a factor of 2 in pf at the usual targets."""


def require_suitable(model: Model, updated: bool) -> None:
    """Refuse what the case's method would ignore, or cannot do."""
    analysis = model.case.analysis
    method = METHODS[analysis.method]
    if updated:
        raise InputError(
            "analysis.method",
            f"{analysis.method} cannot learn from inspections or evidence. Use auto, or leave them out.",
        )
    if analysis.samples is not None and not method.most_samples:
        raise InputError("analysis.samples", f"is for a sampling method, and {analysis.method} is not one")
    if analysis.tolerance != Analysis().tolerance and not method.takes_tolerance:
        raise InputError("analysis.tolerance", f"limits a sampling error, and {analysis.method} has none")
    for name in model.limit_states:
        require_solvable(model, name, analysis.method, len(_years(model, name, method)))


def require_solvable(model: Model, name: str, method: str, years: int) -> None:
    sources, most = model.sources_of([model.limit_states[name]]), METHODS[method].most_samples // years
    if method == "two-moment-lognormal":
        two_moment.sides(model, name)
    elif method == "conditional" and not any(conditional.axes(model, name, sources)):
        raise conditional.unsuitable(model, name)
    elif method == "subset":
        most = min(most, _MOST_SUBSET_COORDINATES // max(len(sources), 1))
    if most and (model.case.analysis.samples or 0) > most:
        raise InputError("analysis.samples", f"the limit for {method} on this case and horizon is {most:,}")


def solved(problem: Problem, method: str) -> Outcome:
    undefined = problem.undefined[1]
    outcome = METHODS[method].solve(problem)
    return replace(outcome, notices=[*outcome.notices, *undefined])


def named_outcome(knowledge: Knowledge, name: str, key_year: int, heartbeat: Callable[[], None]) -> Outcome:
    model = knowledge.model
    method = model.case.analysis.method
    years = _years(model, name, METHODS[method])
    problem = Problem(model, name, years if len(years) > 1 else np.array([key_year]), key_year, heartbeat)
    outcome = solved(problem, method)
    if METHODS[method].approximates:
        outcome = replace(outcome, notices=[*outcome.notices, *_bias(problem, method, outcome)])
    if METHODS[method].follows_lives:
        reason = f"{method} stops at the horizon, so of the service life only at_means is given."
        lacking = [] if model.is_static(problem.g) else [problem.notice("life_not_followed", reason)]
        return replace(outcome, notices=[*outcome.notices, *lacking])
    reason = (
        f"{method} gives only the instant curve: no cumulative or annual one, and of the life only at_means."
    )
    return replace(
        outcome,
        curves={"instant": _repeated(outcome.curves["instant"], model.horizon // len(years))},
        notices=[*outcome.notices, problem.notice("instant_only", reason)],
    )


def _bias(problem: Problem, method: str, outcome: Outcome) -> list[Notice]:
    """A warning if a quick run of auto finds another beta in the key year."""
    case, year = problem.model.case, problem.key_year
    quick = case.model_copy(
        update={"horizon": year, "analysis": Analysis(tolerance=0.05, seed=case.analysis.seed)}
    )
    knowledge = Knowledge(replace(problem.model, case=quick))
    tally = solve(knowledge, problem.name, year, problem.heartbeat).integral.tally
    own, beta, error = outcome.curves["instant"].beta[problem.key], tally.beta[-1, -1], tally.error[-1, -1]
    if abs(own - beta) <= _NOTABLE_BIAS + 2 * error:
        return []
    message = (
        f"{method} gives an instant beta of {own:.2f} in year {year}, but auto gives {beta:.2f}. "
        f"Its approximation does not hold here, and errs on the {'unsafe' if own > beta else 'safe'} side."
    )
    return [problem.notice("poor_approximation", message)]


def _years(model: Model, name: str, method: NamedMethod) -> IntArray:
    """Those to compute: one, if it stands for all."""
    differ = method.follows_lives or "t" in model.in_scores(model.limit_states[name]).names
    return np.arange(1, (model.horizon if differ else 1) + 1)


def _repeated(curve: Curve, times: int) -> Curve:
    return Curve(**{key: values and values * times for key, values in curve})
