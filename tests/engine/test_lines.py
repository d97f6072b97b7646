"""The chance of failing along lines, against the normal distribution."""

import numpy as np
import pytest
from scipy.stats import norm

from perdure.reliability.extent.counting import probit
from perdure.reliability.extent.lines import Lines


def test_every_root_of_a_line_counts_and_neither_tail_is_rounded_away():
    stations, low = np.linspace(-10, 10, 81), np.linspace(-9.1, 3, 300)
    u = stations[:, None, None, None]
    lines = Lines({}, stations[:, None, None], np.ones((1, 1)), np.zeros(1, dtype=np.intp))
    # In three years: one root, three roots, and none.
    g = np.concatenate([low - u, (low - u) * (low + 2 - u) * (low + 5 - u), 1 + 0 * low * u], axis=2)
    [p], [q] = lines.chances(g)
    between = norm.cdf(low + 5) - norm.cdf(low + 2)
    assert p[:2] == pytest.approx(np.array([norm.sf(low), norm.sf(low) - between]), rel=1e-6, abs=0)
    assert q[:2] == pytest.approx(np.array([norm.cdf(low), norm.cdf(low) + between]), rel=1e-6, abs=0)
    assert (p[2] == 0).all()
    assert (q[2] == 1).all()


def test_a_probit_holds_far_into_both_tails():
    u = np.linspace(-36, 36, 1001)
    assert probit(norm.cdf(u), norm.sf(u)) == pytest.approx(u, abs=2e-7)
