import json
import subprocess
import sys
from pathlib import Path

import pytest

from perdure.planning import plan
from perdure_service.cli.main import main
from planning.structures import beam, wall


@pytest.fixture
def perdure(tmp_path, monkeypatch, capsys):
    """Runs a command among cases saved by name, and gives its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(command, **cases):
        for name, given in cases.items():
            Path(f"{name}.json").write_text(json.dumps(given.document()))
        monkeypatch.setattr(sys, "argv", ["perdure", *command.split()])
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run


def test_the_json_is_the_librarys_plan(perdure):
    code, output, _ = perdure("plan a.json --json", a=wall())
    assert (code, output.strip()) == (0, plan(wall()).model_dump_json())
    repair = json.loads(output)["repair"]
    assert {"cheapest_year", "cost", "latest_year", "recommended_year", "curve"} <= repair.keys()


def test_the_summary_says_what_to_do_and_keeps_names_as_text(perdure):
    works = {"[red]coat": {"age": 10, "cost": 1, "changes": {"rate": "rate / 2"}}}
    given = wall(name="[bold]Quay", target={"beta": 3.5}, interventions=works)
    words = " ".join(perdure("plan a.json", a=given)[1].split())
    for expected in ("[bold]Quay", "Repair at age 24:", "Best is [red]coat at age 10", "Read loss at age"):
        assert expected in words


def test_a_refusal_exits_with_2_and_prints_no_result(perdure):
    code, output, messages = perdure("plan a.json", a=beam(costs=None))
    assert (code, output) == (2, "")
    assert "Add, for example, costs:" in messages


def test_a_programme_takes_cases_and_saved_plans(perdure):
    due = wall(measurements={}, age=24, target={"beta": 3.5})
    Path("saved.json").write_text(perdure("plan a.json --json", a=due)[1])
    made = json.loads(perdure("programme a.json saved.json --budget 100 --json")[1])
    assert sorted(booking["year"] for booking in made["assets"].values()) == [0, 1]
    assert (
        f"Targets missed: {made['targets_missed'][0]}."
        in perdure("programme a.json saved.json --budget 100")[1]
    )


def test_a_programme_names_the_file_that_it_refuses(perdure):
    Path("result.json").write_text('{"provenance": {}}')
    assert "result.json: is no plan" in perdure("programme result.json --budget 1")[2]
    assert "b.json, costs:" in perdure("programme a.json b.json --budget 1", a=beam(), b=beam(costs=None))[2]
    assert "given twice" in perdure("programme a.json ./a.json --budget 1")[2]


def test_an_asset_in_a_folder_of_its_own_takes_the_folders_name(perdure):
    Path("quay").mkdir()
    output = perdure("programme quay/case.json --budget 100 --json", **{"quay/case": beam()})[1]
    assert list(json.loads(output)["assets"]) == ["quay"]


def test_what_a_solver_prints_from_c_stays_out_of_the_json():
    program = """
import ctypes
from perdure_service.cli.progress import native_output_aside
with native_output_aside():
    ctypes.CDLL(None).puts(b"stray")
print("{}")
"""
    run = subprocess.run([sys.executable, "-I", "-c", program], capture_output=True, text=True, check=True)
    assert (run.stdout, run.stderr) == ("{}\n", "stray\n")
