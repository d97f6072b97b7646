import itertools
import math

import numpy as np
import pytest

import perdure
from engine.building import case
from perdure.planning import plan, programme
from planning.structures import COSTS, beam, codes, wall

YEARS = 4


def asset(age, repair=100, beta=None):
    target = beta and {"beta": beta}
    return plan(wall(measurements={}, age=age, target=target, costs=COSTS | {"repair": repair}))


@pytest.fixture(scope="module")
def stock():
    rng = np.random.default_rng(6)
    return [
        asset(int(rng.integers(23, 31)), float(rng.integers(5, 14) * 10), beta)
        for beta in [None, 2.4, 2.7] * 4
    ]


def by_brute_force(plans, budgets):
    """The least (targets missed, years late, cost) over every programme, from the plans' own curves."""

    def outcome(repair, now, year):
        latest = math.inf if repair.latest_year is None else repair.latest_year - now
        later = range(YEARS, int(min(max(latest, YEARS), len(repair.curve.t) - 1)) + 1)
        cost = repair.curve.cost[year] if year < YEARS else min(repair.curve.cost[wait] for wait in later)
        return year > latest, max(year - latest, 0), cost

    tables = [[outcome(each.repair, each.now, year) for year in range(YEARS + 1)] for each in plans]
    outlays = [each.timing.outlay for each in plans]
    return min(
        tuple(map(sum, zip(*(table[year] for table, year in zip(tables, years, strict=True)), strict=True)))
        for years in itertools.product(range(YEARS + 1), repeat=len(plans))
        if (np.bincount(years, outlays, YEARS + 1)[:YEARS] <= budgets).all()
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_programme_is_the_best_that_brute_force_finds(stock, seed):
    rng = np.random.default_rng(seed)
    plans, budgets = [stock[i] for i in rng.permutation(len(stock))[:5]], rng.integers(0, 24, YEARS) * 10.0
    made = programme(dict(zip("abcde", plans, strict=True)), budgets.tolist())
    missed, _, cost = by_brute_force(plans, budgets)
    assert (len(made.targets_missed), made.expected_cost) == (missed, pytest.approx(cost))
    assert made.optimal
    assert (made.spending <= budgets).all()
    assert sum(made.spending) == sum(booking.outlay for booking in made.assets.values())


def test_with_money_enough_every_asset_follows_its_own_plan(stock):
    made = programme({str(i): each for i, each in enumerate(stock)}, 1e9)
    assert [booking.age for booking in made.assets.values()] == [
        each.repair.recommended_year for each in stock
    ]
    assert made.expected_cost == pytest.approx(sum(each.repair.recommended_cost for each in stock))
    assert (made.unconstrained_cost, made.targets_missed) == (pytest.approx(made.expected_cost), [])


def test_an_asset_whose_target_the_budget_cannot_keep_is_named():
    made = programme({"dear": asset(22, 300, beta=3.5), "cheap": asset(22, 50, beta=3.5)}, 100)
    assert (made.targets_missed, made.assets["dear"].year) == (["dear"], None)
    assert codes(made)["target_missed"].startswith("dear: the budget cannot keep its target")
    assert "exceeds each year's budget" in codes(made)["target_missed"]


def test_a_renewal_is_brought_forward_so_that_both_targets_are_kept():
    twin = asset(20, beta=3.5)
    made, due = programme({"a": twin, "b": twin}, 100), twin.repair.latest_year
    assert sorted(booking.age for booking in made.assets.values()) == [due - 1, due]


def test_a_budget_is_not_exceeded_by_a_hair():
    twin = asset(30, 50.0000001)
    assert max(programme({"a": twin, "b": twin}, 100).spending) <= 100


def test_money_goes_first_to_a_target_that_renewal_can_keep():
    hopeless, overdue = plan(beam(age=60, target={"beta": 5})), asset(28, beta=3.5)
    made = programme({"hopeless": hopeless, "overdue": overdue}, 100)
    assert (made.assets["overdue"].year, made.targets_missed) == (0, ["hopeless"])


def test_a_second_renewal_within_the_programme_is_warned_of():
    assert "second_renewal" in codes(programme({"short": plan(case("6.5 - t", costs=COSTS))}, 100))


def test_an_empty_portfolio_spends_nothing():
    assert programme({}, 100, years=3).spending == [0, 0, 0]


@pytest.mark.parametrize(
    ("budget", "years", "message"),
    [
        (-1, None, "0 or more"),
        (math.nan, None, "finite"),
        ("100", None, "finite sum"),
        ([], None, "1 to 100 years"),
        (100, 0, "years: must cover"),
        ([1, 2], 3, "2 sums for 3 years"),
    ],
)
def test_a_budget_that_makes_no_sense_is_refused(budget, years, message):
    with pytest.raises(perdure.InputError, match=message):
        programme({}, budget, years)
