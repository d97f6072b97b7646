"""One option for each asset within yearly budgets, by mixed-integer programming."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from perdure.arrays import FloatArray, IntArray

_SEARCHES = 5
_SECONDS = 8.0
"""For each search."""
_ROUNDING = 1e-12
_SOLVER_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Option:
    year: int | None
    """None for after the programme, which takes nothing from the budget."""
    outlay: float
    cost: float
    late: int
    """Years past the target."""


def allocate(
    assets: Sequence[Sequence[Option]], budgets: Sequence[float], progress: Callable[[float, str], None]
) -> tuple[list[Option], str | None]:
    """The fewest late assets, then the fewest years late, then the least cost. Each asset's last option must be free.

    Also gives the first of these aims for which the search ended without proof, if any.
    """
    if not assets:
        return [], None
    options = [option for own in assets for option in own]
    problem = _Problem(options, [len(own) for own in assets], budgets)
    late = np.array([option.late for option in options], dtype=float)
    regret = problem.above_least(np.array([option.cost for option in options]))
    regret /= regret.max() or 1
    aims = {"keeps more targets": np.sign(late), "has shorter delays": late, "costs less": 1e4 * regret}

    # A blend of the aims comes close to the best at once, so a later search that runs out of time loses little.
    chosen, blend = problem.free, 1000 * np.sign(late) + 10 * late + 5 * regret
    for done, gap in enumerate((1e-2, 1e-4)):
        progress(done / _SEARCHES, "Drafting a programme")
        chosen, _ = problem.improved(chosen, blend, [], gap)
    unproved, settled = None, list[FloatArray]()
    for done, (better, aim) in enumerate(aims.items(), 2):
        progress(done / _SEARCHES, f"Looking for one that {better}")
        chosen, proved = problem.improved(chosen, aim, settled, gap=1e-7)
        unproved, settled = unproved or (None if proved else better), [*settled, aim]
    return [options[i] for i in chosen], unproved


class _Problem:
    """A choice is the index of one option for each asset."""

    def __init__(self, options: Sequence[Option], counts: Sequence[int], budgets: Sequence[float]) -> None:
        self._owner = np.repeat(np.arange(len(counts)), counts)
        self.free: IntArray = np.cumsum(counts) - 1
        self._starts = self.free + 1 - counts
        unit = max(option.outlay for option in options) or 1
        self._budgets = np.array(budgets) / unit
        places = ([option.year or 0 for option in options], np.arange(len(options)))
        outlays = [option.outlay / unit for option in options]
        self._spending = csr_array((outlays, places), shape=(len(budgets), len(options))).tocsc()

    def above_least(self, aim: FloatArray) -> FloatArray:
        excess: FloatArray = aim - np.minimum.reduceat(aim, self._starts)[self._owner]
        return excess

    def improved(
        self, chosen: IntArray, aim: FloatArray, settled: Sequence[FloatArray], gap: float
    ) -> tuple[IntArray, bool]:
        """A choice with less of `aim` and no more of what is `settled`, and whether none is better still.

        The unknowns are switches away from `chosen`. That is the only way to hand `milp` a start: all zeros.
        """
        others = np.setdiff1d(np.arange(len(aim)), chosen)
        if not self.above_least(aim)[chosen].any():
            return chosen, True
        owners = self._owner[others]
        replaced = chosen[owners]
        one_switch = csr_array((np.ones(len(others)), (owners, np.arange(len(others)))))
        kept = [
            LinearConstraint(one_switch, ub=1),
            *(LinearConstraint(each[others] - each[replaced], ub=0) for each in settled),
        ]
        extra, room = self._spending[:, others] - self._spending[:, replaced], self._room(chosen)
        for _ in range(3):
            found = milp(
                aim[others] - aim[replaced],
                integrality=np.ones(len(others), dtype=int),
                bounds=Bounds(0, 1),
                constraints=[*kept, LinearConstraint(extra, ub=room)],
                options={"time_limit": _SECONDS, "mip_rel_gap": gap},
            )
            if found.x is None:
                break
            better = chosen.copy()
            better[owners[found.x > 0.5]] = others[found.x > 0.5]
            over = self._room(better) < -_ROUNDING * self._budgets
            if not over.any():
                return (better if aim[better].sum() < aim[chosen].sum() else chosen), bool(found.success)
            # The solver forgives a slight excess; a budget does not.
            room = room - 4 * _SOLVER_TOLERANCE * over
        return chosen, False

    def _room(self, chosen: IntArray) -> FloatArray:
        room: FloatArray = self._budgets - self._spending[:, chosen].sum(axis=1)
        return room
