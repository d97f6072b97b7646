"""One option for each asset within yearly budgets, by mixed-integer programming."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array


@dataclass(frozen=True)
class Option:
    year: int | None
    """None for after the programme, which takes nothing from the budget."""
    outlay: float
    cost: float
    late: int
    """Years past the target."""


def allocate(assets: Sequence[Sequence[Option]], budgets: Sequence[float]) -> tuple[list[Option], bool]:
    flat = [o for options in assets for o in options]
    if not flat:
        return [], True
    owner = np.repeat(np.arange(len(assets)), [len(o) for o in assets])
    n = np.arange(len(flat))
    one = LinearConstraint(csr_array((np.ones(len(flat)), (owner, n))), 1, 1)
    spend = csr_array(
        ([o.outlay for o in flat], ([o.year or 0 for o in flat], n)), shape=(len(budgets), len(flat))
    )
    cost = np.array([o.cost for o in flat])
    late = np.array([o.late for o in flat])
    objective = cost / (cost.max() or 1) + len(assets) * (late + 100 * (late > 0))
    found = milp(
        objective,
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[one, LinearConstraint(spend, ub=budgets)],
        options={"time_limit": 40, "mip_rel_gap": 1e-9},
    )
    return [flat[i] for i in np.flatnonzero(found.x > 0.5)], bool(found.success)
