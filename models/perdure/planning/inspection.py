"""The value of one more reading, by reweighting one set of samples for every reading that could come."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from perdure.arrays import FloatArray, IntArray
from perdure.expressions import Program
from perdure.model import Model
from perdure.model.measurements import Gauge, gauge
from perdure.planning.documents import InspectionValue, ValueCurve
from perdure.planning.futures import REPLICATES, Futures, sample_futures
from perdure.planning.outlook import Forecaster, Outlook
from perdure.planning.renewal import cheapest, count_allowed
from perdure.planning.repair import Decision
from perdure.reliability.knowledge import Knowledge

_CLASSES = 64
_FIRST_YEARS = 10
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Worth:
    value: float
    error: float
    cost: float
    chance_of_change: float


def values_of_readings(
    forecaster: Forecaster,
    knowledge: Knowledge,
    present: Outlook,
    decision: Decision,
    start: Callable[[str], None],
) -> dict[str, InspectionValue]:
    """By measurement. `start` is told of each before it is valued."""
    model, question, latest = knowledge.model, forecaster.question, decision.timing.allowed - 1
    instruments = {name: gauge(model, name) for name in question.inspection_costs}
    # Under a load no variable is integrated out, so one set of samples serves every measurement.
    share_all = model.holds_load(model.limit_states[question.limit_state])
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, own in instruments.items():
        held = [each.log_likelihood("below") for each in (instruments.values() if share_all else [own])]
        groups.setdefault(tuple(model.sources_of(held)), []).append(name)
    values = {}
    for measured, names in groups.items():
        futures = None
        for name in names:
            start(f"Value of inspecting {name}")
            futures = futures or sample_futures(forecaster, knowledge, measured, decision.afterwards, latest)
            readings = _Readings(model, instruments[name], futures)
            analysis = _Preposterior(forecaster, futures, readings, present, name)
            values[name] = _over_years(analysis, question.now, min(latest, forecaster.horizon - question.now))
    return {name: values[name] for name in instruments}


def _over_years(analysis: "_Preposterior", now: int, last: int) -> InspectionValue:
    """A coarse look at the waits up to `last`, then a closer one round the best."""
    step = max(math.ceil(min(last, max(analysis.blind_wait, last / 3)) / _FIRST_YEARS), 1)
    worths = {}
    for wait in [*range(0, last, step), last]:
        worths[wait] = analysis.worth(wait)
        # Once a reading no longer pays for putting off the renewal, a later one will not either.
        if wait > analysis.blind_wait and not worths[wait].value:
            break
    while (best := _best(worths)) is not None:
        before = max((wait for wait in worths if wait < best), default=best)
        after = min((wait for wait in worths if wait > best), default=best)
        if not (halfway := {(before + best) // 2, (best + after) // 2} - worths.keys()):
            break
        worths |= {wait: analysis.worth(wait) for wait in halfway}

    chosen, waits = worths[best or 0], sorted(worths)
    return InspectionValue(
        worthwhile=chosen.value > chosen.cost,
        best_year=None if best is None else now + best,
        value=chosen.value,
        cost=chosen.cost,
        chance_of_change=chosen.chance_of_change,
        perfect_information=analysis.perfect_information,
        curve=ValueCurve(
            t=[now + wait for wait in waits],
            value=[worths[wait].value for wait in waits],
            value_error=[worths[wait].error for wait in waits],
            cost=[worths[wait].cost for wait in waits],
            chance_of_change=[worths[wait].chance_of_change for wait in waits],
        ),
    )


def _best(worths: dict[int, _Worth]) -> int | None:
    gains = {wait: worth.value - worth.cost for wait, worth in worths.items() if worth.value > worth.cost}
    gains = gains or {wait: worth.value for wait, worth in worths.items() if worth.value > 0}
    return max(sorted(gains), key=gains.__getitem__, default=None)


class _Readings:
    """Sorts what an instrument could read into classes, each narrow enough to call for one decision."""

    def __init__(self, model: Model, instrument: Gauge, futures: Futures) -> None:
        self._instrument, self._scores, self._count = instrument, futures.scores, futures.costs.shape[1]
        parts = [instrument.expected, instrument.spread]
        if instrument.threshold is not None:
            parts = [instrument.log_likelihood("found")]
        self._program = Program([model.in_scores(part) for part in parts])
        self._errors = ndtri((np.arange(1, self._count + 1) * (math.sqrt(5) - 1) / 2) % 1)

    def chances(self, age: float) -> FloatArray:
        """Of each class, as (classes, samples). The last is for a reading that the model leaves undefined."""
        parts = [np.broadcast_to(part, self._count) for part in self._program({**self._scores, "t": age})]
        if self._instrument.threshold is not None:
            below = -np.expm1(parts[0])[None]
        else:
            expected, spread = parts
            centre = np.log(np.maximum(expected, 1e-300)) if self._instrument.logarithmic else expected
            with np.errstate(all="ignore"):
                below = ndtr((self._edges(centre + spread * self._errors)[:, None] - centre) / spread)
        undefined = np.isnan(below[0])
        chances = np.diff(below, axis=0, prepend=0, append=1)
        chances[:, undefined] = 0
        return np.vstack([chances, undefined])

    @staticmethod
    def _edges(readings: FloatArray) -> FloatArray:
        """Quantiles that ignore the weights, so that they crowd where the samples do: in the dangerous tail."""
        finite = readings[np.isfinite(readings)]
        shares = (1 - np.cos(np.linspace(0, math.pi, _CLASSES + 1)[1:-1])) / 2
        return np.quantile(finite, shares) if len(finite) else np.zeros(1)


class _Preposterior:
    """Options are counted as in `Futures.waits`, whose first ones are the years from now."""

    def __init__(
        self, forecaster: Forecaster, futures: Futures, readings: _Readings, present: Outlook, name: str
    ) -> None:
        self._forecaster, self._futures, self._readings = forecaster, futures, readings
        self._price = forecaster.question.inspection_costs[name]
        # Scaled to the assessment's own curve, so that a reading that says nothing leaves the latest year alone.
        exact = present.judged[forecaster.question.now + futures.waits[1:-1] - 1]
        sampled = _ratio(futures.failing.sum(axis=1), futures.exposed.sum(axis=1))
        self._scale = np.divide(exact, sampled, out=np.zeros_like(exact), where=sampled > 0)[:, None]
        self._unseen = np.where(sampled > 0, 0, exact)[:, None]
        self._costs = futures.costs.sum(axis=1)
        self._blind_allowed = int(count_allowed(exact > forecaster.most_pf))
        self._blind = self._unread_choice(0)
        self.blind_wait, self._blind_cost = int(futures.waits[self._blind]), float(self._costs[self._blind])
        self.perfect_information = max(self._blind_cost - futures.foreseen, 0.0)

    def worth(self, wait: int) -> _Worth:
        """Of a reading after this many years, until which the structure is left alone."""
        forecaster, futures = self._forecaster, self._futures
        forecaster.heartbeat()
        chances = self._readings.chances(float(forecaster.question.now + wait))
        costs = chances @ futures.costs[wait:].T
        choices = wait + np.array(list(map(cheapest, costs, self._allowed(chances, wait).tolist())))
        savings = futures.costs[self._blind] - np.einsum("ij,ij->j", chances, futures.costs[choices])
        by_replicate = savings.reshape(REPLICATES, -1).sum(axis=1) * REPLICATES
        value, standing = float(by_replicate.mean()), float(futures.standing[wait].sum())
        moved = np.abs(futures.waits[choices] - futures.waits[self._unread_choice(wait)]) > 1
        return _Worth(
            # Where the target forces dear repairs on bad readings, the saving is negative, and the value nil.
            value=value if value > _ROUNDING * self._blind_cost else 0.0,
            error=float(by_replicate.std(ddof=1)) / math.sqrt(REPLICATES),
            cost=self._price * standing * float(forecaster.question.prices.worth(wait)),
            chance_of_change=min(
                float(chances[moved].sum(axis=0) @ futures.standing[wait]) / (standing or 1), 1
            ),
        )

    def _unread_choice(self, wait: int) -> int:
        """The best option still open after this many years, with no reading."""
        return wait + cheapest(self._costs[wait:], self._blind_allowed - wait)

    def _allowed(self, chances: FloatArray, wait: int) -> IntArray:
        """How many options the target allows after each class of reading."""
        futures, forecaster = self._futures, self._forecaster
        if forecaster.target is None or wait == len(futures.failing):
            return np.full(len(chances), len(futures.waits) - wait)
        exposed = futures.exposed[wait:] if forecaster.kind == "annual" else futures.exposed[:1]
        pf = _ratio(futures.failing[wait:] @ chances.T, exposed @ chances.T)
        return count_allowed(pf * self._scale[wait:] + self._unseen[wait:] > forecaster.most_pf)


def _ratio(failing: FloatArray, exposed: FloatArray) -> FloatArray:
    """Where no survivor is left to ask, failure is certain."""
    return np.divide(failing, exposed, out=np.ones_like(failing), where=exposed > 0)
