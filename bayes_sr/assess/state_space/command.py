"""``assess`` by the state-space model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.state_space import tables as tabulate
from bayes_sr.assess.state_space.classical import beside_xsa
from bayes_sr.assess.state_space.inputs import find_surveys, observations, prepare_xsa
from bayes_sr.assess.state_space.mode import find_mode
from bayes_sr.assess.state_space.posterior import estimates_of, fit_posterior, with_draws
from bayes_sr.assess.state_space.retrospective import retrospective
from bayes_sr.assess.state_space.spec import NAME, specify
from bayes_sr.assess.state_space.statements import NOTE, doubts_of
from bayes_sr.assess.vpa.catch_at_age import catch_at_age
from bayes_sr.assess.vpa.classical import Estimate
from bayes_sr.assess.vpa.command import assessed_stock
from bayes_sr.assess.vpa.series import series
from bayes_sr.assess.vpa.statements import status
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.io.inputs import Source, read_arrays
from bayes_sr.io.surveys import SurveySource


def _check_early(data: xr.Dataset, facts: Facts) -> None:
    """Any N and F serve to find a mistake in the Fbar ages or the biology before sampling."""
    ones = np.ones(data["m"].shape)
    _ = assessed_stock(Estimate(ones, ones[:-1], True), False, data, facts).fbar_mask


def _with_verdict(table: pd.DataFrame, doubts: list[str]) -> pd.DataFrame:
    return table if "verdict" in table and not doubts else table.assign(verdict=verdict_of(doubts))


def assess_state_space(source: Source, given: SurveySource | None, settings: Settings) -> Results:
    data, facts = catch_at_age(*read_arrays(source, settings.data), settings.assess)
    surveys = find_surveys(source, given, settings)
    observed, facts = observations(data, facts, surveys, settings)
    _check_early(data, facts)
    spec = specify(observed, settings)
    vpa, findings = prepare_xsa(data, facts, surveys, settings)

    announce("Finding the most probable N and F")
    mode = find_mode(spec, settings.sampler.sampler)
    posterior = fit_posterior(spec, mode, settings)
    middle, draws = estimates_of(spec, posterior)
    stock = assessed_stock(middle, bool(spec.late.size), data, facts.noting(NOTE))
    m = spec.m[:-1]
    drawn = series(stock, draws.numbers, draws.f, np.broadcast_to(m, draws.f.shape))
    doubts = doubts_of(spec, mode, posterior, drawn["ssb"])
    # The facts go with the stock, so a projection from it repeats the doubts.
    stock = Stock(stock.data, stock.facts.updated(warnings=(*doubts, *stock.facts.warnings)))

    summary = tabulate.summary_table(series(stock, middle.numbers, middle.f, m), drawn)
    tables = {"summary": summary} | tabulate.at_age_tables(spec, middle, draws)
    tables |= tabulate.fit_tables(spec, mode, posterior)
    tables |= tabulate.sampler_tables(spec, posterior)
    datasets = tabulate.posterior_datasets(spec, mode, posterior)
    findings = Findings(tables, datasets, status(summary, stock, NAME)) + findings
    findings += beside_xsa(stock, vpa, summary) if vpa else Findings()
    findings += retrospective(stock, spec, mode, settings) if mode.converged else Findings()
    kept = with_draws(stock, spec, posterior, draws).assign(findings.datasets.get("stock", {}))
    findings += Findings(datasets={"stock": kept.assign_attrs(doubts="\n".join(doubts))})
    judged = {name: _with_verdict(table, doubts) for name, table in findings.tables.items()}
    return replace(findings, tables=judged).results("assess", stock.facts, settings)
