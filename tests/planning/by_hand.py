"""Answers found without Perdure: lives drawn one by one, and a linear Gaussian decision by quadrature."""

import numpy as np
from scipy import stats

from planning.structures import COSTS

FAILURE, REPAIR, V = COSTS["failure"], COSTS["repair"], 1 / (1 + COSTS["discount"])
YEARS = 320
"""Enough for discounting to leave under 1e-5."""
T = np.arange(1, YEARS + 1)


def lognormal(rng, mean, sd, count):
    variance = np.log1p((sd / mean) ** 2)
    return rng.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), count)


def beam_lives(rng, count=100_000, proof=None):
    """The year in which each beam fails; only of those that would carry `proof`, an age and a load."""
    strength, k = lognormal(rng, 200, 25, count), lognormal(rng, 0.008, 0.003, count)
    scale, lives = 16 * np.sqrt(6) / np.pi, np.full(count, YEARS + 1)
    for t in T[::-1]:
        lives[strength * (1 - k * t) <= rng.gumbel(80 - np.euler_gamma * scale, scale, count)] = t
    return lives if proof is None else lives[strength * (1 - k * proof[0]) > proof[1]]


def wall_lives(rng, mean, sd, count=200_000):
    rate, allowed = rng.normal(mean, sd, count), rng.normal(5, 0.4, count)
    return np.ceil(np.minimum(allowed / np.maximum(rate, 1e-9), YEARS + 1))


def simulated_cost(rng, lives, renewal, first=None, count=100_000):
    """The mean and its error over histories of renewals. `first` is the years left and to renewal in cycle one."""
    clock, paid = np.zeros(count), np.zeros(count)
    pool, due = first or (lives, renewal)
    while clock.min() < YEARS:
        life = rng.choice(pool, count)
        clock += np.minimum(life, due)
        paid += np.where(life <= due, FAILURE, REPAIR) * V**clock
        pool, due = lives, renewal
    # The pool of lives is a sample too.
    return paid.mean(), paid.std() * np.sqrt(1 / count + 1 / min(len(lives), len((first or [lives])[0])))


def wall_failed(mean, sd):
    """P(T <= t) of the wall for t = 0, 1, ..., with a row for each mean of its rate."""
    t = np.arange(YEARS + 1)
    return stats.norm.cdf((np.outer(mean, t) - 5) / np.hypot(0.4, sd * t))


def next_cycle(failed, afterwards, now):
    """The cost at age `now` of renewing at ages 0, 1, ..., not yet divided by the chance of standing then."""
    worth = V ** (np.arange(YEARS + 1.0) - now)
    first = np.diff(failed, prepend=0) * (np.arange(YEARS + 1) > now)
    return (FAILURE + afterwards) * np.cumsum(first * worth, axis=1) + (REPAIR + afterwards) * (
        1 - failed
    ) * worth


def wall_cycles():
    """C(tau) of a new wall for tau = 1, 2, ..."""
    failed = wall_failed(0.1, 0.025)[0]
    fails, stands = np.cumsum(np.diff(failed) * V**T), (1 - failed[1:]) * V**T
    return (FAILURE * fails + REPAIR * stands) / (1 - fails - stands)


def wall_reading(age, error, afterwards, now=0, beta=-np.inf, mean=0.1, sd=0.025):
    """The saving from reading the loss at `age`, and the chance that it moves the renewal by over a year."""

    def costs(failed, start):
        options, ages = next_cycle(failed, afterwards, now), np.arange(YEARS + 1)
        return np.where(
            (ages == start) | ((ages > start) & (failed <= stats.norm.cdf(-beta))), options, np.inf
        )

    prior, z = wall_failed(mean, sd), np.linspace(-6, 6, 1201)
    left = sd * error / np.hypot(error, sd * age)
    after, weights = wall_failed(mean + z * np.sqrt(sd**2 - left**2), left), stats.norm.pdf(z) * (z[1] - z[0])
    informed, standing = costs(after, age), weights * (1 - after[:, age])
    saving = (costs(prior, now).min() - weights @ informed.min(axis=1)) / (1 - prior[0, now])
    moved = np.abs(informed.argmin(axis=1) - costs(prior, age).argmin()) > 1
    return saving, standing @ moved / standing.sum()
