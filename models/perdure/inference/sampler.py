"""Samples the PyMC model of a tape with nutpie."""

import math
import warnings
from dataclasses import asdict, dataclass

import numpy as np

from perdure.basics.arrays import FloatArray
from perdure.inference.recording import Tape

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version on import.
    import nutpie
    import pyarrow

    from perdure.inference.compiling import model_of

CHAINS = 4


@dataclass(frozen=True)
class Effort:
    """Settings of nutpie."""

    tune: int
    draws: int
    target_accept: float = 0.8
    maxdepth: int = 10


PILOT = Effort(100, 30, maxdepth=6)
BRIEF = Effort(100, 250, maxdepth=7)
"""Enough for a 90 % band, and no tail."""
THOROUGH = Effort(2000, 4000, target_accept=0.97)
FLEET = Effort(200, 300, maxdepth=6)
THOROUGH_FLEET = Effort(400, 600, target_accept=0.9, maxdepth=7)


def usual(variables: int) -> Effort:
    """Each variable has an R-hat. With these draws, chance alone puts one of them over 1.01 in one run of thirty.

    A posterior with a jump drives every path to its full length, and is then resampled anyway.
    """
    return Effort(100, 50 * round(6.5 + 1.6 * math.log(max(variables, 1))), maxdepth=7)


def sample(tape: Tape, effort: Effort, seed: int, entries: int | None = None) -> tuple[FloatArray, int]:
    """The draws of z, or of its first `entries`, as (entries, draws), chain after chain, and how many diverged."""
    model = model_of(tape)
    # Turning the raw trace into ArviZ's layout would take longer than sampling does.
    points, statistics = nutpie.sample(
        model, chains=CHAINS, cores=1, seed=seed, progress_bar=False, return_raw_trace=True, **asdict(effort)
    ).get_arrow_trace()
    flat = (pyarrow.array(chain.column("z"))[effort.tune :].flatten().to_numpy() for chain in points)
    z = [chain.reshape(-1, tape.dimension)[:, :entries] for chain in flat]
    divergences = sum(chain.column("diverging").to_numpy()[effort.tune :].sum() for chain in statistics)
    return np.vstack(z).T, int(divergences)
