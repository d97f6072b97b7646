"""Draws of the readings' posterior that are enough for a 90 % band, and no tail."""

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.basics.progress import Heartbeat
from perdure.inference.chains import Chains, diagnose, run_chains
from perdure.inference.densities import GlobalDensity, far_modes
from perdure.inference.likelihood import Likelihood
from perdure.reliability.joint.distribution import JointDistribution, WeightedSample
from perdure.reliability.sampling.adaptation import effective_count
from perdure.reliability.sampling.mixture import Component, Mixture
from perdure.reliability.sampling.points import Points
from perdure.reliability.sampling.streams import Stream

_POINTS, _DRAWS = 4096, 1000


def rough_draws(likelihood: Likelihood, heartbeat: Heartbeat) -> Chains:
    """From an importance sample where one serves, as that takes a fraction of the time; or else from brief chains."""
    if not likelihood.local_names and (shared := _round_the_mode(likelihood)) is not None:
        return diagnose(likelihood, shared, divergences=0)
    return next(run_chains(likelihood.model, likelihood, heartbeat, brief=True))


def _round_the_mode(likelihood: Likelihood) -> FloatArray | None:
    """None unless there is just one mode, and the sample is worth as many independent draws."""
    density = GlobalDensity(likelihood.model, likelihood)
    if not density.modes or far_modes(density.modes):
        return None
    mode, prior = density.modes[0], density.prior_factor
    centre, shape = mode.centre[:, 0], mode.factor @ mode.factor.T
    # Laplace's approximation, the same twice as wide, and the prior, which bounds the weights.
    proposal = Mixture(
        [
            Component(0.6, centre, 1.2, shape),
            Component(0.25, centre, 4, shape),
            Component(0.15, 0 * centre, 1, prior @ prior.T),
        ]
    )
    rng = JointDistribution(likelihood.model).rng(Stream.RESAMPLING)
    u, log_proposal = proposal.draw(Points(len(centre), rng, 1).take(_POINTS), rng)
    log_weights = density(u) - log_proposal
    if not np.isfinite(log_weights.max()):
        return None
    sample = WeightedSample(u, {}, np.exp(log_weights - log_weights.max()))
    return u[:, rng.permutation(sample.chosen(_DRAWS))] if effective_count(sample.weights) > _DRAWS else None
