"""Jobs as their owner sees them: queued, watched, cancelled."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import ColumnElement, func, select

from perdure.basics import Text
from perdure_service import logs
from perdure_service.errors import Busy, Conflict, NotFound
from perdure_service.service import Transaction
from perdure_service.store.tables import AssetRow, JobRow, ResultRow, new_id, now
from perdure_service.usecases import audit, inputs, webhooks
from perdure_service.usecases.standing import Standing
from perdure_service.usecases.views import Page, Paging, View, paginate

JobKind = Literal["assessment", "plan", "programme", "calibration", "track_record"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Trigger = Literal["request", "inspection", "schedule", "portfolio"]

UNFINISHED = ("queued", "running")
AWAITED, BACKGROUND = 0, 1
"""The priorities: of a job that someone waits for, and of the rest."""


class FieldError(View):
    where: str
    message: str


class JobError(View):
    code: Literal["refused", "time_limit", "memory_limit", "worker_lost", "fault"]
    """`refused` is about the input; `fault` is a fault of Perdure's."""
    message: str
    errors: list[FieldError] = Field(default_factory=list)


class Job(View):
    id: str
    kind: JobKind
    status: JobStatus
    progress: float
    message: str | None
    """What it is doing."""
    error: JobError | None
    trigger: Trigger
    asset_id: str | None
    revision: int | None
    run_id: str | None
    attempts: int
    reused: bool
    """Whether the input was unchanged, and an earlier job's result was taken over."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    standing: Standing | None

    @property
    def finished(self) -> bool:
        return self.status not in UNFINISHED


class JobFilter(Paging):
    status: JobStatus | None = None
    asset_id: Text | None = None
    run_id: Text | None = None


def find(tx: Transaction, kind: JobKind, job_id: str, *, lock: bool = False) -> JobRow:
    row = tx.find(JobRow, job_id, lock=lock)
    if row.kind != kind:
        raise NotFound(kind, job_id)
    return row


def get(tx: Transaction, job_id: str) -> Job:
    return Job.model_validate(tx.find(JobRow, job_id))


def list_jobs(tx: Transaction, kind: JobKind, wanted: JobFilter) -> Page[Job]:
    """Newest first. An asset's assessments, each with its `standing`, are its history."""
    if wanted.asset_id:
        tx.find(AssetRow, wanted.asset_id)
    filters = wanted.model_dump(exclude={"limit", "cursor"}, exclude_none=True)
    query = select(JobRow).filter_by(kind=kind, **filters)
    return paginate(tx, query, [JobRow.id], wanted, Job.model_validate, descending=True)


def get_input(tx: Transaction, kind: Literal["assessment", "plan"], job_id: str) -> inputs.JobInput:
    return inputs.job_input(tx, find(tx, kind, job_id))[0]


def result_json(tx: Transaction, row: JobRow) -> str | None:
    return tx.find(ResultRow, row.result_id).json if row.result_id else None


def cancel(tx: Transaction, kind: JobKind, job_id: str) -> Job:
    """The job ends at once, with any that it waits for. A worker that is on it soon drops it."""
    row = find(tx, kind, job_id, lock=True)
    if row.status in UNFINISHED:
        end(tx, row, "cancelled")
        if row.waits_for:
            cancel_all(tx, JobRow.run_id == row.waits_for)
        audit.record(tx, f"{kind}.cancelled", row.asset_id or row.id, job_id=row.id)
    elif row.status != "cancelled":
        raise Conflict(f"The {kind} has {row.status} already.")
    return Job.model_validate(row)


def cancel_all(tx: Transaction, which: ColumnElement[bool]) -> None:
    unfinished = select(JobRow).where(which, JobRow.status.in_(UNFINISHED)).order_by(JobRow.id)
    for row in tx.session.scalars(unfinished.with_for_update(key_share=True)).all():
        end(tx, row, "cancelled")


def end(tx: Transaction, row: JobRow, status: JobStatus) -> None:
    """The one way in which a job ends. The caller has locked the row and found it unfinished."""
    row.status, row.finished_at, row.message = status, now(), None
    webhooks.publish(tx, "job.finished", lambda: Job.model_validate(row))


def asset_job(asset: AssetRow, kind: JobKind, trigger: Trigger, **options: Any) -> JobRow:
    """A job on the asset's input as it is now, whatever is changed while the job waits."""
    return JobRow(
        kind=kind,
        trigger=trigger,
        asset_id=asset.id,
        revision=asset.revision,
        input_version=asset.input_version,
        input={"in_service": asset.in_service, **options},
    )


def enqueue(tx: Transaction, row: JobRow) -> JobRow:
    row.priority = AWAITED if row.trigger in ("request", "inspection") else BACKGROUND
    row.id, row.request_id = new_id(), logs.request_id.get()
    tx.session.add(row)
    tx.queued += 1
    return row


def submit(tx: Transaction, row: JobRow) -> Job:
    """Queue a job that was asked for, unless too many are waiting."""
    waiting = select(func.count()).select_from(JobRow).filter_by(status="queued", priority=AWAITED)
    if tx.session.execute(waiting).scalar_one() >= (most := tx.settings.max_queued_jobs):
        raise Busy(f"{most:,} jobs are queued, which is the limit. Try again when some have run.", 10)
    enqueue(tx, row)
    tx.session.flush()
    audit.record(tx, f"{row.kind}.requested", row.asset_id or row.id, job_id=row.id)
    return Job.model_validate(row)
