"""The calculation report: one self-contained HTML file."""

from collections.abc import Iterable

from jinja2 import Environment, PackageLoader

from perdure.case.inspection import Inspection
from perdure.case.schema import Case
from perdure.result import Result
from perdure.wording import verdict


def render_report(case: Case, inspections: Iterable[Inspection] | None, result: Result) -> str:
    templates = Environment(loader=PackageLoader("perdure.report"), autoescape=True)
    return templates.get_template("report.html").render(case=case, result=result, verdict=verdict)
