import csv
import io
import json

import openpyxl
import pytest
from pytest import approx
from typer.testing import CliRunner

from calculators.variants import STRENGTHS
from perdure import InputError
from perdure.calculators import CALCULATORS, design_check, global_resistance
from perdure_service.cli.commands.calc import app


def calc(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def figures(*arguments, stdin=None):
    return json.loads(calc(*arguments, "--json", stdin=stdin).stdout)


def test_no_name_lists_the_calculators():
    listing = calc().stdout
    assert all(name in listing for name in CALCULATORS)
    assert list(figures()) == list(CALCULATORS)


@pytest.mark.parametrize("name", CALCULATORS)
def test_a_name_alone_shows_the_inputs_and_its_example_runs(name):
    calculator, described = CALCULATORS[name], calc(name).stdout
    assert all(key in described for key in calculator.input.model_json_schema()["properties"])
    example = calc(name, "--example").stdout
    expected = calculator.run(calculator.example)
    assert figures(name, "--input", "-", stdin=example) == expected.model_dump(mode="json")
    shown = calc(name, "--input", "-", stdin=example).stdout
    assert all(step.name in shown for step in expected.working)


def test_pairs_replace_and_remove_the_inputs_of_a_file(tmp_path):
    (file := tmp_path / "input.yaml").write_text("code: JCSS\nclass: minor\ncost: large\n")
    answer = figures("target", "class=moderate", "cost=", "system_collapse=true", "--input", file)
    assert (answer["beta"], answer["class"]) == (approx(4.6), "moderate")


def test_brackets_hold_a_list_and_warnings_go_to_standard_error():
    done = calc("partial-factors", "life=5", "lives=[5, 12.5]")
    assert "12.5" in done.stdout
    assert "life-safety" in done.stderr


def test_a_case_comes_from_its_file(tmp_path):
    (file := tmp_path / "case.json").write_text(json.dumps(design_check.example["case"]))
    answer = figures("design-check", "--case", file, "design_values={G: {gamma: 1.35}}")
    assert answer["design_values"]["G"] == approx(1080)


def test_the_plan_goes_out_as_csv_and_comes_back_in_a_workbook(tmp_path):
    given = ("global-resistance", "format=probabilistic", f"variables={json.dumps(STRENGTHS)}")
    header, *rows = csv.reader(io.StringIO(calc(*given).stdout))
    results = [float(fy) + float(fc) for _, fy, fc, _ in rows]
    workbook = openpyxl.Workbook()
    for row in [header, *([*map(float, row[:3]), x] for row, x in zip(rows, results, strict=True))]:
        workbook.active.append(row)
    workbook.save(tmp_path / "runs.xlsx")
    answer = figures(*given, "--results", tmp_path / "runs.xlsx")
    assert answer["design"] == approx(global_resistance(format="probabilistic", results=results).design)


def test_results_may_be_in_a_column_of_another_name(tmp_path):
    (file := tmp_path / "runs.csv").write_text("Nr;Нагрузка\n1;90,5\n2;100\n3;109,5\n", encoding="cp1251")
    answer = figures(
        "global-resistance", "format=probabilistic", "results_column=Нагрузка", "--results", file
    )
    assert answer["sample"]["mean"] == approx(100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tagret"], 'Did you mean "target"'),
        (["target", "EN1990"], "should be KEY=VALUE"),
        (["target", "code=JCSS", "code=EN1990"], "code: is given twice"),
        (["target", "--json"], "code: is required"),
        (["target", "--input", "absent.yaml"], "absent.yaml: cannot be read"),
        (["target", "--input", "-"], "should hold keys and values"),
        (["target", "--case", "case.yaml"], "--case: plays no part"),
        (["target", "--decimal", ","], "--results: is required"),
        (["partial-factors", "life=1,5"], "life: should be a valid number"),
        (["partial-factors", "life=nan"], "life: should be a finite number"),
        (["partial-factors", "life=5", "lives=[1, 2"], "lives, line 1"),
    ],
)
def test_a_wrong_command_is_refused_with_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        calc(*arguments)
