"""Charts of what changes with age, and of the readings that were taken of it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from perdure.basics.errors import choose
from perdure.case.labelling import with_units
from perdure.case.readings import Reading, bind_readings
from perdure.case.schema import Case
from perdure.charts import style
from perdure.charts.chart import Chart
from perdure.charts.history import mark_events
from perdure.files.given import GivenCase, GivenInspections, as_case, as_inspections
from perdure.result.document import Band, ReadingCheck, Result
from perdure.result.labels import AGE, measurement_unit, number_text, place_text, with_unit
from perdure.result.selection import by_urgency, shown_location
from perdure.result.trust import trust_of
from perdure.result.wording import years_text

_MOST_PROFILES = 3
_RELATIONS = {"equal": ("o", "Reading"), "below": ("v", "Less than this"), "above": ("^", "More than this")}
_FINDINGS = {"found": ("X", "Found", 0.86), "not found": ("_", "Not found", 0.04)}


def quantity_chart(case: GivenCase, result: Result, quantity: str | None = None) -> Chart:
    """The mean and the 90 % band of a quantity in each year."""
    name = choose("quantity", quantity, result.quantities)
    unit = with_units(as_case(case), result.units).unit_of(name)

    def draw(axes: Axes) -> None:
        _draw_band(axes, result, result.quantities[name], None)
        mark_events(axes, result, shown_location(result))
        axes.set_ylabel(with_unit(name, unit))

    caption = f"The mean, and the band that holds 90 % of the outcomes{_at(shown_location(result))}."
    return Chart(f"{name} over the years", caption, draw, status=trust_of(result))


def measurement_charts(
    case: GivenCase,
    inspections: GivenInspections,
    result: Result,
    measurement: str | None = None,
    *,
    location: str | None = None,
) -> list[Chart]:
    """A measurement's band over the years, with the readings on it.

    The band is for the case's own constants. Readings that set others, such as the depth of a slice, do not
    belong on it: further charts hold each against its own prediction. Where locations differ, the band is by
    default that of the worst one with readings.
    """
    name = choose("measurement", measurement, result.measurements)
    case = with_units(as_case(case), result.units)
    rows = dict(enumerate(bind_readings(case, as_inspections(inspections))[0], 1))
    pairs = [(c, rows[c.number]) for c in result.readings if c.measurement == name and c.number in rows]
    own = case.constants
    changed = sorted({key for _, row in pairs for key, value in row.constants.items() if value != own[key]})
    on_band = [check for check, row in pairs if all(row.constants.get(k, own[k]) == own[k] for k in changed)]
    place = choose("location", location, result.locations or ()) if location else _worst_read(result, name)
    charts = [_band_chart(case, result, name, place, on_band, changed)]
    if (taken := sum(row.measurement == name for row in rows.values())) > len(pairs):
        note = (
            f" Of the {taken:,} readings, the result lists {len(pairs):,}; the rest count but are not drawn."
        )
        charts[0] = replace(charts[0], caption=charts[0].caption + note)
    pairs = [(check, row) for check, row in pairs if check.relation in _RELATIONS]
    if not changed or not pairs:
        return charts
    visits = defaultdict(list)
    for check, row in pairs:
        visits[check.age, check.location if result.locations else None].append((check, row))
    if len(changed) > 1 or len(visits) > _MOST_PROFILES:
        return [*charts, _agreement_chart(case, result, name, [check for check, _ in pairs])]
    return charts + [_profile_chart(case, result, name, changed[0], visit) for visit in visits.values()]


def _worst_read(result: Result, measurement: str) -> str | None:
    read = {check.location for check in result.readings if check.measurement == measurement}
    local = (name for name, state in result.limit_states.items() if state.location)
    ranked = by_urgency(result, next(local, next(iter(result.limit_states))))
    return next((place for place in ranked if place in read), shown_location(result))


def _band_chart(
    case: Case,
    result: Result,
    name: str,
    place: str | None,
    readings: list[ReadingCheck],
    constants: list[str],
) -> Chart:
    bands = result.locations[place].measurements if result.locations and place else result.measurements

    def draw(axes: Axes) -> None:
        here = [check for check in readings if place is None or check.location == place]
        if elsewhere := [c for c in readings if place and c.location != place and c.relation in _RELATIONS]:
            look = style.POINT | {"markersize": 3.5, "color": style.GREY, "fillstyle": "none", "zorder": 2}
            axes.plot(*np.array([(c.age, c.value) for c in elsewhere]).T, **look, label="Read elsewhere")
        _draw_readings(axes, here, [check.age for check in here])
        for relation, (marker, label, height) in _FINDINGS.items():
            if ages := [check.age for check in here if check.relation == relation]:
                look = style.POINT | {"marker": marker, "markersize": 8, "label": label}
                axes.plot(ages, [height] * len(ages), **look, transform=axes.get_xaxis_transform())
        before = result.prior.measurements.get(name) if result.prior else None
        _draw_band(
            axes,
            result,
            bands.get(name, result.measurements[name]),
            before,
            [check.age for check in readings],
        )
        mark_events(axes, result, place)
        axes.set_ylabel(with_unit(name, measurement_unit(case, name)))

    fixed = ", ".join(
        f"{key} = {number_text(case.constants[key])} {case.unit_of(key) or ''}".strip() for key in constants
    )
    caption = f"Its true value{_at(place)}, without the error of a reading."
    if fixed:
        caption += f" Only readings at {fixed} belong on this band."
    if any(check.relation in _FINDINGS for check in readings):
        caption += " A finding has no size: it is marked at its age, at the top or the bottom."
    title = f"Measured: {name}" + (f" at {fixed}" if fixed else "")
    return Chart(title, caption, draw, status=trust_of(result))


def _profile_chart(
    case: Case, result: Result, name: str, constant: str, visit: list[tuple[ReadingCheck, Reading]]
) -> Chart:
    checks = [check for check, _ in visit]
    x = [row.constants.get(constant, case.constants[constant]) for _, row in visit]

    def draw(axes: Axes) -> None:
        _draw_readings(axes, checks, x)
        _draw_predictions(axes, checks, x)
        axes.set_xlabel(with_unit(constant, case.unit_of(constant)))
        axes.set_ylabel(with_unit(name, measurement_unit(case, name)))

    place = _at(checks[0].location) if result.locations else ""
    title = f"Readings of {name} by {constant}, at age {years_text(checks[0].age)}{place}"
    caption = "Each beside what the updated model predicts for it, the error of a reading included."
    return Chart(title, caption, draw, status=trust_of(result))


def _agreement_chart(case: Case, result: Result, name: str, checks: list[ReadingCheck]) -> Chart:
    checks = [check for check in checks if check.predicted is not None]
    x, label = [check.predicted or 0.0 for check in checks], with_unit(name, measurement_unit(case, name))

    def draw(axes: Axes) -> None:
        _draw_readings(axes, checks, x)
        _draw_predictions(axes, checks, x)
        axes.set(xlabel=f"Predicted {label}", ylabel=f"Read {label}")

    caption = "Each against the updated model's prediction for its own age, location and constants."
    return Chart(f"Readings of {name} against the model", caption, draw, status=trust_of(result))


def _draw_band(
    axes: Axes, result: Result, band: Band, before: Band | None, ages: Sequence[float] = ()
) -> None:
    t = result.t
    mean, low, high = np.array([band.mean, band.q05, band.q95], dtype=float)
    axes.plot(t, mean, **style.line(style.MAIN, len(t)), label="Mean")
    if len(t) > 1:
        axes.fill_between(t, low, high, **style.BAND, label="90 % band")
    else:
        axes.vlines(t, low, high, color=style.BLUE, alpha=0.3, linewidth=8, label="90 % band")
    if before and before != band:
        look = style.BEFORE | {"linewidth": 0.9} | ({"marker": "_"} if len(t) == 1 else {})
        lines = axes.plot(t, np.array([before.q05, before.q95], dtype=float).T, **look)
        lines[0].set_label("Prior band")
    axes.set(xlim=(0, max(t[-1], 2, 1.03 * max(ages, default=0))), xlabel=AGE)
    style.whole_years(axes)
    if len(t) > 1:
        style.mark_age(axes, result.age, "today")


def _draw_readings(axes: Axes, checks: Sequence[ReadingCheck], x: Sequence[float]) -> None:
    points = list(zip(x, checks, strict=True))
    for relation, (marker, label) in _RELATIONS.items():
        if chosen := [(at, check.value) for at, check in points if check.relation == relation]:
            look = style.POINT | {"marker": marker, "markeredgecolor": "white", "markeredgewidth": 0.4}
            axes.plot(*np.array(chosen).T, **look, label=label, clip_on=False)
    if far := [(at, check.value) for at, check in points if check.outlier and check.relation in _RELATIONS]:
        ring = style.POINT | {"markersize": 10, "color": style.RED, "fillstyle": "none"}
        axes.plot(*np.array(far).T, **ring, label="Outlier")


def _draw_predictions(axes: Axes, checks: Sequence[ReadingCheck], x: Sequence[float]) -> None:
    rows = {(at, check.predicted, check.q05, check.q95) for at, check in zip(x, checks, strict=True)}
    table = np.array(list(rows), dtype=float).reshape(-1, 4)
    at, predicted, low, high = table[np.lexsort(table.T[::-1])].T
    axes.plot(at, predicted, **style.line(style.MAIN | {"linewidth": 1.3}, len(at)), label="Predicted")
    width = 8 if len(at) < 20 else 1.5
    axes.vlines(at, low, high, color=style.BLUE, alpha=0.2, linewidth=width, label="90 % of readings")


def _at(place: str | None) -> str:
    return f", at {place_text(place)}" if place else ""
