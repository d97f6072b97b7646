"""The first proposal of importance sampling: a normal density at each design point."""

import math
from collections.abc import Collection

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.reliability.sampling.mixture import Component, Mixture
from perdure.reliability.sampling.space import Space
from perdure.reliability.search.branch_points import THINNEST
from perdure.reliability.search.design_points import REACH, StandardDesignPoint

_MOST_CENTRES = 96
_SAME_CENTRE = 0.6
"""Unit normal densities that are closer than this serve as one."""
_LEAST_SECONDARY_SHARE = 0.05
"""Of the best design point's: a secondary one may govern a figure that the best does not."""
_LAST_YEAR = 3
"""Times another's share, as no later year's points fail in it too."""
_POSTERIOR_VARIANCE = 1.3
"""A posterior's tails are often heavier than its body suggests."""


def proposal_at(
    design_points: Collection[list[StandardDesignPoint]], searched: Space, sampled: Space
) -> Mixture | None:
    """A normal density at each design point that can show in a result, near ones merged."""
    points, shares, spreads, last = [], [], [], max((each[0].year for each in design_points), default=0)
    for of_year in design_points:
        for point in of_year:
            if abs(point.beta) < REACH + 2:
                # Drawn towards the origin, a point would leave its narrow cell.
                points.append(
                    point.z * (min(1, REACH / max(abs(point.beta), 1)) if point.spread is None else 1)
                )
                spreads.append(point.spread)
                relative_chance = math.exp((of_year[0].beta ** 2 - point.beta**2) / 4)
                share = max(relative_chance, _LEAST_SECONDARY_SHARE) * (1 if -2 < point.beta < REACH else 0.3)
                shares.append(share * (_LAST_YEAR if point.year == last else 1))
    if not points:
        return None

    def coordinates(z: FloatArray) -> FloatArray:
        return sampled.coordinates(z, searched.at(z)[0])

    def component(i: int, share: float) -> Component:
        centre, variance = centres[i], _POSTERIOR_VARIANCE if sampled.posterior else 1.0
        if (spread := spreads[i]) is not None:
            factor = coordinates(points[i][:, None] + spread) - centre[:, None]
            return Component(share, centre, variance, factor @ factor.T + THINNEST**2 * np.eye(len(factor)))
        # The more of a failure the exact axis holds, the smoother it is for the samples, and the fewer it needs.
        sampled_part = min((centre @ centre) / (points[i] @ points[i] + 1e-9), 1)
        return Component(share * math.sqrt(0.05 + sampled_part**2), centre, variance)

    def serves(j: int, i: int) -> bool:
        spread, other = spreads[j], spreads[i]
        if spread is None or other is None:
            return spread is other and math.dist(centres[i], centres[j]) < _SAME_CENTRE
        apart = np.linalg.solve(spread, points[i] - points[j])
        return bool(np.allclose(spread, other) and np.linalg.norm(apart) < _SAME_CENTRE)

    centres = coordinates(np.transpose(points)).T
    merged: dict[int, float] = {}
    for i in np.argsort(np.negative(shares), kind="stable").tolist():
        near = next((j for j in merged if serves(j, i)), i)
        merged[near] = merged.get(near, 0) + shares[i]
    return Mixture(component(i, math.sqrt(share)) for i, share in list(merged.items())[:_MOST_CENTRES])
