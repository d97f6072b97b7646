"""Updates on the earlier readings, and holds the forecast against the later ones."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from perdure.assessment.preparing import prepare_assessment
from perdure.basics.arrays import FloatArray
from perdure.basics.errors import InputError
from perdure.basics.progress import Heartbeat, no_heartbeat
from perdure.basics.records import Notice
from perdure.case.readings import Reading
from perdure.files.given import GivenCase, GivenInspections, as_case, as_inspections
from perdure.inference.forecasting import simulate_readings
from perdure.inference.likelihood import Likelihood
from perdure.inference.rough import rough_draws
from perdure.model import Model
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.sampling.streams import Stream
from perdure.result.backtest import Backtest, Forecast
from perdure.result.document import Result, ServiceLife

_MOST_LATER = 2000
SAME_SURVEY = 0.1
"""Years: readings that are closer belong to one survey, and fall on one side of the cut."""
_FALSE_ALARM = 0.004
"""Of each of the two tests, for a model that is true."""
_ENOUGH = 0.8
"""A band that holds this share is of use, however surely that is below 90 %."""
_ROUGH_R_HAT = 1.1
"""Brief chains that agree this well place a band."""
_FAR_SURER = 3
"""The prior's spread of the life over the updated one."""


def backtest(
    case: GivenCase, inspections: GivenInspections = None, *, until: float | None = None
) -> Backtest:
    """Forecast from the readings up to the age `until`; by default, from the first half of each location's surveys."""
    prepared = prepare_assessment(as_case(case), as_inspections(inspections))
    if (found := run_backtest(prepared.model, prepared.readings, until)) is None:
        if until is None:
            raise InputError("inspections", "a backtest needs readings of one place at two or more ages.")
        raise InputError(
            "until", f"needs readings up to the age of {until:g}, and later ones that are no bounds."
        )
    return found


def run_backtest(
    model: Model, readings: Sequence[Reading], until: float | None = None, heartbeat: Heartbeat = no_heartbeat
) -> Backtest | None:
    earlier, later = _split(model, readings, until)
    if not earlier or not later:
        return None
    later = later[:: -(-len(later) // _MOST_LATER)]
    likelihood = Likelihood.of(model, earlier)
    chains = rough_draws(likelihood, heartbeat)
    simulated = simulate_readings(likelihood, chains, later, JointDistribution(model).rng(Stream.BACKTEST))
    simulated = simulated[:, np.isfinite(simulated).all(axis=0)]
    if not simulated.size:
        return None
    values, (low, median, high) = (
        np.array([r.value for r in later]),
        np.quantile(simulated, [0.05, 0.5, 0.95], axis=1),
    )
    inside = (low <= values) & (values <= high)
    holds = None
    if (chains.diagnostics.r_hat or np.inf) < _ROUGH_R_HAT:
        holds = bool(inside.mean() >= _ENOUGH) or not _is_too_far(values, simulated, low, median, high)
    forecasts = [
        Forecast(
            measurement=r.measurement,
            age=r.age,
            location=r.location,
            value=r.value,
            median=median[i],
            q05=low[i],
            q95=high[i],
            inside=inside[i],
        )
        for i, r in enumerate(later)
    ]
    warnings = [_failure(model, int(inside.sum()), len(later))] if holds is False else []
    return Backtest(
        earlier=len(earlier),
        later=len(later),
        inside=inside.sum(),
        holds=holds,
        forecasts=forecasts,
        warnings=warnings,
    )


def _split(
    model: Model, readings: Sequence[Reading], until: float | None
) -> tuple[list[Reading], list[Reading]]:
    ages: dict[str | None, set[float]] = defaultdict(set)
    for reading in readings:
        ages[reading.location if model.local else None].add(reading.age)
    cuts = {}
    for place, own in ages.items():
        ordered = np.array(sorted(own))
        ends = ordered[np.diff(ordered, append=np.inf) > SAME_SURVEY]
        cuts[place] = ends[(len(ends) - 1) // 2] if until is None else until
    is_earlier = [reading.age <= cuts[reading.location if model.local else None] for reading in readings]
    pairs = sorted(zip(readings, is_earlier, strict=True), key=lambda pair: _order(pair[0]))
    return [r for r, early in pairs if early], [
        r for r, early in pairs if not early and r.relation == "equal"
    ]


def _order(reading: Reading) -> tuple[object, ...]:
    return reading.measurement, reading.location or "", reading.age, reading.value


def _is_too_far(
    values: FloatArray, simulated: FloatArray, low: FloatArray, median: FloatArray, high: FloatArray
) -> bool:
    """By their number outside the band, or by their distance: each beside that of the model's own readings.

    Readings of one path miss together, so a binomial test would doubt many a true model.
    """
    both, middle = np.column_stack([values, simulated]), median[:, None]
    reach = np.where(both > middle, (high - median)[:, None], (median - low)[:, None])
    distance = np.abs(both - middle) / np.maximum(reach, 1e-300)
    statistics = (distance > 1).sum(axis=0), np.median(distance, axis=0)
    return any(np.mean(statistic[1:] >= statistic[0]) < _FALSE_ALARM for statistic in statistics)


def _failure(model: Model, inside: int, later: int) -> Notice:
    remedy = (
        "Check the shape of the process's mean, and let its scale be a variable."
        if model.processes
        else "If the path wanders, make it a process; if it bends, change the model's shape."
    )
    return Notice(
        code="backtest_failed",
        message=f"backtest: updated on the earlier readings, the 90 % band holds only {inside:,} of the {later:,} "
        f"later ones, so the forecast from all of them is likely too sure as well. {remedy}",
    )


def smooth_future(model: Model, result: Result) -> Iterator[Notice]:
    """Readings narrow a variable for good. Only a process keeps a scatter of its own for the years to come."""
    if model.processes or not result.prior or not result.readings:
        return
    for name, state in result.limit_states.items():
        before, after = _spread(result.prior.limit_states[name].service_life), _spread(state.service_life)
        if before and after is not None and before > _FAR_SURER * after:
            yield Notice(
                code="smooth_future",
                message=f"limit_states.{name}: the readings make the life far surer than it was, and the future is "
                "taken as smooth. If damage comes by fits and starts, β is too high: make it a process.",
            )


def _spread(life: ServiceLife) -> float | None:
    """From the 5 % life to the median, as a share of that."""
    return 1 - life.q05 / life.median if life.median and life.q05 is not None else None
