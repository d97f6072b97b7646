"""The value of one more reading, by reweighting one set of samples for every reading that could come."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perdure.basics.arrays import FloatArray, IntArray
from perdure.model.measurements import observation_model
from perdure.planning.documents import InspectionInterval, InspectionValue, ValueCurve
from perdure.planning.outlook import Forecaster, Outlook
from perdure.planning.preposterior import (
    REPLICATES,
    PreposteriorSamples,
    Prospects,
    preposterior_samples,
)
from perdure.planning.readings import Readings, with_neighbours
from perdure.planning.renewal import cheapest, cheapest_of_each, count_allowed
from perdure.planning.repair import Decision
from perdure.reliability.joint.distribution import JointDistribution

_FIRST_YEARS = 10
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _ValueOfInformation:
    value: float
    error: float
    cost: float
    chance_of_change: float


def values_of_readings(
    forecaster: Forecaster,
    joint: JointDistribution,
    present: Outlook,
    decision: Decision,
    start: Callable[[str], None],
) -> dict[str, InspectionValue]:
    """By measurement. `start` is told of each before it is valued."""
    model, question, latest = joint.model, forecaster.question, decision.timing.allowed - 1
    observations = {name: observation_model(model, name) for name in question.inspection_costs}
    # Under a load no variable is integrated out, so one set of samples serves every measurement.
    share_all = model.holds_load(model.limit_states[question.limit_state])
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, own in observations.items():
        held = [each.log_likelihood("below") for each in (observations.values() if share_all else [own])]
        groups.setdefault(tuple(model.sources_of(held)), []).append(name)
    values = {}
    for measured, names in groups.items():
        preposterior = None
        for name in names:
            start(f"Value of inspecting {name}")
            preposterior = preposterior or preposterior_samples(
                forecaster, joint, present.far, measured, decision.afterwards, latest
            )
            readings = Readings(model, observations[name], preposterior)
            analysis = _Preposterior(forecaster, preposterior, readings, present, name)
            values[name] = _over_years(analysis, question.now, min(latest, forecaster.horizon - question.now))
    return {name: values[name] for name in observations}


def _over_years(analysis: "_Preposterior", now: int, last: int) -> InspectionValue:
    """A coarse look at the waits up to `last`, then a closer one round the best."""
    step = max(math.ceil(min(last, max(analysis.blind_wait, last / 3)) / _FIRST_YEARS), 1)
    values = {}
    for wait in [*range(0, last, step), last]:
        values[wait] = analysis.worth(wait)
        # Once a reading no longer pays for putting off the renewal, a later one will not either.
        if wait > analysis.blind_wait and not values[wait].value:
            break
    while (best := _best(values)) is not None:
        before = max((wait for wait in values if wait < best), default=best)
        after = min((wait for wait in values if wait > best), default=best)
        if not (halfway := {(before + best) // 2, (best + after) // 2} - values.keys()):
            break
        values |= {wait: analysis.worth(wait) for wait in halfway}

    chosen, waits = values[best or 0], sorted(values)
    return InspectionValue(
        worthwhile=chosen.value > chosen.cost,
        best_year=None if best is None else now + best,
        value=chosen.value,
        cost=chosen.cost,
        chance_of_change=chosen.chance_of_change,
        perfect_information=analysis.perfect_information,
        interval=analysis.interval(last),
        curve=ValueCurve(
            t=[now + wait for wait in waits],
            value=[values[wait].value for wait in waits],
            value_error=[values[wait].error for wait in waits],
            cost=[values[wait].cost for wait in waits],
            chance_of_change=[values[wait].chance_of_change for wait in waits],
        ),
    )


def _best(values: dict[int, _ValueOfInformation]) -> int | None:
    gains = {wait: worth.value - worth.cost for wait, worth in values.items() if worth.value > worth.cost}
    gains = gains or {wait: worth.value for wait, worth in values.items() if worth.value > 0}
    return max(sorted(gains), key=gains.__getitem__, default=None)


class _Preposterior:
    """Options are counted as in `PreposteriorSamples.waits`, whose first ones are the years from now."""

    def __init__(
        self,
        forecaster: Forecaster,
        preposterior: PreposteriorSamples,
        readings: Readings,
        present: Outlook,
        name: str,
    ) -> None:
        self._forecaster, self._preposterior, self._readings = forecaster, preposterior, readings
        self._price = forecaster.question.inspection_costs[name]
        # Scaled to the assessment's own curve, so that a reading that says nothing leaves the latest year alone.
        exact = present.judged[forecaster.question.now + preposterior.waits[1:-1] - 1]
        whole = preposterior.chances.reshape(REPLICATES, 1, -1, preposterior.chances.shape[1]).sum(axis=2)
        unread = preposterior.prospects(whole)
        sampled = _ratio(unread.failing, unread.exposed)[:, 0]
        self._scale = np.divide(exact, sampled, out=np.zeros_like(exact), where=sampled > 0)[:, None]
        self._unseen = np.where(sampled > 0, 0, exact)[:, None]
        self._costs = unread.costs[:, 0]
        self._blind_allowed = int(count_allowed(exact > forecaster.most_pf))
        self._blind = self._unread_choice(0)
        self.blind_wait, self._blind_cost = (
            int(preposterior.waits[self._blind]),
            float(self._costs[self._blind]),
        )
        self._blind_by_replicate = preposterior.costs_by_replicate(whole, unread, np.array([self._blind]))
        self.perfect_information = max(self._blind_cost - preposterior.perfect_information_cost, 0.0)

    def worth(self, wait: int) -> _ValueOfInformation:
        """Of a reading after this many years, until which the structure is left alone."""
        forecaster, preposterior = self._forecaster, self._preposterior
        forecaster.run.steps.heartbeat()
        sums = self._readings.sums(forecaster.question.now, wait)
        prospects = preposterior.prospects(sums)
        costs, standing = prospects.costs, prospects.standing[wait]
        choices = wait + cheapest_of_each(costs[wait:], self._allowed(prospects, wait))
        value = float((costs[self._blind] - costs[choices, np.arange(len(choices))]).sum())
        savings = self._blind_by_replicate - preposterior.costs_by_replicate(sums, prospects, choices)
        lasting = float(standing.sum())
        moved = np.abs(preposterior.waits[choices] - preposterior.waits[self._unread_choice(wait)]) > 1
        return _ValueOfInformation(
            # Where the target forces dear repairs on bad readings, the saving is negative, and the value nil.
            value=value if value > _ROUNDING * self._blind_cost else 0.0,
            error=float(savings.std(ddof=1)) * math.sqrt(REPLICATES),
            cost=self._price * lasting * float(forecaster.question.prices.worth(wait)),
            chance_of_change=min(float(standing[moved].sum()) / (lasting or 1), 1),
        )

    def interval(self, wait: int) -> InspectionInterval | None:
        """How long a reading after this many years lets the target be kept, by the chance of each class of reading."""
        forecaster, samples = self._forecaster, self._preposterior
        if (
            forecaster.target is None
            or not samples.paths
            or wait >= forecaster.horizon - forecaster.question.now
        ):
            return None
        sums = self._readings.sums(forecaster.question.now, wait)
        # A class alone holds few paths that fail so soon, and mostly too few, which would lengthen its interval.
        allowed = self._allowed(samples.prospects(with_neighbours(sums)), wait)
        years, shares = samples.waits[wait + allowed - 1] - wait, samples.prospects(sums).standing[wait]
        low, median = np.quantile(years, [0.1, 0.5], weights=shares, method="inverted_cdf").tolist()
        return InspectionInterval(
            due_year=forecaster.question.now + wait,
            years=median,
            years_q10=low,
            chance_of_repair=float(shares[years == 0].sum() / shares.sum()),
        )

    def _unread_choice(self, wait: int) -> int:
        """The best option still open after this many years, with no reading."""
        return wait + cheapest(self._costs[wait:], self._blind_allowed - wait)

    def _allowed(self, prospects: Prospects, wait: int) -> IntArray:
        """How many options the target allows after each class of reading."""
        options, classes = prospects.costs.shape
        forecaster = self._forecaster
        if forecaster.target is None or wait == len(prospects.failing):
            return np.full(classes, options - wait)
        pf = _ratio(prospects.failing[wait:], prospects.exposed[wait:])
        return count_allowed(pf * self._scale[wait:] + self._unseen[wait:] > forecaster.most_pf)


def _ratio(failing: FloatArray, exposed: FloatArray) -> FloatArray:
    """Where no survivor is left to ask, failure is certain."""
    return np.divide(failing, exposed, out=np.ones_like(failing), where=exposed > 0)
