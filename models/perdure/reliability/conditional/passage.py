"""First passage of a path that only rises. It stays over a level that never rises, so it needs no simulating."""

from collections.abc import Mapping

import numpy as np

from perdure.basics import limits
from perdure.basics.arrays import FloatArray, IntArray
from perdure.expressions import Node, Program, constant, substitute, symbol
from perdure.expressions import functions as f
from perdure.model import Model
from perdure.model.processes import Gamma
from perdure.reliability.conditional.conditioning import ConditioningVariable, conditioning_on
from perdure.reliability.conditional.kernel import ConditionalFailure
from perdure.reliability.conditional.levels import first_zero

_REACH = 8.5
"""A path's variate beyond which no result shows anything."""
_PROBED_VALUES = 48
_LEAST_TOP = 1e-6
"""Of the value after 1,000 years, for a path that has not started by the horizon."""


def passage_kernel(
    model: Model, g: Node, probes: Mapping[str, FloatArray], years: IntArray
) -> ConditionalFailure | None:
    """For a limit state with no load that falls as its one gamma process rises, as seen at the variates `probes`."""
    names = model.processes_in(g)
    if len(names) != 1 or model.holds_load(g) or not isinstance(process := model.processes[names[0]], Gamma):
        return None
    [name], extreme = names, process.from_normal(constant(_REACH))
    top = substitute(extreme, {"t": float(years[-1])})
    largest = substitute(extreme, {"t": max(limits.YEARS, process.last.age + 1)})
    level = first_zero(g, name, f.maximum(top, _LEAST_TOP * largest), largest)
    if not _is_passage(model, g, name, level, top, probes, years):
        return None
    sampled = [other for other in model.sources_of([g]) if other != name]
    # Solving for the level by formula, where that can be done, is quicker than by bisection.
    conditioning: ConditioningVariable | None = conditioning_on(model, g, name, sampled)
    return ConditionalFailure(
        model, g, conditioning or conditioning_on(model, level - symbol(name), name, sampled)
    )


def _is_passage(
    model: Model,
    g: Node,
    name: str,
    level: Node,
    top: Node,
    probes: Mapping[str, FloatArray],
    years: IntArray,
) -> bool:
    """Whether g fails just where the process is at or over the level, and that never rises."""
    t = years[:, None].astype(float)
    levels, tops = Program([model.in_variates(level), model.in_variates(top)])({**probes, "t": t})
    levels = np.nan_to_num(np.atleast_2d(levels), nan=-np.inf, posinf=np.inf, neginf=-np.inf)
    if (levels[1:] > levels[:-1] + 1e-6 * np.abs(np.nan_to_num(levels[:-1], posinf=0, neginf=0))).any():
        return False
    margin = Program([model.in_variates(substitute(g, {name: symbol("probe")}))])
    for share in np.linspace(0, 1, _PROBED_VALUES) ** 2:
        failing = ~(margin({**probes, "t": t, "probe": share * tops})[0] > 0)
        if ((failing != (share * tops >= levels)) & ~np.isclose(share * tops, levels, rtol=1e-4)).any():
            return False
    return True
