"""``assess`` by VPA: untuned, or tuned by XSA or by Laurec-Shepherd."""

from dataclasses import replace

import numpy as np
import xarray as xr

from bayes_sr.assess.vpa import statements
from bayes_sr.assess.vpa import tables as assess_tables
from bayes_sr.assess.vpa.catch_at_age import catch_at_age
from bayes_sr.assess.vpa.classical import Estimate, Tuned
from bayes_sr.assess.vpa.inputs import find_surveys, prepare_vpa
from bayes_sr.assess.vpa.runs import Vpa
from bayes_sr.assess.vpa.series import retrospective, uncertainty
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock, make_stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.core.wording import verdict_of
from bayes_sr.io.inputs import Source, read_arrays
from bayes_sr.io.surveys import SurveySource

LOW_F = 1e-7


def _check(run: Tuned, vpa: Vpa, surveys: Surveys | None, data: xr.Dataset, facts: Facts) -> None:
    if surveys and not np.isfinite(run.se).any():
        needed = statements.enough_indices(data["year"].values[:-1], vpa.control.taper)
        raise InputError(
            f"{surveys.facts.source}: no fleet has {needed}. Check its years and ages, or give "
            "--no-taper."
        )
    faint = ((data["catch_numbers"][:-1] > 0).any("age") & (run.f.max(axis=1) < LOW_F)).any()
    if faint or not np.isfinite(run.f).all():
        raise InputError(
            f"{facts.source}: the assessment runs off to an F of zero, so these data and settings "
            f"do not fix the size of the stock. {statements.REMEDY}, or try another --method."
        )


def assessed_stock(run: Estimate, late: bool, data: xr.Dataset, facts: Facts) -> Stock:
    """It has the year after the last catch only if that was surveyed, ``late``."""
    f = np.vstack([run.f, np.full_like(run.f[0], np.nan)])
    data = data.assign(numbers=(("year", "age"), run.numbers), f=(("year", "age"), f))
    return make_stock(data if late else data.isel(year=slice(-1)), facts)


def assess_vpa(source: Source, given: SurveySource | None, settings: Settings) -> Results:
    options = settings.assess
    data, facts = catch_at_age(*read_arrays(source, settings.data), options)
    years, ages = data["year"].values, data["age"].values
    surveys = find_surveys(source, given, settings)
    vpa, facts = prepare_vpa(data, facts, surveys, options)
    run = vpa.solve()
    _check(run, vpa, surveys, data, facts)
    if surveys:
        facts = statements.noting_fleets(facts, run, vpa, surveys.fleets, data)
    # The facts go with the stock, so a projection from it repeats these warnings.
    facts, doubtful = statements.noting_vpa(facts, run, data["catch_numbers"][:-1], options.method)
    stock = assessed_stock(run, bool(vpa.late.any()), data, facts)

    summary, draws, findings = uncertainty(stock, vpa, run, settings)
    tables = {"summary": summary, **assess_tables.estimate_tables(run, years, ages)}
    tables["survivors"] = assess_tables.survivors_table(run, years[-1], ages, draws)
    if surveys:
        tables |= assess_tables.tuning_tables(run, years, ages, surveys.fleets, facts.plus_group)
        if vpa.late.any():
            tuned = replace(vpa, update=False).solve() if vpa.update else None
            findings += statements.late_surveys(stock, vpa.control.late_f, run, tuned)
        findings += statements.mostly_shrinkage(tables["tuning_weights"], years[-1])
        findings += retrospective(stock, vpa, settings) if run.converged else Findings()
    tables = {k: t.assign(verdict=verdict_of(doubtful)) for k, t in tables.items()}
    kept = (
        stock.data if draws is None else stock.data.assign(start_numbers=(("draw", "age"), draws))
    )
    kept = kept.assign(findings.datasets.get("stock", {}))  # the SSB of the retrospective runs
    answer = Findings(tables, statements=statements.status(summary, stock, options.method))
    findings += Findings(datasets={"stock": kept})
    return (answer + findings).results("assess", stock.facts, settings)
