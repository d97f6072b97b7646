"""The search on its own, with too few switches allowed to see every option, as in a large portfolio."""

import itertools

import numpy as np
import pytest

from perdure.planning import allocation
from perdure.planning.allocation import Option, allocate

YEARS = 3


def made_up_options(rng):
    outlay, due = float(rng.integers(2, 10)), int(rng.integers(YEARS + 1))
    return [
        Option(
            year if year < YEARS else None, outlay * (year < YEARS), rng.uniform(10, 20), max(year - due, 0)
        )
        for year in range(YEARS + 1)
    ]


def aims(choice):
    return sum(o.late > 0 for o in choice), sum(o.late for o in choice), sum(o.cost for o in choice)


def is_affordable(choice, budgets):
    return all(sum(o.outlay for o in choice if o.year == year) <= budgets[year] for year in range(YEARS))


@pytest.mark.parametrize("switches", [2, 400])
def test_no_programme_beats_ours_by_more_than_the_doubt(monkeypatch, switches):
    monkeypatch.setattr(allocation, "_MOST_SWITCHES", switches)
    rng, doubted = np.random.default_rng(7), 0
    for _ in range(25):
        assets, budgets = [made_up_options(rng) for _ in range(5)], rng.integers(4, 14, YEARS).tolist()
        chosen, doubt = allocate(assets, budgets, lambda done, doing: None)
        best = min(aims(each) for each in itertools.product(*assets) if is_affordable(each, budgets))
        targets, years, cost = np.subtract(aims(chosen), best)
        assert is_affordable(chosen, budgets)
        assert targets <= doubt.targets
        assert targets or years <= doubt.years
        assert targets or years or cost <= doubt.cost + 1e-6
        doubted += doubt != allocation.Doubt()
    assert bool(doubted) == (switches == 2)
