"""Markov chains of the readings' posterior, and their diagnostics."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.basics.progress import Heartbeat
from perdure.inference.coordinates import Coordinates, hierarchical_variables, turnable
from perdure.inference.diagnostics import r_hat_and_ess
from perdure.inference.likelihood import Likelihood
from perdure.inference.tape import tape_of
from perdure.model import Model
from perdure.reliability.sampling.space import Variates
from perdure.result.document import Diagnostics

MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT = 0.002
_NEAR_MISS = 1.03
"""An R-hat under which chains that fail their checks are likely just too short."""


@dataclass(frozen=True)
class Chains:
    shared: FloatArray
    """Global variates as (names, draws), chain after chain."""
    own: FloatArray
    """Local variates as (names, locations, draws)."""
    by_variable: dict[tuple[str, str | None], tuple[float | None, float]]
    """R-hat and ESS by name and, for a local variable, location."""
    diagnostics: Diagnostics

    @property
    def faults(self) -> list[str]:
        d = self.diagnostics
        tests = {
            f"R-hat is {d.r_hat or np.inf:.3f}, above {MOST_R_HAT}": (d.r_hat or np.inf) > MOST_R_HAT,
            f"the effective sample size is {d.ess:.0f}, below {LEAST_ESS}": d.ess < LEAST_ESS,
            f"{d.divergences} draws diverged": d.divergences > MOST_DIVERGENT * d.chains * d.draws,
        }
        return [fault for fault, present in tests.items() if present]


def run_chains(
    model: Model,
    likelihood: Likelihood,
    heartbeat: Heartbeat,
    axes: FloatArray | None = None,
    *,
    brief: bool = False,
) -> Iterator[Chains]:
    """A run of the usual length or a `brief` one, then a thorough one for a caller that is not content.

    Each run takes its coordinates from the one before.
    """
    from perdure.inference import sampler

    variates: Variates | None = None

    def sampled(effort: sampler.Effort) -> tuple[FloatArray, int]:
        nonlocal variates
        heartbeat()
        coordinates = Coordinates.of(model, likelihood, variates, axes)
        z, divergences = sampler.sample(
            tape_of(likelihood, coordinates), effort, model.case.analysis.seed + 1
        )
        variates = coordinates.variates_at(z)
        return np.vstack(list(variates.values())), divergences

    if hierarchical_variables(model, likelihood) or turnable(likelihood.local_names):
        sampled(sampler.PILOT)
    count = len(likelihood.global_names) + len(likelihood.local_names) * len(likelihood.locations)
    effort = sampler.BRIEF if brief else sampler.usual(count)
    chains = diagnose(likelihood, *sampled(effort))
    if not brief and chains.faults and (chains.diagnostics.r_hat or np.inf) < _NEAR_MISS:
        chains = diagnose(likelihood, *sampled(replace(effort, tune=2 * effort.tune, draws=2 * effort.draws)))
    yield chains
    yield diagnose(likelihood, *sampled(sampler.THOROUGH))


def diagnose(likelihood: Likelihood, variates: FloatArray, divergences: int) -> Chains:
    from perdure.inference import sampler

    keys: list[tuple[str, str | None]] = [(name, None) for name in likelihood.global_names]
    keys += [(name, place) for name in likelihood.local_names for place in likelihood.locations]
    r_hat, ess = r_hat_and_ess(variates, sampler.CHAINS)
    r_hats, sizes = [float(r) if np.isfinite(r) else None for r in r_hat], np.nan_to_num(ess).tolist()
    shared, own = np.split(variates, [len(likelihood.global_names)])
    return Chains(
        shared=shared,
        own=own.reshape(len(likelihood.local_names), len(likelihood.locations), variates.shape[1]),
        by_variable=dict(zip(keys, zip(r_hats, sizes, strict=True), strict=True)),
        diagnostics=Diagnostics(
            chains=sampler.CHAINS,
            draws=variates.shape[1] // sampler.CHAINS,
            divergences=divergences,
            r_hat=None if None in r_hats else float(r_hat.max()),
            ess=min(sizes),
        ),
    )
