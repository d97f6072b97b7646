"""Turns a limit state that counts locations into an ordinary one, as finely as its design points need."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from perdure.basics.arrays import FloatArray
from perdure.distributions.families import Normal
from perdure.expressions import Node, constant, symbol
from perdure.expressions import functions as f
from perdure.expressions import operations as ops
from perdure.expressions.compiled import Sweep
from perdure.expressions.graph import apply, replace_nodes, walk
from perdure.model import Model, variate
from perdure.model.extent import AT_LEAST, counts_in
from perdure.reliability.extent.lines import MOST_LINES, Fineness, across
from perdure.reliability.extent.margin import Extent, Resolution
from perdure.reliability.extent.smoothing import SMOOTHING_ERROR, smoothed
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.joint.evidence import Survival
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.space import Space
from perdure.reliability.sampling.streams import Stream
from perdure.reliability.search.descent import Surface
from perdure.reliability.search.design_points import Search
from perdure.reliability.task import Task

_AIM = 0.35
"""Of the tolerance: a refinement that moves beta by less is not made."""
_PROBED_YEARS = 8
_LOWEST_BETA, _HIGHEST_BETA = -3.0, 6.5
"""Between these a design point counts in the choice of the resolution."""
_SCATTERED = 4
"""Points round each design point, as a root that happens to lie on a station would hide the error."""
_FINEST_SPACING, _FINEST_TIME_STEP = 0.03, 0.03
_MANY = 10
_MOST_WORK = 20_000
"""Stations of all lines, past which they are not refined."""
_SPOT_SAMPLES, _SPOT_SPREAD = 2048, 2.0


@dataclass(frozen=True)
class _Probes:
    """Points near the surface g = 0, each in its year."""

    z: FloatArray
    years: FloatArray
    leeway: FloatArray


def resolved(joint: JointDistribution, task: Task) -> tuple[JointDistribution, Task]:
    """The same question with no count left in it. The joint distribution carries the error that this makes."""
    g = _with_counts_outermost(task.g)
    if not counts_in([g]):
        return joint, task
    years = np.unique(np.linspace(task.years[0], task.years[-1], _PROBED_YEARS + 1)[1:].round())
    standing = _standing(joint, task.name)
    extents = {node: Extent(joint, node, years) for node in counts_in([g, *standing.values()])}
    ranks = _ranks(list(extents.values()))
    standard = Normal(constant(0), constant(1))
    model = replace(joint.model, variables=joint.model.variables | dict.fromkeys(ranks.values(), standard))

    def margins(resolution: Resolution) -> dict[Node, Node]:
        return {node: each.margin(symbol(ranks[each]), resolution) for node, each in extents.items()}

    def surface(resolution: Resolution) -> Surface:
        return Surface(space, model.in_variates(replace_nodes(g, margins(resolution))))

    rough = replace_nodes(g, margins(Resolution()))
    space = JointDistribution(model, joint.posterior).space(model.sources_of([rough]))
    probes = _probes(model, rough, space, np.append(years, task.key_year), joint.rng(Stream.EXTENT))
    resolution, error = _refined(surface, list(extents.values()), probes, task)
    turnover = max(_turnover(joint.model, node.args[0], space, probes, task) for node in counts_in([g]))
    final = margins(resolution)
    held, evidence = (
        {name: replace_nodes(each, final) for name, each in standing.items()},
        model.case.evidence,
    )
    survival = Survival(model, evidence, held) if held and evidence else None
    whole, errors = replace_nodes(g, final), [error, turnover]
    # Evidence, a reading to come and the other members of a system would see the variables unmoved. A load is smooth.
    if g in extents and not survival and not joint.to_be_read and not model.holds_load(g):
        v, probit = whole.args
        gradients = surface(resolution).gradients(probes.z, probes.years)[2]
        moved = [name for name in space.names if name != v.name]
        if (smooth := smoothed(probit, space, moved, gradients, years)) is not None:
            whole, errors = v - smooth, [*errors, SMOOTHING_ERROR]
    return replace(joint, model=model, survival=survival, count_error=math.hypot(*errors)), replace(
        task, g=whole
    )


def _with_counts_outermost(g: Node) -> Node:
    """A count before an event and the same count after it become one, of a margin that changes."""
    new: dict[Node, Node] = {}
    for node in walk([g]) if counts_in([g]) else ():
        args = [new[arg] for arg in node.args]
        new[node] = apply(node.op, *args) if args else node
        if (
            node.op is ops.WHERE
            and args[1].op is args[2].op is AT_LEAST
            and args[1].args[1] is args[2].args[1]
        ):
            new[node] = apply(AT_LEAST, f.where(args[0], args[1].args[0], args[2].args[0]), args[1].args[1])
    return new.get(g, g)


def _standing(joint: JointDistribution, name: str) -> dict[str, Node]:
    """The limit states whose survival can be held against this one: its own parts, and those with nothing local."""
    model, standing = joint.model, joint.survival.standing if joint.survival else ()
    graphs = {each: _with_counts_outermost(g) for each, g in model.limit_states.items()}
    own = set(counts_in([graphs[name]]))
    return {
        each: g
        for each, g in graphs.items()
        if each in standing and not model.local_sources(each) and own.issuperset(counts_in([g]))
    }


def _ranks(extents: Sequence[Extent]) -> dict[Extent, str]:
    """The name of each one's v. Counts of the same locations share it."""
    ranks: dict[Extent, str] = {}
    for extent in extents:
        alike = (name for other, name in ranks.items() if set(other.local) & set(extent.local))
        ranks[extent] = next(alike, f"{', '.join(extent.local)} between locations")
    return ranks


