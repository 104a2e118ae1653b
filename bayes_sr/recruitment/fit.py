"""A stock-recruit fit: its Bayesian and classical halves, side by side."""

from functools import partial

import pandas as pd

from bayes_sr.core.background import in_background
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.ensemble import with_doubts
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.recruitment.settings import check_classical_curve

_PARAMETER_COLUMNS = ["model", "parameter", "q05", "q50", "q95", "classical", "r_hat", "ess_bulk"]


def _parameters(halves: list[Findings]) -> pd.DataFrame:
    """Posterior and classical values side by side. A half that was not run stays empty."""
    table, *others = (half.tables["parameters"] for half in halves)
    for other in others:
        table = table.merge(other, how="left", on=["model", "parameter"])
        table["classical_remark"] = table["classical_remark"].fillna("no classical counterpart")
    return table.reindex(columns=list(dict.fromkeys([*_PARAMETER_COLUMNS, *table])))


def _classical(problem: StockRecruit, settings: Settings) -> Findings:
    from bayes_sr.recruitment.classical.fit import fit_classical  # 'project' needs neither half

    return fit_classical(problem, settings.fit, settings.seed)


def _bayes(problem: StockRecruit, settings: Settings) -> Findings:
    from bayes_sr.recruitment.bayes.fit import fit_bayes

    return fit_bayes(problem, settings)


def fit_stock_recruit(
    problem: StockRecruit, settings: Settings, user_fit: Findings | None = None
) -> Findings:
    """``user_fit``, from a user's own draws, takes the place of the Bayesian half."""
    problem.models(settings)  # a mistake in the curves or the priors is refused before any work
    method = settings.fit.method
    if method != "bayes":
        check_classical_curve(settings.fit.curves, settings.fit.classical_curve)
    if method == "both" and not user_fit:
        with in_background(partial(_classical, problem, settings)) as classical:
            halves = [_bayes(problem, settings), classical()]
    else:
        halves = [user_fit or _bayes(problem, settings)] if method != "classical" else []
        halves += [_classical(problem, settings)] if method != "bayes" else []
    whole = sum(halves, Findings())
    ensembles = {
        name: with_doubts(ensemble, problem.doubts)
        for name, ensemble in whole.datasets.items()
        if name.startswith("ensemble/")
    }
    return whole + Findings({"parameters": _parameters(halves)}, ensembles)
