from datetime import timedelta

import pytest

from perdure import Case, planning
from perdure_service.store.tables import RevisionRow, now
from perdure_service.usecases import plans
from service.driving import beam, items, life, new_asset, ok, refused, run_jobs, set_column

COSTS = {"failure": 1000, "repair": 100, "discount": 0.03}


def finished(client, service, path, body=None):
    response = client.post(path, json=body)
    ok(response, 202)
    run_jobs(service)
    return ok(client.get(response.headers["location"]))


def test_a_plan_for_a_case_is_the_librarys(client, service):
    case = beam(301, costs=COSTS)
    plan = finished(client, service, "/v1/plans", {"case": case})["result"]
    assert plan == planning.plan(Case.parse(case)).model_dump(mode="json")
    assert plan["repair"]["latest_year"] == int(life(301))


def test_a_plan_without_costs_is_refused_before_it_is_queued(client):
    assert "costs" in refused(client.post("/v1/plans", json={"case": beam()}))
    assert "costs" in refused(client.post(f"{new_asset(client)}/plans"))
    assert items(client, "/v1/plans") == []


def test_an_assets_plan_is_for_what_governs_and_sets_its_next_action_until_the_input_changes(client, service):
    states = {"shear": "R - S - t", "bending": "R - S - 2 * t"}
    asset = new_asset(client, beam(301, age=10, costs=COSTS, limit_states=states))
    job = finished(client, service, f"{asset}/plans")
    action = items(client, "/v1/assets")[0]["next_action"]
    assert job["result"]["limit_state"] == "bending"
    assert (action["plan_id"], action["action"], action["age"]) == (job["id"], "repair", int(life(301)))
    assessment = finished(client, service, f"{asset}/assessments")["id"]
    with service.read() as tx:
        assert plans.beside(tx, assessment).model_dump(mode="json") == job["result"]
    assert client.get(f"/v1/assessments/{assessment}/report").is_success
    assert not finished(client, service, f"{asset}/plans", {"limit_state": "shear"})["reused"]
    assert ok(client.patch(asset, json={"case": beam(age=10)}))["next_action"] is None


def test_within_a_year_a_plan_is_taken_over_and_equals_a_fresh_one(client, service):
    stronger = {"plate": {"age": 20, "cost": 10, "changes": {"R": "R + 30"}}}
    asset = new_asset(client, beam(age=10.1, costs=COSTS, interventions=stronger))
    finished(client, service, f"{asset}/plans")
    set_column(service, RevisionRow.age_stated_at, now() - timedelta(days=200))
    job = finished(client, service, f"{asset}/plans")
    case = Case.parse(ok(client.get(f"/v1/plans/{job['id']}/input"))["case"])
    assert job["reused"] and job["result"] == planning.plan(case).model_dump(mode="json")
    assert ok(client.get(asset))["next_action"]["intervention"] == "plate"


def test_a_programme_spreads_repairs_over_the_budget_and_names_what_it_left_out(client, service, store):
    for _ in range(3):
        new_asset(client, beam(301, age=25, costs=COSTS))
    unpriced = new_asset(client)
    programme = finished(client, service, "/v1/portfolio/programmes", {"budget": 100, "years": 10})["result"]
    # All three are due in 5 years, and the budget pays for one a year.
    assert sorted(booking["year"] for booking in programme["assets"].values()) == [3, 4, 5]
    [left_out] = programme["left_out"]
    assert unpriced.endswith(left_out["asset_id"]) and "costs" in left_out["reason"]
    assert items(client, "/v1/alerts") == []


@pytest.mark.parametrize("budget", [-1, [100, 100]])
def test_a_bad_budget_is_refused(client, budget):
    assert "budget" in refused(client.post("/v1/portfolio/programmes", json={"budget": budget, "years": 3}))


def test_cancelling_a_programme_cancels_its_plans(client):
    new_asset(client, beam(costs=COSTS))
    programme = client.post("/v1/portfolio/programmes", json={"budget": 100}).headers["location"]
    ok(client.post(f"{programme}/cancel"))
    assert [job["status"] for job in items(client, "/v1/plans")] == ["cancelled"]
