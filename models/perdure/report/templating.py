"""The template environment that the report and the pages share."""

from collections.abc import Callable
from typing import Any

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, PrefixLoader, StrictUndefined
from markupsafe import Markup

from perdure import charts
from perdure.basics.warnings import is_doubt, is_remark
from perdure.charts.reliability import MEANINGS
from perdure.planning import wording as advice
from perdure.report.findings import inspection_charts, rows_of
from perdure.result import trust
from perdure.result.labels import beta_label, chance_text, number_text
from perdure.result.selection import by_urgency, index_now, leading_curve, posteriors, shown_location
from perdure.result.wording import verdict, years_text

ABSENT = "–"


def environment(*loaders: BaseLoader) -> Environment:
    """The report's own templates are under `report/`."""
    own = PrefixLoader({"report": PackageLoader("perdure.report")})
    templates = Environment(
        loader=ChoiceLoader([own, *loaders]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    formats: dict[str, Callable[..., str]] = {
        "beta": beta_label,
        "years": years_text,
        "number": number_text,
        "fixed": lambda value, digits=2: f"{value:z.{digits}f}".replace("-", "−"),
        "exact": lambda value: value if isinstance(value, str) else repr(value).removesuffix(".0"),
        "chance": chance_text,
        "money": lambda amount: advice.money_text(amount).replace("-", "−"),
    }
    templates.filters |= {name: _or_absent(write) for name, write in formats.items()}
    templates.filters["svg"] = _svg
    templates.tests |= {"remark": is_remark, "doubt": is_doubt, "trusted": trust.is_trusted}
    helpers = (by_urgency, index_now, leading_curve, posteriors, shown_location, verdict)
    templates.globals |= {helper.__name__: helper for helper in (*helpers, inspection_charts, rows_of)}
    templates.globals |= {"MEANINGS": MEANINGS, "advice": advice, "charts": charts, "trust": trust}
    return templates


def _or_absent(write: Callable[..., str]) -> Callable[..., str]:
    def written(value: Any, *options: Any) -> str:
        return ABSENT if value is None else write(value, *options)

    return written


def _svg(chart: charts.Chart) -> Markup:
    return Markup(chart.svg())
