"""``assess --method delury``."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.biomass import tables
from bayes_sr.assess.biomass.depletion.classical import fit_regressions, regression_points
from bayes_sr.assess.biomass.depletion.model import fit_depletion
from bayes_sr.assess.biomass.depletion.season import taken
from bayes_sr.assess.biomass.priors import depletion_priors
from bayes_sr.assess.biomass.production.curve import catches
from bayes_sr.assess.biomass.production.posterior import scalars
from bayes_sr.assess.biomass.tables import quoted
from bayes_sr.core.arrays import share_se, stream
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import listing, number, verdict_of, with_error
from bayes_sr.sampling.parameters import listed_priors

LABELS = {"leslie": "Leslie", "delury": "de Lury"}
NO_DEPLETION = 0.9  # if escapement may well be above this, the stock has no useful upper bound


def _regressions(series: xr.Dataset, m: float) -> Findings:
    points = regression_points(series, m)
    table = fit_regressions(points)
    sound = table["q50"] > taken(catches(series), np.asarray(m))[-1]
    said, warnings = [], []
    for row, ok in zip(table.to_dict("records"), sound, strict=True):
        name = f"{LABELS[row['method']]} on {row['fleet']}"
        if ok:
            said.append(f"{number(row['q50'])} ({name})")
        elif np.isnan(row["q50"]):
            warnings.append(f"{name} gives no estimate: the index does not fall as fish are taken.")
        else:
            warnings.append(f"{name} is doubtful: its stock cannot supply the catches.")
    table["verdict"] = np.where(sound, "ok", "doubtful")
    return Findings(
        {"regressions": table, "regression_points": points},
        statements=(f"The regressions put the initial stock at {listing(said)}.",) * bool(said),
        warnings=tuple(warnings),
    )


def assess_depletion(series: xr.Dataset, facts: Facts, settings: Settings) -> Findings:
    options, times, step = settings.biomass, series["time"].values, series.attrs["step"]
    priors = depletion_priors(options, series.sizes["fleet"])
    chains, count = settings.sampler.chains, settings.sampler.chains * settings.sampler.samples
    draws, doubt = fit_depletion(series, priors, count, stream(settings.seed, "depletion"))
    if not doubt and np.quantile(draws["escapement"], 0.95) > NO_DEPLETION:
        doubt = "the indices show too little depletion to put an upper bound on the stock"
    verdict, lead = verdict_of(doubt), "Doubtful fit. " * bool(doubt)
    unfished = draws["initial"][:, None] * np.exp(-draws["m"][:, None] * np.arange(times.size))
    shares = draws["numbers"] / unfished
    draws["surplus"] = np.maximum(draws["final"] - options.escapement * unfished[:, -1], 0)
    levels = tables.summarised(draws)
    below = (shares < options.escapement).mean(axis=0)
    error = share_se(below, count)
    status = {"period": times, "event": "escapement_below_target", "probability": below}
    paths = tables.summarised({"numbers": draws["numbers"], "escapement": shares})
    estimates = {
        "parameters": tables.parameter_table(scalars(levels, series)),
        "history": tables.history_table(paths, list(paths), times, "period"),
        "status": pd.DataFrame(status | {"mc_se": error}),
    }
    m, unit = float(levels["m"][1]), facts.number_unit
    surplus = quoted(levels["surplus"], unit)
    answer = Findings(
        {name: table.assign(verdict=verdict) for name, table in estimates.items()}
        | {"priors": listed_priors(priors)},
        {"posterior/delury": tables.by_chain(draws, chains, series)},
        (
            f"{lead}The stock was {quoted(levels['initial'], unit)} at the start of {step} "
            f"{times[0]}, and {quoted(levels['final'], unit)} at the end of {step} {times[-2]}. "
            "These are posterior medians with 90% intervals.",
            f"{lead}Escapement is {quoted(levels['escapement'])} of the stock there would have "
            f"been with no fishing. The probability that it is below the target of "
            f"{options.escapement:g} is {with_error(below[-1], error[-1])}."
            + (
                f" The catch that would bring it to the target now is {surplus}."
                * bool(levels["surplus"][2])
            ),
        ),
        (f"The depletion model is doubtful: {doubt}.",) * bool(doubt),
        (
            "The stock is taken as closed, with no recruitment, migration or growth, and "
            "catchability as constant. Catches and indices should be in numbers.",
            f"Natural mortality is {number(m)} per {step}"
            + (", its posterior median. " if "m" in options.priors else ", taken as known. ")
            + "Probabilities include the uncertainty of the other parameters and index error.",
        ),
    )
    fit = tables.index_fit(series, draws["numbers"], draws["q"], "period", verdict)
    return answer + _regressions(series, float(priors[1].prior.quantile(0.5))) + fit
