"""Against the hierarchical posterior by quadrature, and against fleets whose true priors are known."""

import numpy as np
import pytest
from scipy.stats import norm

import perdure
from learning.fleets import TRUE, walls
from perdure.inference.members import LOG_SPREAD_MEAN, LOG_SPREAD_SD, SHIFT_SD
from perdure.learning import calibrate

ERROR = 0.6
SEEN = np.array([-1.3, -0.9, -1.6, -0.4, -1.1, -0.7, 1.6])
"""One reading of each beam's strength, in sds from the stated mean. The last is unlike the rest."""


def beam(**keys):
    return {
        "variables": {
            "R": {"dist": "normal", "mean": 100, "sd": 10},
            "S": {"dist": "normal", "mean": 60, "sd": 5},
        },
        "limit_states": {"g": "R - S"},
        "measurements": {"strength": {"of": "R", "error": {"sd": 10 * ERROR}}},
    } | keys


def beams(seen=SEEN):
    return {str(i): (beam(), [{"age": 0, "value": 100 + 10 * u}]) for i, u in enumerate(seen)}


def hyperposterior(seen):
    """Shifts, spreads and their weights, on a grid."""
    a, b = (x.ravel() for x in np.meshgrid(*[np.linspace(-6, 6, 121)] * 2))
    shift, spread = SHIFT_SD * a, np.exp(LOG_SPREAD_MEAN + LOG_SPREAD_SD * b)
    weights = norm.pdf(a) * norm.pdf(b) * norm.pdf(np.c_[seen], shift, np.hypot(spread, ERROR)).prod(axis=0)
    return shift, spread, weights / weights.sum()


def predictive(seen):
    shift, spread, weights = hyperposterior(seen)
    mean = weights @ shift
    return mean, np.sqrt(weights @ ((shift - mean) ** 2 + spread**2))


def learnt(calibration, name="R"):
    return calibration.variables[name].shift, calibration.variables[name].spread


@pytest.fixture(scope="module")
def proposal():
    return calibrate(beams())


def test_without_readings_the_hyperpriors_give_back_the_stated_prior():
    assert predictive(np.zeros(0)) == pytest.approx((0, 1), abs=1e-4)


def test_a_new_asset_gets_the_predictive_distribution(proposal):
    assert learnt(proposal.calibration) == pytest.approx(predictive(SEEN), abs=0.04)
    assert list(proposal.calibration.variables) == ["R"] and proposal.status == "converged"


def test_an_asset_that_was_learnt_from_gets_what_the_others_give(proposal):
    for i in range(len(SEEN)):
        assert learnt(proposal.assets[str(i)]) == pytest.approx(predictive(np.delete(SEEN, i)), abs=0.04)


def test_an_assets_own_reading_counts_once(proposal):
    """Its β is that of the whole hierarchical model. With the fleet's priors, the odd one would seem safer."""
    shift, spread, weights = hyperposterior(SEEN)
    gain = spread**2 / (spread**2 + ERROR**2)
    mean, sd = 40 + 10 * (shift + gain * (SEEN[-1] - shift)), np.hypot(10 * ERROR * np.sqrt(gain), 5)
    exact = -norm.ppf(weights @ norm.cdf(-mean / sd))
    once, twice = (
        perdure.assess(beam(calibration=c.document()), beams()["6"][1]).limit_states["g"].instant.beta[0]
        for c in (proposal.assets["6"], proposal.calibration)
    )
    assert once == pytest.approx(exact, abs=0.1) and twice > exact + 0.2


def test_the_true_priors_of_a_fleet_are_recovered_and_its_bands_hold():
    proposal = calibrate(walls(60, seed=2))
    for name, (shift, spread) in TRUE.items():
        # 2.5 standard errors of the mean and the sd of 60 values, which are seen with some error.
        assert learnt(proposal.calibration, name)[0] == pytest.approx(shift, abs=0.35 * spread)
        assert learnt(proposal.calibration, name)[1] == pytest.approx(spread, rel=0.25)
    loss = proposal.predictions["loss"]
    assert 0.84 < loss.new.inside < 0.96 and loss.new.error < loss.old.error and proposal.predicts_better


def test_an_earlier_calibration_is_not_learnt_upon_again(proposal):
    again = {
        key: (beam(calibration=proposal.assets[key].document()), rows) for key, (_, rows) in beams().items()
    }
    assert calibrate(again).calibration == proposal.calibration


def test_a_slip_in_a_unit_keeps_an_asset_out_and_too_few_are_refused():
    with pytest.raises(perdure.InputError, match=r"5 assets or more, not 4.*4: Its readings are in doubt"):
        calibrate(beams([*SEEN[:4], 9990]))


def test_assets_that_state_all_that_their_readings_tell_are_refused_together():
    wall = {"template": "reserve-loss", "inputs": {"reserve": 100, "k": 0.01}}
    with pytest.raises(
        perdure.InputError, match=r"not 0\. \w and 4 more: Its readings bear only on k, which"
    ):
        calibrate({name: (wall, [{"age": 20, "value": 80}]) for name in "ABCDE"})


def test_a_calibrated_variable_has_the_moved_distribution():
    moved = {
        "variables": {"R": {"shift": -1, "spread": 0.5}, "S": {}},
        "correlations": [{"between": ["R", "S"], "rho": 0.5}],
    }
    assert perdure.assess(beam(calibration=moved)).limit_states["g"].instant.beta[0] == pytest.approx(
        6, abs=0.02
    )
    with pytest.raises(perdure.InputError, match=r'calibration\.variables: unknown .* "Q"'):
        perdure.validate(beam(calibration={"variables": {"Q": {}}}))
