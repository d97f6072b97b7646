"""What a worker process does: claim jobs, compute them outside any transaction, store their ends.

Claiming, reading and storing a job by itself takes longer than a quick assessment does. So while the jobs of a
portfolio are quick, they go in batches of about a second, each stored in one transaction.
"""

import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import psutil

from perdure import InputError
from perdure.basics import Progress
from perdure_service import logs
from perdure_service.service import Service, Transaction
from perdure_service.store.database import UNAVAILABLE, wait_out
from perdure_service.store.tables import now
from perdure_service.usecases import claims, jobs, outcomes
from perdure_service.usecases.claims import Claim

_REPORT_SECONDS = 0.5
_BATCH_SECONDS = 1.0
"""What a batch is sized to take: about what a crash may cost, and what a result waits to be stored."""
_LARGEST_BATCH = 64
log = logging.getLogger(__name__)


class Dropped(Exception):
    """The job was cancelled, or given to another worker."""


def work(service: Service, worker: str) -> None:
    """Run jobs until none is left, or until this process has grown enough to be replaced."""
    process, size = psutil.Process(), 1
    while True:
        try:
            with service.write() as tx:
                held = claims.claim_batch(tx, worker, os.getpid(), size)
            if not held:
                return
            size = Batch(service, held).run()
        except UNAVAILABLE as error:
            wait_out(error)
        else:
            if process.memory_info().rss > service.settings.recycle_mb * 2**20:
                return


def run(service: Service, claim: Claim) -> None:
    Batch(service, [claim]).run()


@dataclass(frozen=True)
class _Computed:
    claim: Claim
    started_at: datetime
    seconds: float
    outcome: outcomes.Outcome


class Batch:
    """The jobs that one process holds."""

    def __init__(self, service: Service, held: Sequence[Claim]) -> None:
        self._service = service
        self._waiting = deque(held)
        self._tasks: dict[str, outcomes.Task] = {}
        self._computed: list[_Computed] = []

    def run(self) -> int:
        """Returns how many jobs to claim next."""
        # The time limit of one job holds for the whole batch.
        aim = min(_BATCH_SECONDS, self._service.settings.job_seconds / 4)
        start, begun = time.monotonic(), 0
        while self._waiting and not (begun and time.monotonic() > start + 2 * aim):
            self._compute(self._waiting.popleft())
            begun += 1
        fitting = int(begun * aim / (time.monotonic() - start))
        self._settle()
        return max(min(fitting, 4 * begun, _LARGEST_BATCH), 1)

    def _compute(self, claim: Claim) -> None:
        started_at, start = now(), time.monotonic()
        with _logged_as(claim), self._failing(claim):
            if not self._tasks:
                with self._service.read() as tx:
                    self._tasks = outcomes.tasks(tx, [each.job_id for each in (claim, *self._waiting)])
            outcome = outcomes.compute(
                self._service, self._tasks[claim.job_id], self._reporter(claim, started_at)
            )
            self._computed.append(_Computed(claim, started_at, time.monotonic() - start, outcome))

    def _settle(self) -> None:
        """Store what is computed, and hand back what is not begun."""
        computed, waiting = self._computed, list(self._waiting)
        self._computed, self._waiting = [], deque()
        try:
            self._store(computed, waiting)
        except Exception:
            # Only the job whose outcome cannot be stored is to fail.
            self._store([], waiting)
            for each in computed:
                with _logged_as(each.claim), self._failing(each.claim):
                    self._store([each], [])

    def _store(self, computed: Sequence[_Computed], waiting: Sequence[Claim]) -> None:
        if not (held := [*(each.claim for each in computed), *waiting]):
            return

        def write(tx: Transaction) -> None:
            rows = claims.let_go_all(tx, held)
            for claim in rows.keys() & waiting:
                claims.hand_back(rows[claim])
            if ours := [each for each in computed if each.claim in rows]:
                for each in ours:
                    rows[each.claim].started_at = each.started_at
                outcomes.store(tx, [(rows[each.claim], each.outcome) for each in ours])

        with _logged_as(held[0]):
            _persistently(self._service, write)
        for each in computed:
            with _logged_as(each.claim):
                log.info("Job done", extra={"fields": {"seconds": round(each.seconds, 3)}})

    @contextmanager
    def _failing(self, claim: Claim) -> Iterator[None]:
        """Whatever goes wrong in the block ends this job alone."""
        try:
            yield
        except Dropped:
            _persistently(self._service, partial(claims.let_go, claim=claim))
            log.info("Job dropped")
        except UNAVAILABLE:
            log.warning("Job interrupted: it is taken up again when the store is back")
            self._settle()
            raise
        except Exception as cause:
            error = _job_error(cause)
            _persistently(self._service, partial(claims.fail, claim=claim, error=error))
            log.info("Job failed: %s", error.message)

    def _reporter(self, claim: Claim, started_at: datetime) -> Progress:
        due = time.monotonic() + _REPORT_SECONDS

        def progress(fraction: float, message: str) -> None:
            nonlocal due
            if time.monotonic() < due:
                return
            self._settle()  # This job is not quick, and the others are not to wait for it.
            try:
                with self._service.write() as tx:
                    ours = claims.report(tx, claim, started_at, float(fraction), message)
            except UNAVAILABLE:
                ours = True  # The store may well be back by the end.
            due = time.monotonic() + _REPORT_SECONDS
            if not ours:
                raise Dropped

        return progress


@contextmanager
def _logged_as(claim: Claim) -> Iterator[None]:
    job, request = logs.job_id.set(claim.job_id), logs.request_id.set(claim.request_id)
    try:
        yield
    finally:
        logs.job_id.reset(job)
        logs.request_id.reset(request)


def _job_error(cause: Exception) -> jobs.JobError:
    if isinstance(cause, InputError):
        fields = [jobs.FieldError.model_validate(problem) for problem in cause.problems[:100]]
        return jobs.JobError(code="refused", message=str(cause), errors=fields)
    if isinstance(cause, MemoryError):
        return jobs.JobError(code="memory_limit", message="The job needed more memory than the machine has.")
    log.error("Job crashed", exc_info=cause)
    message = f"A fault of Perdure's ({type(cause).__name__}). The worker's log has it under the job's id."
    return jobs.JobError(code="fault", message=message)


def _persistently(service: Service, write: Callable[[Transaction], object]) -> None:
    """What took minutes to compute is not thrown away because the store is restarting."""
    while True:
        try:
            with service.write() as tx:
                write(tx)
        except UNAVAILABLE as error:
            wait_out(error)
        else:
            return
