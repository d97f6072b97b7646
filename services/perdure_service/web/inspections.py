"""Submitting inspections, from a file or typed in, and withdrawing them."""

from typing import Any

from fastapi import Response

from perdure import Case, InputError, Inspection
from perdure.assessment import settable_constants
from perdure.basics import limits
from perdure_service.errors import Refusal
from perdure_service.flags import as_controls
from perdure_service.usecases import assessments, assets, inspections, layouts, templates
from perdure_service.web import reading_form
from perdure_service.web.responses import new_router, page, problems_of, see
from perdure_service.web.visit import Reader, Visit, Writer

router = new_router()

_PAGE_SIZE = 50
_MOST_CHARTS = 6
_MOST_COLUMNS = 300  # Each is two fields of the form.
_MOST_SUSPECTS = 20
_CONSTANT = "constant:"
_REPEATED = "Repeated"
"""Beside this problem a form offers to count the readings all the same."""


@router.get("/assets/{id}/inspections")
def inspections_page(visit: Reader, id: str, cursor: str = "") -> Response:
    return _page(visit, id, cursor=cursor)


@router.post("/assets/{id}/inspections")
def submit_file(visit: Writer, id: str) -> Response:
    """Shows how the file is read, and stores it only when that is confirmed."""
    action, shown = visit.text("action"), dict[str, Any]()
    try:
        file = reading_form.posted_file(visit)
        # Only what has been shown is stored, so nothing is proposed on the way to storing.
        propose = action == "propose" or (action != "add" and not visit.text("shown"))
        with visit.read() as tx:
            screened = inspections.preview(
                tx, id, file, propose=propose, keep_repeats=bool(visit.text("keep_repeats"))
            )
        problems = screened.preview.problems
        shown = {"screened": screened, "was_proposed": screened.options != file.options}
        if action == "add" and not problems:
            return _add(visit, id, file)
        if action == "save":
            with visit.write() as tx:
                shown["saved_as"] = layouts.save(
                    tx, visit.text("save_as").strip(), file.options.reusable()
                ).name
    except (InputError, Refusal) as error:
        problems = problems_of(error)
    return _page(visit, id, file_problems=problems, **shown)


@router.post("/assets/{id}/readings")
def submit_reading(visit: Writer, id: str) -> Response:
    typed = visit.filled(*Inspection.model_fields)
    constants = visit.filled(*(name for name in visit.form if name.startswith(_CONSTANT)))
    try:
        row = Inspection.parse(
            {name.removeprefix(_CONSTANT): text for name, text in constants.items()} | typed
        )
        row._origin = "typed in"
        return _add(visit, id, [row])
    except (InputError, Refusal) as error:
        return _page(visit, id, typed_problems=problems_of(error))


@router.post("/assets/{id}/withdrawals")
def withdraw(visit: Writer, id: str) -> Response:
    chosen = visit.filled("inspection", "upload")
    try:
        why = inspections.Withdrawal.parse(visit.filled("reason"))
        with visit.write() as tx:
            if "upload" in chosen:
                done = inspections.withdraw_upload(tx, id, chosen["upload"], why)
            else:
                done = inspections.withdraw(tx, id, visit.text("inspection"), why)
            job_id = done.assessment_id or assessments.assess_asset(tx, id).id
    except (InputError, Refusal) as error:
        return _page(visit, id, stored_problems=problems_of(error))
    return see(f"/assessments/{job_id}")


def _add(visit: Visit, asset_id: str, source: inspections.File | list[Inspection]) -> Response:
    with visit.write() as tx:
        added = inspections.add(tx, asset_id, source, keep_repeats=bool(visit.text("keep_repeats")))
        if not added.added:
            raise InputError(
                _REPEATED, "The asset has all of this already, equal in every column, so nothing was added."
            )
        job_id = added.assessment_id or assessments.assess_asset(tx, asset_id).id
    return see(f"/assessments/{job_id}", added=added.added, repeated=added.repeated)


def _reading(visit: Visit, case: Case, screened: inspections.Screened) -> dict[str, Any]:
    """What preview.html shows."""
    from perdure.charts import screening_chart

    with visit.read() as tx:
        saved = layouts.names(tx)
    return {
        "preview": screened.preview,
        "options": screened.options,
        "controls": reading_form.controls(screened.options, visit),
        "left": reading_form.ticked(visit),
        "layouts": saved,
        "notices": [
            n.model_copy(update={"message": as_controls(n.message)}) for n in screened.preview.warnings
        ],
        "charts": [screening_chart(case, view) for view in screened.views[:_MOST_CHARTS]],
        "most_columns": _MOST_COLUMNS,
        "most_suspects": _MOST_SUSPECTS,
    }


def _page(
    visit: Visit,
    asset_id: str,
    *,
    cursor: str = "",
    screened: inspections.Screened | None = None,
    **shown: Any,
) -> Response:
    from perdure.result import measurement_unit, with_unit

    wanted = inspections.InspectionFilter.parse({"limit": _PAGE_SIZE, "cursor": cursor or None})
    with visit.read() as tx:
        asset = assets.get(tx, asset_id)
        stored = inspections.list_inspections(tx, asset_id, wanted)
        template = templates.find(tx, asset.template) if asset.template else None
    case = Case.parse(asset.case)
    constants, needed = (
        settable_constants(case),
        {c for m in case.measurements.values() for c in m.needs or ()},
    )
    # A bundled template's other constants describe the structure: its temperature is the year's, not the visit's.
    only_needed = template is not None and (template.bundled or template.based_on is not None)
    context: dict[str, Any] = {
        "file_problems": [],
        "typed_problems": [],
        "stored_problems": [],
        "preview": None,
    }
    context |= (
        {"was_proposed": False, "saved_as": None}
        | shown
        | (_reading(visit, case, screened) if screened else {})
    )
    return page(
        visit.request,
        "inspections.html",
        asset=asset,
        case=case,
        stored=stored,
        typed={name: visit.text(name) for name in visit.form},
        fields=list(Inspection.model_fields),
        constants=constants,
        needed=needed,
        asked=[name for name in constants if name in needed or not only_needed],
        measurements={name: with_unit(name, measurement_unit(case, name)) for name in case.measurements},
        largest=limits.UPLOAD_BYTES,
        **context,
    )
