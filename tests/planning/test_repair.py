import math

import numpy as np
import pytest
from scipy.stats import norm

import perdure
from engine.building import case, gumbel, normal
from perdure.planning import Plan, plan
from perdure.planning.wording import repair_advice
from planning import by_hand
from planning.structures import CALM, COSTS, beam, codes, wall


@pytest.fixture(scope="module")
def lives():
    return by_hand.beam_lives(np.random.default_rng(1))


def cost_at(repair, age):
    return repair.never_cost if age == math.inf else repair.curve.cost[repair.curve.t.index(age)]


@pytest.mark.parametrize("age", [10, 25, 40, 70, math.inf])
def test_a_new_structure_costs_what_a_simulation_of_its_renewals_does(lives, age):
    expected, error = by_hand.simulated_cost(np.random.default_rng(2), lives, age)
    assert cost_at(plan(beam(analysis=CALM)).repair, age) == pytest.approx(expected, abs=3.5 * error)


@pytest.mark.parametrize(
    ("known", "proof"),
    [
        ({"age": 30}, None),
        ({"evidence": {"survived_to": 30}}, None),
        ({"evidence": {"survived_to": 30, "proof_loads": [{"age": 30, "loads": {"Q": 150}}]}}, (30, 150)),
    ],
    ids=["aged", "survived", "proof-loaded"],
)
def test_an_old_structure_lives_out_its_own_cycle_and_then_the_priors_best(lives, known, proof):
    rng = np.random.default_rng(3)
    own = by_hand.beam_lives(rng, proof=proof) if proof else lives
    later, repair = plan(beam()).repair.cheapest_year, plan(beam(analysis=CALM, **known)).repair
    for age in (30, 40, 60, math.inf):
        expected, error = by_hand.simulated_cost(rng, lives, later, first=(own[own > 30] - 30, age - 30))
        assert cost_at(repair, age) == pytest.approx(expected, abs=3.5 * error)


def test_the_cheapest_year_is_that_of_the_formula():
    exact, repair = by_hand.wall_cycles(), plan(wall(measurements={})).repair
    assert repair.curve.t == list(range(1, 101))
    assert repair.curve.cost == pytest.approx(exact[:100], rel=0.01)
    assert (repair.cheapest_year, repair.recommended_year) == (exact.argmin() + 1,) * 2
    assert repair.cost == min(repair.curve.cost) == repair.recommended_cost
    assert (repair.action, repair.governed_by, repair.latest_year) == ("scheduled", "cost", None)


@pytest.mark.parametrize(("beta", "governed_by"), [(3.5, "target"), (1.0, "cost")])
def test_the_latest_year_is_the_last_that_keeps_the_target(beta, governed_by):
    latest = np.flatnonzero(by_hand.wall_failed(0.1, 0.025)[0] <= norm.cdf(-beta))[-1]
    repair = plan(wall(measurements={}, target={"beta": beta})).repair
    assert (repair.latest_year, repair.governed_by) == (latest, governed_by)
    assert repair.cheapest_year == by_hand.wall_cycles().argmin() + 1
    assert repair.recommended_year == min(latest, repair.cheapest_year)
    assert repair.recommended_cost == cost_at(repair, repair.recommended_year)


@pytest.mark.parametrize("kind", ["cumulative", "annual", "instant"])
@pytest.mark.parametrize("known", [{}, {"age": 8.6}, {"evidence": {"survived_to": 8}}])
def test_the_recommendation_keeps_the_target_as_the_assessment_judges_it(kind, known):
    given = beam(target={"beta": 2.7, "kind": kind}, **known)
    state, made = perdure.assess(given).limit_states["g"], plan(given)
    assert (made.kind, made.repair.governed_by) == (kind, "target")
    assert made.repair.recommended_year == made.repair.latest_year == math.floor(state.target.reached_at)
    assert min(state.curve(kind).beta[: made.repair.recommended_year]) >= 2.7


def test_a_bad_spell_ends_the_life_although_beta_recovers():
    given = beam(g="R - 80 * (t > 11) * (t < 14) - Q", target={"beta": 3, "kind": "instant"})
    assert plan(given).repair.latest_year == 11


