"""The plot that a calculator gives with its answer."""

from itertools import chain, cycle
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from perdure.charts import style
from perdure.charts.chart import Chart

if TYPE_CHECKING:
    from perdure.calculators import Plot


def calculator_chart(plot: "Plot") -> Chart:
    """The `plot` of a calculator's answer."""

    def draw(axes: Axes) -> None:
        looks = {
            "line": chain([style.MAIN], cycle(style.OTHERS)),
            "limit": cycle([style.LIMIT, *reversed(style.OTHERS)]),
            "points": cycle(style.POINT | {"marker": marker, "markersize": 6} for marker in "oDs^"),
        }
        for series in plot.series:
            axes.plot(series.x, series.y, **next(looks[series.style]), label=series.label)
        axes.set(xlabel=plot.x_label, xscale="log" if plot.log_x else "linear")
        axes.set(ylabel=plot.y_label, yscale="log" if plot.log_y else "linear")

    return Chart(plot.title, "", draw, "wide")
