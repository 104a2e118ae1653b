"""The search behind the default model: many candidates, scored on the recruitment hindcast.

    BAYES_SR_REFERENCE=../shared python benchmarks/default_search.py

A full hindcast takes minutes for each candidate. This script takes seconds, by importance
sampling from the priors with a Kalman filter of its own, so it also checks the package's figures.
It scores each candidate on the 60 hindcast stocks and on the WKREF1 stocks outside them.
"""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numba
import numpy as np
import pandas as pd
from scipy import special, stats

from bayes_sr.core.arrays import crps
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.classical.methods import choose_curve
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.regression import Regression
from bayes_sr.sampling.priors import parse_prior

DATA = Path(os.environ["BAYES_SR_REFERENCE"]) / "data"
POINTS = stats.qmc.Sobol(6, seed=0).random(2048)
LEVELS = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class Candidate:
    curves: tuple[str, ...] = ("ricker", "beverton_holt", "segmented")
    ar: str = "beta(6, 3, -1, 1)"
    sigma: str = "lognormal(-0.6, 0.6)"
    drift: str = "lognormal(-1.8, 0.35)"
    persistence: float = 0.98
    nu: float = 0.0  # 0 for normal innovations
    trend: float = 0.0  # a fixed yearly change in ln R, in the future only
    weighting: str = "bootstrap"


@numba.njit(parallel=True, fastmath=True)
def kalman(residuals, phi, sigma, drift, rho, nu, ahead):
    """Log densities of the residuals, and means and variances of those ``ahead``.

    The state is the AR(1) part, the drifting level, and the curve's own level, N(0, 1) at first.
    """
    draws, n = residuals.shape
    density = np.empty((draws, n))
    mean, variance = np.empty((draws, ahead)), np.empty((draws, ahead))
    for d in numba.prange(draws):
        f, q, w = phi[d], sigma[d] ** 2, drift[d] ** 2
        a = b = c = ab = ac = bc = 0.0
        aa, bb, cc = q / (1 - f * f), w / (1 - rho * rho) if rho < 1 else 0.0, 1.0
        for t in range(n + ahead):
            ga, gb, gc = aa + ab + ac, ab + bb + bc, ac + bc + cc
            total = ga + gb + gc
            if t < n:
                k, error = 1 / total, residuals[d, t] - a - b - c
                square = error * error * k
                square = (nu + 1) * np.log1p(square / (nu - 2)) if nu else square
                density[d, t] = -(np.log(total) + square) / 2
                a, b, c = a + ga * k * error, b + gb * k * error, c + gc * k * error
                aa, ab, ac = aa - ga * ga * k, ab - ga * gb * k, ac - ga * gc * k
                bb, bc, cc = bb - gb * gb * k, bc - gb * gc * k, cc - gc * gc * k
            else:
                mean[d, t - n], variance[d, t - n] = a + b + c, total
            a, b, ab, ac, bc = f * a, rho * b, f * rho * ab, f * ac, rho * bc
            aa, bb = f * f * aa + q, rho * rho * bb + w
    return density, mean, variance


def splits(series):
    for stock, (ssb, recruits) in series.items():
        for n in range(20, ssb.size - 4, 5):
            s, y = ssb / stats.gmean(ssb[:n]), np.log(recruits / stats.gmean(recruits[:n]))
            yield stock, n, s[: n + 10], y[: n + 10]


def scored(stock, paths, y):
    low, high = np.quantile(paths, [0.05, 0.95], axis=0)
    inside = (y >= low) & (y <= high)
    return pd.DataFrame(
        {"stock": stock, "crps": crps(paths, y), "inside": inside, "below": y < low}
    )


def wgmterm(series):
    rng = np.random.default_rng(0)
    for stock, n, s, y in splits(series):
        data = Regression(np.arange(n), s[:n], np.exp(y[:n]), (), np.empty((n, 0)))
        fits = {name: fit_curve(get_curve(name), data) for name in ("ricker", "beverton_holt")}
        fit = choose_curve(fits, None)
        median = fit.predict(s[n:], np.empty((s.size - n, 0)))
        yield scored(stock, median + rng.choice(fit.residuals, (4000, s.size - n)), y[n:])


