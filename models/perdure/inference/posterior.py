"""Puts readings and evidence together into what is known at each location."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.basics.errors import InputError
from perdure.basics.progress import Heartbeat, no_heartbeat
from perdure.basics.records import UNOBSERVED, Notice, Status
from perdure.case.readings import Reading
from perdure.inference.chains import Chains, run_chains
from perdure.inference.conditional import Conditional
from perdure.inference.densities import GlobalDensity, GlobalPosterior, draws_of_largest
from perdure.inference.likelihood import Likelihood
from perdure.inference.locations import LocationPosterior
from perdure.inference.pool import Pool
from perdure.inference.predictive import check_readings
from perdure.inference.resampling import resampled
from perdure.model import Model, variate
from perdure.reliability.joint.distribution import JointDistribution
from perdure.reliability.joint.evidence import Survival, survival_of
from perdure.reliability.joint.summaries import Summary
from perdure.reliability.sampling.space import PosteriorDensity
from perdure.reliability.sampling.streams import Stream
from perdure.result.document import Diagnostics, Posterior, ReadingCheck

_UNLIKELY_EVIDENCE = 0.01
_MOST_DISAGREEMENT = 0.35
"""In posterior sds, between the chains' mean and that of the exact density: seven standard errors at the least ESS."""


@dataclass(frozen=True)
class Update:
    joint: dict[str, JointDistribution]
    """By location. That of "unobserved" is also what is known of the structure as a whole."""
    status: Status = "converged"
    notices: list[Notice] = field(default_factory=list)
    readings: list[ReadingCheck] = field(default_factory=list)
    likelihood: Likelihood | None = None
    chains: Chains | None = None

    @property
    def diagnostics(self) -> Diagnostics | None:
        return self.chains.diagnostics if self.chains else None

    def posterior(self, summary: Summary, name: str, location: str | None = None) -> Posterior:
        chained = self.chains.by_variable.get((name, location)) if self.chains else None
        r_hat, ess = chained or (None, summary.effective_count)
        return Posterior(**dict(summary.moments(name)), r_hat=r_hat, ess=ess)


@dataclass(frozen=True)
class _Exact:
    general: JointDistribution
    by_location: Mapping[str, PosteriorDensity]
    chains: Chains
    faults: list[str]


def update(
    model: Model,
    readings: Sequence[Reading],
    survival: Survival | None,
    heartbeat: Heartbeat = no_heartbeat,
) -> Update:
    """The chains sample the readings' posterior. The evidence, which may be a step, is left to exact weights."""
    if not readings:
        joint = _joint(model, None, survival)
        return Update({UNOBSERVED: joint}, notices=list(_surprising_evidence(joint)))
    likelihood = Likelihood.of(model, readings)
    model = likelihood.model
    _require_possible(model, likelihood)
    density = GlobalDensity(model, likelihood)
    axes = None if likelihood.local_names else density.principal_axes()
    for chains in run_chains(model, likelihood, heartbeat, axes):
        exact = _exact_posterior(model, likelihood, density, chains)
        if not exact.faults:
            break
    chains, faults, posteriors = exact.chains, exact.faults, exact.by_location
    general = exact.general  # Its proposal is fitted already.
    if survival or likelihood.paths:
        general = _joint(likelihood.model_at(None), general.posterior, survival)
    places = sorted({reading.location for reading in readings if reading.location and model.local})
    known = {
        place: _joint(likelihood.model_at(place), posteriors[place], survival)
        if place in posteriors
        else general
        for place in places
    }
    heartbeat()
    checks, notices = check_readings(model, readings, likelihood, chains)
    if faults:
        message = f"The posterior cannot be trusted: {'; '.join(faults)}."
        message += " Look for variables that the readings cannot tell apart."
        notices.insert(0, Notice(code="poor_diagnostics", message=message))
    notices += _surprising_evidence(general)
    status: Status = "unreliable" if faults else "converged"
    return Update(known | {UNOBSERVED: general}, status, notices, checks, likelihood, chains)


