"""A short use of every dependency. CI runs this with the lowest versions that pyproject.toml allows, too."""

import io
import json
import subprocess
import sys

import h5netcdf
import openpyxl
import pytest
import typer
from typer.testing import CliRunner

import perdure
from perdure_service.cli.main import application
from service.conftest import _no_real_store, postgres, redis  # noqa: F401
from service.driving import beam, beta, items, new_asset, ok, refused
from service.servers import Site


def commands(group, path=()):
    for name, command in getattr(group, "commands", {}).items():
        yield (*path, name), command
        yield from commands(command, (*path, name))


def test_every_command_has_help():
    app = application()
    names = CliRunner().invoke(app, ["--help"]).stdout
    for name in ("assess", "calc", "fit", "keys create", "plan", "serve"):
        assert name.split()[0] in names
        assert "Usage" in CliRunner().invoke(app, [*name.split(), "--help"], catch_exceptions=False).stdout
    for path, command in commands(typer.main.get_command(app)):
        assert command.help and all(parameter.help for parameter in command.params), path


def test_a_workbook_in_other_units_updates_a_case(tmp_path):
    case = beam(measurements={"strength": {"of": "R", "error": {"sd": 10}, "unit": "kN"}})
    (tmp_path / "case.yaml").write_text(json.dumps(case))
    book = openpyxl.Workbook()
    for row in (["age", "value [MN]"], [1, 0.29]):
        book.active.append(row)
    book.save(tmp_path / "tests.xlsx")
    arguments = "assess case.yaml --inspections tests.xlsx --posterior draws.nc --json"
    command = [sys.executable, "-m", "perdure_service", *arguments.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    conjugate = (300 / 24**2 + 290 / 10**2) / (1 / 24**2 + 1 / 10**2)
    assert json.loads(done.stdout)["posterior"]["R"]["mean"] == pytest.approx(conjugate, abs=1)
    with h5netcdf.File(tmp_path / "draws.nc") as draws:
        assert draws["posterior"]["R"][:].mean() == pytest.approx(conjugate, abs=1)


def test_the_service_assesses_and_shows_an_asset(tmp_path, postgres, redis):  # noqa: F811
    with Site(
        tmp_path, database_url=postgres.new_database(), broker_url=redis.url, broker_prefix="smoke:"
    ) as site:
        site.serve("--workers")
        client = site.client
        asset = new_asset(client, schedule={"cron": "0 2 * * *", "timezone": "Europe/Oslo"})
        job = client.post(f"{asset}/assessments").headers["location"]
        assert ok(client.get(job, params={"wait": 240}))["standing"]["beta"] == pytest.approx(
            beta(10), abs=0.02
        )
        assert (
            ok(client.post(f"{asset}/uploads", files={"file": ("a.csv", "age,value\n5,300\n")}))["added"] == 1
        )
        assert items(client, "/v1/assets", max_beta=9, sort="name")
        assert "limit" in refused(client.get("/v1/assets", params={"limit": 0}))
        assert openpyxl.load_workbook(io.BytesIO(client.get(f"{job}/curves.xlsx").content)).sheetnames
        assert ok(client.get("/openapi.json"))["info"]["version"] == perdure.__version__
        for path in ("/", "/docs", "/readyz", "/metrics", asset.removeprefix("/v1"), f"{job}/report"):
            assert client.get(path).is_success, path
