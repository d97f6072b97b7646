"""The rules by which a job ends once, step by step. test_faults.py tries them on real processes."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from perdure_service.store.tables import WorkerRow, now
from perdure_service.usecases import claims, running
from service.driving import beam, new_asset, ok, submit

pytestmark = pytest.mark.usefixtures("store")


def claim(service, worker="a", pid=1):
    with service.write() as tx:
        claims.heartbeat(tx, worker, express=worker == "express")
    with service.write() as tx:
        return claims.claim(tx, worker, pid)


def test_workers_that_race_get_different_jobs(client, service):
    paths = [submit(client, beam()) for _ in range(5)]
    with ThreadPoolExecutor(8) as pool:
        taken = [held.job_id for held in pool.map(lambda name: claim(service, name), "abcdefgh") if held]
    assert sorted(taken) == [path.rpartition("/")[2] for path in paths]


def test_a_worker_given_up_for_dead_cannot_end_the_job_that_another_now_has(client, service):
    path = submit(client, beam())
    late = claim(service, "silent")
    with service.write() as tx:
        tx.session.get(WorkerRow, "silent").seen_at = now() - timedelta(minutes=5)
        assert claims.recover(tx) == 1
    current = claim(service, "other")
    running.run(service, late)
    assert ok(client.get(path))["status"] == "running"
    running.run(service, current)
    assert ok(client.get(path))["status"] == "succeeded"


def test_a_job_cancelled_while_it_runs_stays_cancelled(client, service):
    path = submit(client, beam())
    held = claim(service)
    ok(client.post(f"{path}/cancel"))
    running.run(service, held)
    job = ok(client.get(path))
    assert (job["status"], job["result"]) == ("cancelled", None)


def test_a_process_that_lost_the_store_mid_job_takes_that_job_up_again(client, service):
    submit(client, beam())
    first, again = claim(service), claim(service)
    assert (again.job_id, again.attempt) == (first.job_id, 2)


def test_a_request_goes_before_a_portfolio_run_which_the_express_worker_never_takes(client, service):
    new_asset(client)
    ok(client.post("/v1/portfolio/runs"))
    assert claim(service, "express") is None
    quick = submit(client, beam())
    assert quick.endswith(claim(service).job_id)


def test_an_older_job_that_ends_last_does_not_overwrite_the_newer(client, service):
    asset = new_asset(client, beam(250, age=10))
    ok(client.post(f"{asset}/assessments"))
    ok(client.patch(asset, json={"case": beam(300, age=10)}))
    ok(client.post(f"{asset}/assessments"))
    older, newer = claim(service, "a"), claim(service, "b")
    running.run(service, newer)
    running.run(service, older)
    assert ok(client.get(asset))["standing"]["assessment_id"] == newer.job_id
