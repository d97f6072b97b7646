"""The later readings against their forecast."""

from itertools import groupby, pairwise

from matplotlib.axes import Axes

from perdure.basics.errors import choose
from perdure.charts import style
from perdure.charts.chart import Chart
from perdure.files.given import GivenCase, as_case
from perdure.result.backtest import Backtest
from perdure.result.labels import AGE, measurement_unit, with_unit
from perdure.result.wording import years_text

_SURVEY_WIDTH = 0.4
"""Of the least gap between two ages: the readings of one survey stand side by side within it."""
_MOST_AGES_NAMED = 6
"""On the axis. Between them it has no scale that would give a reading another age than its survey's."""


def backtest_chart(case: GivenCase, backtest: Backtest, measurement: str | None = None) -> Chart:
    """Each later reading on the 90 % band that the earlier ones gave it."""
    name = choose("measurement", measurement, dict.fromkeys(each.measurement for each in backtest.forecasts))
    own = sorted(
        (each for each in backtest.forecasts if each.measurement == name),
        key=lambda each: (each.age, each.median),
    )
    unit = measurement_unit(as_case(case), name)
    ages = sorted({each.age for each in own})
    gap = min((b - a for a, b in pairwise(ages)), default=1)
    width = _SURVEY_WIDTH * gap
    x: list[float] = []
    for age, alike in groupby(own, lambda each: each.age):
        count = len(list(alike))
        x += [age + width * ((i + 0.5) / count - 0.5) for i in range(count)]

    def draw(axes: Axes) -> None:
        low, high = [each.q05 for each in own], [each.q95 for each in own]
        thickness = min(max(120 / len(own), 1), 7)
        axes.vlines(x, low, high, color=style.BLUE, alpha=0.3, linewidth=thickness, label="90 % band")
        size = {"markersize": 4.5 if len(own) < 40 else 2.5}
        for inside, label, look in (
            (True, "Inside", {}),
            (False, "Outside", {"color": style.RED, "marker": "D"}),
        ):
            if points := [(at, each.value) for at, each in zip(x, own, strict=True) if each.inside == inside]:
                axes.plot(*zip(*points, strict=True), **(style.POINT | size | look), label=label)
        axes.set(xlabel=AGE, ylabel=with_unit(name, unit))
        if ages[-1] - ages[0] < _MOST_AGES_NAMED * gap:
            axes.set_xlim(ages[0] - gap / 2, ages[-1] + gap / 2)
            axes.set_xticks(ages, [years_text(age) for age in ages])

    caption = "Each later reading on the band that the earlier ones gave it."
    if len(own) > len(ages):
        caption += " Those of one age stand side by side."
    return Chart(f"Backtest of {name}", caption, draw)