def _probes(model: Model, g: Node, space: Space, years: FloatArray, rng: np.random.Generator) -> _Probes:
    found = Search(model, g, space, rng).design_points(sorted({int(year) for year in years}))
    points = sorted((each[0] for each in found.values()), key=lambda point: abs(point.beta))
    points = [point for point in points if _LOWEST_BETA < point.beta < _HIGHEST_BETA] or points[:1]
    z = np.reshape([point.z for point in points], (-1, space.dimension)).T.repeat(_SCATTERED, axis=1)
    aside = rng.standard_normal(z.shape)
    aside -= z * (aside * z).sum(axis=0) / ((z**2).sum(axis=0) + 1e-9)
    t, beta = np.reshape([(point.year, point.beta) for point in points], (-1, 2)).T.repeat(_SCATTERED, axis=1)
    return _Probes(z + aside / 2, t, 1 + np.maximum(np.abs(beta) - _HIGHEST_BETA, 0) ** 2)


def _refined(
    surface: Callable[[Resolution], Surface], extents: Sequence[Extent], probes: _Probes, task: Task
) -> tuple[Resolution, float]:
    """Refines each setting while that moves the surface g = 0, and gives the error in beta that is left."""
    # Where many must fail and most are not inspected, a rare failure of an inspected one decides nothing.
    tails = any(min(each.number, each.others / (len(each.inspected) + 1)) < _MANY for each in extents)
    resolution, squares = Resolution(inspected=Fineness(tails=tails)), 0.0
    if not probes.years.size:
        return resolution, 0.0
    _, _, gradient = surface(resolution).gradients(probes.z, probes.years)
    scale = np.linalg.norm(gradient, axis=0) * probes.leeway + 1e-300

    def shift(change: FloatArray) -> float:
        """The largest among the years."""
        return float(np.sqrt((np.nan_to_num(change / scale) ** 2).reshape(-1, _SCATTERED).mean(axis=1)).max())

    g = surface(resolution)(probes.z, probes.years)[0]
    for kind, setting in ((k, s) for k in ("others", "inspected") for s in ("across", "spacing")):
        moved = 0.0
        for finer, affordable in _finer(resolution, kind, setting, extents):
            new = surface(finer)(probes.z, probes.years)[0]
            if (moved := shift(new - g)) < _AIM * task.tolerance or not affordable:
                break
            resolution, g = finer, new
        squares += moved**2

    years, rows = task.years[:, None].astype(float), probes.years.astype(np.intp) - task.years[0]
    near = np.clip(rows + np.resize([-3, -1, 0, 2], len(rows)), 0, len(years) - 1)
    exact, moved = surface(resolution)(probes.z, years[near, 0])[0], 0.0
    while resolution.time_step:
        moved = shift(surface(resolution)(probes.z, years)[0][near, np.arange(len(near))] - exact)
        if moved < _AIM * task.tolerance:
            break
        step, moved = resolution.time_step / 2, 0.0
        resolution = replace(resolution, time_step=step if step > _FINEST_TIME_STEP else 0)
    return resolution, float(np.sqrt(squares + moved**2))


def _finer(
    resolution: Resolution, kind: str, setting: str, extents: Sequence[Extent]
) -> Iterator[tuple[Resolution, bool]]:
    """Ever finer in one setting, each with whether it may be used or can only show the error of the one before."""
    spots = [spot for each in extents for spot in ([each.other] if kind == "others" else each.inspected)]
    sideways = max((spot.dimension - 1 for spot in spots), default=0)
    fineness: Fineness = getattr(resolution, kind)
    while spots and (sideways or setting == "spacing"):
        if setting == "across":
            fineness = replace(fineness, across=fineness.across + 1)
        else:
            fineness = replace(fineness, spacing=fineness.spacing / 2)
        lines = len(across(sideways, fineness.across)[1])
        work = len(spots) * lines * 20 / fineness.spacing
        affordable = work <= _MOST_WORK and lines <= MOST_LINES and fineness.spacing > _FINEST_SPACING
        changed: dict[str, Any] = {kind: fineness}
        yield replace(resolution, **changed), affordable


def _turnover(model: Model, margin: Node, space: Space, probes: _Probes, task: Task) -> float:
    """In beta, what is missed if locations take turns to fail: those that ever do, beside those of the worst year."""
    local = [name for name in model.sources_of([margin]) if name in model.local]
    x = _SPOT_SPREAD * Points(len(local), np.random.default_rng(0), 1).take(_SPOT_SAMPLES)[:, 0]
    weights = np.exp((x**2).sum(axis=0) / 2 * (_SPOT_SPREAD**-2 - 1))
    own = dict(zip(map(variate, local), model.correlation_factor(local) @ x, strict=True))
    variates, g, worst = space.at(probes.z[:, ::_SCATTERED])[0], Sweep([model.in_variates(margin)]), 0.0
    for i, year in enumerate(probes.years[::_SCATTERED]):
        t = np.unique(np.linspace(task.years[0], year, 24).round())[:, None]
        values = {name: u[i] for name, u in variates.items()} | own | {"t": t}
        failed = ~(g.each_year(values, len(t), len(weights))[0] > 0)
        chances = np.array([failed.any(axis=0) @ weights, (failed @ weights).max()]) / weights.sum()
        ever, at_once = ndtri(chances.clip(1e-12, 1 - 1e-9))
        worst = max(worst, float(ever - at_once))
    return worst
