"""What the production and depletion assessments say. ``levels`` are 5%, 50% and 95% points."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from bayes_sr.assess.biomass.production.classical import Estimate
from bayes_sr.assess.biomass.production.curve import catches
from bayes_sr.assess.settings import BiomassSettings
from bayes_sr.core.arrays import Array
from bayes_sr.core.findings import Findings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number, with_error
from bayes_sr.sampling.parameters import Parameter

Levels = Mapping[str, Array]
LABELS = {"leslie": "Leslie", "delury": "de Lury"}
PRIOR_LED = 0.75  # width of the posterior's 90% interval over the prior's, both of the logarithm
MAX_AUTOCORRELATION_P = 0.01
_MEDIANS = "These are posterior medians with 90% intervals."


def _quoted(levels: Array, unit: str = "") -> str:
    low, middle, high = map(number, levels)
    return f"{middle} {unit}".strip() + f" ({low} to {high})"


def _chance(row: pd.Series) -> str:
    return with_error(row["probability"], row["mc_se"])


def _of_model(model: str, doubt: str, **answers: str) -> Findings:
    """A statement on each topic, flagged if the fit is doubtful."""
    lead = "Doubtful fit. " if doubt else ""
    return Findings(
        statements=tuple(Statement(topic, lead + text) for topic, text in answers.items()),
        warnings=(f"The {model} model is doubtful: {doubt}",) if doubt else (),
    )


def production(levels: Levels, status: pd.DataFrame, unit: str, doubt: str) -> Findings:
    b, f = (status[status["event"] == event].iloc[-1] for event in ("b_below_bmsy", "f_above_fmsy"))
    return _of_model(
        "production",
        doubt,
        biomass=f"At the start of {b['year']}, B/Bmsy is {_quoted(levels['b_bmsy'][:, -1])}, and "
        f"the probability that B is below Bmsy is {_chance(b)}.",
        fishing=f"In {f['year']}, F/Fmsy was {_quoted(levels['f_fmsy'][:, -1])}, and the "
        f"probability that F was above Fmsy is {_chance(f)}.",
        reference_points=f"MSY is {_quoted(levels['msy'], unit)}, Bmsy is "
        f"{_quoted(levels['bmsy'], unit)} and Fmsy is {_quoted(levels['fmsy'])}. {_MEDIANS}",
    )


def production_notes(series: xr.Dataset, shape: float, start: float) -> Findings:
    notes = (
        "Probabilities include the uncertainty of the parameters, process error and index error. "
        f"They take the catches and the curve's shape ({shape:g}) as known, and catchability as "
        "constant.",
        "B is the biomass at the start of the year, and F is the year's catch over B. The "
        "reference points are those of the curve without process error.",
        f"The priors are scaled by the mean catch, {number(catches(series).mean())}. The "
        f"observation-error estimator takes B/K as {start:.2f} in {series['time'].values[0]}.",
    )
    return Findings(notes=notes)


def observation_error(estimate: Estimate, levels: Levels) -> Findings:
    if estimate.doubt:
        text = f"The observation-error estimate is doubtful, and checks nothing: {estimate.doubt}."
        return Findings(warnings=(text,))
    values, apart = [], []
    for name, label in (("msy", "MSY"), ("b_bmsy", "B/Bmsy"), ("f_fmsy", "F/Fmsy")):
        low, _, high = levels[name].reshape(3, -1)[:, -1]
        value = estimate.values[name].reshape(3, -1)[1, -1]
        values.append(f"{label} {number(value)}")
        if not low <= value <= high:
            apart.append(label)
    text = f"As a check, the observation-error estimator gives {listing(values)}."
    warning = (
        f"The observation-error estimate of {listing(apart)} is outside the posterior's 90% "
        "interval. The answer depends on the process error, the priors or the first year's B/K."
    )
    return Findings(statements=(Statement("check", text),), warnings=(warning,) if apart else ())


def prior_led(priors: list[Parameter], levels: Levels) -> Findings:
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
    return Findings(warnings=(text,) if led else ())


def depletion(
    levels: Levels, status: pd.DataFrame, step: str, unit: str, options: BiomassSettings, doubt: str
) -> Findings:
    first, last = status["period"].iloc[[0, -2]]
    stock = (
        f"The stock was {_quoted(levels['initial'], unit)} at the start of {step} {first}, and "
        f"{_quoted(levels['final'], unit)} at the end of {step} {last}. {_MEDIANS}"
    )
    escapement = (
        f"Escapement is {_quoted(levels['escapement'])} of the stock there would have been with no "
        f"fishing. The probability that it is below the target of {options.escapement:g} is "
        f"{_chance(status.iloc[-1])}."
    )
    if levels["surplus"][2]:
        surplus = _quoted(levels["surplus"], unit)
        escapement += f" The catch that would bring it to the target now is {surplus}."
    source = "its posterior median" if "m" in options.priors else "taken as known"
    notes = (
        "The stock is taken as closed, with no recruitment, migration or growth, and "
        "catchability as constant. Catches and indices should be in numbers.",
        f"Natural mortality is {number(levels['m'][1])} per {step}, {source}. Probabilities "
        "include the uncertainty of the other parameters and index error.",
    )
    findings = _of_model("depletion", doubt and f"{doubt}.", stock=stock, escapement=escapement)
    return findings + Findings(notes=notes)


def regressions(table: pd.DataFrame) -> Findings:
    values, warnings = [], []
    for row in table.to_dict("records"):
        name = f"{LABELS[row['method']]} on {row['fleet']}"
        if row["verdict"] == "ok":
            values.append(f"{number(row['q50'])} ({name})")
        elif np.isnan(row["q50"]):
            warnings.append(f"{name} gives no estimate: the index does not fall as fish are taken.")
        else:
            warnings.append(f"{name} is doubtful: its stock cannot supply the catches.")
    statement = Statement("check", f"The regressions put the initial stock at {listing(values)}.")
    return Findings(statements=(statement,) if values else (), warnings=tuple(warnings))


def residual_runs(table: pd.DataFrame) -> tuple[str, ...]:
    warnings = []
    for name, rows in table.groupby("fleet", sort=False):
        centred = rows["residual"].to_numpy() - rows["residual"].mean()
        lagged = centred[1:] @ centred[:-1] / max(centred @ centred, 1e-3 * centred.size)
        if stats.norm.sf(lagged * np.sqrt(centred.size)) < MAX_AUTOCORRELATION_P:
            warnings.append(
                f"The residuals of {name} form runs (autocorrelation {lagged:.2f}). Its trend is "
                "not the fitted one, so the intervals are too narrow."
            )
    return tuple(warnings)
