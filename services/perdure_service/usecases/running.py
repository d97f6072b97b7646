"""What a worker process does: claim a job, compute it outside any transaction, store its end."""

import logging
import os
import time
from collections.abc import Callable

import psutil
from pydantic import BaseModel
from sqlalchemy import select

import perdure
from perdure import InputError, Result
from perdure_service import logs
from perdure_service.service import Service, Transaction
from perdure_service.store.database import UNAVAILABLE
from perdure_service.store.tables import LAST, AssetRow, JobRow, ResultRow, now
from perdure_service.usecases import alerts, assessments, claims, inputs, jobs
from perdure_service.usecases.claims import Claim
from perdure_service.usecases.standing import Standing, standing_of

Progress = Callable[[float, str], None]
_REPORT_SECONDS = 0.5
log = logging.getLogger(__name__)


class Dropped(Exception):
    """The job was cancelled, or given to another worker."""


def work(service: Service, worker: str) -> None:
    """Run jobs until none is left, or until this process has grown enough to be replaced."""
    process = psutil.Process()
    while True:
        try:
            with service.write() as tx:
                claim = claims.claim(tx, worker, os.getpid())
            if claim is None:
                return
            run(service, claim)
        except UNAVAILABLE as error:
            log.warning("Waiting for the store: %s", getattr(error, "orig", error))
            time.sleep(1)
        else:
            if process.memory_info().rss > service.settings.recycle_mb * 2**20:
                return


def run(service: Service, claim: Claim) -> None:
    logs.job_id.set(claim.job_id)
    logs.request_id.set(claim.request_id)
    started = time.monotonic()
    error = None
    try:
        _compute(service, claim, _reporter(service, claim))
    except Dropped:
        with service.write() as tx:
            claims.let_go(tx, claim)
        log.info("Job dropped")
    except UNAVAILABLE:
        raise
    except InputError as refusal:
        fields = [jobs.FieldError.model_validate(problem) for problem in refusal.problems[:100]]
        error = jobs.JobError(code="refused", message=str(refusal), errors=fields)
    except MemoryError:
        error = jobs.JobError(code="memory_limit", message="The job needed more memory than the machine has.")
    except Exception as fault:
        log.exception("Job crashed")
        message = (
            f"A fault of Perdure's ({type(fault).__name__}). The worker's log has it under the job's id."
        )
        error = jobs.JobError(code="fault", message=message)
    else:
        log.info("Job done", extra={"fields": {"seconds": round(time.monotonic() - started, 3)}})
    if error:
        with service.write() as tx:
            claims.fail(tx, claim, error)
        log.info("Job failed: %s", error.message)
    logs.job_id.set(None)
    logs.request_id.set(None)


def _reporter(service: Service, claim: Claim) -> Progress:
    due = time.monotonic() + _REPORT_SECONDS

    def progress(fraction: float, message: str) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        try:
            with service.write() as tx:
                ours = claims.report(tx, claim, float(fraction), message)
        except UNAVAILABLE:
            ours = True  # The store may well be back by the end.
        due = time.monotonic() + _REPORT_SECONDS
        if not ours:
            raise Dropped

    return progress


def _compute(service: Service, claim: Claim, progress: Progress) -> None:
    with service.read() as tx:
        job = tx.find(JobRow, claim.job_id)
        given, stored = inputs.job_input(tx, job)
        fingerprint = assessments.fingerprint(given) if job.asset_id else None
        earlier = _earlier(tx, job, fingerprint)
    if earlier:
        result = assessments.taken_over(Result.model_validate_json(earlier.json), given)
    else:
        result = perdure.assess(given.case, given.inspections, progress=progress)
    standing = standing_of(result, job.id)
    with service.write() as tx:
        if row := claims.let_go(tx, claim):
            row.input, row.fingerprint, row.standing = stored, fingerprint, standing.model_dump()
            _succeed(tx, row, earlier or result)
            if row.asset_id:
                _rank(tx, row, standing)


def _earlier(tx: Transaction, job: JobRow, fingerprint: str | None) -> ResultRow | None:
    """The result that the same asset has for the same input."""
    if fingerprint is None:
        return None
    same = select(JobRow.result_id).filter_by(asset_id=job.asset_id, kind=job.kind, fingerprint=fingerprint)
    result_id = tx.session.scalar(same.order_by(JobRow.id.desc()).limit(1))
    return tx.find(ResultRow, result_id) if result_id else None


def _succeed(tx: Transaction, row: JobRow, result: ResultRow | BaseModel) -> None:
    if not isinstance(result, ResultRow):
        result = ResultRow(id=row.id, json=result.model_dump_json())
        tx.session.add(result)
        tx.session.flush()
    row.result_id, row.progress = result.id, 1.0
    jobs.end(tx, row, "succeeded")


def _is_latest(job: JobRow, version: int, job_id: str | None) -> bool:
    """Jobs may end in any order, and an older one must not overwrite a newer."""
    return (job.input_version or 0, job.id) > (version, job_id or "")


def _rank(tx: Transaction, job: JobRow, standing: Standing) -> None:
    asset = tx.find(AssetRow, str(job.asset_id), lock=True)
    if not _is_latest(job, asset.assessed_version, (asset.standing or {}).get("assessment_id")):
        return
    asset.standing, asset.assessed_at, asset.assessed_version = job.standing, now(), job.input_version or 0
    asset.result_status, asset.below_target = standing.status, standing.below_target
    asset.beta_rank = standing.beta
    asset.life_rank = LAST if standing.residual_life is None else standing.residual_life
    alerts.after_success(tx, asset, standing)