def bayesian(model, series):
    texts, rng = (model.ar, model.sigma, model.drift), np.random.default_rng(0)
    process = [parse_prior(text).quantile(POINTS[:, i]) for i, text in enumerate(texts)]
    curves = [get_curve(name) for name in model.curves]
    shapes = [
        [p.quantile(POINTS[:, 3 + i, None]) for i, p in enumerate(c.priors.values())]
        for c in curves
    ]
    unit = stats.t(model.nu, scale=np.sqrt(1 - 2 / model.nu)) if model.nu else stats.norm
    shocks = rng.permutation(np.repeat(unit.ppf(LEVELS), 5))[:, None]
    for stock, n, s, y in splits(series):
        parts = []
        for curve, shape in zip(curves, shapes, strict=True):
            form = np.log(curve.form(s, *shape) / curve.form(1.0, *shape) + 1e-300)
            form = np.broadcast_to(form, (len(POINTS), s.size))
            density, mean, variance = kalman(
                y[:n] - form[:, :n], *process, model.persistence, model.nu, s.size - n
            )
            joint = density.cumsum(axis=1)[:, 9:]
            top = joint.max(axis=0)
            evidence = top + np.log(np.exp(joint - top).sum(axis=0))
            parts.append(
                (np.diff(evidence), special.softmax(joint[:, -1]), form[:, n:] + mean, variance)
            )
        scores, within, means, variances = map(np.array, zip(*parts, strict=True))
        shares = {
            "bootstrap": (n - 10) * rng.dirichlet(np.ones(n - 10), 300),
            "plain": np.ones((1, n - 10)),
            "equal": np.zeros((1, n - 10)),
        }[model.weighting]
        weights = special.softmax(shares @ scores.T, axis=1).mean(axis=0)
        cumulative = np.cumsum(weights[:, None] * within)
        picks = np.searchsorted(cumulative, (np.arange(shocks.size) + 0.5) / shocks.size)
        paths = np.concatenate(means)[picks] + np.sqrt(np.concatenate(variances)[picks]) * shocks
        yield scored(stock, paths + model.trend * np.arange(1, s.size - n + 1), y[n:])


def by_stock(frames):
    return pd.concat(frames).groupby("stock").mean()


def line(scores, base):
    ratio = stats.gmean(scores["crps"] / base["crps"])
    return f"{ratio:.3f} | {scores['inside'].mean():.1%} | {scores['below'].mean():.1%}"


def load():
    table = pd.read_csv(DATA / "hindcast/ices_pairs.csv")
    main = {k: (g["ssb"].to_numpy(), g["rec"].to_numpy()) for k, g in table.groupby("stock")}
    ages = pd.read_csv(DATA / "ices_wkref1_2021/stocks.csv", index_col="stock")["rec_age"]
    others = {}
    for stock, rows in pd.read_csv(DATA / "ices_wkref1_2021/summary_derived.csv").groupby("stock"):
        pairs = rows.assign(rec=rows["rec"].shift(-int(ages[stock])))[["ssb", "rec"]].dropna()[:-3]
        if stock not in main and len(pairs) >= 25 and (pairs > 0).all(axis=None):
            others[stock] = pairs["ssb"].to_numpy(), pairs["rec"].to_numpy()
    return main, others


DEFAULT = Candidate()
CANDIDATES = {
    "independent residuals": replace(DEFAULT, ar="fixed(0)", drift="fixed(0)"),
    "AR(1)": replace(DEFAULT, drift="fixed(0)"),
    "the default: AR(1) and drift": DEFAULT,
    "drift as a random walk": replace(DEFAULT, persistence=1.0),
    "persistence 0.9": replace(DEFAULT, persistence=0.9),
    "smaller drift": replace(DEFAULT, drift="lognormal(-2.3, 0.35)"),
    "larger drift": replace(DEFAULT, drift="lognormal(-1.4, 0.35)"),
    "vaguer priors": replace(
        DEFAULT, ar="beta(2, 2, -1, 1)", sigma="lognormal(-0.7, 1)", drift="halfnormal(0.15)"
    ),
    "Student t, 6 d.f.": replace(DEFAULT, nu=6.0),
    "equal weights": replace(DEFAULT, weighting="equal"),
    "weights with no bootstrap": replace(DEFAULT, weighting="plain"),
    "Cushing added": replace(DEFAULT, curves=(*DEFAULT.curves, "cushing")),
    "a decline of 1% a year": replace(DEFAULT, trend=-0.01),
}


def main():
    sets = load()
    bases = [by_stock(wgmterm(series)) for series in sets]
    print(f"Ratio | inside | below, on {len(sets[0])} stocks and then on {len(sets[1])} others")
    print(f"| WGMTERM | {' | '.join(line(base, base) for base in bases)} |")
    scores = {}
    for name, model in CANDIDATES.items():
        scores[name], outside = (by_stock(bayesian(model, series)) for series in sets)
        print(
            f"| {name} | {line(scores[name], bases[0])} | {line(outside, bases[1])} |", flush=True
        )

    # Each stock is scored with the candidate that does best on all the others.
    eligible = [name for name, model in CANDIDATES.items() if not model.trend]
    losses = pd.DataFrame({name: np.log(scores[name]["crps"]) for name in eligible})
    chosen = (losses.sum() - losses).idxmin(axis=1)
    held_out = pd.DataFrame([scores[name].loc[stock] for stock, name in chosen.items()])
    print(f"| chosen leave-one-stock-out | {line(held_out, bases[0])} |")
    print(chosen.value_counts().to_dict())


if __name__ == "__main__":
    main()
