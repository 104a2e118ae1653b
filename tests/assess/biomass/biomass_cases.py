"""Simulated stocks, written without the package's own dynamics."""

import numpy as np
import pandas as pd

R, K, PROCESS = 0.4, 1000.0, 0.06
INITIAL, M, Q = 5000.0, 0.03, 0.02


def production_stock(seed, process=PROCESS, errors=(0.12, 0.2), fox=False, quota=False):
    """35 years of overfishing and recovery, with two mid-year indices that have gaps.

    The catch is a share of the true biomass or, with ``quota``, of the CPUE's last estimate of it.
    """
    rng, biomass = np.random.default_rng(seed), [0.9 * K]
    f = np.interp(range(35), [0, 18, 24, 34], [0.03, 0.36, 0.1, 0.15])
    shocks = np.exp(rng.normal(0, process, 35))
    seen = np.exp(rng.normal(0, np.array(errors)[:, None], (2, 35)))
    catch, estimate = np.zeros(35), biomass[0]
    for year, rate in enumerate(f):
        b = biomass[-1]
        surplus = R * b * (np.log(K / b) if fox else 1 - b / K)
        catch[year] = rate * (estimate if quota else b)
        biomass.append((b + surplus) * shocks[year] - catch[year])
        seen[:, year] *= np.sqrt(b * biomass[-1])
        estimate = estimate if year in (5, 20) else seen[0, year]
    seen[0, [5, 20]] = seen[1, :12] = np.nan
    columns = {"catch": catch, "cpue": 0.01 * seen[0], "survey": 0.5 * seen[1]}
    return pd.DataFrame({"year": np.arange(1986, 2021), **columns}), np.array(biomass)


def season(seed, error=0.1, share=0.08):
    """14 weeks of a closed stock, with the catch taken in the middle of each."""
    rng, stock = np.random.default_rng(seed), [INITIAL]
    rates = share * rng.uniform(0.6, 1.4, 14)
    for rate in rates:
        stock.append(stock[-1] * np.exp(-M) * (1 - rate))
    n = np.array(stock)
    catch = rates * n[:-1] * np.exp(-M / 2)
    cpue = Q * np.sqrt(n[1:] * n[:-1]) * np.exp(rng.normal(0, error, 14))
    return pd.DataFrame({"week": np.arange(1, 15), "catch": catch, "effort": catch / cpue}), n
