import math

import pytest
from scipy.stats import norm

from engine.building import lognormal, normal, standard
from engine.references import STATIC, TRAPS, corroding_member
from methods.running import beta_by, codes, rerun, run


def test_form_gives_signed_alphas_and_design_values_at_the_specified_life():
    variables = {"R": normal(300, 30), "S": normal(100, 40)}
    point = run("form", "R - t - S", variables, specified_life=50).limit_states["g"].design_point
    assert (point.year, point.beta) == (50, pytest.approx(3))
    assert point.alphas == pytest.approx({"R": -0.6, "S": 0.8}, abs=1e-4)
    assert point.values == pytest.approx({"R": 246, "S": 196}, abs=0.01)


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_beta_passes_through_zero_as_the_means_come_to_fail(method):
    result = run(method, "R - t", {"R": normal(10, 2)}, horizon=30)
    expected = [max((10 - t) / 2, -8) for t in result.t]
    assert result.status == "converged"
    assert result.limit_states["g"].instant.beta == pytest.approx(expected, abs=1e-4)


def test_form_does_not_depend_on_how_g_is_written_or_scaled():
    variables = {"R": lognormal(3e8, cov=0.1), "S": lognormal(1e8, cov=0.3)}
    first, *others = (beta_by("form", g, variables) for g in ("R - S", "1e-9 * log(R / S)", "1 - (S / R)^3"))
    assert others == pytest.approx([first, first], abs=1e-4)


@pytest.mark.parametrize(
    ("reference", "beta"),
    [(TRAPS["saddle"], math.sqrt(8)), (STATIC["rp75"], math.sqrt(6)), (STATIC["four-branch"], 3)],
)
def test_form_finds_the_nearest_of_several_design_points_and_warns_of_the_others(reference, beta):
    result = rerun("form", reference.case)
    assert result.limit_states["g"].instant.beta[0] == pytest.approx(beta, abs=1e-3)
    assert "rival_design_point" in codes(result)


def test_a_rival_is_named_only_in_the_years_in_which_it_matters():
    assert "rival_design_point" not in codes(run("form", "min(3 - x1, 4.5 - x2)", standard(2)))
    # Phi(-beta) of the two modes is within a factor of 10 for a second beta from 2.21 to 3.64.
    result = run("form", "min(3 - x1, 5 - t / 10 - x2)", standard(2), horizon=40)
    assert "in years 14 to 27." in codes(result)["rival_design_point"]


def test_form_follows_the_corroding_member_from_one_design_point_to_the_other():
    result = rerun("form", corroding_member())
    beta = result.limit_states["g"].instant.beta
    assert result.status == "converged"
    assert beta == sorted(beta, reverse=True)
    assert "rival_design_point" in codes(result)


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("name", ["rp25", "rp57"])
def test_a_corner_never_passes_for_a_converged_design_point(method, name):
    result = rerun(method, STATIC[name].case)
    assert (result.status, "not_converged" in codes(result)) == ("unreliable", True)
    assert result.limit_states["g"].instant.beta[0] < STATIC[name].figures[0].value + 0.5


@pytest.mark.parametrize("seed", range(4))
def test_form_follows_a_narrow_wedge_in_to_its_tip(seed):
    # 16 + x1² = 8 x2 meets x2 = 16 x1 - 32.
    x1 = 64 - math.sqrt(64**2 - 272)
    beta = rerun("form", STATIC["rp25"].case, seed=seed).limit_states["g"].instant.beta[0]
    assert beta == pytest.approx(math.hypot(x1, 16 * x1 - 32), abs=0.01)


def test_form_counts_the_edge_of_an_undefined_region_as_failure():
    result = run("form", "0 * sqrt(x1 + 3) + 5 - x2", standard(2))
    assert result.limit_states["g"].instant.beta[0] == pytest.approx(3, abs=0.05)
    assert (result.status, "undefined" in codes(result)) == ("unreliable", True)


def test_form_finds_a_small_region_that_no_ray_meets():
    g = "(x1 - 3)^2 + (x2 - 2)^2 + (x3 + 1)^2 - 0.04"
    assert beta_by("form", g, standard(3)) == pytest.approx(math.sqrt(14) - 0.2, abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_sorm_is_breitungs_formula_on_a_paraboloid(sign):
    g = f"{sign} * (3 - x1 + 0.1 * x2^2 - 0.05 * x3^2)"
    expected = sign * norm.isf(norm.sf(3) / math.sqrt((1 + 3 * 0.2) * (1 - 3 * 0.1)))
    assert beta_by("sorm", g, standard(3)) == pytest.approx(expected, abs=1e-3)


def test_sorm_is_undefined_on_a_sphere_round_the_origin():
    result = run("sorm", "9 - x1^2 - x2^2", standard(2))
    assert (result.status, "method_undefined" in codes(result)) == ("unreliable", True)
    assert result.limit_states["g"].instant.beta[0] == pytest.approx(3, abs=1e-3)
