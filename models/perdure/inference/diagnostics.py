"""Rank-normalised R-hat and effective sample size (Vehtari et al. 2021), for many variables at once.

ArviZ gives the same figures one variable at a time, which with many locations takes as long as sampling.
"""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.special import ndtri

from perdure.basics.arrays import FloatArray

_TAILS = (0.05, 0.95)
_ROWS_AT_ONCE = 16


def r_hat_and_ess(draws: FloatArray, chains: int) -> tuple[FloatArray, FloatArray]:
    """R-hat, and the lesser of bulk and tail ESS, for each row of draws. Chains follow each other in a row."""
    halves = draws.reshape(len(draws), 2 * chains, -1)
    with np.errstate(all="ignore"):
        parts = [_of_halves(halves[i : i + _ROWS_AT_ONCE]) for i in range(0, len(halves), _ROWS_AT_ONCE)]
    r_hat, ess = np.hstack(parts)
    return r_hat, ess


def _of_halves(x: FloatArray) -> list[FloatArray]:
    """From (rows, half chains, draws)."""
    bulk, ordered = _normal_scores(x)
    median, *tails = (_quantile(ordered, share)[:, None, None] for share in (0.5, *_TAILS))
    folded, _ = _normal_scores(np.abs(x - median))
    sizes = _ess(np.array([bulk, *(x <= tail for tail in tails)]))
    return [np.maximum(_r_hat(bulk), _r_hat(folded)), sizes.min(axis=0)]


def _quantile(ordered: FloatArray, share: float) -> FloatArray:
    below, part = divmod(share * (ordered.shape[1] - 1), 1)
    low, high = ordered[:, int(below)], ordered[:, int(below) + 1]
    quantile: FloatArray = (low + high) / 2 if part == 0.5 else low + part * (high - low)
    return quantile


def _normal_scores(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Those of each row's ranks, and its draws in order."""
    count = x[0].size
    order = (np.argsort(x.reshape(-1, count)) + count * np.arange(len(x))[:, None]).ravel()
    ordered, is_new = x.ravel()[order], np.ones(x.size + 1, dtype=bool)
    is_new[1:-1] = ordered[1:] != ordered[:-1]
    is_new[::count] = True
    # Tied draws share a rank, which may then end in a half.
    edges = np.flatnonzero(is_new)
    ties, scores = np.diff(edges), np.empty(x.size)
    scores[order] = np.repeat(_scores_of_half_ranks(count)[2 * (edges[:-1] % count) + ties + 1], ties)
    scores[np.isnan(x.ravel())] = np.nan
    return scores.reshape(x.shape), ordered.reshape(-1, count)


@lru_cache(maxsize=8)
def _scores_of_half_ranks(count: int) -> FloatArray:
    return np.asarray(ndtri((np.arange(2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4)))


def _variances(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """That within a chain, and the estimate of the posterior's that holds the chains' disagreement too."""
    within = x.var(axis=-1, ddof=1).mean(axis=-1)
    return within, within * (1 - 1 / x.shape[-1]) + x.mean(axis=-1).var(axis=-1, ddof=1)


def _r_hat(x: FloatArray) -> FloatArray:
    within, total = _variances(x)
    return np.sqrt(total / within)


def _ess(x: FloatArray) -> FloatArray:
    """By Geyer's initial monotone sequence of autocorrelations, summed in pairs."""
    length, count = x.shape[-1], x.shape[-1] * x.shape[-2]
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(x - x.mean(axis=-1, keepdims=True), padded)
    covariance = fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=-2), padded) / length
    within, total = (variance[..., None] for variance in _variances(x))
    correlation = 1 - (within - covariance[..., : (length - 1) // 2 * 2]) / total
    correlation[..., 0] = 1
    even, pairs = correlation[..., ::2], correlation[..., ::2] + correlation[..., 1::2]
    monotone = np.maximum(np.minimum.accumulate(pairs[..., :-1], axis=-1), 0)
    next_even = np.take_along_axis(even, (monotone > 0).sum(axis=-1, keepdims=True), axis=-1)[..., 0]
    time = 2 * monotone.sum(axis=-1) - 1 + np.maximum(next_even, 0)
    ess: FloatArray = count / np.maximum(time, 1 / np.log10(count))
    return ess
