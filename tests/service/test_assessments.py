import json

import pytest

import perdure
from service.driving import beam, items, life, ok, refused, run_jobs, submit, years_ago


def test_a_case_goes_in_and_its_closed_form_comes_out(client, service, store):
    path = submit(client, beam())
    assert ok(client.get(path))["status"] == "queued"
    run_jobs(service)
    job = ok(client.get(path, params={"wait": 5}))
    bending = job["result"]["limit_states"]["bending"]
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert bending["instant"]["beta"][14] == pytest.approx(4, abs=0.02)
    assert bending["target"]["reached_at"] == pytest.approx(life(), abs=0.3)


def test_whoever_waits_for_a_job_gets_an_answer_when_the_server_stops(client):
    path = submit(client, beam())
    client.app.state.stopping.set()
    assert ok(client.get(path, params={"wait": 3600}))["status"] == "queued"


def test_the_stored_input_gives_the_same_result_again(client, service):
    path = submit(client, beam(commissioned=years_ago(12.5)))
    run_jobs(service)
    given = ok(client.get(f"{path}/input"))
    assert given["case"]["age"] == pytest.approx(12.5, abs=0.01)
    again = perdure.assess(perdure.Case.parse(given["case"]))
    assert again.model_dump(mode="json") == ok(client.get(path))["result"]


@pytest.mark.parametrize(
    ("case", "named"),
    [
        (beam(horizn=5), 'case.horizn: unknown key "horizn". Did you mean "horizon"?'),
        (beam(horizon=1001), "case.horizon"),
        (beam(limit_states={"g": "R - Z"}), "limit_states.g"),
        (beam(quantities={"a": "b", "b": "a"}), "quantities."),
        (beam(variables={"R": {"dist": "normal", "mean": 1, "sd": -1}, "S": 0}), "variables.R"),
        (beam(inspections=[{"age": -1, "value": 3}]), "inspections[0].age"),
        (beam(limit_states={f"g{i}": "R - S" for i in range(51)}), "the limit is 50"),
        (beam(name="x" * 1_000_001), "the limit is 1,000,000"),
    ],
)
def test_bad_input_is_named_and_queues_nothing(client, case, named):
    assert named in refused(client.post("/v1/assessments", json={"case": case}))
    assert items(client, "/v1/assessments") == []


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ('{"case": ', "not valid JSON"),
        ('{"case": {"horizon": NaN}}', "not valid JSON"),
        ('{"case": {"name": "\\ud800"}}', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"case": {"variables": {"R": 1, "R": 2}}}', '"R" is given twice'),
    ],
    ids=["cut short", "NaN", "half a character", "deep", "key twice"],
)
def test_broken_json_is_refused(client, body, named):
    response = client.post("/v1/assessments", content=body, headers={"content-type": "application/json"})
    assert named in refused(response)


def test_json_without_its_content_type_is_told_what_is_missing(client):
    assert "Content-Type" in refused(
        client.post("/v1/assessments", content=json.dumps({"case": beam()})), 415
    )


def test_a_cancelled_job_never_runs_and_a_finished_one_cannot_be_cancelled(client, service, store):
    cancelled, finished = submit(client, beam()), submit(client, beam())
    assert ok(client.post(f"{cancelled}/cancel"))["status"] == "cancelled"
    run_jobs(service)
    job = ok(client.get(cancelled))
    assert (job["status"], job["attempts"], job["result"]) == ("cancelled", 0, None)
    assert "succeeded already" in refused(client.post(f"{finished}/cancel"), 409)
    assert "cancelled" in refused(client.get(f"{cancelled}/report"), 409)


def test_a_fault_of_ours_fails_only_its_own_job(client, service, monkeypatch):
    assess = perdure.assess
    monkeypatch.setattr(
        perdure, "assess", lambda case, *a, **k: 1 / 0 if case.name else assess(case, *a, **k)
    )
    faulty, sound = submit(client, beam(name="faulty")), submit(client, beam())
    run_jobs(service)
    assert ok(client.get(faulty))["error"]["code"] == "fault"
    assert ok(client.get(sound))["status"] == "succeeded"


def test_the_report_and_the_curves_come_from_a_finished_job(client, service):
    path = submit(client, beam(name="<script>Beam"))
    run_jobs(service)
    report = client.get(f"{path}/report")
    assert report.headers["content-type"].startswith("text/html")
    assert "&lt;script&gt;Beam" in report.text
    assert len(client.get(f"{path}/curves.csv").text.splitlines()) == 61
    assert client.get(f"{path}/curves.xlsx").content.startswith(b"PK")


def test_an_unknown_id_or_route_is_a_problem_document(client):
    assert "no job" in refused(client.get("/v1/assessments/nothing"), 404)
    assert refused(client.get("/v1/nothing"), 404)
