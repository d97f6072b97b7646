"""The routes that every kind of job has."""

import asyncio
import time
from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query, Request
from starlette.concurrency import run_in_threadpool

from perdure_service.api.calls import Reader, Writer
from perdure_service.service import Transaction
from perdure_service.usecases import jobs
from perdure_service.usecases.views import Page

Wait = Annotated[float, Query(ge=0, le=3600, description="Seconds to wait for the job to end.")]


def add_job_routes(
    router: APIRouter,
    path: str,
    kind: jobs.JobKind,
    model: type[jobs.Job],
    get: Callable[[Transaction, str], jobs.Job],
) -> None:
    @router.get(path, name=f"list_{kind}s")
    def list_jobs(call: Reader, wanted: Annotated[jobs.JobFilter, Query()]) -> Page[jobs.Job]:
        """Newest first, without their results."""
        with call.read() as tx:
            return jobs.list_jobs(tx, kind, wanted)

    @router.get(path + "/{id}", name=f"get_{kind}", response_model=model)
    async def get_job(call: Reader, request: Request, id: str, wait: Wait = 0) -> jobs.Job:
        """Its status and progress and, once it has succeeded, its result."""

        def read() -> jobs.Job:
            with call.read() as tx:
                return get(tx, id)

        deadline, pause = time.monotonic() + wait, 0.02
        while not (job := await run_in_threadpool(read)).finished and time.monotonic() < deadline:
            if request.app.state.stopping.is_set() or await request.is_disconnected():
                break
            await asyncio.sleep(pause)
            pause = min(pause * 1.3, 0.25)
        return job

    @router.post(path + "/{id}/cancel", name=f"cancel_{kind}")
    def cancel_job(call: Writer, id: str) -> jobs.Job:
        """409 if it has succeeded or failed already."""
        with call.write() as tx:
            return jobs.cancel(tx, kind, id)
