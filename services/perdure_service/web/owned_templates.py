"""The templates: their list, the page of each, and the editor of an owner's."""

from typing import Any
from urllib.parse import quote

from fastapi import Response

from perdure import InputError
from perdure.templates import STANDINGS, parse_written
from perdure_service.errors import Outdated, Refusal
from perdure_service.usecases import assets, portfolio, templates
from perdure_service.usecases.views import Paging
from perdure_service.web.case_texts import fresh_text, short_form, true_text
from perdure_service.web.editor import Check, checked, editor_page, refused
from perdure_service.web.responses import new_router, page, see
from perdure_service.web.visit import Reader, Visit, Writer

router = new_router()

_REVISIONS_SHOWN = 20
_BLANK = """\
# Any case will do. Its constants become the inputs of each asset.
variables:
  thickness: {value: 12, unit: mm, label: Thickness when new}
  least: {value: 8, unit: mm, label: Least thickness}
  rate: {dist: lognormal, mean: 0.05, cov: 0.5, unit: mm/year}  # Made up.
limit_states:
  too_thin: thickness - rate * t - least
measurements:
  wall: {of: thickness - rate * t, error: {sd: 0.2}, unit: mm}
target: {beta: 2.3}
units: convert
"""


@router.get("/templates")
def templates_page(visit: Reader) -> Response:
    with visit.read() as tx:
        return page(visit.request, "templates.html", templates=templates.list_templates(tx).items)


@router.get("/new-template")
def new_template_page(visit: Writer, asset: str = "", based_on: str = "") -> Response:
    text = _BLANK
    with visit.read() as tx:
        if asset:
            typed = assets.typed_text(tx, asset)
            text = true_text(typed, templates.from_asset(tx, asset), short_form)
        elif based_on:
            text = fresh_text({"template": templates.find(tx, based_on).name})
            text += "inputs:\n  # Your own defaults, one a line. Each asset can still give any input.\n"
    return _editor(visit, {"case": text}, _checked(visit, text), None)


@router.post("/new-template")
def create_template(visit: Writer) -> Response:
    text = visit.text("case")
    typed = visit.filled("name") | {"case": text}
    if visit.text("action") == "check":
        return _editor(visit, typed, _checked(visit, text), None)
    try:
        new = templates.NewTemplate.parse(typed | {"case": parse_written(text)})
        with visit.write() as tx:
            templates.create(tx, new, text)
    except (InputError, Refusal) as error:
        return _editor(visit, typed, refused(text, error), None)
    return see(f"/templates/{quote(new.name)}")


@router.get("/templates/{name}")
def template_page(visit: Reader, name: str, run: str = "", cursor: str = "") -> Response:
    paging = Paging.parse({"limit": _REVISIONS_SHOWN, "cursor": cursor or None})
    with visit.read() as tx:
        template, revisions = templates.get(tx, name), templates.revisions(tx, name, paging)
        watched = portfolio.get_run(tx, run) if run else None
    calibration = (template.case or {}).get("calibration") or {}
    return page(
        visit.request,
        "template.html",
        template=template,
        revisions=revisions,
        run=watched,
        calibrated=list(calibration.get("variables", ())),
        text_of=lambda case: fresh_text(short_form(parse_written(case))),
        STANDINGS=STANDINGS,
    )


@router.get("/templates/{name}/case")
def template_case_page(visit: Writer, name: str) -> Response:
    with visit.read() as tx:
        template = templates.get(tx, name)
        if template.case is None:
            return see("/new-template", based_on=name)
        text = true_text(templates.typed_text(tx, name), short_form(parse_written(template.case)), short_form)
    return _editor(visit, {"case": text, "revision": template.revision}, _checked(visit, text), template)


@router.post("/templates/{name}/case")
def revise_template(visit: Writer, name: str) -> Response:
    text = visit.text("case")
    typed = visit.filled("revision") | {"case": text}
    with visit.read() as tx:
        template = templates.get(tx, name)
    if visit.text("action") == "check":
        return _editor(visit, typed, _checked(visit, text), template)
    revision = int(visit.text("revision")) if visit.text("revision").isdecimal() else 0
    try:
        change = templates.TemplateChange(case=parse_written(text))
        with visit.write() as tx:
            revised = templates.revise(tx, name, change, revision, text)
    except (InputError, Refusal) as error:
        if isinstance(error, Outdated):
            typed["revision"], error = template.revision, Outdated(f"{error} Save again to replace that.")
        return _editor(visit, typed, refused(text, error), template)
    return see(f"/templates/{quote(name)}", run=revised.run_id)


def _checked(visit: Visit, text: str) -> Check:
    return checked(visit, text, templates.trial_case)


def _editor(
    visit: Visit, typed: dict[str, Any], check: Check, template: templates.StoredTemplate | None
) -> Response:
    return editor_page(visit, "template_case.html", typed, check, template=template)
