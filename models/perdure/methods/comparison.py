"""Every method on one case, side by side."""

from collections.abc import Callable

import numpy as np

from perdure import limits
from perdure.assessment import prepare
from perdure.case.schema import Analysis, Case
from perdure.errors import InputError
from perdure.methods import METHODS, require_solvable, solved
from perdure.methods.problem import Problem
from perdure.model import Model, compile_case
from perdure.reliability.figures import key_year
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.outcome import Outcome, automatic_outcome
from perdure.result import DesignPoint, Notice, Record, Status
from perdure.run import Progress


class MethodResult(Record):
    """The instant reliability by one method. If the method does not apply, only a warning that says why."""

    beta: float | None = None
    pf: float | None = None
    beta_error: float | None = None
    status: Status | None = None
    warnings: list[Notice]


class LimitStateComparison(Record):
    year: int
    methods: dict[str, MethodResult]
    design_point: DesignPoint | None
    """That of FORM."""


class Comparison(Record):
    name: str
    limit_states: dict[str, LimitStateComparison]
    warnings: list[Notice]


def compare_methods(case: Case, year: int | None = None, *, progress: Progress | None = None) -> Comparison:
    """Instant beta by `auto` and by each named method, in `year` or else at the specified life."""
    if year is not None and not 1 <= year <= limits.YEARS:
        raise InputError("year", f"must be from 1 to {limits.YEARS:,}, not {year}")
    automatic = Analysis(tolerance=case.analysis.tolerance, seed=case.analysis.seed)
    prepared = prepare(case.model_copy(update={"analysis": automatic}))
    if prepared.readings or prepared.survival:
        raise InputError(
            "inspections" if prepared.readings else "evidence",
            "the named methods cannot take this into account. Leave it out to compare them.",
        )
    states = {}
    for i, name in enumerate(case.limit_states):

        def report(share: float, doing: str, before: int = i) -> None:
            if progress:
                progress((before + share) / len(case.limit_states), doing)

        last = year or key_year(prepared.model, name, 0)
        states[name] = _compared(compile_case(case.model_copy(update={"horizon": last})), name, report)
    return Comparison(name=case.name, limit_states=states, warnings=prepared.notices)


def _compared(model: Model, name: str, progress: Progress) -> LimitStateComparison:
    """In the model's last year."""
    year, methods = model.horizon, ["auto", *METHODS]

    def heartbeat(method: str) -> Callable[[], None]:
        return lambda: progress(methods.index(method) / len(methods), f"{name} by {method}")

    results = {"auto": _last_year(automatic_outcome(Knowledge(model), name, year, heartbeat("auto")))}
    points = {}
    for method in METHODS:
        try:
            require_solvable(model, name, method, years=1)
            outcome = solved(Problem(model, name, np.array([year]), year, heartbeat(method)), method)
        except InputError as error:
            results[method] = MethodResult(warnings=[Notice(code="not_applicable", message=str(error))])
        else:
            results[method], points[method] = _last_year(outcome), outcome.design_point
    return LimitStateComparison(year=year, methods=results, design_point=points.get("form"))


def _last_year(outcome: Outcome) -> MethodResult:
    instant = outcome.curves["instant"]
    return MethodResult(
        beta=instant.beta[-1],
        pf=instant.pf[-1],
        beta_error=instant.beta_error[-1] if instant.beta_error else None,
        status=outcome.status,
        warnings=outcome.notices,
    )
