"""What the inspections changed about a variable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from perdure.basics.arrays import FloatArray
from perdure.basics.errors import choose
from perdure.case.labelling import with_units
from perdure.charts import style
from perdure.charts.chart import Chart
from perdure.files.given import GivenCase, as_case
from perdure.result.document import Moments, Result
from perdure.result.labels import place_text, with_unit
from perdure.result.selection import posteriors, shown_location
from perdure.result.trust import trust_of

_SMOOTHING = 0.25
"""In standard normal scores: enough to calm the noise of sampled quantiles."""


def posterior_chart(case: GivenCase, result: Result, variable: str | None = None) -> Chart:
    """A variable's density before and after updating."""
    case, updated = as_case(case), posteriors(result)
    name = choose("updated variable", variable, updated)
    before = result.prior.variables.get(name) if result.prior else None
    unit = with_units(case, result.units).unit_of(name)

    def draw(axes: Axes) -> None:
        x, y = density(updated[name])
        axes.plot(x, y, **style.MAIN, label="Updated")
        axes.fill_between(x, y, **style.BAND)
        if before:
            axes.plot(*density(before), **style.BEFORE, label="Prior")
        axes.set(
            xlabel=with_unit(name, None if unit == "1" else unit), ylabel="Density", yticks=[], ylim=(0, None)
        )
        axes.xaxis.set_major_locator(MaxNLocator(4))

    place = None if name in (result.posterior or {}) else shown_location(result)
    parts = [getattr(case.variables.get(name), "label", None), place and f"at {place_text(place)}"]
    return Chart(name, ", ".join(filter(None, parts)), draw, "third", trust_of(result))


def density(moments: Moments) -> tuple[FloatArray, FloatArray]:
    """From the 1 % to the 99 % quantile: phi(u) / (dx/du), with x a local parabola in the score u."""
    quantiles = np.array(moments.quantiles)
    u = ndtri(np.arange(1, len(quantiles) + 1) / (len(quantiles) + 1))
    fits = [np.polyfit(u - at, quantiles, 2, w=np.exp(-(((u - at) / _SMOOTHING) ** 2) / 8)) for at in u]
    _, slope, x = np.array(fits).T
    rising = slope > 1e-12 * np.abs(x)
    return x[rising], np.exp(-(u[rising] ** 2) / 2) / np.sqrt(2 * np.pi) / slope[rising]
