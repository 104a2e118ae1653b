"""``assess --method production``."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from bayes_sr.assess.biomass import statements, tables
from bayes_sr.assess.biomass.priors import production_priors
from bayes_sr.assess.biomass.production.classical import fit_observation_error
from bayes_sr.assess.biomass.production.posterior import fit_production, scalars
from bayes_sr.core.arrays import Array, share_se
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import verdict_of
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.parameters import listed_priors

MIN_YEARS = 8
CHECK = "observation_error"
_HISTORY = ("biomass", "f", "b_bmsy", "f_fmsy")
_POINTS = ("msy", "bmsy", "fmsy")


def _status(draws: Mapping[str, Array], years: Array, chains: int) -> pd.DataFrame:
    """Probabilities by year. F is not known in the year after the last catch."""
    b, over = draws["b_bmsy"], draws["f_fmsy"] > 1
    events = {
        "b_below_bmsy": b < 1,
        "b_below_half_bmsy": b < 0.5,
        "f_above_fmsy": over,
        "both": (b[:, :-1] < 1) & over,
        "neither": (b[:, :-1] >= 1) & ~over,
    }
    sizes = [convergence(column.reshape(chains, -1))[1] for column in b.T[1:]]
    frames = []
    for name, event in events.items():
        p = event.mean(axis=0)
        rows = {"year": years[: p.size], "event": name, "probability": p}
        frames.append(pd.DataFrame(rows | {"mc_se": share_se(p, min(sizes))}))
    return pd.concat(frames, ignore_index=True)


def assess_production(series: xr.Dataset, facts: Facts, settings: Settings) -> Findings:
    options, years, chains = settings.biomass, series["time"].values, settings.sampler.chains
    if (seen := int(series["index"].notnull().any("fleet").sum())) < MIN_YEARS:
        raise InputError(
            f"{facts.source} has an index in only {seen} years. A production model needs at least "
            f"{MIN_YEARS}: add years or indices."
        )
    priors = production_priors(options, series.sizes["fleet"])
    start = float(next(p for p in priors if p.name == "depletion").prior.quantile(0.5))
    estimate = fit_observation_error(series, options.shape, start)
    sample, draws = fit_production(series, settings)
    diagnosis, levels = sample.diagnosis(), tables.summarised(draws)
    verdict = diagnosis["verdict"]
    fits = {
        "bayes": (levels, verdict),
        CHECK: (estimate.values, verdict_of(estimate.doubt)),
    }
    values = {
        method: tables.parameter_table(scalars(estimates, series)).assign(verdict=checked)
        for method, (estimates, checked) in fits.items()
    }
    values["bayes"] = values["bayes"].join(sample.checks[["r_hat", "ess_bulk"]], on="parameter")
    parameters = stacked(values)
    points = parameters[parameters["parameter"].isin(_POINTS)]
    points = points.rename(columns={"parameter": "name", "q50": "value"}).reset_index(drop=True)
    history = {
        method: tables.history_table(estimates, _HISTORY, years, "year").assign(verdict=checked)
        for method, (estimates, checked) in fits.items()
    }
    status = _status(draws, years, chains).assign(verdict=verdict)
    stats = {name: value.ravel() for name, value in sample.stats.items()}
    answer = Findings(
        {
            "reference_points": points[["method", "name", "value", "q05", "q95", "verdict"]],
            "status": status,
            "history": stacked(history),
            "parameters": parameters,
            "priors": listed_priors(priors),
            "diagnostics": pd.DataFrame([{"model": "production", **diagnosis}]),
        },
        {
            "posterior/production": tables.by_chain(draws, chains, series),
            "sample_stats/production": tables.by_chain(stats, chains, series),
        },
    )
    answer += statements.production(levels, status, facts.biomass_unit, diagnosis["next_step"])
    answer += statements.production_notes(series, options.shape, start)
    answer += statements.observation_error(estimate, levels) + statements.prior_led(priors, levels)
    return answer + tables.index_fit(series, draws["biomass"], draws["q"], "year", verdict)
