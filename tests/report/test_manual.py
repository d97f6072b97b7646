"""The tutorial's commands and the manual's notebook, run as they are printed."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from perdure import charts
from perdure.examples import examples
from perdure.report import render_report
from perdure_service.cli.main import application
from service.servers import Site

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = r"\d+(?:\.\d+)?"
pytestmark = pytest.mark.updating


def assert_quotes(quote, output):
    """Word for word, and each number within the noise of sampling."""
    pattern = f"({NUMBER})".join(map(re.escape, re.split(NUMBER, " ".join(quote.split()))))
    found = re.search(pattern, " ".join(output.split()))
    assert found, output
    quoted = [float(each) for each in re.findall(NUMBER, quote)]
    assert [float(each) for each in found.groups()] == pytest.approx(quoted, rel=0.06)


def test_the_tutorial_runs_and_prints_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = ""
    for language, block in BLOCK.findall((DOCS / "tutorial.md").read_text("utf-8")):
        if language == "text":
            assert_quotes(block, output)
            continue
        for command in map(shlex.split, block.splitlines() if language == "sh" else ()):
            match command:
                case ["cd", folder]:
                    monkeypatch.chdir(folder)
                case ["perdure", "serve", "--port", _]:
                    with Site(tmp_path) as site:  # On a free port.
                        site.serve("--no-workers")
                        assert "Concrete in sea water or de-icing salt" in site.client.get("/").text
                case [program, *arguments]:
                    run = CliRunner().invoke(application(), arguments, catch_exceptions=False)
                    assert (program, run.exit_code) == ("perdure", 0), run.output
                    output = run.stdout
    assert "Readings" in Path("report.html").read_text("utf-8") and Path("curves.xlsx").exists()


def test_the_notebook_of_the_manual_runs(tmp_path, monkeypatch):
    shutil.copytree(examples()["sheet-pile"].case.parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    [(_, code)] = BLOCK.findall((DOCS / "pages.md").read_text("utf-8"))
    exec(code, names := {})
    assert Path("beta.png").exists() and names["right"].get_xlabel() == "rate (mm)"

    # The paths that `assess` takes serve as well as what was loaded from them.
    loaded, paths, result = (
        (names["case"], names["readings"]),
        ("case.yaml", "inspections.csv"),
        names["result"],
    )
    assert render_report(*paths, result) == render_report(*loaded, result)
    assert (
        charts.measurement_charts(*paths, result)[0].svg()
        == charts.measurement_charts(*loaded, result)[0].svg()
    )
    assert charts.posterior_chart("case.yaml", result, "rate").title == "rate"
