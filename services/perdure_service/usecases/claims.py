"""Who holds which job. A job ends once because only its latest claim, under the row's lock, may end it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Select, bindparam, delete, func, select, union_all, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import aliased

from perdure_service.service import Transaction
from perdure_service.store.database import is_locked
from perdure_service.store.tables import AssetRow, JobRow, WorkerRow, now
from perdure_service.usecases import alerts, jobs

_IN_BATCH = "In a batch of quick assessments"
"""The message of a job that may be waiting its turn, or be done, while its process is on another."""


@dataclass(frozen=True)
class Claim:
    job_id: str
    attempt: int
    request_id: str | None
    worker: str | None
    pid: int | None

    @classmethod
    def on(cls, row: JobRow) -> "Claim":
        return cls(row.id, row.attempts, row.request_id, row.worker, row.pid)


def _claimable(*, express: bool) -> Select[JobRow]:
    member = aliased(JobRow)
    unfinished = select(member).where(member.run_id == JobRow.waits_for, member.status.in_(jobs.UNFINISHED))
    query = select(JobRow).filter_by(status="queued").where(JobRow.waits_for.is_(None) | ~unfinished.exists())
    if express:
        query = query.filter_by(priority=jobs.AWAITED)
    return query.order_by(JobRow.priority, JobRow.id).limit(1)


_NEXT = {express: _claimable(express=express) for express in (False, True)}
_BATCHED = {"priority": jobs.BACKGROUND, "kind": "assessment", "attempts": 0}
"""A job that was tried before runs alone, so that one that kills its process is found out."""


_FIRST_HELD = (
    select(func.min(JobRow.id))
    .where(JobRow.worker.in_(bindparam("workers")))
    .group_by(JobRow.worker, JobRow.pid)
)
_NEXT_ID = select(_NEXT[False].with_only_columns(JobRow.id).subquery())
_WATCHED = select(JobRow).where(JobRow.id.in_(union_all(_FIRST_HELD, _NEXT_ID)))


def watched(tx: Transaction, workers: Sequence[str]) -> tuple[list[JobRow], JobRow | None]:
    """One job of each busy process of these workers, and the next job. One query, as it is made so often."""
    rows = tx.session.scalars(_WATCHED, {"workers": workers}).all()
    return [row for row in rows if row.worker], next((row for row in rows if not row.worker), None)


def held_by(tx: Transaction, worker: str) -> list[JobRow]:
    return list(tx.session.scalars(select(JobRow).filter_by(worker=worker).order_by(JobRow.id)))


def claim(tx: Transaction, worker: str, pid: int) -> Claim | None:
    return next(iter(claim_batch(tx, worker, pid, 1)), None)


def claim_batch(tx: Transaction, worker: str, pid: int, most: int) -> list[Claim]:
    """Take the most urgent job and, if it may share a batch, up to `most` of its like in all.

    An express worker takes one at a time, and only those that someone awaits.
    """
    registered = tx.session.get(WorkerRow, worker, with_for_update=True)
    if registered is None or registered.draining:
        return []
    for held in held_by(tx, worker):
        if held.pid == pid:
            # The store went away while this process was claiming or finishing it.
            release(tx, Claim.on(held))
        elif registered.express:
            return []
    queued = _NEXT[registered.express].with_for_update(skip_locked=True, key_share=True)
    first = tx.session.scalar(queued)
    if first is None:
        return []
    # One for each asset: a second may be able to take over the first's result.
    batch = {first.asset_id: first}
    if most > 1 and all(getattr(first, name) == value for name, value in _BATCHED.items()):
        for row in tx.session.scalars(queued.filter_by(**_BATCHED).limit(most)):
            batch.setdefault(row.asset_id, row)
    for row in batch.values():
        row.status, row.worker, row.pid, row.started_at = "running", worker, pid, now()
        row.message = _IN_BATCH if len(batch) > 1 else None
        row.attempts += 1
    return [Claim.on(row) for row in batch.values()]


def in_batch(row: JobRow) -> bool:
    """If so, nobody can tell whether it is to blame for what befalls its process."""
    return row.message == _IN_BATCH


def report(tx: Transaction, claim: Claim, started_at: datetime, progress: float, message: str) -> bool:
    """Store the progress of a process's only job. False if it was cancelled, or given to another worker."""
    ours = update(JobRow).filter_by(
        id=claim.job_id, attempts=claim.attempt, worker=claim.worker, pid=claim.pid, status="running"
    )
    reported = ours.values(started_at=started_at, progress=progress, message=message)
    return bool(tx.session.scalar(reported.returning(JobRow.id)))


