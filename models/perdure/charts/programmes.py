"""Charts of a programme."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from perdure.charts import style
from perdure.charts.chart import Chart
from perdure.planning.wording import budget_text
from perdure.result.trust import trust_of

if TYPE_CHECKING:
    from perdure.planning import Programme

_LOOKS = (style.MAIN, style.OTHERS[0] | {"linewidth": 2, "zorder": 5})


def programme_charts(programme: "Programme", other: "Programme | None" = None) -> list[Chart]:
    """Spending, expected loss and missed targets in each year; with `other`, for both."""
    shown = [programme] if other is None else [programme, other]
    charts = [_spending_chart(shown)]
    return [*charts, _loss_chart(shown), _targets_chart(shown)] if all(p.risk for p in shown) else charts


def _spending_chart(shown: Sequence["Programme"]) -> Chart:
    def draw(axes: Axes) -> None:
        width = 0.8 / len(shown)
        for place, (programme, look, label) in enumerate(zip(shown, _LOOKS, _labels(shown), strict=False)):
            middles = np.add(_years(programme), (place - (len(shown) - 1) / 2) * width)
            hatch: style.Look = {"hatch": "////", "edgecolor": "white", "linewidth": 0} if place else {}
            spent = label if len(shown) > 1 else "Spent"
            axes.bar(middles, programme.spending, width, color=look["color"], label=spent, **hatch)
            limit = style.LIMIT | {"color": look["color"], "label": None if place else "Budget"}
            axes.stairs(programme.budget, _edges(programme), baseline=None, **limit)
        _finish(axes, "Spent (cases' currency)")

    return Chart("Spending", "On repairs, in each year.", draw, "half", trust_of(shown[0]))


def _loss_chart(shown: Sequence["Programme"]) -> Chart:
    def draw(axes: Axes) -> None:
        for programme, look, label in zip(shown, _LOOKS, _labels(shown), strict=False):
            loss = programme.risk.expected_loss if programme.risk else []
            axes.plot(_years(programme), loss, **style.line(look, len(loss)), label=label)
        loss = shown[0].risk.without_repairs if shown[0].risk else []
        axes.plot(_years(shown[0]), loss, **style.line(style.BEFORE, len(loss)), label="Without repairs")
        _finish(axes, "Expected loss a year")
        # The loss without repairs can grow so large that it would flatten the programmes'.
        top = max(max(programme.risk.expected_loss) for programme in shown if programme.risk)
        axes.set_ylim(0, min(axes.get_ylim()[1], max(3 * top, 1.5 * loss[0])) or 1)

    caption = "The cost of each failure times its chance in that year."
    return Chart("Risk", caption, draw, "half", trust_of(shown[0]))


def _targets_chart(shown: Sequence["Programme"]) -> Chart:
    def draw(axes: Axes) -> None:
        for programme, look, label in zip(shown, _LOOKS, _labels(shown), strict=False):
            counts = programme.risk.past_target if programme.risk else []
            axes.stairs(counts, _edges(programme), baseline=None, **look, label=label, clip_on=False)
        _finish(axes, "Assets")
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
        axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True))

    return Chart("Past their target", "After each year's repairs.", draw, "half", trust_of(shown[0]))


def _labels(shown: Sequence["Programme"]) -> list[str]:
    ranked = len({programme.ranking for programme in shown}) > 1
    return [budget_text(programme) + f", by {programme.ranking}" * ranked for programme in shown]


def _years(programme: "Programme") -> list[int]:
    return [programme.calendar_year(year) for year in range(len(programme.budget))]


def _edges(programme: "Programme") -> list[float]:
    return [programme.calendar_year(year) - 0.5 for year in range(len(programme.budget) + 1)]


def _finish(axes: Axes, ylabel: str) -> None:
    axes.set(xlabel="Year", ylabel=ylabel, ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter(lambda year, _: f"{year:.0f}")
