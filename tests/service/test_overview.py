import csv
import io
from datetime import date, timedelta

import pytest
from scipy.stats import norm

from perdure_service.store import tallies
from perdure_service.store.tables import AssetRow
from perdure_service.usecases import places
from perdure_service.usecases.selection import EVERY_ASSET
from service.driving import assessed, beam, beta, items, life, new_asset, ok, refused, run_jobs, years_ago
from service.sheets import REGISTER, add_template, asset, send


@pytest.fixture(autouse=True)
def _assessed(client, service):
    add_template(client)
    ok(send(client, "register", REGISTER.format(born=years_ago(10.5))))
    run_jobs(service)


def overview(client, **query):
    return ok(client.get("/v1/portfolio/overview", params=query))


def labels(client, **query):
    return [found["external_id"] for found in items(client, "/v1/assets", **query)]


def annual(strength):
    before, after = norm.sf(beta(9, strength)), norm.sf(beta(10, strength))
    return (after - before) / (1 - before)


def test_the_overview_holds_the_closed_forms(client, store):
    figures = overview(client)
    assert (figures["assets"], figures["below_target"], figures["priced"]) == (3, 1, 2)
    assert figures["expected_loss"] == pytest.approx(1e6 * annual(300) + 2e6 * annual(250), rel=0.03)
    [due] = figures["reaching_target"]
    assert due["year"] == pytest.approx((date.today() + timedelta((life() - 10.5) * 365.25)).year, abs=1)
    assert labels(client, due_year=due["year"]) == ["007"]
    assert overview(client, tag="north")["expected_loss"] == pytest.approx(1e6 * annual(300), rel=0.03)


def test_the_running_sums_equal_a_recount_after_every_kind_of_change(client, service, store):
    path = f"/v1/assets/{asset(client, '12.10')['id']}"
    for change in (
        lambda: new_asset(client, tags=["new"]),
        lambda: send(client, "inspections/preview", "asset,age,value\n007,8,310\n"),
        lambda: send(client, "inspections", "asset,age,value\n007,8,310\nnone,8,1\n"),
        lambda: ok(send(client, "inspections", "asset,age,value\n007,8,310\n", params={"assess": False})),
        lambda: ok(send(client, "register", "external_id,strength,tags\n12.10,320,x\n")),
        lambda: run_jobs(service),
        lambda: ok(client.delete(path)),
        lambda: ok(client.patch(path, json={"archived": False, "case": beam(200, age=3)})),
        lambda: assessed(client, service, path),
    ):
        change()
        with service.read() as tx:
            recount = tallies.counted(tx.session, ~AssetRow.archived)
            assert tallies.stored(tx.session) == pytest.approx(recount)
        for tag in ("coastal", "north", "new", "x", ""):
            # A second filter, though it leaves nothing out, has each asset read.
            kept, recounted = overview(client, tag=tag), overview(client, tag=[tag, tag])
            assert kept.pop("expected_loss") == pytest.approx(recounted.pop("expected_loss"))
            assert kept == recounted
    assert (overview(client)["outdated"], overview(client)["not_assessed"]) == (1, 1)
    assert labels(client, outdated=True) == ["007"]


def test_one_filter_serves_the_list_the_exports_the_map_and_runs(client, service, store):
    new_asset(client, external_id="plain", tags=["coastal"])
    assert labels(client, tag="coastal") == ["12.10", "007", "plain"]
    assert labels(client, tag=["coastal", "north"]) == ["007"]
    assert labels(client, standing="above_target") == ["007", "12.1"]
    assert labels(client, standing="not_assessed") == ["plain"]
    query = {"template": "beam", "tag": "coastal", "standing": "below_target"}
    for export in ("portfolio.csv", "portfolio/register.csv"):
        [row] = csv.DictReader(
            io.StringIO(client.get(f"/v1/{export}", params=query).content.decode("utf-8-sig"))
        )
        assert (row["external_id"], row["name"]) == ("12.10", "'=1+1")
    [point] = ok(client.get("/v1/portfolio.geojson", params=query))["features"]
    assert point["geometry"] == {"type": "Point", "coordinates": [151.21, -33.86]}
    assert point["properties"]["standing"] == "below_target"
    assert [f["geometry"] for f in ok(client.get("/v1/portfolio.geojson"))["features"]][2:] == [None, None]
    with service.read() as tx:
        [north] = places.within(tx, EVERY_ASSET, places.Bounds(south=0)).places
    assert (north.external_id, north.verdict, north.target) == ("007", "above_target", 3)
    assert "tags" in refused(client.post("/v1/portfolio/runs", params={"tags": "coastal"}))
    assert ok(client.post("/v1/portfolio/runs", params=query))["jobs"] == {"queued": 1}


def test_a_crowded_map_keeps_the_most_urgent(service, monkeypatch):
    monkeypatch.setattr(places, "MOST_SHOWN", 1)
    monkeypatch.setattr(places, "_MOST_SORTED", 1)
    with service.read() as tx:
        shown = places.within(tx, EVERY_ASSET, places.Bounds())
    assert ([place.external_id for place in shown.places], shown.complete) == (["12.10"], False)


def test_alerts_come_by_asset_worst_first_and_are_acknowledged_together(client, service):
    assessed(client, service, new_asset(client, beam(200, age=10), external_id="worst"))
    assessed(client, service, new_asset(client, beam(266, age=10), external_id="soon"))
    alerted = items(client, "/v1/portfolio/alerts")
    assert [each["external_id"] for each in alerted] == ["worst", "12.10", "soon"]
    assert [alert["kind"] for alert in alerted[0]["alerts"]] == ["below_target", "short_residual_life"]
    ids = [alert["id"] for each in alerted[:2] for alert in each["alerts"]]
    refused(client.post("/v1/alerts/acknowledge", json={"ids": [*ids, "none"]}), 404)
    assert ok(client.post("/v1/alerts/acknowledge", json={"ids": ids})) == {"acknowledged": 4}
    assert [a["external_id"] for a in items(client, "/v1/alerts") if not a["acknowledged_at"]] == ["soon"]


def test_an_alert_that_a_doubted_result_does_not_end_says_so(client, service):
    path = f"/v1/assets/{asset(client, '12.10')['id']}"
    assert [alert["open_because"] for alert in items(client, "/v1/alerts")] == [None, None]
    mixed = beam(390, age=10)
    mixed["variables"]["R"]["unit"], mixed["variables"]["S"]["unit"] = "kN", "MN"
    ok(client.patch(path, json={"case": mixed}))
    assert not assessed(client, service, path)["standing"]["below_target"]
    assert all("unit_mismatch" in alert["open_because"] for alert in items(client, "/v1/alerts", open=True))
    assert labels(client, standing="untrusted") == ["12.10"]
