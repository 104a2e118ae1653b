"""The scan in plain NumPy, written apart from the engine. Tests and a benchmark compare the two."""

import numpy as np

from bayes_sr.core.arrays import stream
from bayes_sr.projection.long_term import advice_errors
from bayes_sr.recruitment.ensemble import median_recruitment
from bayes_sr.recruitment.future import residual_paths


def numpy_scan(scan, members, seed):
    """Kept SSB and landings by F, year and draw, for recruits of age 1 and a plus group.

    For up to 500 draws it uses the same random numbers as the engine.
    """
    seed, draws = int(stream(seed, "scan", 0).integers(2**62)), members.sizes["draw"]
    residuals = residual_paths(members, scan.years, stream(seed, "residuals"))
    errors, rng = advice_errors(scan, draws, stream(seed, "advice")), stream(seed, "biology")
    curve, history, life = median_recruitment(members), scan.history, scan.history.biology
    numbers = np.tile(scan.start.numbers, (draws, scan.grid.size, 1))
    ssb, kept = np.full((draws, scan.grid.size), scan.start.past_ssb[0]), []
    for year in range(scan.years):
        a, b = (rng.integers(len(v), size=draws)[:, None] for v in (life.m, history.selectivity))
        numbers[..., 0] = curve(ssb) * np.exp(residuals[:, year, None])
        mature = numbers * life.stock_weight[a] * life.maturity[a]
        mature *= np.exp(-life.m_before_spawning[a] * life.m[a])
        early = life.f_before_spawning[a] * history.selectivity[b]
        fbar = scan.grid * errors[year, :, None]
        if scan.btrigger:
            seen = (mature * np.exp(-early * scan.grid[:, None])).sum(axis=2)
            fbar = fbar * np.minimum(1, seen / scan.btrigger)
        ssb = (mature * np.exp(-early * fbar[..., None])).sum(axis=2)
        f = fbar[..., None] * history.selectivity[b]
        z = f + life.m[a]
        alive = numbers * np.exp(-z)
        landed = (numbers - alive) * f / z * history.landed_share[b] * history.landed_fish_weight[a]
        if year >= scan.years - scan.kept:
            kept.append((ssb, landed.sum(axis=2)))
        numbers = np.roll(alive, 1, axis=2)
        numbers[..., -1] += alive[..., -1]
    return np.transpose(kept, (1, 3, 0, 2))