def let_go(tx: Transaction, claim: Claim) -> JobRow | None:
    return let_go_all(tx, [claim]).get(claim)


def let_go_all(tx: Transaction, held: Sequence[Claim]) -> dict[Claim, JobRow]:
    """Give up the claims. Returns the locked rows of the jobs that were still theirs to end."""
    named = select(JobRow).where(JobRow.id.in_([claim.job_id for claim in held])).order_by(JobRow.id)
    rows = tx.session.scalars(named.with_for_update(key_share=True).execution_options(populate_existing=True))
    ours = {claim: row for row in rows if (claim := Claim.on(row)) in held}
    for row in ours.values():
        row.worker = row.pid = None
    return {claim: row for claim, row in ours.items() if row.status == "running"}


def hand_back(row: JobRow) -> None:
    """A job that was let go of before it was begun is as if it had never been claimed."""
    _requeue(row)
    row.attempts -= 1


def fail(tx: Transaction, claim: Claim, error: jobs.JobError) -> None:
    if row := let_go(tx, claim):
        _fail(tx, row, error)


def release(tx: Transaction, claim: Claim, *, crashed: bool = False) -> None:
    """Put the job back in its place in the queue, unless it has now taken too many workers down with it."""
    row = let_go(tx, claim)
    if row is None:
        return
    row.crashes += crashed and not in_batch(row)
    if row.crashes >= tx.settings.job_attempts:
        message = f"Its worker died on each of {row.crashes} attempts, so the job was given up."
        _fail(tx, row, jobs.JobError(code="worker_lost", message=message))
    else:
        _requeue(row)


def _requeue(row: JobRow) -> None:
    row.status, row.progress, row.message, row.started_at = "queued", 0.0, None, None


def _fail(tx: Transaction, row: JobRow, error: jobs.JobError) -> None:
    row.error = error.model_dump()
    jobs.end(tx, row, "failed")
    if row.asset_id and row.kind == "assessment":
        asset = tx.find(AssetRow, row.asset_id, lock=True)
        alerts.open_alert(tx, asset, "assessment_failed", f"The assessment failed. {error.message}", row.id)


def heartbeat(tx: Transaction, worker: str, *, express: bool, draining: bool = False) -> None:
    tx.session.merge(WorkerRow(name=worker, express=express, draining=draining, seen_at=now()))


def retire(tx: Transaction, worker: str | None = None) -> None:
    """Forget a worker, or all of them."""
    tx.session.execute(delete(WorkerRow).filter_by(name=worker) if worker else delete(WorkerRow))


def live_workers(tx: Transaction) -> int:
    live = WorkerRow.seen_at > now() - timedelta(seconds=tx.settings.lease_seconds)
    return tx.session.execute(
        select(func.count()).where(live, ~WorkerRow.express, ~WorkerRow.draining)
    ).scalar_one()


def recover(tx: Transaction) -> int:
    """Take back the jobs of workers that have gone silent, and return how many.

    What their machines have left locked is passed over, until the store has ended those transactions.
    """
    silent = WorkerRow.seen_at < now() - timedelta(seconds=tx.settings.lease_seconds)
    forgotten = select(WorkerRow.name).where(silent).with_for_update(skip_locked=True)
    tx.session.execute(delete(WorkerRow).where(WorkerRow.name.in_(forgotten)))
    heard = select(WorkerRow.name).where(~silent)
    orphaned = select(JobRow).where(JobRow.worker.is_not(None), JobRow.worker.not_in(heard))
    recovered = 0
    for row in tx.session.scalars(orphaned.with_for_update(skip_locked=True, key_share=True)).all():
        try:
            with tx.session.begin_nested():  # Giving a job up locks its asset too.
                release(tx, Claim.on(row), crashed=True)
            recovered += 1
        except OperationalError as error:
            if not is_locked(error):
                raise
    return recovered
