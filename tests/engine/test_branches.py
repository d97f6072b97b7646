"""Rare and narrow branches of a formula, and narrow spells in time, each with an exact answer."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

import perdure
from engine.building import assessed, beta, case, gamma, lognormal, normal, standard

Phi, phi = stats.norm.cdf, stats.norm.pdf
UNIFORM = {"dist": "uniform", "lower": 0, "upper": 1}
JOINT = {"R": normal(5, 1), "u": UNIFORM, "v": UNIFORM}


def with_defect(chance):
    """The chance that R is under 5 in a defective joint, or under 0 in a sound one."""
    return chance / 2 + (1 - chance) * Phi(-5)


def discrete(values, probabilities):
    return {"dist": "discrete", "values": values, "probabilities": probabilities}


BRANCHES = {
    "nested": (
        "R - where(u < 0.7, 0, where(u < 0.7001, 5, 0.5))",
        JOINT,
        0.7 * Phi(-5) + 1e-4 / 2 + 0.2999 * Phi(-4.5),
    ),
    "a product": ("R - 5 * (u > 0.2) * (u < 0.20001)", JOINT, with_defect(1e-5)),
    "round a value": ("R - 5 * (abs(u - 0.9) < 1e-6)", JOINT, with_defect(2e-6)),
    "round the median": ("R - 5 * (abs(u - 0.5) < 1e-7)", JOINT, with_defect(2e-7)),
    "between two roots": ("R - 5 * ((u - 0.3) * (u - 0.30001) < 0)", JOINT, with_defect(1e-5)),
    "a class": ("R - 5 * ((u > 0.6) + (u > 0.60001) == 1)", JOINT, with_defect(1e-5)),
    "of a beta variable": (
        "R - 5 * (u > 0.7) * (u < 0.70001)",
        JOINT | {"u": beta(0.5, 0.2, lower=0, upper=1)},
        with_defect(1e-5 * stats.beta(2.625, 2.625).pdf(0.7)),
    ),
    "of a gamma variable": (
        "R - 5 * (u > 0.3) * (u < 0.30001)",
        JOINT | {"u": gamma(0.5, 1)},
        with_defect(1e-5 * stats.gamma(0.25, scale=2).pdf(0.3)),
    ),
    "at a cap": ("R - 5 * (min(u, 0.99999) == 0.99999)", JOINT, with_defect(1e-5)),
    "two at once": ("R - 5 * (abs(u - 0.2) < 1e-3) * (abs(v - 0.8) < 1e-3)", JOINT, with_defect(4e-6)),
    "within a wide one": ("R - where(v > 0.9, 5 * (abs(u - 0.2) < 1e-5), 0)", JOINT, with_defect(2e-6)),
    "one in a billion": ("R + 3 - 20 * (abs(u - 0.4) < 1e-9)", JOINT, 2e-9),
    "in a parameter": (
        "R",
        {"u": UNIFORM, "R": normal("5 - 5 * (abs(u - 0.2) < 1e-5)", 1)},
        with_defect(2e-5),
    ),
    "across two variables": (
        "R - 5 * (abs(x1 + x2 - 1) < 1e-4)",
        JOINT | standard(2),
        with_defect(2e-4 * phi(1, scale=math.sqrt(2))),
    ),
    "a resonance": (
        "R - 5 * (abs(f / f0 - 1) < 1e-4)",
        JOINT | {"f": lognormal(2, cov=0.1), "f0": lognormal(2.5, cov=0.1)},
        with_defect(2e-4 * phi(math.log(1.25), scale=math.sqrt(2 * math.log(1.01)))),
    ),
    "rare, with its own way to fail": (
        "where(x1 > 3, 3 - (x2 + x3 + x4 + x5) / 2, 5.5 - x6 + 0 * (x7 + x8 + x9))",
        standard(9),
        Phi(-3) ** 2 + Phi(3) * Phi(-5.5),
    ),
    "one of ten joints": (
        f"min({', '.join(f'x{i} + 5 - 5 * (abs(u{i} - 0.3) < 1e-5)' for i in range(1, 11))})",
        standard(10) | {f"u{i}": UNIFORM for i in range(1, 11)},
        10 * with_defect(2e-5),
    ),
    "beside a narrow one at the median": (
        "where(abs(u - 0.5) < 1e-6, 9 - x1, 5 - (x2 + x3 + x4 + x5) / 2)",
        standard(5) | {"u": UNIFORM},
        Phi(-5),
    ),
    "a rare middle value": (
        "R - 5 * (grade == 2)",
        {"R": normal(5, 1), "grade": discrete([1, 2, 3], [0.6, 1e-5, 0.4 - 1e-5])},
        with_defect(1e-5),
    ),
    "two rare values": (
        "R - 5 * a * b",
        {"R": normal(5, 1)} | dict.fromkeys("ab", discrete([0, 1], [0.998, 0.002])),
        with_defect(4e-6),
    ),
    "fifty values": (
        "R - x^3",
        {"R": normal(5, 1), "x": discrete(np.linspace(0, 1, 50).tolist(), [0.02] * 50)},
        Phi(np.linspace(0, 1, 50) ** 3 - 5).mean(),
    ),
}


@pytest.mark.parametrize(("g", "variables", "pf"), BRANCHES.values(), ids=BRANCHES)
def test_a_rare_branch_counts(g, variables, pf):
    assert assessed(g, variables).instant.beta[0] == pytest.approx(stats.norm.isf(pf), abs=0.025)


def test_a_narrow_branch_of_a_correlated_variable_counts():
    variables, correlations = {"R": normal(5, 1), "x": normal(0, 1)}, [{"between": ["R", "x"], "rho": 0.6}]
    found = assessed("R - 5 * (abs(x - 1) < 1e-4)", variables, correlations=correlations)
    pf = 2e-4 * phi(1) * Phi(-0.6 / 0.8) + Phi(-5)
    assert found.instant.beta[0] == pytest.approx(stats.norm.isf(pf), abs=0.025)


def test_a_narrow_band_of_a_load_is_met_anew_each_year():
    found = assessed("R - 20 * (abs(u - 0.3) < 1e-6)", {"R": normal(9, 1)}, loads={"u": UNIFORM}, horizon=50)
    assert found.cumulative.at(50) == pytest.approx(stats.norm.isf(50 * 2e-6), abs=0.025)


def test_a_narrow_branch_that_moves_with_time_counts_in_every_year():
    found = assessed("R - 5 * (abs(t - hit) < 0.4)", {"R": normal(5, 1), "hit": normal(5, 5)}, horizon=10)
    pf = with_defect(np.diff(Phi(np.arange(1, 11)[:, None] + [-0.4, 0.4], 5, 5))[:, 0])
    assert found.instant.beta == pytest.approx(stats.norm.isf(pf), abs=0.03)


def test_the_design_point_lies_in_the_branch_that_governs():
    g, variables, _ = BRANCHES["nested"]
    assert 0.7 <= assessed(g, variables).design_point.values["u"] <= 0.7001


def test_a_named_method_that_misses_a_branch_is_contradicted():
    g, variables, _ = BRANCHES["nested"]
    result = perdure.assess(case(g, variables, analysis={"method": "importance"}))
    assert "poor_approximation" in [notice.code for notice in result.warnings]


def test_a_narrow_branch_that_bends_is_right_or_says_that_it_is_not():
    for half in 1e-2, 1e-6:
        result = perdure.assess(case(f"R - 5 * (abs(x1 + x2^2 / 4 - 2) < {half})", JOINT | standard(2)))
        chance = 2 * half * integrate.quad(lambda x: phi(x) * phi(2 - x**2 / 4), -9, 9)[0]
        if half > 1e-3:
            assert result.status == "converged"
            found = result.limit_states["g"].instant.beta[0]
            assert found == pytest.approx(stats.norm.isf(with_defect(chance)), abs=0.03)
        else:
            assert result.status != "converged"
            assert "missed_branch" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize("condition", ["abs(x1 * x2 - 2) < 1e-4", "(x1 - 1)^2 + 9 * (x2 - 1)^2 < 1e-4"])
def test_a_branch_that_no_proposal_fits_is_not_left_out_in_silence(condition):
    result = perdure.assess(case(f"R - 5 * ({condition})", JOINT | standard(2)))
    assert "missed_branch" in [notice.code for notice in result.warnings]


SPELLS = [
    "(t > {0} - 1) * (t < {0} + 3)",
    "max(1 - abs(t - {0}), 0)",
    "max(min(t - {0} + 1, {0} + 1 - t), 0)",
    "(max(t - {0} + 1, 0) - 2 * max(t - {0}, 0) + max(t - {0} - 1, 0))",
    "exp(-9 * (t - {0})^2)",
]


@pytest.mark.parametrize("spell", SPELLS)
def test_a_spell_past_the_horizon_ends_the_life(spell):
    found = assessed(f"R - 100 * {spell.format(231)} - Q", {"R": normal(20, 1)}, loads={"Q": normal(5, 1)})
    assert found.service_life.mean == pytest.approx(230.5, abs=0.1)


@pytest.mark.parametrize("spell", SPELLS[1:])
def test_one_weak_year_before_the_horizon_is_seen(spell):
    found = assessed(f"10 - (x1 + x2 + x3 + x4 + x5 + x6) / sqrt(6) - 5 * {spell.format(37)}", standard(6))
    assert found.instant.beta[35:38] == pytest.approx([8, 5, 8], abs=0.02)
    assert found.cumulative.at(100) == pytest.approx(5, abs=0.02)
