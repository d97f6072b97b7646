"""What all locations together say of the global variables.

Given those, each location's readings contribute their marginal likelihood. Integrating every location at every sample
of every location would cost the square of their number, so polynomials stand in, and cross-validation gives their
error. A small one goes into `beta_error`. With a larger one a random share of the samples is integrated after all,
and reweighted, which turns the bias into scatter that the standard error shows.
"""

from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from perdure.basics.arrays import FloatArray, IntArray
from perdure.inference.conditional import NEGLIGIBLE, Conditional, Placement
from perdure.inference.densities import GlobalPosterior
from perdure.inference.placed import PlacedDensity
from perdure.inference.polynomials import RADIUS, LeastSquares, Polynomial, ball
from perdure.inference.quadrature import Marginals, Rule
from perdure.reliability.estimator import DECISIVE_BETA

_HARMLESS = 0.5
"""Of the tolerance: an error in beta that is cheaper to state than to remove."""
_NEGLIGIBLE_ERROR = 1e-3
"""In beta: no higher degree is tried once one is this good."""
_USELESS = 0.3
"""An error in beta at which the polynomials would mislead the search for design points."""
_PILOT_POINTS, _FIRST_POINTS, _MOST_POINTS = 16, 128, 2048
_PILOT_RADIUS = 4
_FITTING_WORK, _CHECKING_WORK = 1.5e8, 2e9
"""Likelihoods of a reading, at some 30 ns each, that the polynomials may take, and the checks of an assessment."""
_SAMPLES_A_LOCATION = 3e4
_CHECKED_OUTSIDE, _WORK_OUTSIDE = 1 / 8, 1e3
"""The most of the samples beyond the radius that is checked, and the most work for each. They weigh next to nothing."""
_STRAY, _CHECKED_STRAYS = 0.005, 1 / 8
"""Where a smaller share lies out there, the faint ones are checked less often: one costs as much as a hundred."""
_BLOCK = 2**15
_NEAR = 0.3
"""In sds: a polynomial that places a location's variables this well spares the climb to their mode."""


