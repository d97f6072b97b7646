"""New readings over the prior's band, before they are stored."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from perdure.basics.arrays import FloatArray
from perdure.case.readings import Reading
from perdure.case.schema import Case
from perdure.charts import style
from perdure.charts.chart import Chart
from perdure.previewing import PriorView
from perdure.result.labels import AGE, measurement_unit, number_text, with_unit

_MOST_DRAWN = 1_000
_MOST_LABELLED = 3
_ROOM = 1.5
"""A suspect further than this many heights of the rest is drawn at the edge, or it would flatten them."""


def screening_chart(case: Case, view: PriorView) -> Chart:
    """One measurement's new readings over the prior's band, with the suspects marked."""

    def points(readings: Sequence[Reading]) -> FloatArray:
        table = np.array(
            [(r.constants[view.constant] if view.constant else r.age, r.value) for r in readings]
        )
        distinct = np.unique(table.reshape(-1, 2), axis=0)
        return distinct[:: len(distinct) // _MOST_DRAWN + 1]

    def draw(axes: Axes) -> None:
        x, low, median, high = view.band[:: len(view.band) // _MOST_DRAWN + 1].T
        if view.is_curve:
            axes.fill_between(x, low, high, **style.BAND, label="90 % of readings, by the prior")
            axes.plot(x, median, **style.MAIN | {"linewidth": 1.2})
        else:
            axes.vlines(x, low, high, color=style.BLUE, alpha=0.15, linewidth=7, label="90 %, by the prior")
        if view.stored:
            look = style.POINT | {"color": style.GREY, "fillstyle": "none", "zorder": 5}
            axes.plot(*points(view.stored).T, **look, label="Stored")
        if view.new:
            axes.plot(*points(view.new).T, **style.POINT, label="New")
        if view.suspects:
            _draw_suspects(axes, points(view.suspects))
        axes.set_xlabel(with_unit(view.constant, case.unit_of(view.constant)) if view.constant else AGE)
        axes.set_ylabel(with_unit(view.measurement, measurement_unit(case, view.measurement)))

    caption = "The band is what the case expects before any reading. One in ten may well lie outside it."
    return Chart(f"Readings of {view.measurement}", caption, draw, size="wide")


def _draw_suspects(axes: Axes, points: FloatArray) -> None:
    bottom, top = axes.get_ylim()
    x, values = points.T
    shown = np.clip(values, bottom - _ROOM * (top - bottom), top + _ROOM * (top - bottom))
    look = style.POINT | {"marker": "X", "markersize": 8, "color": style.RED, "markeredgewidth": 0}
    axes.plot(x, shown, **look, label="Suspect")
    for at in np.flatnonzero(shown != values)[:_MOST_LABELLED]:
        label = f"{number_text(values[at])}, off the scale"
        axes.annotate(label, (x[at], shown[at]), (-8, 0), textcoords="offset points", ha="right", va="center")
