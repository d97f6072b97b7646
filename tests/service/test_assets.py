from concurrent.futures import ThreadPoolExecutor

import pytest

from service.driving import assessed, beam, items, new_asset, ok, refused, run_jobs

pytestmark = pytest.mark.usefixtures("store")


def test_a_changed_case_is_a_new_revision_and_a_queued_job_keeps_the_old_one(client, service):
    asset = new_asset(client, beam(300, age=10))
    job = ok(client.post(f"{asset}/assessments"))["id"]
    assert ok(client.patch(asset, json={"name": "Renamed"}))["revision"] == 1
    assert ok(client.patch(asset, json={"case": beam(330, age=10)}))["revision"] == 2
    run_jobs(service)
    assert ok(client.get(f"/v1/assessments/{job}/input"))["case"]["variables"]["R"]["mean"] == 300
    assert [r["case"]["variables"]["R"]["mean"] for r in items(client, f"{asset}/revisions")] == [330, 300]
    assert ok(client.get(asset))["outdated"]
    assessed(client, service, asset)
    assert not ok(client.get(asset))["outdated"]


def test_a_case_that_its_inspections_do_not_fit_is_refused_whole(client):
    asset = new_asset(client)
    ok(client.post(f"{asset}/inspections", json=[{"measurement": "strength", "age": 5, "value": 290}]))
    before = ok(client.get(asset))
    other = beam(measurements={"load": {"of": "S", "error": {"sd": 1}}})
    assert "strength" in refused(client.patch(asset, json={"name": "New", "case": other}))
    assert ok(client.get(asset)) == before


def test_of_several_edits_from_the_same_etag_one_wins(client):
    asset = new_asset(client)
    read = {"If-Match": client.get(asset).headers["etag"]}
    with ThreadPoolExecutor() as pool:
        edits = list(pool.map(lambda name: client.patch(asset, json={"name": name}, headers=read), "abcd"))
    assert sorted(edit.status_code for edit in edits) == [200, 412, 412, 412]
    assert refused(client.delete(asset, headers=read), 412)


def test_an_archived_asset_leaves_the_portfolio_and_can_come_back(client):
    asset = new_asset(client, schedule={"interval": "P1D"})
    assert ok(client.delete(asset))["next_run_at"] is None
    assert (len(items(client, "/v1/assets")), len(items(client, "/v1/assets", archived=True))) == (0, 1)
    assert "archived" in refused(client.post(f"{asset}/assessments"), 409)
    assert ok(client.patch(asset, json={"archived": False}))["next_run_at"]


def test_an_import_creates_updates_or_leaves_each_by_its_external_id(client):
    def entry(name, strength=300):
        return {"name": name, "external_id": name, "case": beam(strength, age=10)}

    def outcomes(*assets):
        return [
            a["outcome"] for a in ok(client.post("/v1/portfolio/imports", json={"assets": assets}))["assets"]
        ]

    assert outcomes(entry("a") | {"in_service": True}, entry("b")) == ["created", "created"]
    assert outcomes(entry("a", 310), entry("b"), entry("c")) == ["updated", "unchanged", "created"]
    [a] = items(client, "/v1/assets", external_id="a")
    assert (a["revision"], a["in_service"]) == (2, True)
    assert "external_id" in refused(client.post("/v1/assets", json=entry("a")), 409)

    bad = entry("e") | {"case": beam(limit_states={"g": "Z"})}
    detail = refused(client.post("/v1/portfolio/imports", json={"assets": [entry("d"), bad]}))
    assert detail.startswith("assets[1]: limit_states.g")
    assert len(items(client, "/v1/assets")) == 3


def test_requests_with_one_idempotency_key_make_one_thing(client):
    def post(name="Beam"):
        return client.post(
            "/v1/assets", json={"name": name, "case": beam()}, headers={"Idempotency-Key": "k"}
        )

    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(post, ["Beam"] * 4))
    assert len({(reply.status_code, reply.headers["location"], reply.text) for reply in replies}) == 1
    assert sum("idempotent-replayed" in reply.headers for reply in replies) == 3
    assert "different request" in refused(post("Another"))
    assert len(items(client, "/v1/assets")) == 1


def test_a_refused_request_does_not_use_up_its_idempotency_key(client):
    key = {"Idempotency-Key": "k"}
    assert refused(client.post("/v1/assessments", json={"case": beam(limit_states={"g": "Z"})}, headers=key))
    assert ok(client.post("/v1/assessments", json={"case": beam()}, headers=key), 202)


def test_a_case_may_be_sent_as_the_text_of_its_file(client):
    asset = new_asset(client, "limit_states:\n  g: 5 - t  # made up\n")
    assert ok(client.get(asset))["case"]["limit_states"] == {"g": "5 - t"}
    assert "limit_state" in refused(client.post("/v1/assessments", json={"case": "limit_state: {g: 5}"}))
