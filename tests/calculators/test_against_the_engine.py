"""Where a calculator and the reliability engine answer the same question, they agree."""

import math

import pytest
from pytest import approx

from calculators.variants import BEAM, LOSS, MEMBER, codes
from perdure import Case, InputError, assess
from perdure.calculators import global_resistance, mean_service_life, partial_factors, service_life_factor

FACTORS = {"life": 15, "gamma_f": 1.5, "gamma_m": 1.2}


def assessed(**case):
    return assess(Case.parse(case)).limit_states["g"]


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def test_gamma_t_of_a_reserve_that_decays():
    engine = assessed(
        specified_life=50,
        target={"beta": 3.1, "kind": "cumulative"},
        variables={"k": normal(0.003, 0.00075)},
        quantities={"theta": {"model": "reserve_loss", "initial": 100, "k": "k", "n": 1.2}},
        limit_states={"g": "theta - 40"},
    )
    answer = service_life_factor(**LOSS, initial=100, minimum=40, k=0.003)
    assert answer.gamma_t == approx(engine.gamma_t.required, abs=0.005)
    assert answer.gamma_t_provided == approx(engine.gamma_t.provided, abs=0.001)
    assert answer.beta_achieved == approx(engine.cumulative.beta[49], abs=0.01)


def test_beta_and_mean_life_of_a_resistance_that_falls_steadily():
    engine = assessed(
        horizon=50,
        variables={"R": normal(300, 24), "S": normal(150, 18), "v": normal(1.5, 0.4)},
        correlations=[{"between": ["R", "S"], "rho": 0.3}],
        limit_states={"g": "R - v * max(t - 15, 0) - S"},
    )
    answer = mean_service_life(**mean_service_life.example | {"initiation_sd": 0, "correlation": 0.3})
    assert answer.beta == approx(engine.instant.beta[49], abs=0.02)
    assert answer.mean_life == approx(engine.service_life.at_means, abs=0.05)


@pytest.mark.parametrize("correlations", [[], [{"between": ["fy", "d"], "rho": 0.5}]])
def test_the_probabilistic_design_resistance_is_the_engines_quantile(correlations):
    design = global_resistance(format="probabilistic", **BEAM, correlations=correlations).design
    engine = assessed(
        variables=BEAM["variables"],
        correlations=correlations,
        limit_states={"g": f"{BEAM['expression']} - {design}"},
    )
    # Three standard errors of a quantile that 118 of 100,000 runs lie under.
    assert engine.instant.beta[0] == approx(0.8 * 3.8, abs=0.085)


def test_a_code_target_in_a_case_is_compared_with_the_curve_of_its_period():
    yearly = assessed(**MEMBER, horizon=5, target={"code": "ASCE7", "class": "I", "failure": "sudden"})
    assert (yearly.target.beta, yearly.target.kind) == (4.01, "annual")


def test_alphas_from_form_are_those_of_two_lognormal_variables():
    s_r, s_s = math.sqrt(math.log1p(0.15**2)), math.sqrt(math.log1p(0.3**2))
    alphas = {"alpha_r": -s_r / math.hypot(s_r, s_s), "alpha_s": s_s / math.hypot(s_r, s_s)}
    answer = partial_factors(**FACTORS, case=MEMBER)
    by_hand = partial_factors(**FACTORS, **alphas, cov_r=0.15, cov_s=0.3)
    assert {"alpha_r": answer.alpha_r, "alpha_s": answer.alpha_s} == approx(alphas, abs=1e-3)
    assert (answer.gamma_f, answer.gamma_m) == approx((by_hand.gamma_f, by_hand.gamma_m), rel=1e-4)


def test_the_yearly_load_is_the_default_and_another_can_be_named():
    case = {
        "variables": {"R": normal(400, 12), "rate": normal(4, 1)},
        "loads": {"S": normal(200, 16)},
        "limit_states": {"g": "R - rate * t - S"},
        "evidence": {"survived_to": 5},
    }
    answer = partial_factors(**FACTORS | {"life": 21}, case=case)
    assert (answer.alpha_s, answer.alpha_r) == approx((16 / 29, -12 / 29), abs=1e-3)
    assert codes(answer) == {"evidence_unused"}
    assert partial_factors(**FACTORS | {"life": 21}, case=case, load="rate").alpha_s == approx(
        21 / 29, abs=1e-3
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"load": "R"}, "load: R does not act as a load"),
        ({"resistance": "Rr"}, 'resistance: unknown random variable "Rr"'),
        ({"alpha_s": 0.7}, "alpha_s: plays no part"),
        ({"case": MEMBER | {"limit_states": {"g": "R + S"}}}, r"case\.limit_states\.g: has no design point"),
        ({"case": MEMBER | {"limit_states": {"g": "R - 300"}}}, "load: no random variable"),
    ],
)
def test_a_case_that_cannot_give_the_alphas_is_refused(given, message):
    with pytest.raises(InputError, match=f"^{message}"):
        partial_factors(**FACTORS | {"case": MEMBER} | given)
