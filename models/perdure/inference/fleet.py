"""The hierarchical model of a fleet: a variate of each asset is `shift + spread * u`, and both are learnt.

Every asset's tape is joined into one, for the same PyMC model that updates a single asset.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from perdure.basics.arrays import FloatArray
from perdure.basics.progress import Progress
from perdure.expressions import constant, symbol
from perdure.inference import laplace
from perdure.inference.diagnostics import r_hat_and_ess
from perdure.inference.members import Member
from perdure.inference.recording import Tape
from perdure.inference.tape import joined
from perdure.result.document import Diagnostics

# Only means and variances are taken from the chains, which asks less of them than a tail does.
_MOST_R_HAT = 1.05
_LEAST_ESS = 100
_MOST_DIVERGENT = 0.01
_ROUNDS = 2
"""Of the approximations: first under the stated priors, and then under the fleet's."""


@dataclass(frozen=True)
class Draws:
    hyper: FloatArray
    """The hyperparameters' variates, as (entries, draws)."""
    diagnostics: Diagnostics

    @property
    def is_sound(self) -> bool:
        d = self.diagnostics
        mixed = (d.r_hat or np.inf) <= _MOST_R_HAT and d.ess >= _LEAST_ESS
        return mixed and d.divergences <= _MOST_DIVERGENT * d.chains * d.draws


@dataclass(frozen=True)
class Fleet:
    members: Sequence[Member]
    tapes: Sequence[Tape]
    mode: laplace.Mode
    """Of the hyperparameters, by the normal approximations."""

    @classmethod
    def of(cls, members: Sequence[Member], learnt: int, progress: Progress) -> Self:
        likely, steps = None, (_ROUNDS + 1) * len(members)
        for done in range(_ROUNDS):
            approximated = []
            for number, member in enumerate(members, done * len(members)):
                progress(number / steps, "Fitting each asset")
                approximated.append(member.approximated(likely))
            members = approximated
            mode = _mode(members, np.zeros(2 * learnt) if likely is None else likely[:, 0])
            likely = mode.centre[:, None]
        tapes = []
        for number, member in enumerate(members, _ROUNDS * len(members)):
            progress(number / steps, "Building the model")
            tapes.append(member.tape(mode.centre[:, None]))
        return cls(members, tapes, mode)

    def sample(self, without: int | None = None) -> Draws:
        """The usual run, and a longer one if that fails its diagnostics."""
        from perdure.inference import sampler

        kept = [i for i in range(len(self.members)) if i != without]
        mode = self.mode if without is None else _mode([self.members[i] for i in kept], self.mode.centre)
        z = [symbol(f"z:{i}") for i in range(len(mode.centre))]
        hyper = [
            sum((a * b for a, b in zip(row, z, strict=True)), constant(centre))
            for centre, row in zip(mode.centre.tolist(), mode.factor.tolist(), strict=True)
        ]
        tape = joined(z, hyper, [self.tapes[i] for i in kept])
        for effort in sampler.FLEET, sampler.THOROUGH_FLEET:
            drawn, divergences = sampler.sample(tape, effort, seed=1, entries=len(z))
            values = mode.centre[:, None] + mode.factor @ drawn
            r_hat, ess = r_hat_and_ess(values, sampler.CHAINS)
            diagnostics = Diagnostics(
                chains=sampler.CHAINS,
                draws=effort.draws,
                divergences=divergences,
                r_hat=float(r_hat.max()) if np.isfinite(r_hat).all() else None,
                ess=float(np.nan_to_num(ess).min()),
            )
            if (draws := Draws(values, diagnostics)).is_sound:
                break
        return draws

    def weights_without(self, member: int, draws: Draws) -> FloatArray:
        """Those that take one asset's readings out of the draws again (Gelfand, Dey and Chang 1992)."""
        weights: FloatArray = softmax(-self.members[member].log_marginal(draws.hyper))
        return weights


def _mode(members: Sequence[Member], start: FloatArray) -> laplace.Mode:
    def log_density(points: FloatArray) -> FloatArray:
        # A wild trial step must not make a matrix singular.
        hyper = points.reshape(len(points), -1).clip(-12, 12)
        total = sum((member.log_marginal(hyper) for member in members), np.zeros(hyper.shape[1]))
        log_density: FloatArray = total.reshape(points.shape[1:]) - (points**2).sum(axis=0) / 2
        return log_density

    found = laplace.climb(log_density, start[:, None], iterations=25)
    return laplace.Mode(found.centre[:, 0], found.factor[0], found.height[0], found.settled[0])
