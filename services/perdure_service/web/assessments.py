"""One assessment: its job while it runs, then what it changed, its report and its curves."""

import math
from typing import Annotated, Any

from fastapi import Query, Response
from fastapi.responses import HTMLResponse

from perdure import Result
from perdure.basics import Kind, TitleBlock
from perdure.exports import XLSX, curves_csv, curves_xlsx
from perdure_service.service import Transaction
from perdure_service.usecases import assessments, assets, jobs, plans
from perdure_service.web.responses import PRIVATE, attachment, new_router, page, see
from perdure_service.web.results import result_html
from perdure_service.web.visit import Reader, Writer

router = new_router()


@router.get("/assessments/{id}")
def assessment_page(
    visit: Reader, id: str, state: str = "", kind: Kind | None = None, added: int = 0, repeated: int = 0
) -> Response:
    from perdure.charts import reliability_chart

    with visit.read() as tx:
        job = assessments.get(tx, id)
        asset = assets.get(tx, job.asset_id) if job.asset_id else None
        earlier = _earlier(tx, job) if job.result else None
    shown = job.result and result_html(visit.service, id, state, kind)
    change, changes = None, []
    if job.result and shown and earlier and earlier.result:
        # The first readings make the earlier curve the prior, which the chart below it shows already.
        prior = job.result.prior and job.result.prior.limit_states[shown.limit_state]
        before = earlier.result.limit_states.get(shown.limit_state)
        if not (prior and before and prior.instant == before.instant):
            change = reliability_chart(job.result, shown.limit_state, earlier=earlier.result)
        changes = _changes(earlier.result, job.result, shown.limit_state)
    return page(
        visit.request,
        "assessment.html",
        job=job,
        asset=asset,
        shown=shown,
        earlier=earlier,
        change=change,
        changes=changes,
        added=added,
        repeated=repeated,
    )


@router.get("/jobs/{id}/progress")
@router.get("/programmes/{id}/progress")
def job_progress(visit: Reader, id: str) -> dict[str, Any]:
    with visit.read() as tx:
        job = jobs.get(tx, id)
    return {"finished": job.finished, "progress": job.progress, "message": job.message}


@router.post("/jobs/{id}/cancel")
def cancel_job(visit: Writer, id: str) -> Response:
    with visit.write() as tx:
        job = jobs.cancel(tx, jobs.get(tx, id).kind, id)
    return see(f"/assets/{job.asset_id}" if job.asset_id else "/")


class _ReportQuery(TitleBlock):
    download: bool = False


@router.get("/assessments/{id}/report")
def report(visit: Reader, id: str, query: Annotated[_ReportQuery, Query()]) -> Response:
    from perdure.report import render_report

    with visit.read() as tx:
        result, given = assessments.get_result(tx, id), jobs.get_input(tx, "assessment", id)
        plan, title = plans.beside(tx, id), assessments.asset_name(tx, id) or result.name
    headers = _named(title, "report.html") if query.download else PRIVATE
    signed = query.model_dump(exclude={"download"})
    return HTMLResponse(
        render_report(given.case, given.inspections, result, plan, title=title, **signed), headers=headers
    )


@router.get("/assessments/{id}/curves.csv")
def curves_as_csv(visit: Reader, id: str) -> Response:
    with visit.read() as tx:
        result = assessments.get_result(tx, id)
        title = assessments.asset_name(tx, id) or result.name
    # Without the byte order mark, Excel misreads every letter that is not ASCII.
    content = curves_csv(result).encode("utf-8-sig")
    return Response(content, headers=_named(title, "curves.csv"), media_type="text/csv")


@router.get("/assessments/{id}/curves.xlsx")
def curves_as_xlsx(visit: Reader, id: str) -> Response:
    with visit.read() as tx:
        result = assessments.get_result(tx, id)
        title = assessments.asset_name(tx, id) or result.name
    return Response(curves_xlsx(result), headers=_named(title, "curves.xlsx"), media_type=XLSX)


def _named(title: str, ending: str) -> dict[str, str]:
    return attachment(f"{title[:80]}-{ending}")


def _changes(before: Result, after: Result, name: str) -> list[tuple[str, float | None, float | None, bool]]:
    """Each figure's name, its two values, and whether it is a β. Both β are of one kind and one year."""
    from perdure.result import index_now, leading_curve

    kind = leading_curve(after.limit_states[name])[0]
    years = sorted(
        {after.t[index_now(after)], min(math.ceil(after.specified_life or after.t[-1]), after.t[-1])}
    )

    def figures(result: Result) -> dict[tuple[str, bool], float | None]:
        if (state := result.limit_states.get(name)) is None:
            return {}
        betas = dict(zip(result.t, curve.beta, strict=True)) if (curve := state.curve(kind)) else {}
        return {
            **{(f"{kind.capitalize()} β in year {year}", True): betas.get(year) for year in years},
            ("Target reached at age (years)", False): state.target.reached_at if state.target else None,
            ("Age when assessed (years)", False): result.age,
            ("Residual life (years)", False): state.residual_life,
            ("Median service life (years)", False): state.service_life.median,
        }

    earlier = figures(before)
    rows = [(key[0], earlier.get(key), value, key[1]) for key, value in figures(after).items()]
    return [row for row in rows if row[1:3] != (None, None)]


def _earlier(tx: Transaction, job: jobs.Job) -> assessments.Assessment | None:
    """The asset's last assessment before this one that has a result."""
    wanted = jobs.JobFilter(asset_id=job.asset_id, status="succeeded")
    passed = False
    while job.asset_id:
        listed = jobs.list_jobs(tx, "assessment", wanted)
        for other in listed.items:
            if passed:
                return assessments.get(tx, other.id)
            passed = other.id == job.id
        if listed.next_cursor is None:
            break
        wanted = wanted.model_copy(update={"cursor": listed.next_cursor})
    return None
