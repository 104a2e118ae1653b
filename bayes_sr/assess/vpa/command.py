"""``assess`` by VPA: untuned, or tuned by XSA or by Laurec-Shepherd."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.vpa import tables as assess_tables
from bayes_sr.assess.vpa.catch_at_age import catch_at_age
from bayes_sr.assess.vpa.classical import Estimate, Tuned
from bayes_sr.assess.vpa.inputs import find_surveys, prepare_vpa
from bayes_sr.assess.vpa.kernel import LEAST_POINTS
from bayes_sr.assess.vpa.runs import Vpa
from bayes_sr.assess.vpa.series import retrospective, uncertainty
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.quantities import first_cell
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock, make_stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.core.wording import listing, number, verdict_of
from bayes_sr.io.inputs import Source, read_arrays
from bayes_sr.io.surveys import SurveySource

LABELS = {
    "xsa": "XSA",
    "laurec-shepherd": "Laurec-Shepherd tuning",
    "vpa": "untuned VPA",
    "cohort": "untuned cohort analysis",
    "state-space": "the state-space model",
}
HIGH_F = 3.0
LOW_F = 1e-7
LATE_CHANGE = 0.1
_REMEDY = "Lower --shrink-se, --q-plateau or --plus-age"


def _check_tuned(run: Tuned, vpa: Vpa, surveys: Surveys, data: xr.Dataset, facts: Facts) -> Facts:
    used, years = np.isfinite(run.se), data["year"].values[:-1]
    within = f"{LEAST_POINTS} years of indices at one age within {spans(years)}"
    if vpa.control.taper:
        within += " that the taper leaves weight to"
    if not used.any():
        raise InputError(
            f"{surveys.facts.source}: no fleet has {within}. Check its years and ages, or give "
            "--no-taper."
        )
    for fleet, powers, indices in zip(surveys.fleets, run.power, vpa.indices, strict=True):
        ages = data["age"].values
        if np.isnan(powers).all():
            facts = facts.warning(f"{fleet} does not have {within}, and is not used.")
        elif (few := np.isnan(powers) & (indices > 0).any(axis=0)).any():
            facts = facts.noting(f"{fleet} has too few indices to use at age {spans(ages[few])}.")
        if (power_age := vpa.control.power_age) is not None and (
            flat := (powers == 1) & (ages <= power_age)
        ).any():
            facts = facts.warning(
                f"{fleet} at age {spans(ages[flat])} has too few indices for a power, or does not "
                "rise with abundance. Its catchability is constant."
            )
    return facts


def _with_doubts(run: Tuned, data: xr.Dataset, facts: Facts) -> tuple[Facts, bool]:
    """The facts go with the stock, so a projection from it repeats these warnings."""
    grid, doubts = data["catch_numbers"][:-1], []
    faint = ((grid > 0).any("age") & (run.f.max(axis=1) < LOW_F)).any()
    if faint or not np.isfinite(run.f).all():
        raise InputError(
            f"{facts.source}: the assessment runs off to an F of zero, so these data and settings "
            f"do not fix the size of the stock. {_REMEDY}, or try another --method."
        )
    if not run.converged:
        doubts.append(
            f"The assessment did not converge, so its numbers are doubtful. {_REMEDY}, or raise "
            "--iterations."
        )
    if (lost := (grid > 0) & (run.numbers[:-1] == 0)).any():
        doubts.append(
            f"The plus group has a catch but no F to raise it by, first in {first_cell(lost)}, so "
            "its numbers are 0 and doubtful. Lower --plus-age."
        )
    for text in doubts:
        facts = facts.warning(text)
    if (high := grid.copy(data=run.f > HIGH_F)).any():
        facts = facts.warning(
            f"F is above {HIGH_F:g} in {spans(grid['year'].values[high.any('age').values])}, first "
            f"in {first_cell(high)}. Check the catches of those cohorts, or lower --plus-age."
        )
    return facts, bool(doubts)


def assessed_stock(run: Estimate, late: bool, data: xr.Dataset, facts: Facts) -> Stock:
    """It has the year after the last catch only if that was surveyed, ``late``."""
    f = np.vstack([run.f, np.full_like(run.f[0], np.nan)])
    data = data.assign(numbers=(("year", "age"), run.numbers), f=(("year", "age"), f))
    return make_stock(data if late else data.isel(year=slice(-1)), facts)


def statements_of(summary: pd.DataFrame, stock: Stock, method: str) -> tuple[str, ...]:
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
    return (
        f"By {LABELS[method]}, SSB in {last['year'].iloc[0]} is {shown('ssb', facts.biomass_unit)}"
        f"{', or ' * bool(ratios)}{listing(ratios)}.",
        f"Fbar at ages {spans(stock.ages[stock.fbar_mask])} is {shown('fbar')}, and recruitment at "
        f"age {stock.ages[0]} is {shown('recruits', facts.number_unit)}.",
    )


def _late(run: Tuned, vpa: Vpa, stock: Stock) -> Findings:
    if not vpa.late.any():
        return Findings()
    year = stock.years[-1]
    times = f"{vpa.control.late_f:g} times " * (vpa.control.late_f != 1)
    assumed = f"with F in {year} taken as {times}that of {year - 1}"
    if not vpa.update:
        return Findings(notes=(f"The surveys of {year} tune all years, {assumed}.",))
    updated, tuned = (
        r.f[-1, stock.fbar_mask].mean() for r in (run, replace(vpa, update=False).solve())
    )
    text = (
        f"The surveys of {year} revise the numbers at the start of {year} only, {assumed}. With "
        f"--late-surveys tune, Fbar in {year - 1} would be {number(tuned)} and not "
        f"{number(updated)}."
    )
    far = abs(tuned - updated) > LATE_CHANGE * updated
    return Findings(warnings=(text,)) if far else Findings(notes=(text,))


def _unsurveyed(weights: pd.DataFrame, year: int) -> Findings:
    means = weights[weights["source"].isin(assess_tables.SHRINKAGE)].groupby("age")["weight"].sum()
    if not len(ages := means.index[means > 0.5]):
        return Findings()
    text = f"Survivors aged {spans(ages)} in {year} rest more on the shrinkage than on the surveys."
    return Findings(notes=(text,))


def assess_vpa(source: Source, given: SurveySource | None, settings: Settings) -> Results:
    options = settings.assess
    data, facts = catch_at_age(*read_arrays(source, settings.data), options)
    years, ages = data["year"].values, data["age"].values
    surveys = find_surveys(source, given, settings)
    vpa, facts = prepare_vpa(data, facts, surveys, options)
    run = vpa.solve()
    facts = _check_tuned(run, vpa, surveys, data, facts) if surveys else facts
    facts, doubtful = _with_doubts(
        run, data, facts.noting(f"N and F are by {LABELS[options.method]}.")
    )
    stock = assessed_stock(run, bool(vpa.late.any()), data, facts)

    summary, draws, findings = uncertainty(stock, vpa, run, settings)
    tables = {"summary": summary, **assess_tables.estimate_tables(run, years, ages)}
    tables["survivors"] = assess_tables.survivors_table(run, years[-1], ages, draws)
    if surveys:
        tables |= assess_tables.tuning_tables(run, years, ages, surveys.fleets, facts.plus_group)
        findings += _late(run, vpa, stock) + _unsurveyed(tables["tuning_weights"], years[-1])
        findings += retrospective(stock, vpa, settings) if run.converged else Findings()
    tables = {k: t.assign(verdict=verdict_of(doubtful)) for k, t in tables.items()}
    kept = (
        stock.data if draws is None else stock.data.assign(start_numbers=(("draw", "age"), draws))
    )
    kept = kept.assign(findings.datasets.get("stock", {}))  # the SSB of the retrospective runs
    answer = Findings(tables, {}, statements_of(summary, stock, options.method))
    return (answer + findings + Findings(datasets={"stock": kept})).results(
        "assess", stock.facts, settings
    )
