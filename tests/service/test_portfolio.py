import csv
import io

import pytest

from service.driving import beam, beta, items, new_asset, ok, refused, run_jobs

pytestmark = pytest.mark.usefixtures("store")
STRENGTHS = {"Øst 100%": 300, "=1+1": 250, "Long-lived": 390, "Mid": 280}


@pytest.fixture
def run(client):
    for name, strength in STRENGTHS.items():
        new_asset(client, beam(strength, age=10), name)
    return client.post("/v1/portfolio/runs").headers["location"]


def names(client, **query):
    found = []
    while True:
        page = ok(client.get("/v1/assets", params={"limit": 2, **query}))
        found += [asset["name"] for asset in page["items"]]
        if page["next_cursor"] is None:
            return found
        query["cursor"] = page["next_cursor"]


def test_one_call_reassesses_all_and_one_lists_them_by_urgency(client, service, run):
    new_asset(client, name="New")
    assert ok(client.get(run))["jobs"] == {"queued": 4}
    run_jobs(service)
    assert ok(client.get(run))["status"] == "finished"
    assert names(client) == names(client, sort="beta") == ["=1+1", "Mid", "Øst 100%", "Long-lived", "New"]
    assert names(client, below_target=True) == names(client, open_alerts=True) == ["=1+1"]
    assert names(client, max_residual_life=15) == names(client, max_beta=4) == ["=1+1", "Mid"]
    assert names(client, search="øST") == names(client, search="%") == ["Øst 100%"]
    assert names(client, assessed=False) == ["New"]
    assert "cursor" in refused(client.get("/v1/assets", params={"cursor": "WzFd"}))

    second = ok(client.post("/v1/portfolio/runs"))["id"]
    run_jobs(service)
    assert sum(job["reused"] for job in items(client, "/v1/assessments", run_id=second)) == 4


def test_of_assets_with_no_life_left_the_furthest_below_target_is_first(client, service):
    for strength in (250, 200, 280, 230):
        new_asset(client, beam(strength, age=10), str(strength))
    ok(client.post("/v1/portfolio/runs"))
    run_jobs(service)
    assert names(client) == ["200", "230", "250", "280"]
    assert names(client, max_residual_life=0) == ["200", "230", "250"]


def test_the_csv_holds_the_same_figures_and_no_formula(client, service, run):
    run_jobs(service)
    text = client.get("/v1/portfolio.csv", params={"max_residual_life": 15}).content.decode("utf-8-sig")
    worst, second = csv.DictReader(io.StringIO(text))
    assert worst["name"] == "'=1+1"
    assert float(second["beta"]) == pytest.approx(beta(10, 280), abs=0.02)


def test_runs_do_not_pile_up_and_can_be_cancelled(client, run):
    busy = client.post("/v1/portfolio/runs")
    assert refused(busy, 429) and busy.headers["retry-after"]
    assert ok(client.post(f"{run}/cancel"))["jobs"] == {"cancelled": 4}
    assert ok(client.post("/v1/portfolio/runs"), 202)
