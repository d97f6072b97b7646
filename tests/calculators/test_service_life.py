import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from calculators.variants import LOSS, codes
from perdure import InputError
from perdure.calculators import cover_check, mean_service_life, service_life_factor

MEMBER = mean_service_life.example


def test_the_factor_and_the_design_life():
    answer = service_life_factor(**LOSS)
    assert (answer.gamma_t, answer.design_life) == approx((1.6131, 80.656), rel=1e-4)
    assert answer.met is None


def test_beta_is_the_chance_that_the_loss_takes_the_spare_reserve():
    answer = service_life_factor(**LOSS, initial=100, minimum=40, k=0.003)
    critical_k = 0.6 / 50**1.2
    assert stats.norm.sf(answer.beta_achieved) == approx(stats.norm(0.003, 0.00075).sf(critical_k))
    assert 100 * (1 - 0.003 * answer.mean_life**1.2) == approx(40)
    assert answer.met
    assert not service_life_factor(**LOSS, initial=100, minimum=40, k=0.0032).met


def test_the_required_reserve_and_the_required_k_just_meet_the_target():
    initial = service_life_factor(**LOSS, minimum=40, k=0.003).required_initial
    k = service_life_factor(**LOSS, minimum=40, initial=100).required_k
    for member in ({"initial": initial, "k": 0.003}, {"initial": 100, "k": k}):
        answer = service_life_factor(**LOSS, minimum=40, **member)
        assert answer.beta_achieved == approx(3.1)
        assert answer.met


def test_no_reserve_outlasts_a_loss_that_is_too_fast():
    answer = service_life_factor(**LOSS, minimum=40, k=0.01)
    assert answer.required_initial is None
    assert codes(answer) == {"no_reserve_suffices"}


@pytest.mark.parametrize(
    ("given", "minimum"),
    [
        ({"state": "lives-at-risk"}, 38),
        ({"state": "ultimate"}, 31),
        ({"state": "serviceability"}, 25),
        ({"beta_m": 4}, 40),
    ],
)
def test_the_minimum_is_the_reserve_that_the_loads_need(given, minimum):
    assert service_life_factor(**LOSS, initial=100, sigma_0=10, **given).minimum == approx(minimum)


def test_a_loss_too_wide_to_be_normal_is_warned_of():
    assert codes(service_life_factor(**LOSS | {"cov": 0.6})) == {"wide_normal"}


@pytest.mark.parametrize(
    ("given", "where"),
    [
        ({"specified_life": 0}, "specified_life"),
        ({"beta": -5}, "beta"),
        ({"initial": 30, "minimum": 40}, "initial"),
        ({"initial": 100}, "minimum"),
        ({"minimum": 40}, "minimum"),
        ({"k": 0.003, "sigma_0": 10}, "beta_m"),
        ({"k": 0.003, "sigma_0": 10, "minimum": 40}, "sigma_0"),
    ],
)
def test_an_impossible_or_idle_input_is_refused_by_name(given, where):
    with pytest.raises(InputError, match=f"^{where}: "):
        service_life_factor(**LOSS | given)


def test_the_pair_of_equations_for_the_mean_life():
    answer = mean_service_life(**MEMBER)
    figures = (answer.beta, answer.exposure, answer.life_sd, answer.mean_life, answer.gamma_t)
    assert figures == approx((2.3844, 44.538, 23.261, 115, 2.3), rel=1e-4)


@pytest.mark.parametrize("life", [20, 50, 115, 150, 400])
def test_the_mean_life_is_beta_standard_deviations_past_the_specified_life(life):
    answer = mean_service_life(**MEMBER | {"specified_life": life})
    assert life + answer.beta * (4 + answer.life_sd) == approx(115)
    assert np.sign(answer.beta) == np.sign(115 - life)


def test_with_a_known_start_beta_is_that_of_a_normal_margin():
    answer = mean_service_life(**MEMBER | {"initiation_sd": 0, "correlation": 0.3})
    weights = np.array([1, -1, -35])
    covariance = np.array([[24**2, 0.3 * 24 * 18, 0], [0.3 * 24 * 18, 18**2, 0], [0, 0, 0.4**2]])
    assert answer.beta == approx(weights @ [300, 150, 1.5] / math.sqrt(weights @ covariance @ weights))


def test_a_member_gains_nothing_from_the_years_before_initiation():
    answer = mean_service_life(**MEMBER | {"initiation": 100})
    assert (answer.beta, answer.exposure, answer.mean_life) == approx((5, 0, 200))
    assert codes(answer) == {"not_initiated"}


def test_a_member_that_has_failed_when_new_has_no_life_and_never_recovers():
    answer = mean_service_life(**MEMBER | {"load": 450, "specified_life": 500})
    assert answer.beta <= -5
    assert answer.mean_life == 0
    assert codes(answer) == {"failed_when_new"}


def test_without_scatter_there_is_no_beta():
    with pytest.raises(InputError, match="too little scatter"):
        mean_service_life(**MEMBER | {"resistance_sd": 0, "load_sd": 0, "rate_sd": 0, "initiation_sd": 0})


@pytest.mark.parametrize(("cover", "met"), [(35, True), (30, False), (25, False)])
def test_the_design_cover_must_exceed_the_design_penetration(cover, met):
    answer = cover_check(penetration=16, gamma_penetration=1.5, cover=cover, gamma_cover=1.25)
    assert (answer.met, answer.required_cover) == (met, 30)
