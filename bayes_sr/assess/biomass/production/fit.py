"""``assess --method production``."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.biomass import tables
from bayes_sr.assess.biomass.priors import production_priors
from bayes_sr.assess.biomass.production.classical import Estimate, fit_observation_error
from bayes_sr.assess.biomass.production.curve import catches
from bayes_sr.assess.biomass.production.posterior import fit_production, scalars
from bayes_sr.assess.biomass.tables import quoted
from bayes_sr.core.arrays import Array, share_se
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import listing, number, verdict_of, with_error
from bayes_sr.sampling.convergence import convergence
from bayes_sr.sampling.parameters import Parameter, listed_priors

MIN_YEARS = 8
PRIOR_LED = 0.75  # width of the posterior's 90% interval over the prior's, both of the logarithm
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


def _statements(
    levels: Mapping[str, Array], status: pd.DataFrame, facts: Facts, verdict: str
) -> tuple[str, ...]:
    last, unit = status.groupby("event").last(), facts.biomass_unit
    lead = "Doubtful fit. " * (verdict != "ok")

    def chance(event: str) -> str:
        row = last.loc[event]
        return with_error(row["probability"], row["mc_se"])

    return (
        f"{lead}At the start of {last['year'].max()}, B/Bmsy is {quoted(levels['b_bmsy'][:, -1])}, "
        f"and the probability that B is below Bmsy is {chance('b_below_bmsy')}.",
        f"{lead}In {last['year'].min()}, F/Fmsy was {quoted(levels['f_fmsy'][:, -1])}, and the "
        f"probability that F was above Fmsy is {chance('f_above_fmsy')}.",
        f"{lead}MSY is {quoted(levels['msy'], unit)}, Bmsy is {quoted(levels['bmsy'], unit)} and "
        f"Fmsy is {quoted(levels['fmsy'])}. These are posterior medians with 90% intervals.",
    )


def _check(estimate: Estimate, levels: Mapping[str, Array]) -> Findings:
    if estimate.doubt:
        text = f"The observation-error estimate is doubtful, and checks nothing: {estimate.doubt}."
        return Findings(warnings=(text,))
    said, apart = [], []
    for name, label in (("msy", "MSY"), ("b_bmsy", "B/Bmsy"), ("f_fmsy", "F/Fmsy")):
        low, _, high = levels[name].reshape(3, -1)[:, -1]
        value = estimate.values[name].reshape(3, -1)[1, -1]
        said.append(f"{label} {number(value)}")
        apart += [label] * (not low <= value <= high)
    warning = (
        f"The observation-error estimate of {listing(apart)} is outside the posterior's 90% "
        "interval. The answer depends on the process error, the priors or the first year's B/K."
    )
    return Findings(
        statements=(f"As a check, the observation-error estimator gives {listing(said)}.",),
        warnings=(warning,) * bool(apart),
    )


def _prior_led(priors: list[Parameter], levels: Mapping[str, Array]) -> Findings:
    led = [
        p.name
        for p in priors
        if p.name in ("r", "msy", "k")
        and p.free
        and np.ptp(np.log(levels[p.name]))
        > PRIOR_LED * np.ptp(np.log(p.prior.quantile(np.array([0.05, 0.95]))))
    ]
    text = (
        f"The data add little to the prior for {listing(led)}, so the reference points rest on "
        "that prior. Give one that suits the stock with --prior, and try others."
    )
    return Findings(warnings=(text,) * bool(led))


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
        _statements(levels, status, facts, verdict),
        (f"The production model is doubtful: {diagnosis['next_step']}",) * (verdict != "ok"),
        (
            "Probabilities include the uncertainty of the parameters, process error and index "
            f"error. They take the catches and the curve's shape ({options.shape:g}) as known, and "
            "catchability as constant.",
            "B is the biomass at the start of the year, and F is the year's catch over B. The "
            "reference points are those of the curve without process error.",
            f"The priors are scaled by the mean catch, {number(catches(series).mean())}. The "
            f"observation-error estimator takes B/K as {start:.2f} in {years[0]}.",
        ),
    )
    fit = tables.index_fit(series, draws["biomass"], draws["q"], "year", verdict)
    return answer + _check(estimate, levels) + _prior_led(priors, levels) + fit
