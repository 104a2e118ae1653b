"""``assess --method delury``."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.biomass import statements, tables
from bayes_sr.assess.biomass.depletion.classical import fit_regressions, regression_points
from bayes_sr.assess.biomass.depletion.model import fit_depletion
from bayes_sr.assess.biomass.depletion.sampled import sample_depletion
from bayes_sr.assess.biomass.depletion.season import taken
from bayes_sr.assess.biomass.priors import depletion_priors
from bayes_sr.assess.biomass.production.curve import catches
from bayes_sr.assess.biomass.production.posterior import scalars
from bayes_sr.core.arrays import share_se, stream
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import verdict_of
from bayes_sr.sampling.parameters import listed_priors

NO_DEPLETION = 0.9  # if escapement may well be above this, the stock has no useful upper bound


def _regressions(series: xr.Dataset, m: float) -> Findings:
    points = regression_points(series, m)
    table = fit_regressions(points)
    sound = table["q50"] > taken(catches(series), np.asarray(m))[-1]
    table["verdict"] = np.where(sound, "ok", "doubtful")
    findings = Findings({"regressions": table, "regression_points": points})
    return findings + statements.regressions(table)


def assess_depletion(series: xr.Dataset, facts: Facts, settings: Settings) -> Findings:
    options, times = settings.biomass, series["time"].values
    priors = depletion_priors(options, series.sizes["fleet"])
    chains, count = settings.sampler.chains, settings.sampler.chains * settings.sampler.samples
    rng = stream(settings.seed, "depletion")
    if settings.sampler.sampler == "pymc":
        draws, doubt, effective = sample_depletion(series, priors, settings.sampler, rng)
    else:
        draws, doubt = fit_depletion(series, priors, count, rng)
        effective = count
    if not doubt and np.quantile(draws["escapement"], 0.95) > NO_DEPLETION:
        doubt = "the indices show too little depletion to put an upper bound on the stock"
    verdict = verdict_of(doubt)
    unfished = draws["initial"][:, None] * np.exp(-draws["m"][:, None] * np.arange(times.size))
    shares = draws["numbers"] / unfished
    draws["surplus"] = np.maximum(draws["final"] - options.escapement * unfished[:, -1], 0)
    levels = tables.summarised(draws)
    below = (shares < options.escapement).mean(axis=0)
    status = {"period": times, "event": "escapement_below_target", "probability": below}
    paths = tables.summarised({"numbers": draws["numbers"], "escapement": shares})
    estimates = {
        "parameters": tables.parameter_table(scalars(levels, series)),
        "history": tables.history_table(paths, list(paths), times, "period"),
        "status": pd.DataFrame(status | {"mc_se": share_se(below, effective)}),
    }
    answer = Findings(
        {name: table.assign(verdict=verdict) for name, table in estimates.items()}
        | {"priors": listed_priors(priors)},
        {"posterior/delury": tables.by_chain(draws, chains, series)},
    )
    step, unit = series.attrs["step"], facts.number_unit
    answer += statements.depletion(levels, estimates["status"], step, unit, options, doubt)
    fit = tables.index_fit(series, draws["numbers"], draws["q"], "period", verdict)
    return answer + _regressions(series, float(priors[1].prior.quantile(0.5))) + fit
