"""What a plan with inspection timing costs beside an assessment, and how long 1,000 assets take to programme."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import perdure
from perdure.planning import Plan, plan, programme

EXAMPLES = Path(__file__).parents[1] / "examples"
COSTS = {"failure": 4e6, "repair": 3.5e5, "inspection": 3000, "discount": 0.03}
ASSETS, WALLS, YEARS = 1000, 200, 20


def example(name: str, **changes: object) -> perdure.Case:
    document = perdure.load_case(EXAMPLES / name / "case.yaml").document()
    return perdure.Case.parse(document | {"costs": COSTS} | changes)


def seconds(work: Callable[[], object]) -> float:
    """The least CPU time of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def plans_against_assessments() -> None:
    readings = perdure.read_inspections(EXAMPLES / "sheet-pile" / "inspections.csv")
    gauge = {"reserve": {"of": "reserve", "error": {"sd": 100}}}
    probes = {f"probe {i}": {"of": "loss", "error": {"sd": 0.1 * i}} for i in range(1, 6)}
    cases = {
        "spillway": (example("spillway", measurements=gauge), []),
        "facade": (example("facade"), []),
        "marine-pier": (example("marine-pier"), []),
        "sheet-pile": (example("sheet-pile"), []),
        "sheet-pile, 5 gauges": (example("sheet-pile", measurements=probes), []),
        "sheet-pile, updated": (example("sheet-pile"), readings),
    }
    for name, given in cases.items():
        assessing, planning = (seconds(partial(work, *given)) for work in (perdure.assess, plan))
        print(f"{name:20} assess {assessing:.3f} s; plan {planning:.3f} s; ratio {planning / assessing:.1f}")


def made_up_wall(rng: np.random.Generator) -> Plan:
    """With a rate of corrosion, an age and a cost of failure of its own, in units of its repair."""
    rate = rng.uniform(0.03, 0.08)
    case = {
        "age": int(rng.uniform(0.3, 1) * 2 / rate),
        "target": {"beta": 3.1},
        "variables": {"rate": {"dist": "lognormal", "mean": rate, "cov": 0.3}},
        "limit_states": {"perforation": "5 - rate * t"},
        "costs": {"failure": rng.uniform(5, 50), "repair": 1, "discount": 0.03},
    }
    return plan(perdure.Case.parse(case))


def priced(wall: Plan, repair: float) -> Plan:
    """What a programme reads of a plan is in proportion to the prices."""
    costs = [repair * cost for cost in wall.timing.costs]
    return wall.model_copy(
        update={"timing": wall.timing.model_copy(update={"outlay": repair, "costs": costs})}
    )


def portfolio() -> dict[str, Plan]:
    rng, start = np.random.default_rng(0), time.process_time()
    walls = [made_up_wall(rng) for _ in range(WALLS)]
    print(f"{WALLS} walls planned in {time.process_time() - start:.1f} s, and priced as {ASSETS:,} assets")
    return {f"wall {i}": priced(walls[i % WALLS], round(rng.lognormal(12, 0.6), -2)) for i in range(ASSETS)}


def programmes(plans: dict[str, Plan]) -> None:
    need = sum(programme(plans, 1e18, YEARS).spending) / YEARS
    for share in (1.5, 1.1, 0.7):
        start = time.perf_counter()  # The solver's own limit is in wall time.
        made = programme(plans, share * need, YEARS)
        print(
            f"programme on {share:.0%} of the mean yearly need: {time.perf_counter() - start:.1f} s; "
            f"{len(made.targets_missed)} targets missed; {made.expected_cost / made.unconstrained_cost:.4f} times "
            f"the cost without a budget; {'proved optimal' if made.optimal else 'not proved optimal'}"
        )


if __name__ == "__main__":
    plans_against_assessments()
    programmes(portfolio())
