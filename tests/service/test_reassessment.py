from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

import perdure
from perdure import Case
from perdure.assessment import outline_of
from perdure.basics import limits
from perdure_service.store.tables import AssetRow, RevisionRow, now
from perdure_service.usecases import portfolio
from perdure_service.usecases.schedule import Schedule
from service.driving import (
    assessed,
    beam,
    beta,
    items,
    life,
    loaded_beam,
    new_asset,
    ok,
    refused,
    set_column,
    years_ago,
)


def age_by(service, years):
    set_column(service, RevisionRow.age_stated_at, now() - timedelta(days=round(years * 365.25)))


def ran_on(client, job):
    return ok(client.get(f"/v1/assessments/{job['id']}/input"))["case"]


@pytest.mark.parametrize(
    ("schedule", "after", "last_due", "expected"),
    [
        ({"cron": "0 2 * * *"}, "2026-01-10T12:00Z", None, "2026-01-11T01:00Z"),
        ({"cron": "0 2 * * *"}, "2026-07-10T12:00Z", None, "2026-07-11T00:00Z"),
        # Oslo has no 02:30 on 29 March 2026, and two on 25 October.
        ({"cron": "30 2 * * *"}, "2026-03-28T12:00Z", None, "2026-03-29T01:00Z"),
        ({"cron": "30 2 * * *"}, "2026-10-25T00:30Z", None, "2026-10-26T01:30Z"),
        ({"cron": "30 2 * * *"}, "2026-10-25T01:10Z", None, "2026-10-26T01:30Z"),
        ({"interval": "P1D"}, "2026-03-28T11:00Z", None, "2026-03-29T10:00Z"),
        ({"interval": "PT6H"}, "2026-03-28T23:00Z", None, "2026-03-29T05:00Z"),
        ({"interval": "P7D"}, "2026-02-03T00:00Z", "2026-01-05T08:00Z", "2026-02-09T08:00Z"),
    ],
)
def test_the_next_run_follows_the_zones_clock(schedule, after, last_due, expected):
    moments = [moment and datetime.fromisoformat(moment) for moment in (after, last_due)]
    next_run = Schedule.parse(schedule | {"timezone": "Europe/Oslo"}).next_run(*moments)
    assert next_run == datetime.fromisoformat(expected)


def test_a_bad_schedule_is_named(client):
    asset = new_asset(client)
    for schedule, named in (
        ({"cron": "nightly"}, "schedule.cron"),
        ({"cron": "0 0 30 2 *"}, "schedule.cron"),
        ({"cron": "0 0 2 * * *"}, "has 6 fields. Give five"),
        ({"interval": "PT0S"}, "schedule.interval"),
        ({"interval": 7}, "no unit"),
        ({"interval": "P1D", "timezone": "Oslo"}, "schedule.timezone"),
        ({}, "either cron or interval"),
    ):
        assert named in refused(client.patch(asset, json={"schedule": schedule}))


def test_a_week_of_missed_runs_is_made_up_once_however_many_beats_there_are(client, service, store):
    assets = [new_asset(client, schedule={"interval": "P1D"}) for _ in range(5)]
    assert portfolio.run_schedules(service) == 0
    set_column(service, AssetRow.next_run_at, now() - timedelta(days=7, hours=1))
    with ThreadPoolExecutor() as pool:
        assert sum(pool.map(portfolio.run_schedules, [service] * 4)) == 5
    for asset in assets:
        assert [job["trigger"] for job in items(client, f"{asset}/assessments")] == ["schedule"]
        assert datetime.fromisoformat(ok(client.get(asset))["next_run_at"]) > now()
    set_column(service, AssetRow.next_run_at, now())
    assert portfolio.run_schedules(service) == 0, "the first jobs are still waiting"


def test_the_history_follows_the_asset_as_it_ages(client, service, store):
    asset = new_asset(client, beam(age=10.5))
    assessed(client, service, asset)
    age_by(service, 4)
    ok(client.patch(asset, json={"case": beam(age=10.5, name="Edited years later")}))
    assessed(client, service, asset)
    for job, age in zip(items(client, f"{asset}/assessments"), (14.5, 10.5), strict=True):
        assert job["standing"]["beta"] == pytest.approx(beta(age), abs=0.02)
        assert job["standing"]["residual_life"] == pytest.approx(life() - age, abs=0.3)


