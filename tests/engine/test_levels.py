"""The level at which a limit state starts to fail, against closed forms."""

import numpy as np
import pytest

from perdure.expressions import constant, evaluate, symbol
from perdure.expressions import functions as f
from perdure.reliability.conditional.levels import first_zero

X, A, T = symbol("x"), symbol("a"), symbol("t")
SIZES, YEARS = np.linspace(0.5, 9, 32), np.arange(1.0, 101)[:, None]


def levels(g, largest=1e3):
    return evaluate(first_zero(g, "x", constant(10), constant(largest)), {"a": SIZES, "t": YEARS})


def test_a_level_that_falls_smoothly_is_found_in_every_year():
    exact = np.sqrt(1 + 400 * SIZES / (10 + YEARS)) - 1
    assert levels(400 * A / (10 + T) - X * X - 2 * X) == pytest.approx(exact, rel=1e-9)


def test_a_level_is_found_where_it_jumps_in_time_and_where_g_jumps_at_it():
    exact = SIZES * np.where(YEARS < 33, 1, 0.4)
    assert levels(f.where(A * f.where(T < 33, 1, 0.4) > X, 1, -1)) == pytest.approx(exact, rel=1e-5)


def test_a_level_is_infinite_where_nothing_fails_or_all_has_failed():
    left = SIZES * 10 - YEARS + 0.01
    exact = np.where(left > 50, np.inf, np.where(left > 0, left, -np.inf))
    assert levels(A * 10 - T + 0.01 - X, largest=50) == pytest.approx(exact, rel=1e-9)


def test_the_first_failure_counts_although_a_later_one_lies_nearer_to_the_years_around():
    early = f.where(f.absolute(T - 50) < 3, f.absolute(X - 10) - 2, 1)
    exact = np.where(np.abs(YEARS - 50) < 3, 8, 20 + SIZES)
    assert levels(f.minimum(20 + A - X, early)) == pytest.approx(exact, rel=1e-5)
