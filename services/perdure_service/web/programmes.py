"""Programmes: a budget goes in, and repairs by year come out."""

from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import HTMLResponse

from perdure import InputError
from perdure.basics import TitleBlock
from perdure.exports import XLSX
from perdure_service.errors import Refusal
from perdure_service.usecases import programmes
from perdure_service.usecases.programmes import NewProgramme
from perdure_service.web.responses import PRIVATE, attachment, new_router, page, problems_of, see
from perdure_service.web.selecting import Chosen, Filters
from perdure_service.web.visit import Reader, Visit, Writer

router = new_router()

_LISTED = 20
_MOST_ROWS = 500
"""Of each list on the page. The workbook and the report have them all."""
_RANKINGS = {"risk": "The greatest risk first", "targets": "As many targets as possible"}


@router.get("/programmes")
def programmes_page(visit: Reader, chosen: Chosen) -> Response:
    return _form_page(visit, chosen, {"years": 20, "ranking": "risk"})


@router.post("/programmes")
def start(visit: Writer, chosen: Chosen) -> Response:
    given = visit.filled("ranking", "plans_of")
    try:
        given["years"] = _numbers(visit, "years") or None
        first = NewProgramme.parse(given | {"budget": _numbers(visit, "budget", required=True)})
        with visit.write() as tx:
            job, beside = programmes.start(tx, first, chosen.selection), first.plans_of
            if (second := _numbers(visit, "second")) != []:
                beside = programmes.start(
                    tx, NewProgramme.parse(given | {"budget": second, "plans_of": job.id})
                ).id
    except (InputError, Refusal) as error:
        return _form_page(visit, chosen, dict(visit.form), error)
    return see(f"/programmes/{job.id}", beside=beside)


@router.get("/programmes/{id}")
def programme_page(visit: Reader, id: str, beside: str = "", changed: int = 0) -> Response:
    with visit.read() as tx:
        job, other = programmes.get(tx, id), programmes.get(tx, beside) if beside else None
    return page(
        visit.request,
        "programme.html",
        job=job,
        other=other,
        awaited=next((each for each in (job, other) if each and not each.finished), None),
        changed=changed,
        rankings=_RANKINGS,
        most=_MOST_ROWS,
    )


@router.post("/programmes/{id}/adopt")
def adopt(visit: Writer, id: str) -> Response:
    with visit.write() as tx:
        return see(f"/programmes/{id}", changed=len(programmes.adopt(tx, id).changed))


@router.get("/programmes/{id}/report")
def report(visit: Reader, id: str, signed: Annotated[TitleBlock, Query()]) -> Response:
    from perdure.report import render_programme

    with visit.read() as tx:
        programme = programmes.get_result(tx, id)
    headers = attachment("programme.html") if "download" in visit.request.query_params else PRIVATE
    return HTMLResponse(render_programme(programme, programme.omissions(), **dict(signed)), headers=headers)


@router.get("/programmes/{id}/programme.xlsx")
def workbook(visit: Reader, id: str) -> Response:
    from perdure.report import programme_xlsx

    with visit.read() as tx:
        programme = programmes.get_result(tx, id)
    content = programme_xlsx(programme, programme.omissions())
    return Response(content, headers=attachment("programme.xlsx"), media_type=XLSX)


def _form_page(
    visit: Visit, chosen: Filters, typed: dict[str, Any], error: InputError | Refusal | None = None
) -> Response:
    with visit.read() as tx:
        earlier, choices = programmes.latest(tx, _LISTED), chosen.choices(tx)
    return page(
        visit.request,
        "programmes.html",
        status=422 if error else 200,
        problems=problems_of(error) if error else [],
        chosen=chosen,
        choices=choices,
        typed=typed,
        earlier=earlier,
        rankings=_RANKINGS,
    )


def _numbers(visit: Visit, field: str, *, required: bool = False) -> int | list[int]:
    """One whole number, or several between semicolons. A point or a comma could be either of two marks."""
    parts = ["".join(part.split()) for part in visit.text(field).split(";") if part.strip()]
    if (required and not parts) or not all(part.isdecimal() and len(part) < 19 for part in parts):
        where = "second budget" if field == "second" else field
        raise InputError(where, "write a whole number without points or commas, such as 250000 or 250 000.")
    return int(parts[0]) if len(parts) == 1 else [int(part) for part in parts]
