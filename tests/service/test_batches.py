"""Quick jobs of a portfolio share their transactions, and each still ends once and by its own fault alone."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

import psutil
import pytest
from sqlalchemy import event, select, update

from perdure_service.store.tables import JobRow, RevisionRow, WorkerRow, now
from perdure_service.usecases import claims, outcomes, running
from service.driving import beam, items, life, new_asset, ok, run_jobs, set_column, submit
from service.servers import Site, until

STRENGTHS = (250, 280, 300, 320)


def start_run(client, strengths=STRENGTHS):
    for strength in strengths:
        new_asset(client, beam(strength, age=10))
    return ok(client.post("/v1/portfolio/runs"))["id"]


def claim_batch(service, worker="a", most=10):
    with service.write() as tx:
        claims.heartbeat(tx, worker, express=False)
        return claims.claim_batch(tx, worker, 1, most)


def oldest_first(client, **query):
    return items(client, "/v1/assessments", **query)[::-1]


def states(client):
    return [(job["status"], job["attempts"]) for job in oldest_first(client)]


@pytest.fixture
def patient(monkeypatch):
    """However slow the machine, no job counts as long."""
    monkeypatch.setattr(running, "_REPORT_SECONDS", 400)
    monkeypatch.setattr(running, "_BATCH_SECONDS", 400)


@pytest.mark.usefixtures("store", "patient")
class TestStepByStep:
    def test_a_batch_gives_each_asset_its_own_standing_alerts_and_events_in_one_commit(
        self, open_client, receiver
    ):
        client = open_client(webhook_allow=[receiver.url])
        service, commits = client.app.state.service, []
        webhook = ok(client.post("/v1/webhooks", json={"url": receiver.url}))["id"]
        start_run(client)
        held = claim_batch(service)
        event.listen(service.engine, "commit", commits.append)
        running.Batch(service, held).run()

        assert len(commits) == 1
        assets = items(client, "/v1/assets", sort="created")
        assert [asset["standing"]["residual_life"] for asset in assets] == pytest.approx(
            [max(life(strength) - 10, 0) for strength in STRENGTHS], abs=0.3
        )
        assert [alert["asset_id"] for alert in items(client, "/v1/alerts")] == [assets[0]["id"]] * 2
        sent = items(client, f"/v1/webhooks/{webhook}/deliveries")
        assert Counter(each["payload"]["type"] for each in sent) == {"job.finished": 4, "alert.opened": 2}
        overview = ok(client.get("/v1/portfolio/overview"))
        assert (overview["not_assessed"], overview["below_target"]) == (0, 1)

    def test_each_job_of_a_batch_gets_the_readings_that_its_asset_had_when_it_was_queued(
        self, client, service
    ):
        assets = [new_asset(client) for _ in range(3)]
        for asset, value in zip(assets, (291, 305), strict=False):
            ok(client.post(f"{asset}/inspections", json=[{"age": 5, "value": value}]))
        ok(client.post("/v1/portfolio/runs"))
        ok(client.post(f"{assets[0]}/inspections", json=[{"age": 6, "value": 270}]))
        ids = [claim.job_id for claim in claim_batch(service)]
        with service.read() as tx:
            tasks = outcomes.tasks(tx, ids)
        given = [tasks[job].stored.parse()[0] for job in ids]
        assert [[row.value for row in each.inspections] for each in given] == [[291], [305], []]

    def test_a_job_that_someone_awaits_is_never_in_a_batch(self, client, service):
        start_run(client)
        for _ in range(2):
            submit(client, beam())
        assert [len(claim_batch(service, worker)) for worker in "abc"] == [1, 1, 4]

    def test_a_refused_or_cancelled_job_ends_alone(self, client, service):
        start_run(client)
        first, second, *_ = oldest_first(client)
        with service.write() as tx:
            broken = beam(age=10, limit_states={"bending": "R - unknown"})
            tx.session.execute(update(RevisionRow).filter_by(asset_id=first["asset_id"]).values(case=broken))
        held = claim_batch(service)
        ok(client.post(f"/v1/assessments/{second['id']}/cancel"))
        running.Batch(service, held).run()
        assert states(client) == [("failed", 1), ("cancelled", 1), ("succeeded", 1), ("succeeded", 1)]

    def test_an_outcome_that_cannot_be_stored_fails_its_job_alone(self, client, service, monkeypatch):
        start_run(client)
        held, compute = claim_batch(service), outcomes.compute

        def spoilt(service, task, progress):
            outcome = compute(service, task, progress)
            is_second = outcome.result_id == held[1].job_id
            return replace(outcome, result_id="none such", json=None) if is_second else outcome

        monkeypatch.setattr(outcomes, "compute", spoilt)
        running.Batch(service, held).run()
        assert states(client) == [("succeeded", 1), ("failed", 1), ("succeeded", 1), ("succeeded", 1)]

    def test_a_long_job_keeps_no_other_of_its_batch_waiting(self, client, service, monkeypatch):
        start_run(client)
        held, compute, meanwhile = claim_batch(service), outcomes.compute, []

        def slow_after_the_first(service, task, progress):
            monkeypatch.setattr(running, "_REPORT_SECONDS", 0)
            outcome = compute(service, task, progress)
            meanwhile.append(states(client))
            return outcome

        monkeypatch.setattr(outcomes, "compute", slow_after_the_first)
        running.Batch(service, held).run()
        assert meanwhile[1:] == [[("succeeded", 1), ("running", 1), ("queued", 0), ("queued", 0)]]

        # Another worker's first attempt has the number of the one that was handed back.
        assert [claim.attempt for claim in claim_batch(service, "b")] == [1, 1]
        running.run(service, held[2])
        assert states(client)[2] == ("running", 1)

    def test_no_job_is_blamed_for_the_death_of_its_batch_and_each_then_runs_alone(self, open_client):
        client = open_client(job_attempts=1)
        service = client.app.state.service
        start_run(client)
        for worker, size in (("a", 4), ("b", 1)):
            assert len(claim_batch(service, worker)) == size
            set_column(service, WorkerRow.seen_at, now() - timedelta(hours=1))
            with service.write() as tx:
                assert claims.recover(tx) == size
        run_jobs(service)
        assert states(client) == [("failed", 2), ("succeeded", 2), ("succeeded", 2), ("succeeded", 2)]


@pytest.mark.parametrize("fault", ["killed", "hung"])
def test_a_batch_whose_process_is_lost_ends_each_job_once(tmp_path, postgres, redis, receiver, fault):
    settings = {"database_url": postgres.new_database(), "broker_url": redis.url, "job_attempts": 1}
    with Site(tmp_path, webhook_allow=[receiver.url], broker_prefix=fault, **settings) as site:
        site.serve()
        webhook = ok(site.client.post("/v1/webhooks", json={"url": receiver.url}))["id"]
        run = start_run(site.client, range(280, 340))
        worker = site.start("worker")

        def frozen_batch():
            with site.service.write() as tx:
                # While this holds their rows, the process cannot end the batch.
                held = select(JobRow).where(JobRow.pid.is_not(None)).order_by(JobRow.id)
                rows = tx.session.scalars(held.with_for_update()).all()
                if len(rows) < 2:
                    return None
                family = psutil.Process(worker.pid).children(recursive=True)
                [process] = (member for member in family if member.pid == rows[0].pid)
                process.kill() if fault == "killed" else process.suspend()
                for row in rows:
                    row.started_at -= timedelta(days=fault == "hung")
                return {row.id for row in rows}

        lost = until(frozen_batch)
        until(lambda: ok(site.client.get(f"/v1/portfolio/runs/{run}"))["status"] == "finished", 200)
        jobs = oldest_first(site.client)
        assert {job["status"] for job in jobs} == {"succeeded"}
        assert {job["id"] for job in jobs if job["attempts"] == 2} == lost
        sent = items(site.client, f"/v1/webhooks/{webhook}/deliveries")
        assert sorted(each["payload"]["data"]["id"] for each in sent) == [job["id"] for job in jobs]
