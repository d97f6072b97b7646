"""Runs Celery, and watches its jobs from outside: a process that hangs or is killed cannot say so."""

import contextlib
import logging
import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from datetime import timedelta

import psutil
from sqlalchemy.exc import OperationalError

from perdure_service.broker import EXPRESS, MAIN
from perdure_service.service import Service, Transaction
from perdure_service.settings import Settings
from perdure_service.store.database import UNAVAILABLE, is_locked, wait_out
from perdure_service.store.tables import JobRow, now
from perdure_service.usecases import claims, jobs
from perdure_service.usecases.claims import Claim

_ROUND_SECONDS = 0.25
_LOCK_SECONDS = 0.25
"""How long a round waits for a row. One that a lost machine has locked must not hold up the others."""
_CANCEL_GRACE = timedelta(seconds=15)
"""How long a cancelled job may take to notice. Killing its process sooner would waste the compiled sampler."""
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
log = logging.getLogger(__name__)


def celery_command(*arguments: str) -> list[str]:
    # -P: a file in the working directory must not be imported in place of a library.
    return [sys.executable, "-P", "-m", "perdure_worker", *arguments]


def celery_environment(settings: Settings) -> dict[str, str]:
    # Celery takes any of its options from these, and they would be another application's.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CELERY_")}
    return ONE_THREAD | inherited | settings.environment()


@contextlib.contextmanager
def _unless_locked(what: str) -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        if not is_locked(error):
            raise
        log.warning("%s waits for a lock that another transaction holds", what)


