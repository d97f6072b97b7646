import json

import numpy as np
import pytest
from scipy import stats

import perdure
from engine.building import case, normal, rows
from engine.test_command import run
from engine.test_processes import gamma, wiener
from perdure.assessment.preparing import prepare
from perdure.basics.progress import no_heartbeat
from perdure.inference.likelihood import Likelihood
from perdure.inference.rough import rough_draws

pytestmark = pytest.mark.updating
GAUGE = {"m": {"of": "x", "error": {"sd": 0.1}}}
AGES = np.arange(2, 22, 2)
BENT = rows(*np.c_[AGES, 0.1 * AGES + 0.2 * np.maximum(AGES - 10, 0)])


def line(**more):
    return case(
        "9 - x", {"rate": normal(0.1, 0.03)}, quantities={"x": "rate * t"}, measurements=GAUGE, **more
    )


def codes(result):
    return [notice.code for notice in result.warnings]


def assert_bands(found, covariance, earlier, values):
    """Against the conditional normal distribution of a path whose mean is 0.1 t."""
    later = np.array([forecast.age for forecast in found.forecasts])
    link = covariance(later[:, None], earlier)
    gain = link @ np.linalg.inv(covariance(earlier[:, None], earlier) + 0.1**2 * np.eye(len(earlier)))
    mean = 0.1 * later + gain @ (values - 0.1 * earlier)
    sd = np.sqrt(covariance(later, later) - (gain * link).sum(1) + 0.1**2)
    for name, level in ("q05", 0.05), ("median", 0.5), ("q95", 0.95):
        scores = ([getattr(forecast, name) for forecast in found.forecasts] - mean) / sd
        assert scores == pytest.approx(stats.norm.ppf(level), abs=0.2)


def test_the_band_is_the_posterior_predictive_one_with_the_error_in_it():
    found = perdure.backtest(line(), rows(*np.c_[AGES, 0.12 * AGES]))
    assert (found.earlier, found.later, found.inside, found.holds) == (5, 5, 5, True)
    assert_bands(found, lambda t, s: 0.03**2 * t * s, AGES[:5], 0.12 * AGES[:5])


def test_a_size_that_is_read_without_its_sign_is_not_forecast_from_one_sign_alone():
    """Weighted draws round the larger mode would look sound, and leave the other one out."""
    measurements = {"size": {"of": "abs(x)", "error": {"sd": 0.01}}}
    prepared = prepare(case("9 - x", {"x": normal(0.1, 1)}, measurements=measurements), rows((1, 2.0)))
    drawn = rough_draws(Likelihood.of(prepared.model, prepared.readings), no_heartbeat)
    assert drawn.shared.min() < -2 and drawn.shared.max() > 1.8
    assert drawn.faults


def test_a_process_goes_on_from_its_last_state_with_scatter_of_its_own():
    made = case("9 - x", {"rate": normal(0.1, 0.03)}, processes={"x": wiener("rate * t")}, measurements=GAUGE)
    values = 0.1 * AGES + 0.3 * np.sin(AGES)
    found = perdure.backtest(made, rows(*np.c_[AGES, values]), until=6)
    assert_bands(found, lambda t, s: 0.03**2 * t * s + 0.0225 * np.minimum(t, s), AGES[:3], values[:3])


def test_a_forecast_that_missed_is_a_doubt_of_the_assessment_and_of_the_plan():
    made = line(costs={"failure": 1000, "repair": 100, "discount": 0.05})
    result = perdure.assess(made, BENT)
    assert (result.backtest.inside, result.backtest.holds) == (0, False)
    assert "backtest_failed" in result.doubts
    assert "backtest_failed" in codes(perdure.plan(made, BENT))


def test_a_smooth_future_is_named_only_where_readings_fix_the_life_of_a_case_with_no_process():
    readings = rows(*np.c_[AGES, 0.2 * AGES])
    assert "smooth_future" in codes(perdure.assess(line(), readings))
    assert "smooth_future" not in codes(perdure.assess(line(), rows((2, 0.2))))
    wanders = case("9 - x", processes={"x": gamma("0.2 * t")}, measurements=GAUGE)
    assert "smooth_future" not in codes(perdure.assess(wanders, readings))


def test_each_location_is_cut_at_the_half_of_its_own_surveys():
    made = case("9 - x", {"x": normal(1, 0.3, per="location")}, measurements=GAUGE)
    readings = rows((1, 1), (2, 1), location="A") + rows((5, 1), (6, 1), (6.01, 1), (8, 1), location="B")
    found = perdure.backtest(made, readings + rows((3, 1), location="C"))
    assert [(forecast.location, forecast.age) for forecast in found.forecasts] == [("A", 2), ("B", 8)]


@pytest.mark.parametrize(
    ("readings", "until", "cause"),
    [(rows((5, 1), (5, 1.1)), None, "two or more ages"), (BENT, 30, "later ones")],
)
def test_readings_that_cannot_be_cut_in_two_are_refused(readings, until, cause):
    with pytest.raises(perdure.InputError, match=cause):
        perdure.backtest(line(), readings, until=until)


def test_the_command_counts_and_draws(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(line().document()))
    (tmp_path / "rows.csv").write_text("age,value\n" + "".join(f"{r.age},{r.value}\n" for r in BENT))
    chart = tmp_path / "backtest.svg"
    done = run("backtest", tmp_path / "case.json", "--inspections", tmp_path / "rows.csv", "--chart", chart)
    assert "holds 0 of the 5 later" in " ".join(done.stdout.split())
    assert "Outside" in chart.read_text()
