"""Markov chains of the readings' posterior, run again at greater length if their diagnostics are poor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from perdure.arrays import FloatArray
from perdure.model import Model
from perdure.result import Diagnostics
from perdure.updating.likelihood import Likelihood
from perdure.updating.tape import tape_of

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
    from perdure.updating.sampler import diagnosed, sample

    z, divergences = sample(tape_of(model, likelihood), model.case.analysis.seed + 1, thorough)
    (count, draws, width), places = z.shape, len(likelihood.locations)
    shared, own = np.split(z.reshape(-1, width).T, [len(likelihood.global_names)])
    shared = model.correlation_root(likelihood.global_names) @ shared
    own = own.reshape(len(likelihood.local_names), places, count * draws)
    own = np.tensordot(model.correlation_root(likelihood.local_names), own, axes=1)
    r_hat, ess = diagnosed(np.vstack([shared, *own]).T.reshape(z.shape))
    keys: list[tuple[str, str | None]] = [(name, None) for name in likelihood.global_names]
    keys += [(name, place) for name in likelihood.local_names for place in likelihood.locations]
    r_hats, sizes = [float(r) if np.isfinite(r) else None for r in r_hat], np.nan_to_num(ess).tolist()
    diagnostics = Diagnostics(
        chains=count,
        draws=draws,
        divergences=divergences,
        r_hat=None if None in r_hats else float(r_hat.max()),
        ess=min(sizes),
    )
    return Chains(shared, own, dict(zip(keys, zip(r_hats, sizes, strict=True), strict=True)), diagnostics)