@dataclass(frozen=True)
class Others:
    """The summed log marginals of some locations at the global coordinates z, less those at the origin."""

    pool: "Pool"
    included: IntArray
    polynomial: Polynomial | None
    """None where it is of no use, as across two modes. Laplace's approximation then stands in."""
    checked: FloatArray
    """The share of the samples that is integrated after all: in each ring, and outside the last."""
    error: float
    """In beta, wherever a design point could lie. It is 0 if the checks take the polynomial's misses out."""

    def beta_error(self, design_points: FloatArray | None) -> float:
        """Near these points of a space that starts with z, if there are any."""
        if design_points is None or not self.error:
            return self.error
        return min(self.error, self.pool.survey.error_near(self.included, design_points))

    def __call__(self, z: FloatArray) -> FloatArray:
        return self.polynomial(z) if self.polynomial else self._rough(z)

    def correction(self, z: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A random factor whose mean makes the density exact."""
        factor = np.ones(z.shape[1])
        if not self.checked[:RADIUS].any() and np.einsum("ij,ij->j", z, z).max(initial=0) < RADIUS**2:
            return factor
        rings = _rings(z)
        chance = self.checked[rings]
        if self.polynomial and 0 < len(far := np.flatnonzero(rings == RADIUS)) < _STRAY * len(rings):
            faint = self.pool.structure.at(z[:, far])[1] + self.polynomial(z[:, far]) < NEGLIGIBLE
            chance[far[faint]] *= _CHECKED_STRAYS
        # Outside its radius the polynomial says nothing, so there the checked points stand for all.
        factor[(rings == RADIUS) & (chance > 0)] = 0
        if len(checked := np.flatnonzero(rng.random(len(chance)) < chance)):
            exact = self._exact(z[:, checked], rng)
            ratio = np.exp(np.minimum(exact - self(z[:, checked]), 300))
            factor[checked] += (ratio - factor[checked]) / chance[checked]
        return np.maximum(factor, 0)

    @cached_property
    def _rule(self) -> Rule:
        return self.pool.rule.only(self.included.tolist())

    def _exact(self, z: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Unbiased once out of the logarithm."""
        pool, rule, count = self.pool, self._rule, len(self.included)
        shared, logs = pool.structure.at(z)[0], np.empty((count, z.shape[1]))
        placements = [each for i in self.included if (each := pool.placements[i])]
        # Polynomials that place every location's one mode spare the climbs, and most of the nodes.
        can_place = len(placements) == count == rule.conditional.mode_counts.sum()
        placed = (_rings(z) < RADIUS) & can_place
        if not placed.all():
            logs[:, ~placed] = rule.log_marginals(shared[:, ~placed], rng)
        light = replace(rule, size=max(rule.size // 4, 16))
        inside, step = np.flatnonzero(placed), max(_BLOCK // (light.size * count), 1)
        for part in (inside[start : start + step] for start in range(0, len(inside), step)):
            packed = np.concatenate([place(z[:, part]) for place in placements], axis=2)
            modes = Placement.unpack(packed, rule.conditional.dimension)
            logs[:, part] = light.log_marginals_round(modes, shared[:, part], rng)
        return np.asarray((logs - pool.origin[self.included]).sum(axis=0))

    def _rough(self, z: FloatArray) -> FloatArray:
        logs = self._rule.conditional.rough_log_marginals(self.pool.structure.at(z)[0])
        return np.asarray((logs - self.pool.rough_origin[self.included]).sum(axis=0))


class Pool:
    def __init__(self, structure: GlobalPosterior, conditional: Conditional, tolerance: float) -> None:
        self.structure, self.conditional, self._harmless = structure, conditional, _HARMLESS * tolerance
        rng, dimension = np.random.default_rng(0), len(structure.names)
        pilot = structure.at(ball(dimension, _PILOT_POINTS, rng) * _PILOT_RADIUS / RADIUS)[0]
        self.rule = Rule.adapted(conditional, pilot, rng)
        centre = structure.at(np.zeros((dimension, 1)))[0]
        self.origin = self.rule.log_marginals(centre, rng)
        self.rough_origin = conditional.rough_log_marginals(centre)

        z = ball(dimension, max(_FIRST_POINTS, 8 * dimension) if dimension else _PILOT_POINTS, rng)
        found = self.rule.marginals(structure.at(z)[0], rng)
        while True:
            self.survey = survey = _Survey(z, found, found.logs - self.origin, structure.at(z)[1])
            affordable = 2 * z.shape[1] <= min(_MOST_POINTS, _FITTING_WORK / self.rule.work)
            if (
                survey.beta_error(slice(None)) <= self._harmless
                or not affordable
                or structure.secondary_modes
            ):
                break
            more = ball(dimension, z.shape[1], rng)
            parts = zip(astuple(found), astuple(self.rule.marginals(structure.at(more)[0], rng)), strict=True)
            z, found = np.hstack([z, more]), Marginals(*(np.concatenate(pair, axis=-1) for pair in parts))
        self._polynomials = survey.fits.polynomial(survey.logs, survey.degree)
        unplaced: list[Polynomial | None] = [None] * len(self.origin)
        self.placements = unplaced if structure.secondary_modes else survey.placements(conditional)
        """By location: polynomials of its packed placement, or None where a climb places it better."""

    @cached_property
    def placed_density(self) -> PlacedDensity:
        return PlacedDensity(self.structure, self.conditional)

    def others(self, index: int | None) -> Others:
        """All locations but this one."""
        survey, places = self.survey, len(self.origin)
        included = np.delete(np.arange(places), [] if index is None else [index])
        polynomial = Polynomial(survey.degree, self._polynomials.coefficients[included].sum(axis=0))
        if not len(included) or not self.structure.names:
            return Others(self, included, polynomial, np.zeros(RADIUS + 1), 0.0)
        error = survey.beta_error(included)
        if self.structure.secondary_modes:
            return Others(self, included, None, np.ones(RADIUS + 1), 0.0)
        checked = survey.shares_to_check(included)
        work = checked[:4].mean() * _SAMPLES_A_LOCATION * (places + 1) * self.rule.work / 2
        outside = min(_CHECKED_OUTSIDE, _WORK_OUTSIDE / self.rule.work)
        if error <= self._harmless or work > _CHECKING_WORK:
            return Others(self, included, polynomial, np.append(0 * checked, outside), error)
        if error > _USELESS:
            return Others(self, included, None, np.ones(RADIUS + 1), 0.0)
        return Others(self, included, polynomial, np.append(checked, outside), 0.0)


class _Survey:
    """The rule's results at the points z, and how well polynomials follow them."""

    def __init__(self, z: FloatArray, found: Marginals, logs: FloatArray, log_structure: FloatArray) -> None:
        self._z, self._found, self.logs = z, found, np.maximum(logs, -1e6)
        self._log_density = log_structure + self.logs.sum(axis=0)
        # The fit may stray where the posterior is negligible.
        self.fits = LeastSquares(z, 1 / (1 + (self._log_density.clip(-1e4, 0) / 6) ** 2))
        errors = {}
        for degree in self.fits.degrees:
            self._choose(degree)
            errors[degree] = self.beta_error(slice(None))
            if errors[degree] < _NEGLIGIBLE_ERROR:
                break
        self._choose(min(errors, key=errors.__getitem__))

    def _choose(self, degree: int) -> None:
        self.degree, self._misses = degree, self.fits.misses(self.logs, degree)
        # The beta of a design point at each z, by the density or by its fit, whichever makes it likelier.
        higher = self._log_density + np.maximum(-self._misses.sum(axis=0), 0)
        self._depth = np.sqrt(-2 * np.minimum(higher, 0))

    def beta_error(self, included: IntArray | slice) -> float:
        """The root mean square of what the fit's misses would do to a beta that rested on each point alone."""
        misses, depth = self._misses[included].sum(axis=0), self._depth
        if not len(self._z) or not (relevant := depth < RADIUS).any():
            return 0.0
        noise = (self._found.noise[included] ** 2).sum(axis=0)
        # A miss holds the rule's noise at that point, which is no error of the fit.
        excess, inherited = (
            (squares / np.maximum(depth, 1) ** 2)[relevant]
            for squares in (misses**2 - noise, noise * self.fits.leverage(self.degree))
        )
        chance = (noise / np.maximum(depth, 1) ** 2)[relevant]
        beyond_chance = excess.mean() - np.sqrt(2 * (chance**2).sum()) / len(chance)
        return float(np.sqrt(max(beyond_chance, inherited.mean())))

    def error_near(self, included: IntArray, design_points: FloatArray) -> float:
        """Failures come from a cloud round each design point, over which misses of either sign cancel."""
        z, misses = self._z, self._misses[included].sum(axis=0)
        points = np.column_stack([np.zeros(len(design_points)), design_points])
        betas = np.linalg.norm(points, axis=0)
        points, betas = points[: len(z), betas < DECISIVE_BETA], betas[betas < DECISIVE_BETA]
        # The survey is even in the radius, so each of its points stands for a shell.
        shell = np.linalg.norm(z, axis=0) ** (len(z) - 1) * (self._depth < RADIUS)
        weights = shell * np.exp(-cdist(points.T, z.T, "sqeuclidean") / 2) + 1e-300
        weights /= weights.sum(axis=1, keepdims=True)
        squares = (weights @ misses) ** 2 + weights**2 @ misses**2
        return float((np.sqrt(squares) / np.maximum(betas, 1)).max())

    def shares_to_check(self, included: IntArray) -> FloatArray:
        """By ring: enough that the correction of the worst miss leaves a weight positive."""
        misses = np.abs(self._misses[included].sum(axis=0)) * (self._depth < RADIUS)
        return np.minimum([2 * misses[_rings(self._z) <= ring].max(initial=0) for ring in range(RADIUS)], 1)

    def placements(self, conditional: Conditional) -> list[Polynomial | None]:
        moments, relevant = self._found.moments, self._depth < RADIUS - 1
        true = Placement.unpack(moments[..., relevant], conditional.dimension)

        def distance(packed: FloatArray) -> FloatArray:
            each = Placement.unpack(packed[..., relevant], conditional.dimension).distance_to(true)
            each[np.arange(len(each))[:, None] >= conditional.mode_counts] = 0
            return np.asarray(np.sqrt((each.max(axis=0) ** 2).mean(axis=-1)))

        chosen: list[Polynomial | None] = [None] * len(conditional.mode_counts)
        least = np.maximum(distance(self._found.modes), 2 * _NEAR)
        for degree in self.fits.degrees:
            distances = distance(moments - self.fits.misses(moments, degree))
            coefficients = self.fits.polynomial(moments, degree).coefficients
            for i in np.flatnonzero((distances < least) & (least > _NEAR)):
                chosen[i] = Polynomial(degree, coefficients[:, : conditional.mode_counts[i], i : i + 1])
                least[i] = distances[i]
            if least.max() <= _NEAR:
                break
        return chosen


def _rings(z: FloatArray) -> IntArray:
    rings: IntArray = np.minimum(np.linalg.norm(z, axis=0), RADIUS).astype(np.intp)
    return rings