@pytest.mark.parametrize("case", [beam(age=10.1), loaded_beam(age=10.1)], ids=["no load", "survival"])
def test_within_a_year_the_result_is_taken_over_and_equals_a_fresh_one(client, service, case):
    asset = new_asset(client, case, in_service=True)
    assert not assessed(client, service, asset)["reused"]
    age_by(service, 0.7)
    later = assessed(client, service, asset)
    assert later["reused"]
    assert later["result"] == perdure.assess(perdure.Case.parse(ran_on(client, later))).model_dump(
        mode="json"
    )
    age_by(service, 1)
    assert not assessed(client, service, asset)["reused"]


def test_only_an_asset_in_service_has_survived_to_date(client, service):
    asset = new_asset(client, loaded_beam(commissioned=years_ago(40.5)))
    assert "evidence" not in ran_on(client, assessed(client, service, asset))
    ok(client.patch(asset, json={"in_service": True}))
    job = assessed(client, service, asset)
    pf = job["result"]["limit_states"]["bending"]["cumulative"]["pf"]
    assert ran_on(client, job)["evidence"]["survived_to"] == 40
    assert pf[39] == 0 < pf[40]
    assert "needs the structure's age" in refused(client.patch(asset, json={"case": loaded_beam()}))


def test_an_asset_that_outlives_its_horizon_gets_a_longer_one(client, service):
    case = loaded_beam(commissioned=years_ago(61.5), limit_states={"bending": "R - S - 0.5 * t"})
    job = assessed(client, service, new_asset(client, case, in_service=True))
    assert (job["result"]["t"][-1], ran_on(client, job)["evidence"]["survived_to"]) == (111, 61)


def test_alerts_open_once_and_are_resolved_when_they_stop_being_true(client, service, store):
    def open_after(years):
        age_by(service, years)
        assessed(client, service, asset)
        return {alert["kind"] for alert in items(client, "/v1/alerts", open=True)}

    asset = new_asset(client, beam(age=10.5), alert_residual_life=10)
    assert open_after(0) == set()
    assert open_after(12) == {"short_residual_life"}
    assert open_after(22) == open_after(23) == {"short_residual_life", "below_target"}
    latest, _ = items(client, "/v1/alerts")
    assert ok(client.post(f"/v1/alerts/{latest['id']}/acknowledge"))["acknowledged_by"] == "local"
    ok(client.patch(asset, json={"case": beam(350, age=10.5)}))
    assert open_after(23) == set()


def test_a_failed_run_raises_an_alert_and_keeps_the_last_good_figures(client, service, monkeypatch):
    asset = new_asset(client)
    good = assessed(client, service, asset)
    age_by(service, 1.5)
    with monkeypatch.context() as patch:
        patch.setattr(perdure, "assess", lambda *_, **__: 1 / 0)
        assert assessed(client, service, asset)["status"] == "failed"
    assert [alert["kind"] for alert in items(client, "/v1/alerts", open=True)] == ["assessment_failed"]
    assert ok(client.get(asset))["standing"] == good["standing"]
    assessed(client, service, asset)
    assert items(client, "/v1/alerts", open=True) == []


def test_the_limit_state_that_misses_its_target_first_governs(client, service):
    states = {
        "cracking": {"g": "R - S - 90", "target": {"beta": 1, "kind": "instant"}},
        "bending": "R - S - 2 * t",
    }
    standing = assessed(client, service, new_asset(client, beam(age=10, limit_states=states)))["standing"]
    assert standing["limit_state"] == "bending"


@pytest.mark.updating
def test_a_slipped_decimal_point_ends_no_alert_and_shows_everywhere(client, service):
    asset = new_asset(client, beam(age=35.5), alert_residual_life=0)
    assert assessed(client, service, asset)["standing"]["below_target"]
    ok(client.post(f"{asset}/inspections", json=[{"age": 35, "value": 2900}]))
    job = assessed(client, service, asset)
    assert (job["standing"]["below_target"], job["standing"]["readings_disagree"]) == (False, True)
    assert [alert["kind"] for alert in items(client, "/v1/alerts", open=True)] == ["below_target"]
    assert "CHECK READINGS" in client.get("/").text
    assert "CHECK THE READINGS" in client.get(f"/v1/assessments/{job['id']}/report").text
    assert "readings_disagree" in client.get("/v1/portfolio.csv").text


def test_the_usual_horizon_is_the_shortest_that_an_ageing_case_gets():
    # An asset well short of it is aged without building its model.
    assert outline_of(Case.parse(beam(horizon=None, specified_life=5))).horizon == limits.USUAL_HORIZON
