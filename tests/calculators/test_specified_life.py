import pytest
from pytest import approx
from scipy import special

from calculators.variants import codes
from perdure import InputError
from perdure.calculators import partial_factors, reference_period

WIND = {"gamma_f": 1.4, "alpha_s": 0.9, "cov_s": 0.5}
# Life, annual beta and gamma_f, as published by Smirnov (2026).
PUBLISHED = [(5, 4.182, 1.134), (10, 4.337, 1.211), (15, 4.425, 1.257), (30, 4.572, 1.338), (50, 4.678, 1.4)]


def test_the_table_over_several_lives_is_the_published_one():
    answer = partial_factors(life=15, lives=[50, 30, 15, 10, 5], **WIND)
    assert [(row.life, row.beta_annual, row.gamma_f) for row in answer.table] == [
        approx(row, abs=1e-3) for row in PUBLISHED
    ]
    assert (answer.beta_annual, answer.gamma_f) == approx((4.425, 1.257), abs=1e-3)
    assert answer.plot.series[0].y == [row.gamma_f for row in answer.table]


def test_having_stood_lowers_both_factors():
    load = {"gamma_f": 1.4, "alpha_s": 0.7, "cov_s": 0.3}
    answer = partial_factors(life=20, **load, gamma_m=1.5, alpha_r=-0.8, cov_r=0.15, survival_credit=0.25)
    assert (answer.beta_annual, answer.gamma_f, answer.gamma_m) == approx((4.2367, 1.2786, 1.423), rel=1e-4)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"life": 10}, set()),
        ({"life": 5}, {"life_safety"}),
        ({"life": 5, "beta_floor": 3.7}, set()),
        ({"life": 10, "survival_credit": 0.2}, {"life_safety"}),
        ({"life": 100, "survival_credit": 0.5}, {"large_credit"}),
        ({"life": 0.5}, {"life_safety", "under_a_year", "factor_below_one"}),
    ],
)
def test_leaving_the_range_of_the_method_is_warned_of(given, expected):
    assert codes(partial_factors(**WIND, **given)) == expected


@pytest.mark.parametrize(
    ("given", "where"),
    [
        ({**WIND, "life": 0}, "life"),
        ({**WIND, "alpha_s": -0.7}, "alpha_s"),
        ({"gamma_m": 1.5, "alpha_r": 0.8, "cov_r": 0.1}, "alpha_r"),
        ({"gamma_f": 1.4, "alpha_s": 0.7}, "cov_s"),
        ({**WIND, "cov_r": 0.1}, "cov_r"),
    ],
)
def test_an_impossible_or_idle_input_is_refused_by_name(given, where):
    with pytest.raises(InputError, match=f"^{where}: "):
        partial_factors(**{"life": 20} | given)


@pytest.mark.parametrize("beta", [-3, 0, 1.5, 4.7, 8])
@pytest.mark.parametrize(("start", "end"), [(1, 50), (50, 1), (1000, 0.5), (7, 7)])
def test_survival_over_a_period_is_the_product_of_its_years(beta, start, end):
    expected = special.ndtri_exp(special.log_ndtr(beta) * end / start)
    assert reference_period(beta=beta, from_years=start, to_years=end).beta == approx(expected, abs=1e-9)
