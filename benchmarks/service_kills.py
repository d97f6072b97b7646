"""Jobs under random SIGKILLs of worker processes, on PostgreSQL and Redis: none may be lost or doubled."""

import argparse
import contextlib
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil
from sqlalchemy import func, select

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from perdure_service.store.tables import JobRow, ResultRow
from service.driving import beam, life, new_asset, ok, submit
from service.receiver import Receiver
from service.servers import Postgres, Redis, Site, until

UNFINISHED = select(func.count()).where(JobRow.finished_at.is_(None))


def ask(site, query):
    with site.service.read() as tx:
        return tx.session.scalars(query).all()


def kill_one(site, workers, rng):
    """A process in the middle of a job, the Celery worker above it, or the whole `perdure worker`."""
    busy = ask(site, select(JobRow.pid).where(JobRow.pid.is_not(None)))
    kind = rng.choices(["process", "Celery worker", "whole worker"], [4, 1, 1])[0]
    with contextlib.suppress(psutil.Error, IndexError):
        # Found from the top down: a job's row may name a process that has lost its parent, or an id now reused.
        families = [
            (pid, celery, process)
            for pid in workers
            for celery in psutil.Process(pid).children()
            for process in celery.children()
            if process.pid in busy
        ]
        pid, celery, process = rng.choice(families)
        if kind == "whole worker":
            site.kill(workers.pop(pid))
            start_worker(site, workers)
        else:
            (process if kind == "process" else celery).kill()
        return [kind]
    return []


def start_worker(site, workers):
    worker = site.start("worker")
    workers[worker.pid] = worker


def main(count, seconds_between):
    rng, workers, kills = random.Random(1), {}, Counter()
    with contextlib.ExitStack() as stack:
        postgres, redis = (stack.enter_context(contextlib.closing(kind())) for kind in (Postgres, Redis))
        receiver = stack.enter_context(Receiver())
        settings = {"database_url": postgres.new_database(), "broker_url": redis.url, "lease_seconds": 5}
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        # With the usual 3 attempts, an innocent job that chance hit three times would rightly be given up.
        site = stack.enter_context(Site(folder, webhook_allow=[receiver.url], job_attempts=10, **settings))
        site.serve()
        ok(site.client.post("/v1/webhooks", json={"url": receiver.url, "events": ["job.finished"]}))
        strengths = [rng.uniform(260, 340) for _ in range(count)]
        # Half are requested one by one, and half are a portfolio's, which go in batches.
        paths = [submit(site.client, beam(strength)) for strength in strengths[: count // 2]]
        for strength in strengths[count // 2 :]:
            new_asset(site.client, beam(strength))
        run = ok(site.client.post("/v1/portfolio/runs"))["id"]
        of_run = ask(site, select(JobRow.id).filter_by(run_id=run).order_by(JobRow.asset_id))
        paths += [f"/v1/assessments/{job}" for job in of_run]
        site.start("beat")
        for _ in range(2):
            start_worker(site, workers)
        deadline = time.monotonic() + 120 + 2 * count
        while ask(site, UNFINISHED) != [0] and time.monotonic() < deadline:
            time.sleep(rng.expovariate(1 / seconds_between))
            kills.update(kill_one(site, workers, rng))
        with contextlib.suppress(AssertionError):
            until(lambda: len(receiver.events()) >= count, 180)

        jobs = [ok(site.client.get(path)) for path in paths]
        ends = Counter(event["data"]["id"] for event in receiver.events())
        lost = sum(job["status"] != "succeeded" or ends[job["id"]] == 0 for job in jobs)
        doubled = sum(times > 1 for times in ends.values()) + max(
            len(ask(site, select(ResultRow.id))) - count, 0
        )
    wrong = sum(
        abs(job["standing"]["residual_life"] - life(strength)) > 0.3
        for job, strength in zip(jobs, strengths, strict=True)
        if job["standing"]
    )
    print(f"{count:,} jobs, {kills.total()} kills: {dict(kills)}")
    print(f"run again after a kill: {sum(job['attempts'] > 1 for job in jobs)}")
    print(f"lost: {lost}, doubled: {doubled}, wrong: {wrong}")
    return lost + doubled + wrong > 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--seconds-between", type=float, default=2, help="kills, on average")
    arguments = parser.parse_args()
    sys.exit(main(arguments.jobs, arguments.seconds_between))
