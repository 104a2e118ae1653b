"""How often the 90% intervals for Z hold the truth, on simulated surveys with year effects."""

import numpy as np
import pandas as pd
from simulated_surveys import Fleet, simulate_surveys

import bayes_sr
from bayes_sr.surveys.yearclass.tables import leading

SCENARIOS = ("constant Z", "wandering Z, correlated errors")
SHORT = {"chains": 2, "samples": 250, "tune": 150, "retries": 0, "validation_years": 0}


def trial(scenario, number, **options):
    """Each method's default answer at each fleet's oldest age, beside the true mean over years."""
    rng, years = np.random.default_rng([SCENARIOS.index(scenario), number]), range(2000, 2015)
    plain = scenario == SCENARIOS[0]
    errors = {"sigma": 0.25, "year_sd": 0.3, "rho": 0.0 if plain else 0.4}
    fleets = {
        "spring": Fleet("spring", range(1, 7), 0.2, selectivity=1.0, **errors),
        "autumn": Fleet("autumn", range(1, 5), 0.8, log_q=-1.0, **errors),
    }
    walk = np.cumsum(rng.normal(0, 0 if plain else 0.07, len(years)))
    z = rng.uniform(0.5, 1.0) + walk - walk.mean()
    surveys = simulate_surveys(rng, years, tuple(fleets.values()), z).surveys
    table = bayes_sr.yearclass(surveys, seed=number, **SHORT, **options).tables["mortality"]
    rows = pd.concat(leading(table, m).groupby("fleet").tail(1) for m in ("bayes", "classical"))
    ends = {k: f.selectivity / (1 + f.ages[-1] + f.timing) for k, f in fleets.items()}
    true = z.mean() - rows["fleet"].map(ends)
    return rows.assign(
        scenario=scenario,
        trial=number,
        error=rows["z"] - true,
        inside=true.between(rows["q05"], rows["q95"]),
        width=rows["q95"] - rows["q05"],
    )