def _joint(model: Model, posterior: PosteriorDensity | None, survival: Survival | None) -> JointDistribution:
    """What a path has survived depends on its knots, and those differ by location."""
    if survival and model.processes:
        model = model.with_evidence_knots()
        survival = survival_of(model)
    return JointDistribution(model, posterior, survival)


def _exact_posterior(model: Model, likelihood: Likelihood, density: GlobalDensity, chains: Chains) -> _Exact:
    """In coordinates that the chains suggest. Where those are at fault, its own draws may take their place."""
    conditional = Conditional.of(model, likelihood, chains) if likelihood.local_names else None
    modes = density.modes_with(conditional, chains.shared) if conditional else density.modes

    def around(draws: FloatArray) -> _Exact:
        structure = GlobalPosterior(density, draws, modes)
        general: PosteriorDensity = structure
        by_location, rule = {}, None
        if conditional:
            pool = Pool(structure, conditional, model.case.analysis.tolerance)
            tails = structure.heavy_tails if _learns_an_error(model, likelihood) else None
            general, rule = LocationPosterior(pool, None, tails), pool.rule
            by_location = {
                place: LocationPosterior(pool, i, tails) for i, place in enumerate(likelihood.locations)
            }
        joint = JointDistribution(model, general)
        faults = chains.faults or list(_disagreement(joint, likelihood, chains))
        if faults and (replaced := resampled(joint, structure, rule, likelihood, chains)):
            return _Exact(joint, by_location, replaced, [])
        return _Exact(joint, by_location, chains, faults)

    if not chains.faults and not (exact := around(chains.shared)).faults:
        return exact
    return around(draws_of_largest(modes, chains.shared))


def _learns_an_error(model: Model, likelihood: Likelihood) -> bool:
    """Of readings of the whole structure. A local variable is measured in its sd given the global ones anyway."""
    return any(
        not group.local and model.sources_of([group.observation.spread]) for group in likelihood.groups
    )


def _require_possible(model: Model, likelihood: Likelihood) -> None:
    """The chains start near the prior's median, and need a likelihood there."""
    rng, count = np.random.default_rng(0), 16
    shared = rng.uniform(-1, 1, (len(likelihood.global_names), count))
    own = rng.uniform(-1, 1, (len(likelihood.local_names), len(likelihood.locations), count))
    if not np.isfinite(
        likelihood.of_structure(shared) + likelihood.of_locations(shared, own).sum(axis=0)
    ).any():
        raise InputError(
            "measurements", "the model is undefined for these readings. Check their ages, such as 0 in a log."
        )


def _disagreement(joint: JointDistribution, likelihood: Likelihood, chains: Chains) -> Iterator[str]:
    """The chains and the exact density are independent routes to one posterior, so each checks the other."""
    sample = joint.sample([], 2048, joint.rng(Stream.CHAIN_CHECK))
    for name, draws in zip(likelihood.global_names, chains.shared, strict=True):
        mean = np.average(sample.variates[variate(name)], weights=sample.weights)
        if abs(mean - draws.mean()) > _MOST_DISAGREEMENT * draws.std():
            yield f"the chains and the exact density disagree on {name}"


def _surprising_evidence(joint: JointDistribution) -> Iterator[Notice]:
    if joint.survival is None:
        return
    rng = joint.rng(Stream.EVIDENCE_CHECK)
    sample = JointDistribution(joint.model, joint.posterior).sample(joint.informed, 2048, rng)
    chance = np.average(joint.survival.likelihood(sample.variates, 2048, rng), weights=sample.weights)
    if chance < _UNLIKELY_EVIDENCE:
        message = "evidence: the model gave it under a 1 % chance, so the result rests on the prior's tail. Check both."
        yield Notice(code="prior_conflict", message=message)
