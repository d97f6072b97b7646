import json
import math

import pytest
from typer.testing import CliRunner

import perdure
from engine.building import case, normal, rows
from perdure.sweep import required_value, sweep
from perdure_service.cli.main import application


def wall(g="R - wear * t - S", **more):
    """beta = (nominal - wear × t - 10) / 5."""
    variables = {"nominal": {"value": 40, "unit": "mm"}, "wear": 0.2, "spare": 1}
    variables |= {"R": normal("nominal", 3), "S": normal(10, 4)}
    return case(g, variables, **{"specified_life": 50, "horizon": 60, "target": {"beta": 3}} | more)


def test_beta_at_the_specified_life_follows_the_constant():
    swept = sweep(wall(), "nominal", [25, 30, 40])
    states = [point.limit_states["g"] for point in swept.points]
    assert [state.beta for state in states] == pytest.approx([1, 2, 4], abs=0.02)
    assert [state.met for state in states] == [False, False, True]
    assert states[1].reached_at == pytest.approx(25, abs=0.5)
    assert (swept.unit, swept.required) == ("mm", None)


@pytest.mark.parametrize(
    ("constant", "ends", "expected", "side"),
    [
        ("nominal", (0, 1000), 35, "at least"),
        ("wear", (1, 0), 0.3, "at most"),
        ("S.sd", (1, 10), math.sqrt((20 / 3) ** 2 - 9), "at most"),
    ],
)
def test_the_required_value_just_meets_the_target(constant, ends, expected, side):
    required = required_value(wall(), constant, ends).required
    assert (required.value, required.side) == (pytest.approx(expected, rel=0.005), side)
    assert required.limit_states["g"].met
    assert required.limit_states["g"].reached_at == pytest.approx(50, abs=0.2)


def test_a_life_between_two_years_agrees_with_the_verdict():
    given = wall(
        specified_life=2.5, horizon=3, target={"beta": 3, "kind": "instant"}, analysis={"method": "form"}
    )
    required = required_value(given, "wear", [0, 10]).required
    assert (required.value, required.value_error) == (pytest.approx(6, abs=0.005), None)
    assert required.limit_states["g"].met


def test_the_worst_year_counts_even_if_it_is_not_the_last():
    given = wall("R + wear * t - S", target={"beta": 3, "kind": "instant"})
    assert required_value(given, "nominal", [20, 40]).required.value == pytest.approx(24.8, abs=0.1)


def test_every_limit_state_must_meet_its_own_target_unless_one_is_named():
    given = wall({"g": "R - wear * t - S", "strict": {"g": "R - S", "target": {"beta": 5.6}}})
    required = required_value(given, "nominal", [30, 45]).required
    assert (required.governing, required.value) == ("strict", pytest.approx(38, abs=0.1))
    assert required_value(given, "nominal", [30, 45], limit_state="g").required.value == pytest.approx(
        35, abs=0.1
    )


@pytest.mark.parametrize(("values", "code"), [([20, 30], "never_met"), ([40, 50], "always_met")])
def test_a_range_without_the_answer_says_so(values, code):
    swept = required_value(wall(), "nominal", values)
    assert (swept.required, [notice.code for notice in swept.warnings]) == (None, [code])


def test_a_verdict_that_changes_twice_is_warned_of():
    swept = required_value(wall("R - 10 - spare^2 - S"), "spare", [-4, 0, 4])
    assert swept.required.value == pytest.approx(-math.sqrt(5), abs=0.02)
    assert "between 0 and 4" in swept.warnings[0].message


@pytest.mark.updating
def test_inspections_change_the_required_value():
    given = wall(measurements={"thickness": {"of": "R", "error": {"sd": 3}}})
    # One reading of 34 leaves R with a mean of 37 and a variance of 4.5.
    expected = (37 - 10 - 3 * math.sqrt(4.5 + 16)) / 50
    assert required_value(given, "wear", [0.2, 0.4], rows((0, 34))).required.value == pytest.approx(
        expected, abs=0.003
    )


@pytest.mark.parametrize(
    ("given", "constant", "values", "message"),
    [
        (wall(), "nominl", [1, 2], 'Did you mean "nominal"'),
        (wall(), "S", [1, 2], "S.mean, S.sd"),
        (wall(), "spare", [1, 2], "has no effect"),
        (wall(), "S.sd", [-1, 2], "with S.sd = -1: must be positive"),
        (wall(), "wear", [0, math.nan], "finite"),
        (wall(), "wear", [1, 1], "two ends"),
        (wall(), "wear", range(1000), "from 1 to 200"),
        (wall(target=None), "wear", [0, 1], "target: is needed"),
        (wall(horizon=20), "wear", [0, 1], "horizon: must reach"),
        (wall(horizon=1), "wear", [0, 1], "horizon: must reach"),
        (wall(analysis={"method": "form"}), "wear", [0, 1], "form gives no cumulative"),
    ],
)
def test_a_sweep_that_cannot_answer_is_refused(given, constant, values, message):
    with pytest.raises(perdure.InputError, match=message):
        required_value(given, constant, values)


def test_the_command_prints_the_sweep_and_a_value_rounded_to_the_safe_side(tmp_path):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(wall().document()))
    arguments = ["sweep", str(path), "nominal", "--from", "30", "--to", "42", "--points", "3", "--solve"]
    document = json.loads(CliRunner().invoke(application(), [*arguments, "--json"]).stdout)
    assert [point["value"] for point in document["points"]] == [30, 36, 42]
    text = CliRunner().invoke(application(), arguments, catch_exceptions=False).stdout
    printed = float(text.split("at least ")[1].split(" mm")[0])
    assert 0 <= printed - document["required"]["value"] < 0.01
