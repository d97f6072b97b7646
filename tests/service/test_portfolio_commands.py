import json
import sys

import pytest
from typer.testing import CliRunner

from perdure import InputError
from perdure_service.cli.main import application, main
from perdure_service.store.tables import now
from service.driving import beam, items, new_asset, ok, run_jobs, years_ago
from service.sheets import REGISTER, add_template


def test_both_sheets_go_in_and_the_standings_come_out(client, service, tmp_path, monkeypatch):
    def perdure(line):
        arguments = ["portfolio", *line.split(), "--data", "data"]
        return CliRunner().invoke(application(), arguments, catch_exceptions=False).stdout

    monkeypatch.chdir(tmp_path)
    add_template(client)
    (tmp_path / "in.csv").write_text(REGISTER.format(born=years_ago(10.5)), encoding="utf-8")
    assert "row 2: 007 created" in perdure("register in.csv --preview")
    assert "3 created" in perdure("register in.csv --no-assess")
    assert "2 assets" in perdure("assess --tag coastal")
    run_jobs(service)
    assert json.loads(perdure("overview --json"))["not_assessed"] == 1
    assert "1  below target" in perdure("overview --template beam")
    assert "below the target" in perdure("alerts --acknowledge")
    assert all(alert["acknowledged_at"] for alert in items(client, "/v1/alerts"))

    perdure("export out.geojson --standing below_target")
    [point] = json.loads((tmp_path / "out.geojson").read_bytes())["features"]
    assert point["properties"]["external_id"] == "12.10"
    perdure("export out.xlsx --register")
    assert "3 unchanged" in perdure("register out.xlsx")

    (tmp_path / "cores.csv").write_text("Bridge,age,value\n007,8,310\n9,8,300\n")
    with pytest.raises(InputError, match='row 3: there is no asset "9"'):
        perdure("readings cores.csv --column Bridge=asset --preview")
    assert "1 readings" in perdure("readings cores.csv --column Bridge=asset --leave-out 3")


@pytest.fixture
def perdure(tmp_path, monkeypatch, capsys):
    """Runs a command on the store, and gives its exit code, output and messages."""

    def run(line):
        monkeypatch.setattr(sys, "argv", ["perdure", *line.split(), "--data", str(tmp_path / "data")])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_a_programme_is_adopted_by_the_id_that_it_prints(client, perdure):
    overdue = new_asset(client, beam(301, age=45, costs={"failure": 1000, "repair": 100, "discount": 0.03}))
    code, output, messages = perdure("portfolio programme --budget 100 --years 5")
    assert code == 0 and "Programme for 1 asset" in output
    assert perdure(messages.rpartition("To adopt it: perdure ")[2])[0] == 0
    assert ok(client.get(overdue))["next_action"]["repair_year"] == now().year


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("portfolio adopt 7", 'There is no job "7".'),
        ("learn accept 7", 'There is no job "7".'),
        ("learn track-record quay", 'There is no template "quay".'),
        ("learn priors reserve-loss", "0 have readings"),
    ],
)
def test_what_the_store_refuses_is_no_fault(client, perdure, line, message):
    code, _, messages = perdure(line)
    assert code == 2 and message in messages