class Worker:
    """One Celery worker with its pool, as a process group."""

    def __init__(self, settings: Settings, queue: str, processes: int, *flags: str) -> None:
        self.queue = queue
        self.name = f"{queue}-{secrets.token_hex(4)}@{socket.gethostname()}"
        self._environment = celery_environment(settings)
        self._command = celery_command(
            "worker", f"--hostname={self.name}", f"--queues={queue}", f"--concurrency={processes}", *flags
        )
        self.start()

    def start(self) -> None:
        # The worker ends itself when this pipe closes, so it never outlives a supervisor that was killed.
        self.process = subprocess.Popen(
            self._command, env=self._environment, stdin=subprocess.PIPE, start_new_session=True
        )
        self.started = time.monotonic()

    def kill(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()

    def has_pool(self) -> bool:
        try:
            return bool(psutil.Process(self.process.pid).children())
        except psutil.Error:
            return False

    def member(self, pid: int | None) -> psutil.Process | None:
        """The pool's living process with this id."""
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            if process.ppid() == self.process.pid and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None


class Supervisor:
    def __init__(self, service: Service, *, beat: bool) -> None:
        self.service, self.settings = service, service.settings
        self.main = Worker(self.settings, MAIN, self.settings.concurrency)
        # One process for a job, and one for the schedule and the webhooks.
        self.express = Worker(self.settings, EXPRESS, 2, *(["--beat"] if beat else []))
        self.workers = (self.main, self.express)
        self._next_heartbeat = self._next_wake = 0.0
        self._stopped: dict[Claim, jobs.JobError | None] = {}
        """Why a job's process was killed, until the store has taken that down. None if it was cancelled."""

    def run(self, stop: threading.Event, grace: float) -> None:
        """Until `stop`. Running jobs then have `grace` seconds, after which they go back in the queue."""
        try:
            while not stop.wait(_ROUND_SECONDS):
                self._round(draining=False)
            self._next_heartbeat = 0.0
            deadline = time.monotonic() + grace
            while self._round(draining=True) and time.monotonic() < deadline:
                time.sleep(_ROUND_SECONDS)
        finally:
            for worker in self.workers:
                worker.kill()
            with contextlib.suppress(*UNAVAILABLE), self._write() as tx:
                for worker in self.workers:
                    claims.retire(tx, worker.name)
                    for job in claims.held_by(tx, worker.name):
                        claims.release(tx, Claim.on(job))

    def _write(self) -> contextlib.AbstractContextManager[Transaction]:
        return self.service.write(lock_seconds=_LOCK_SECONDS)

    def _round(self, *, draining: bool) -> bool:
        """Whether any job is running here."""
        try:
            self._keep_alive(draining)
            with self.service.read() as tx:
                busy, waiting = claims.watched(tx, [worker.name for worker in self.workers])
            held = {worker: [job for job in busy if job.worker == worker.name] for worker in self.workers}
            for worker in self.workers:
                for job in held[worker]:
                    with _unless_locked(f"Job {job.id}"):
                        self._watch(worker, job)
        except UNAVAILABLE as error:
            wait_out(error)
            return False
        except Exception:
            # Ending here would take every worker down, perhaps over one bad row or a moment's lack of memory.
            log.exception("A round of supervision failed")
            time.sleep(1)
            return False
        if waiting and not draining:
            if len(held[self.main]) < self.settings.concurrency:
                self._wake(self.main)
            elif waiting.priority == jobs.AWAITED and not held[self.express]:
                self._wake(self.express)
        return any(held.values())

    def _keep_alive(self, draining: bool) -> None:
        for worker in self.workers:
            if worker.process.poll() is not None and time.monotonic() > worker.started + 2:
                log.error(
                    "Worker %s ended with code %s; restarting it", worker.name, worker.process.returncode
                )
                worker.kill()
                worker.start()
        if time.monotonic() < self._next_heartbeat:
            return
        ready = [worker for worker in self.workers if worker.has_pool()]
        for worker in ready:
            with _unless_locked(f"The heartbeat of {worker.name}"), self._write() as tx:
                claims.heartbeat(tx, worker.name, express=worker is self.express, draining=draining)
        with self._write() as tx:
            if recovered := claims.recover(tx):
                log.warning("Took back %d jobs from workers that went silent", recovered)
        if len(ready) == len(self.workers):
            self._next_heartbeat = time.monotonic() + self.settings.lease_seconds / 10

    def _wake(self, worker: Worker) -> None:
        """Whatever became of the first message: the broker may have been down, or restarted empty."""
        if time.monotonic() > self._next_wake:
            sent = self.service.broker.wake(worker.queue)
            self._next_wake = time.monotonic() + (0.4 if sent else 2)

    def _watch(self, worker: Worker, job: JobRow) -> None:
        claim, process = Claim.on(job), worker.member(job.pid)
        if process and claim not in self._stopped:
            error = self._limit_passed(job, process)
            ignores_cancel = job.finished_at and now() - job.finished_at > _CANCEL_GRACE
            if not ((error or ignores_cancel) and self._kill_if_still_on(job, process)):
                return
            self._stopped[claim] = error
        with self._write() as tx:
            if claim not in self._stopped:
                claims.release(tx, claim, crashed=True)
                outcome = "The job's process died"
            elif claims.in_batch(job):
                claims.release(tx, claim)
                outcome = "Stopped the job's batch: its jobs will be run one by one"
            elif error := self._stopped[claim]:
                claims.fail(tx, claim, error)
                outcome = f"Stopped the job: {error.message}"
            else:
                claims.let_go(tx, claim)
                outcome = "Stopped the job: cancelled"
            for other in claims.held_by(tx, worker.name):
                if other.pid == job.pid:
                    claims.release(tx, Claim.on(other), crashed=True)
        self._stopped.pop(claim, None)
        log.warning(outcome, extra={"fields": {"job_id": job.id, "request_id": job.request_id}})

    def _kill_if_still_on(self, job: JobRow, process: psutil.Process) -> bool:
        """Needs no lock: while it is frozen, the process cannot finish and move on to an innocent job."""
        with contextlib.suppress(psutil.Error):
            process.suspend()
            try:
                with self.service.read() as tx:
                    row = tx.find(JobRow, job.id)
                    if (row.worker, row.attempts) == (job.worker, job.attempts):
                        process.kill()
                        return True
            finally:
                with contextlib.suppress(psutil.Error):
                    process.resume()
        return False

    def _limit_passed(self, job: JobRow, process: psutil.Process) -> jobs.JobError | None:
        seconds, megabytes = self.settings.job_seconds, self.settings.job_memory_mb
        if job.started_at and now() - job.started_at > timedelta(seconds=seconds):
            message = f"The job passed its time limit of {seconds:g} seconds (PERDURE_JOB_SECONDS)."
            return jobs.JobError(code="time_limit", message=message)
        with contextlib.suppress(psutil.Error):
            if process.memory_info().rss > megabytes * 2**20:
                message = f"The job passed its memory limit of {megabytes:,} MB (PERDURE_JOB_MEMORY_MB)."
                return jobs.JobError(code="memory_limit", message=message)
        return None
