"""What there is to show of a result, for the report and the pages alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal, get_args

from perdure import charts
from perdure.basics.records import Kind
from perdure.case.inspection import Inspection
from perdure.case.labelling import with_units
from perdure.case.schema import Case
from perdure.planning import Plan
from perdure.result.backtest import backtest_text
from perdure.result.document import Curve, Result
from perdure.result.selection import index_now, posteriors
from perdure.result.trust import is_trusted

Tone = Literal["good", "warn", "bad", "plain"]
_MOST_CHARTS = 12
"""Of one sort. The report's tables hold all."""
_TELLING_READINGS = 10
"""Of fewer, a true 90 % band is not expected to miss even one."""
_MOST_ROWS = 12


@dataclass(frozen=True)
class Findings:
    case: Case
    inspections: Sequence[Inspection]
    result: Result

    def tone(self, limit_state: str) -> Tone:
        """Bad once the target is passed, and warn if it will be too soon. Only a result beyond doubt is good."""
        state = self.result.limit_states[limit_state]
        if state.residual_life == 0:
            return "bad"
        if state.target is None or state.target.met is None:
            return "plain"
        if not state.target.met:
            return "warn"
        return "good" if is_trusted(self.result) else "plain"

    def curves(self, limit_state: str) -> dict[Kind, Curve]:
        state = self.result.limit_states[limit_state]
        return {kind: curve for kind in get_args(Kind) if (curve := state.curve(kind))}

    def largest_error(self, limit_state: str, kind: Kind) -> float | None:
        """Of β, in any year."""
        curve = self.result.limit_states[limit_state].curve(kind)
        return max(curve.beta_error) if curve and curve.beta_error else None

    def years(self, limit_state: str | None = None) -> list[int]:
        """For a table: round years, this one, the specified life, and those on each side of the crossing."""
        result, last = self.result, self.result.t[-1]
        step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if last <= _MOST_ROWS * step)
        marks = [result.specified_life]
        if limit_state and (target := result.limit_states[limit_state].target):
            marks.append(target.reached_at)
        near = {rounded(mark) for mark in marks if mark for rounded in (math.floor, math.ceil)}
        years = {1, *range(step, last, step), last, result.t[index_now(result)], *near}
        return sorted(year for year in years if 1 <= year <= last)

    def reliability_chart(self, limit_state: str, kind: Kind | None = None) -> charts.Chart:
        return charts.reliability_chart(self.result, limit_state, kind=kind)

    def limit_state_charts(self, limit_state: str) -> list[charts.Chart]:
        state = self.result.limit_states[limit_state]
        available = [
            (charts.life_chart, state.service_life.distribution),
            (charts.importance_chart, state.importance),
        ]
        return _in_pairs([chart(self.result, limit_state) for chart, drawn in available if drawn])

    def locations_chart(self, limit_state: str) -> charts.Chart | None:
        several = self.result.limit_states[limit_state].location and len(self.result.locations or ()) > 1
        return charts.locations_chart(self.result, limit_state) if several else None

    def degradation_charts(self) -> list[charts.Chart]:
        """The measurements, and then the other quantities that change with age."""
        case, result = self.case, self.result
        measured = {str(entry.of).strip() for entry in case.measurements.values()}
        changing = [
            name
            for name, band in result.quantities.items()
            if name not in measured and len(set(band.mean)) > 1
        ]
        read = {check.measurement for check in result.readings}
        found = [
            chart
            for name in sorted(result.measurements, key=lambda name: name not in read)[:_MOST_CHARTS]
            for chart in charts.measurement_charts(case, self.inspections, result, name)
        ]
        found += [charts.quantity_chart(case, result, name) for name in changing[:_MOST_CHARTS]]
        return _in_pairs(found)

    def backtest_text(self) -> str | None:
        if (backtest := self.result.backtest) is None:
            return None
        is_thin = backtest.holds and backtest.later < _TELLING_READINGS
        return backtest_text(backtest) + (" So few readings prove little." if is_thin else "")

    def backtest_charts(self) -> list[charts.Chart]:
        if (backtest := self.result.backtest) is None:
            return []
        case, names = (
            with_units(self.case, self.result.units),
            dict.fromkeys(f.measurement for f in backtest.forecasts),
        )
        return _in_pairs([charts.backtest_chart(case, backtest, name) for name in list(names)[:_MOST_CHARTS]])

    def posterior_charts(self) -> list[charts.Chart]:
        """Of the variables that changed most, in prior standard deviations."""
        updated = posteriors(self.result)
        priors = self.result.prior.variables if self.result.prior else {}

        def change(name: str) -> float:
            before, after = priors.get(name, updated[name]), updated[name]
            return math.hypot(after.mean - before.mean, after.sd - before.sd) / (before.sd or math.inf)

        names = sorted(updated, key=change, reverse=True)[:_MOST_CHARTS]
        return [charts.posterior_chart(self.case, self.result, name) for name in names]


def inspection_charts(plan: Plan) -> list[charts.Chart]:
    """Of the readings that have a value, and more than one year to be taken in."""
    found = plan.inspections.items()
    valued = [name for name, each in found if each.best_year is not None and len(each.curve.t) > 1]
    return _in_pairs([charts.inspection_chart(plan, name) for name in valued[:_MOST_CHARTS]])


def rows_of(several: Sequence[charts.Chart]) -> list[list[charts.Chart]]:
    rows: list[list[charts.Chart]] = []
    for size, alike in groupby(several, lambda chart: chart.size):
        run, count = list(alike), {"half": 2, "third": 3}.get(size, 1)
        rows += [run[start : start + count] for start in range(0, len(run), count)]
    return rows


def _in_pairs(halves: list[charts.Chart]) -> list[charts.Chart]:
    """Of an odd number, the first takes a row to itself."""
    return [replace(halves[0], size="wide"), *halves[1:]] if len(halves) % 2 else halves
