"""Puts readings and evidence together into what is known at each location."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from perdure.case.readings import Reading
from perdure.errors import InputError
from perdure.model import Model, score
from perdure.reliability.evidence import Survival
from perdure.reliability.knowledge import Knowledge
from perdure.reliability.summaries import Summary
from perdure.result import UNOBSERVED, Diagnostics, Notice, Posterior, ReadingCheck, Status
from perdure.updating.beliefs import StructureBelief, StructureDensity
from perdure.updating.chains import Chains, run_chains
from perdure.updating.likelihood import Likelihood
from perdure.updating.locations import LocationBelief, Pool
from perdure.updating.predictive import check_readings

_UNLIKELY_EVIDENCE = 0.01
_MOST_DISAGREEMENT = 0.35
"""In posterior sds, between the chains' mean and that of the exact density: seven standard errors at the least ESS."""


@dataclass(frozen=True)
class Update:
    knowledge: dict[str, Knowledge]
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


def update(
    model: Model,
    readings: Sequence[Reading],
    survival: Survival | None,
    heartbeat: Callable[[], None] = lambda: None,
) -> Update:
    """The chains sample the readings' posterior. The evidence, which may be a step, is left to exact weights."""
    if not readings:
        knowledge = Knowledge(model, None, survival)
        return Update({UNOBSERVED: knowledge}, notices=list(_surprising_evidence(knowledge)))
    likelihood = Likelihood.of(model, readings)
    _require_possible(model, likelihood)
    if likelihood.local_names:
        chains = run_chains(model, likelihood, heartbeat)
        pool = Pool(model, likelihood, chains)
        beliefs = {place: LocationBelief(pool, i) for i, place in enumerate(likelihood.locations)}
        general = Knowledge(model, LocationBelief(pool, None), survival)
    else:
        density = StructureDensity(model, likelihood)
        chains = run_chains(model, likelihood, heartbeat, density.principal_axes())
        beliefs, general = {}, Knowledge(model, StructureBelief(density, chains.shared), survival)
    places = sorted({reading.location for reading in readings if reading.location and model.local})
    known = {
        place: Knowledge(model, beliefs[place], survival) if place in beliefs else general for place in places
    }
    heartbeat()
    checks, notices = check_readings(model, readings, likelihood, chains)
    if faults := chains.faults or list(_disagreement(general, likelihood, chains)):
        message = f"The posterior cannot be trusted: {'; '.join(faults)}."
        message += " Look for variables that the readings cannot tell apart."
        notices.insert(0, Notice(code="poor_diagnostics", message=message))
    notices += _surprising_evidence(general)
    status: Status = "unreliable" if faults else "converged"
    return Update(known | {UNOBSERVED: general}, status, notices, checks, likelihood, chains)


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


def _disagreement(knowledge: Knowledge, likelihood: Likelihood, chains: Chains) -> Iterator[str]:
    """The chains and the exact density are independent routes to one posterior, so each checks the other."""
    readings_only = Knowledge(knowledge.model, knowledge.belief) if knowledge.survival else knowledge
    sample = readings_only.sample([], 2048, knowledge.rng(8))
    for name, draws in zip(likelihood.global_names, chains.shared, strict=True):
        mean = np.average(sample.scores[score(name)], weights=sample.weights)
        if abs(mean - draws.mean()) > _MOST_DISAGREEMENT * draws.std():
            yield f"the chains and the exact density disagree on {name}"


def _surprising_evidence(knowledge: Knowledge) -> Iterator[Notice]:
    if knowledge.survival is None:
        return
    rng = knowledge.rng(9)
    sample = Knowledge(knowledge.model, knowledge.belief).sample(knowledge.informed, 2048, rng)
    chance = np.average(knowledge.survival.likelihood(sample.scores, 2048, rng), weights=sample.weights)
    if chance < _UNLIKELY_EVIDENCE:
        message = "evidence: the model gave it under a 1 % chance, so the result rests on the prior's tail. Check both."
        yield Notice(code="prior_conflict", message=message)
