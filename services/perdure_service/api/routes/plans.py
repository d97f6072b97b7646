"""When to repair and when to inspect."""

from fastapi import Response

from perdure_service.api import samples
from perdure_service.api.calls import Creating, Reader, new_router
from perdure_service.api.routes.jobs import add_job_routes
from perdure_service.usecases import jobs, plans
from perdure_service.usecases.inputs import JobInput

router = new_router("Plans")
_PROGRAMMES = "/v1/portfolio/programmes"


@router.post(
    "/v1/plans",
    status_code=202,
    response_model=jobs.Job,
    openapi_extra=samples.example({"case": samples.CASE}),
)
def plan_case(creation: Creating, new: plans.NewPlan) -> Response:
    """Plan for a case that is not kept as an asset."""
    return creation.reply(202, lambda tx: plans.plan_case(tx, new), "/v1/plans/{id}")


@router.post(
    "/v1/assets/{id}/plans",
    status_code=202,
    response_model=jobs.Job,
    openapi_extra=samples.example({"limit_state": "bending"}),
)
def plan_asset(creation: Creating, id: str, options: plans.PlanOptions | None = None) -> Response:
    """Plan for the asset as it is today. The plan sets its `next_action`."""
    chosen = options or plans.PlanOptions()
    return creation.reply(202, lambda tx: plans.plan_asset(tx, id, chosen), "/v1/plans/{id}")


add_job_routes(router, "/v1/plans", "plan", plans.PlanJob, plans.get_plan)


@router.get("/v1/plans/{id}/input", response_model_exclude_none=True)
def get_plan_input(call: Reader, id: str) -> JobInput:
    """The exact case and inspections that it was made for."""
    with call.read() as tx:
        return jobs.get_input(tx, "plan", id)


@router.post(
    _PROGRAMMES,
    status_code=202,
    response_model=jobs.Job,
    openapi_extra=samples.example({"budget": 250, "years": 20}),
)
def plan_portfolio(creation: Creating, new: plans.NewProgramme) -> Response:
    """Plan every asset, and fit their repairs to a yearly budget."""
    return creation.reply(202, lambda tx: plans.plan_portfolio(tx, new), _PROGRAMMES + "/{id}")


add_job_routes(router, _PROGRAMMES, "programme", plans.ProgrammeJob, plans.get_programme)
