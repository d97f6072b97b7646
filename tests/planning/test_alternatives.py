import math

import numpy as np
import pytest
from scipy.stats import norm

import perdure
from engine.building import case, gumbel, lognormal, normal
from perdure.planning import plan
from perdure.planning.wording import alternative_advice
from planning import by_hand
from planning.structures import CALM, COSTS, beam, codes, wall

TARGET = {"beta": 2.5}
PILE = {
    "variables": {"steel": lognormal(12, 0.6), "rate": lognormal(0.22, 0.07)},
    "loads": {"Q": gumbel(4, 0.8)},
    "quantities": {"loss": {"model": "power_law", "rate": "rate", "exponent": 0.8}},
    "horizon": 60,
    "target": TARGET,
}


@pytest.mark.parametrize(
    ("work", "after"),
    [
        ({"changes": {"rate": "0.3 * rate"}}, "steel - rate * (15^0.8 + 0.3 * (t^0.8 - 15^0.8)) - Q"),
        ({"changes": {"loss": "0.3 * loss"}}, "steel - rate * (15^0.8 + 0.3 * (t^0.8 - 15^0.8)) - Q"),
        ({"slows": {"loss": 0.5}}, "steel - rate * (15 + 0.5 * (t - 15))^0.8 - Q"),
        ({"changes": {"steel": "steel + 1"}}, "steel + 1 - loss - Q"),
        ({"changes": {"Q": "0.8 * Q"}}, "steel - loss - 0.8 * Q"),
    ],
    ids=["coating", "less loss", "slower", "strengthening", "lighter loads"],
)
def test_an_intervention_is_the_case_changed_by_hand_from_its_age_on(work, after):
    by_hand = perdure.assess(case(f"where(t > 15, {after}, steel - loss - Q)", **PILE)).limit_states["g"]
    works = {"work": {"age": 15, "cost": 5, **work}}
    made = plan(case("steel - loss - Q", **PILE, costs=COSTS, interventions=works))
    left, changed = made.alternatives
    assert changed.beta == pytest.approx(by_hand.cumulative.beta, abs=0.04)
    assert changed.residual_life == pytest.approx(by_hand.residual_life, rel=0.03)
    assert changed.beta[:15] == pytest.approx(left.beta[:15], abs=0.04)
    assert changed.renewal_year > left.renewal_year == made.repair.recommended_year


def test_a_cap_on_a_load_holds_from_its_age_on():
    # The cap is below the strength, so only the five years before it can fail.
    works = {"cap": {"age": 5, "cost": 1, "changes": {"Q": "min(Q, 1)"}}}
    costs = COSTS | {"discount": 0.3}
    made = plan(case("2.5 - Q", loads={"Q": normal(0, 1)}, horizon=10, costs=costs, interventions=works))
    expected = -norm.ppf(1 - norm.cdf(2.5) ** np.minimum(made.t, 5))
    assert made.alternatives[1].beta == pytest.approx(expected, abs=0.02)


def coated(age=20, cost=10, **more):
    works = {"coating": {"age": age, "cost": cost, "changes": {"rate": "rate / 2"}}}
    return wall(measurements={}, interventions=works, **more)


def test_the_life_cycle_cost_is_that_of_a_simulation():
    made, rng = plan(coated(analysis=CALM)), np.random.default_rng(5)
    rate, allowed = rng.normal(0.1, 0.025, 200_000).clip(1e-9), rng.normal(5, 0.4, 200_000)
    lives = np.ceil(np.where(allowed < 20 * rate, allowed / rate, 2 * allowed / rate - 20))
    new, (left, coating) = by_hand.wall_lives(rng, 0.1, 0.025), made.alternatives
    renewals, error = by_hand.simulated_cost(rng, new, left.renewal_year, first=(lives, coating.renewal_year))
    work = 10 * np.mean(lives > 20) * by_hand.V**20
    assert coating.life_cycle_cost == pytest.approx(renewals + work, abs=3.5 * error)
    assert coating.saving == pytest.approx(made.repair.cost - coating.life_cycle_cost)
    assert made.best_alternative == "coating"


def test_an_intervention_that_costs_more_than_it_saves_is_not_chosen():
    made = plan(coated(cost=500))
    assert (made.best_alternative, made.alternatives[1].saving < 0) == (None, True)
    assert alternative_advice(made) == "No intervention saves as much as it costs."


def test_an_intervention_that_comes_after_the_target_is_broken_is_never_chosen():
    made = plan(coated(age=35, cost=0, target={"beta": 3.5}))
    late = made.alternatives[1]
    assert (late.keeps_target, late.life_cycle_cost, made.best_alternative) == (False, None, None)


def test_strengthening_rescues_a_design_that_misses_its_target():
    works = {"plates": {"cost": 30, "changes": {"R": "R + 60"}}}
    made = plan(beam(target={"beta": 4, "kind": "annual"}, interventions=works))
    assert (made.repair.action, made.best_alternative) == ("redesign", "plates")
    assert made.alternatives[1].renewal_year <= math.floor(made.alternatives[1].reached_at)


def test_evidence_is_of_the_structure_as_it_was_before_the_intervention():
    evidence = {"survived_to": 20, "proof_loads": [{"age": 20, "loads": {"Q": 150}}]}
    works = {"plates": {"cost": 30, "changes": {"R": "R + 20"}}}
    changed = plan(beam(evidence=evidence, interventions=works)).alternatives[1]
    expected = perdure.assess(beam(g="(R + 20 * (t > 20)) * (1 - k * t) - Q", evidence=evidence))
    assert changed.age == 20
    assert changed.beta == pytest.approx(expected.limit_states["g"].cumulative.beta, abs=0.04)


def test_an_intervention_in_the_past_or_without_effect_is_named():
    works = {"paint": {"age": 5, "cost": 1, "changes": {"colour": 2}}}
    made = plan(wall(age=10, measurements={}, variables={"colour": 1}, interventions=works))
    assert {"intervention_in_the_past", "no_effect"} <= codes(made).keys()
    assert made.alternatives[1].saving == pytest.approx(-1)
