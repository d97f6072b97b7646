"""From a template's assets and their readings to a revision, by REST, on the page and from the command line."""

import json

from typer.testing import CliRunner

from learning.fleets import wall, walls
from perdure_service.cli.main import application
from perdure_service.store.tables import JobRow
from perdure_service.usecases import jobs
from service.conftest import postgres, store  # noqa: F401
from service.driving import new_asset, ok, refused, run_jobs


def add_fleet(client, count=6):
    ok(client.post("/v1/templates", json={"name": "wall", "case": wall()}), 201)
    paths = []
    for name, (case, readings) in walls(count, seed=4).items():
        inputs = {"exposure": case["variables"]["exposure"]}
        paths.append(new_asset(client, {"template": "wall", "inputs": inputs}, name))
        ok(client.post(f"{paths[-1]}/readings", json={"inspections": readings}))
    return paths


def finished(client, service, path):
    response = client.post(path)
    ok(response, 202)
    run_jobs(service)
    return ok(client.get(response.headers["location"]))


def calibration_of(client, asset):
    return ok(client.get(asset))["case"].get("calibration")


def forget_assessments(service):
    with service.write() as tx:
        jobs.cancel_all(tx, JobRow.kind == "assessment")


def test_an_accepted_proposal_reaches_every_asset_and_lapses_with_its_revision(
    client,
    service,
    visitor,
    store,  # noqa: F811
):
    inspected, *_ = add_fleet(client)
    unseen = new_asset(client, {"template": "wall"})
    tested = new_asset(
        client, {"template": "wall", "variables": {"rate": wall()["variables"]["rate"] | {"median": 0.1}}}
    )
    visitor.open("/templates/wall/learning")
    visitor.press("Learn the priors")
    assert "already" in refused(client.post("/v1/templates/wall/calibrations"), 409)
    run_jobs(service)
    job = ok(client.get(f"/v1/calibrations/{ok(client.get('/v1/calibrations'))['items'][0]['id']}"))
    proposal = job["result"]
    assert calibration_of(client, unseen) is None
    visitor.open("/templates/wall/learning")
    assert "Learnt from 18 readings of 6 assets" in visitor.text

    assert ok(client.post(f"/v1/calibrations/{job['id']}/accept"))["revision"] == 2
    assert "was accepted" in refused(client.post(f"/v1/calibrations/{job['id']}/accept"), 409)
    own = proposal["assets"][inspected.rpartition("/")[2]]["variables"]
    assert calibration_of(client, unseen)["variables"] == proposal["calibration"]["variables"] != own
    assert "rate" not in calibration_of(client, tested)["variables"]
    ok(client.patch(inspected, json={"case": {"template": "wall", "inputs": {"exposure": 1.1}}}))
    assert calibration_of(client, inspected)["variables"] == own

    ok(client.put("/v1/templates/wall", json={"case": wall()}))
    assert calibration_of(client, inspected) is calibration_of(client, unseen) is None


def test_a_bundled_template_gives_an_owners_whose_inputs_stay_open(client, service, visitor):
    example = ok(client.get("/v1/templates/concrete-carbonation"))["example"] | {"commissioned": 1980}
    for number, depth in enumerate((21, 24, 19, 26, 23)):
        asset = new_asset(client, example, f"Deck {number}")
        reading = {"age": 40, "value": depth, "location": "A", "measurement": "carbonation_depth"}
        ok(client.post(f"{asset}/readings", json={"inspections": [reading]}))
    job = finished(client, service, "/v1/templates/concrete-carbonation/calibrations")
    visitor.open("/templates/concrete-carbonation/learning")
    visitor.press("Accept the new priors", name="reserve-loss", status=422)
    assert "Choose another name" in visitor.refusal
    visitor.press("Accept the new priors", name="our decks")
    assert "Reassessing 5 assets" in visitor.text and "Learnt priors" in visitor.text
    assert ok(client.get(asset))["template"] == "our decks"
    ours = ok(client.get("/v1/templates/our decks"))
    assert ours["inputs"].keys() == ok(client.get("/v1/templates/concrete-carbonation"))["inputs"].keys()
    later = calibration_of(client, new_asset(client, example | {"template": "our decks"}))
    assert (
        later["variables"] == job["result"]["calibration"]["variables"] and "cover" not in later["variables"]
    )


def test_priors_are_learnt_and_accepted_from_the_command_line(client, service, tmp_path):
    def perdure(*arguments):
        return CliRunner().invoke(
            application(), [*arguments, "--data", str(tmp_path / "data")], catch_exceptions=False
        )

    asset, *_ = add_fleet(client, 5)
    forget_assessments(service)
    proposed = perdure("learn", "priors", "wall")
    assert "Learnt from 15 readings of 5 assets" in proposed.stdout and calibration_of(client, asset) is None
    accepted = perdure(*proposed.stderr.rpartition("To take these priors: perdure ")[2].split())
    assert "5 assets follow revision 2 of wall" in accepted.stdout and calibration_of(client, asset)


def test_too_few_inspected_assets_are_refused_at_once(client):
    add_fleet(client, 2)
    assert "2 have readings" in refused(client.post("/v1/templates/wall/calibrations"), 409)


def test_the_track_record_holds_each_reading_against_what_was_known_before_it(
    client, service, visitor, tmp_path
):
    """The prior gives a loss of 0.5 ± 0.55 at age 0, and one reading of 0.5 narrows that to ± 0.33."""
    ok(client.post("/v1/templates", json={"name": "wall", "case": wall()}), 201)
    for first, second in (0.5, 0.7), (0.5, 0.95), (1.2, 1.1):
        asset = new_asset(client, {"template": "wall"})
        for value in first, second:
            ok(client.post(f"{asset}/readings", json={"inspections": [{"age": 0, "value": value}]}))
    moved = wall()["variables"] | {"lag": {"dist": "normal", "mean": 3, "sd": 0.3, "unit": "mm"}}
    ok(client.put("/v1/templates/wall", json={"case": wall(variables=moved)}))
    forget_assessments(service)
    printed = CliRunner().invoke(
        application(), ["learn", "track-record", "wall", "--json", "--data", str(tmp_path / "data")]
    )
    tallies = json.loads(printed.stdout)["result"]["tallies"]
    assert [(t["first_survey"], t["below"], t["inside"], t["above"]) for t in tallies] == [
        (False, 0, 2, 1),
        (True, 0, 2, 1),
    ]
    visitor.open("/templates/wall/learning")
    assert "4 of 6 readings, 67 %" in visitor.text
