"""The calculation report: one self-contained HTML file that prints on A4."""

import datetime
from functools import cache

from jinja2 import Template

import perdure
from perdure.basics.title_block import TitleBlock
from perdure.case.fingerprint import input_hash
from perdure.case.labelling import with_units
from perdure.files.given import GivenCase, GivenInspections, as_case, as_inspections
from perdure.planning import Plan
from perdure.report.calculation import render_calculation
from perdure.report.findings import Findings
from perdure.report.inputs import Inputs
from perdure.report.listing import case_text, yaml_text
from perdure.report.programme import programme_xlsx, render_programme
from perdure.report.templating import environment
from perdure.result.document import Result

__all__ = [
    "Findings",
    "case_text",
    "environment",
    "programme_xlsx",
    "render_calculation",
    "render_programme",
    "render_report",
    "yaml_text",
]


def render_report(
    case: GivenCase,
    inspections: GivenInspections,
    result: Result,
    plan: Plan | None = None,
    *,
    title: str | None = None,
    date: datetime.date | str | None = None,
    project: str | None = None,
    author: str | None = None,
    checker: str | None = None,
) -> str:
    """The inputs, formulas, readings, method, results, diagnostics, warnings and provenance of `result`.

    `title` names the structure, where many share one case. By default it is the case's name.
    The other keywords fill the title block, which has lines to sign. The date is today's by default.
    """
    case, rows, origin = as_case(case), as_inspections(inspections), result.provenance
    # Another version may write the same case as another document, so only this one's hash can be checked.
    foreign = origin.version == perdure.__version__ and origin.input_hash != input_hash(case, rows)
    labelled = with_units(case, result.units)
    return _template().render(
        title=title or result.name or "Assessment",
        case=labelled,
        signed=TitleBlock.parse({"date": date, "project": project, "author": author, "checker": checker}),
        result=result,
        plan=plan,
        inputs=Inputs(labelled, rows),
        findings=Findings(labelled, rows, result),
        case_text=case_text(case),
        foreign=foreign,
    )


@cache
def _template() -> Template:
    return environment().get_template("report/report.html")
