"""Markov chains of the readings' posterior, run again at greater length if their diagnostics are poor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perdure.arrays import FloatArray
from perdure.model import Model
from perdure.result import Diagnostics
from perdure.updating.blueprint import blueprint_of
from perdure.updating.likelihood import Likelihood

MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT = 0.002


@dataclass(frozen=True)
class Chains:
    shared: FloatArray
    """Global scores as (names, draws), chain after chain."""
    own: FloatArray
    """Local scores as (names, locations, draws)."""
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


def run_chains(model: Model, likelihood: Likelihood, heartbeat: Callable[[], None]) -> Chains:
    chains = _run(model, likelihood, thorough=False)
    heartbeat()
    return _run(model, likelihood, thorough=True) if chains.faults else chains


def _run(model: Model, likelihood: Likelihood, thorough: bool) -> Chains:
    from perdure.updating.sampler import sample

    blueprint, data = blueprint_of(model, likelihood)
    run = sample(blueprint, data, model.case.analysis.seed + 1, thorough)
    count, draws, width = run.scores.shape
    scores = np.ascontiguousarray(run.scores.reshape(-1, width).T)
    keys: list[tuple[str, str | None]] = [(name, None) for name in likelihood.global_names]
    keys += [(name, place) for name in likelihood.local_names for place in likelihood.locations]
    r_hats = [float(r) if np.isfinite(r) else None for r in run.r_hat]
    sizes = np.nan_to_num(run.ess).tolist()
    return Chains(
        shared=scores[: blueprint.shared],
        own=scores[blueprint.shared :].reshape(blueprint.own, blueprint.locations, count * draws),
        by_variable=dict(zip(keys, zip(r_hats, sizes, strict=True), strict=True)),
        diagnostics=Diagnostics(
            chains=count,
            draws=draws,
            divergences=run.divergences,
            r_hat=None if None in r_hats else float(run.r_hat.max()),
            ess=min(sizes),
        ),
    )