def test_what_does_not_age_is_never_repaired():
    load, costs = {"Q": normal(0, 1)}, COSTS | {"repair": 1}
    made = plan(case("2.5 - Q", loads=load, horizon=50, costs=costs, target={"beta": 2, "kind": "annual"}))
    repair = made.repair
    assert (repair.action, repair.cheapest_year, repair.latest_year, repair.recommended_year) == (
        "never",
        *[None] * 3,
    )
    assert repair.cost == repair.never_cost == pytest.approx(1000 * norm.cdf(-2.5) / 0.04)
    assert repair_advice(made).startswith("Never repair")


def test_a_target_forces_a_repair_that_never_pays():
    made = plan(beam(costs=COSTS | {"failure": 100}, target={"beta": 2}))
    assert (made.repair.cheapest_year, made.repair.governed_by) == (None, "target")
    assert made.repair.recommended_year == made.repair.latest_year
    assert "cheap_failure" in codes(made)


@pytest.mark.parametrize(
    ("target", "governed_by"), [(None, "cost"), ({"beta": 3, "kind": "annual"}, "target")]
)
def test_act_now(target, governed_by):
    age = 60 if target is None else 25
    made = plan(beam(age=age + 0.5, target=target))
    repair = made.repair
    assert (repair.action, repair.recommended_year, repair.governed_by) == ("now", age, governed_by)
    assert repair.overdue == ("overdue" in codes(made)) == bool(target)
    assert repair.recommended_cost == pytest.approx(100 + plan(beam()).repair.cost)
    assert repair_advice(made).startswith("Act now")


def test_renewal_is_no_answer_if_a_new_structure_misses_the_target():
    made = plan(beam(age=10, target={"beta": 5}))
    assert (made.repair.action, made.repair.recommended_cost) == ("redesign", None)
    assert "renewal_misses_target" in codes(made)


def test_a_short_horizon_does_not_turn_later_into_never():
    short, long = plan(beam(horizon=12)), plan(beam())
    assert (short.repair.action, short.repair.recommended_year) == ("after_horizon", None)
    assert short.repair.cheapest_year == pytest.approx(long.repair.cheapest_year, abs=1)
    assert short.repair.never_cost == pytest.approx(long.repair.never_cost, rel=0.03)
    assert "after_horizon" in codes(short)


def test_a_life_that_is_certain_is_renewed_in_its_last_year():
    repair = plan(case("20.5 - t", costs=COSTS)).repair
    assert repair.cheapest_year == 20
    assert repair.cost == pytest.approx(100 / (1.04**20 - 1))
    assert repair.never_cost == pytest.approx(1000 / (1.04**21 - 1))


def test_a_structure_that_cannot_fail_costs_nothing():
    repair = plan(case("1e6 - t - Q", loads={"Q": gumbel(1, 0.1)}, costs=COSTS, target={"beta": 4})).repair
    assert (repair.action, repair.cost) == ("never", pytest.approx(0, abs=1e-9))


def test_the_plan_is_for_the_limit_state_named_and_its_own_target():
    states = {"early": {"g": "20.5 - t", "target": {"beta": 1}}, "late": "40.5 - t"}
    early, late = (plan(case(states, costs=COSTS), limit_state=name) for name in states)
    assert (early.repair.latest_year, early.repair.cheapest_year) == (20, 20)
    assert (late.repair.latest_year, late.repair.cheapest_year) == (None, 40)


def test_the_wait_is_counted_from_todays_age_and_not_the_last_birthday():
    assert "at age 20, in 9.4 years" in repair_advice(plan(case("20.5 - t", costs=COSTS, age=10.6)))


def test_later_cycles_that_would_break_the_target_are_owned_up_to():
    assert "every 21 years" in codes(plan(wall(measurements={}, age=5, target={"beta": 4.3})))["later_cycles"]


def test_a_plan_is_reproducible_and_survives_json():
    made = plan(wall())
    assert Plan.model_validate_json(made.model_dump_json()) == made == plan(wall())


def test_an_imprecise_curve_makes_an_imprecise_plan():
    variables = {f"x{i}": normal(0, 1) for i in range(3)}
    g = "3 - 0.2 * t - sin(9 * x0) - sin(9 * x1) - sin(9 * x2)"
    made = plan(case(g, variables, horizon=2, costs=COSTS | {"discount": 0.5}, analysis={"tolerance": 1e-3}))
    assert made.status != "converged"
