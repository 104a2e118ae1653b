"""What a VPA says. The state-space model words its status and its peels in the same way."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.settings import AssessSettings
from bayes_sr.assess.vpa.classical import Tuned
from bayes_sr.assess.vpa.kernel import LEAST_POINTS
from bayes_sr.assess.vpa.runs import LEAST_RERUNS, Vpa
from bayes_sr.assess.vpa.tables import QUANTITIES, SHRINKAGE
from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.quantities import first_cell
from bayes_sr.core.statements import Statement
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing, number

LABELS = {
    "xsa": "XSA",
    "laurec-shepherd": "Laurec-Shepherd tuning",
    "vpa": "untuned VPA",
    "cohort": "untuned cohort analysis",
    "state-space": "the state-space model",
}
HIGH_F = 3.0
LARGE_RHO = 0.2
LATE_CHANGE = 0.1
REMEDY = "Lower --shrink-se, --q-plateau or --plus-age"
NO_RERUNS = "There are no reruns, so the estimates have no bands and project as if known."


def status(summary: pd.DataFrame, stock: Stock, method: str) -> tuple[Statement, ...]:
    last = summary[summary["year"] == summary["year"].max()].set_index("quantity")
    facts = stock.facts

    def shown(quantity: str, unit: str = "") -> str:
        row = last.loc[quantity]
        band = f" (90% band {number(row['q05'])} to {number(row['q95'])})" if "q05" in row else ""
        return f"{number(row['value'])} {unit}".strip() + band

    ratios = [
        f"{last['value']['ssb'] / value:.2f} times {name}"
        for name, value in (("Blim", facts.blim), ("Bpa", facts.bpa))
        if value
    ]
    ssb = shown("ssb", facts.biomass_unit) + (f", or {listing(ratios)}" if ratios else "")
    texts = (
        f"By {LABELS[method]}, SSB in {last['year'].iloc[0]} is {ssb}.",
        f"Fbar at ages {spans(stock.ages[stock.fbar_mask])} is {shown('fbar')}, and recruitment at "
        f"age {stock.ages[0]} is {shown('recruits', facts.number_unit)}.",
    )
    return tuple(Statement("status", text) for text in texts)


def retrospective(scores: pd.Series | None, peels: int, requested: int) -> Findings:
    notes = (f"The data allow {peels} of the {requested} peels.",) if peels < requested else ()
    if scores is None:
        return Findings(notes=notes)
    rho = {label: scores[f"rho_{name}"] for name, label in QUANTITIES.items()}
    shown = listing([f"{v:+.2g} for {k}" for k, v in rho.items() if np.isfinite(v)]) or "undefined"
    warnings = [
        f"{label} is revised in one direction as years are added: Mohn's rho is {rho[label]:+.2g}. "
        "The bands leave that out. Look for a change in catchability, M or the reporting of catch."
        for label in ("SSB", "Fbar")
        if abs(rho[label]) > LARGE_RHO
    ]
    if scores["verdict"] != "ok":
        warnings.append("Some retrospective runs did not converge, so Mohn's rho is doubtful.")
    text = f"Over {peels} {'peels' if peels > 1 else 'peel'}, Mohn's rho is {shown}."
    return Findings({}, {}, (Statement("retrospective", text),), tuple(warnings), notes)


def enough_indices(years: Array, taper: bool = False) -> str:
    """What a fleet must have, if it is to be used."""
    text = f"{LEAST_POINTS} years of indices at one age within {spans(years)}"
    return f"{text} that the taper leaves weight to" if taper else text


def noting_fleets(facts: Facts, run: Tuned, vpa: Vpa, fleets: list[str], data: xr.Dataset) -> Facts:
    ages, power_age = data["age"].values, vpa.control.power_age
    needed = enough_indices(data["year"].values[:-1], vpa.control.taper)
    for fleet, powers, indices in zip(fleets, run.power, vpa.indices, strict=True):
        if np.isnan(powers).all():
            facts = facts.warning(f"{fleet} does not have {needed}, and is not used.")
        elif (few := np.isnan(powers) & (indices > 0).any(axis=0)).any():
            facts = facts.noting(f"{fleet} has too few indices to use at age {spans(ages[few])}.")
        if power_age is not None and (flat := (powers == 1) & (ages <= power_age)).any():
            facts = facts.warning(
                f"{fleet} at age {spans(ages[flat])} has too few indices for a power, or does not "
                "rise with abundance. Its catchability is constant."
            )
    return facts


def noting_vpa(facts: Facts, run: Tuned, catch: xr.DataArray, method: str) -> tuple[Facts, bool]:
    """The facts with the method and its warnings, and whether the run is doubtful."""
    facts = facts.noting(f"N and F are by {LABELS[method]}.")
    if not run.converged:
        facts = facts.warning(
            f"The assessment did not converge, so its numbers are doubtful. {REMEDY}, or raise "
            "--iterations."
        )
    if (lost := (catch > 0) & (run.numbers[:-1] == 0)).any():
        facts = facts.warning(
            f"The plus group has a catch but no F to raise it by, first in {first_cell(lost)}, so "
            "its numbers are 0 and doubtful. Lower --plus-age."
        )
    if (high := catch.copy(data=run.f > HIGH_F)).any():
        facts = facts.warning(
            f"F is above {HIGH_F:g} in {spans(high['year'].values[high.any('age').values])}, first "
            f"in {first_cell(high)}. Check the catches of those cohorts, or lower --plus-age."
        )
    return facts, bool(not run.converged or lost.any())


def late_surveys(stock: Stock, late_f: float, run: Tuned, tuned: Tuned | None) -> Findings:
    """``tuned`` is the run in which they tune all years, unless ``run`` is that already."""
    year, times = stock.years[-1], "" if late_f == 1 else f"{late_f:g} times "
    assumed = f"with F in {year} taken as {times}that of {year - 1}"
    if tuned is None:
        return Findings(notes=(f"The surveys of {year} tune all years, {assumed}.",))
    fbar, other = (each.f[-1, stock.fbar_mask].mean() for each in (run, tuned))
    text = (
        f"The surveys of {year} revise the numbers at the start of {year} only, {assumed}. With "
        f"--late-surveys tune, Fbar in {year - 1} would be {number(other)} and not {number(fbar)}."
    )
    far = abs(other - fbar) > LATE_CHANGE * fbar
    return Findings(warnings=(text,)) if far else Findings(notes=(text,))


def mostly_shrinkage(weights: pd.DataFrame, year: int) -> Findings:
    means = weights[weights["source"].isin(SHRINKAGE)].groupby("age")["weight"].sum()
    ages = spans(means.index[means > 0.5])
    text = f"Survivors aged {ages} in {year} rest more on the shrinkage than on the surveys."
    return Findings(notes=(text,) if ages else ())


def rerun_errors(options: AssessSettings, surveyed: bool) -> list[str]:
    """What differs from one rerun to the next."""
    how = {"residuals": "resampled survey residuals", "parametric": "lognormal survey errors"}
    sources = [how[options.resample]] if surveyed and options.resample in how else []
    cvs = {"each catch": options.catch_cv, "the level of M": options.m_cv}
    return sources + [f"a CV of {cv:g} on {what}" for what, cv in cvs.items() if cv > 0]


def reruns(converged: int, asked: int, sources: list[str]) -> Findings:
    lost = f"{asked - converged:,} of {asked:,} reruns did not converge, and are left out."
    warnings = (lost,) if converged < asked else ()
    if converged < LEAST_RERUNS:
        too_few = f"Fewer than {LEAST_RERUNS} reruns are too few for bands. Raise --reruns."
        return Findings(warnings=(*warnings, too_few))
    note = (
        f"Bands and starting numbers come from {converged:,} reruns with {listing(sources)}, "
        "scaled so that their median is the estimate. They take the errors as independent and the "
        "tuning as right, so they understate the uncertainty."
    )
    return Findings(warnings=warnings, notes=(note,))
