"""Rank-normalised R-hat and effective sample sizes (Vehtari and others, 2021).

The values are ArviZ's, as a test holds. Importing ArviZ would take longer than a fit.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_sr.core.arrays import Array


def _halves(chains: Array) -> Array:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _scores(chains: Array) -> Array:
    ranks = pd.Series(chains.ravel()).rank().to_numpy().reshape(chains.shape)
    return ndtri((ranks - 3 / 8) / (chains.size + 1 / 4))


def _r_hat(chains: Array) -> float:
    length, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt(chains.mean(axis=1).var(ddof=1) / within + (length - 1) / length))


def _ess(chains: Array) -> float:
    """Autocorrelations are summed in pairs, while those are positive and falling (Geyer)."""
    length = chains.shape[1]
    if not np.ptp(chains):
        return float(chains.size)
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    lagged = np.fft.irfft(abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    total = lagged[0] + chains.mean(axis=1).var(ddof=1)
    rho = 1 - (lagged[0] * length / (length - 1) - lagged) / total
    rho[0] = 1
    pairs = rho[: 2 * ((length - 1) // 2)].reshape(-1, 2).sum(axis=1)
    count = int(np.append(pairs[:-1] <= 0, True).argmax())
    last = rho[2 * count] if pairs[count] >= 0 else max(rho[2 * count], 0)
    time = 2 * np.minimum.accumulate(pairs[:count]).sum() - 1 + last
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def convergence(chains: Array) -> tuple[float, float, float]:
    """R-hat and the bulk and tail ESS of draws by chain and draw. One chain has no R-hat."""
    if chains.shape[1] < 6 or not np.isfinite(chains).all():
        return np.nan, np.nan, np.nan
    halves = _halves(chains)
    scores, folded = _scores(halves), _scores(abs(halves - np.median(halves)))
    with np.errstate(divide="ignore", invalid="ignore"):  # chains that never moved
        r_hat = max(_r_hat(scores), _r_hat(folded)) if len(chains) > 1 else np.nan
    tails = (_ess(_halves(chains <= np.quantile(chains, p)).astype(float)) for p in (0.05, 0.95))
    return r_hat, _ess(scores), min(tails)
