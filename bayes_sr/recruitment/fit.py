"""A stock-recruit fit: its Bayesian and classical halves, side by side."""

import pandas as pd

from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.problem import StockRecruit

_PARAMETER_COLUMNS = ["model", "parameter", "q05", "q50", "q95", "classical", "r_hat", "ess_bulk"]


def _parameters(halves: list[Findings]) -> pd.DataFrame:
    """Posterior and classical values side by side. A half that was not run stays empty."""
    table, *others = (half.tables["parameters"] for half in halves)
    for other in others:
        table = table.merge(other, how="left", on=["model", "parameter"])
        table["classical_remark"] = table["classical_remark"].fillna("no classical counterpart")
    return table.reindex(columns=list(dict.fromkeys([*_PARAMETER_COLUMNS, *table])))


def fit_stock_recruit(
    problem: StockRecruit, settings: Settings, own: Findings | None = None
) -> Findings:
    """``own`` takes the place of the Bayesian half."""
    problem.models(settings)  # a mistake in the curves or the priors is refused before any work
    halves = []
    if settings.fit.method != "bayes":
        from bayes_sr.recruitment.classical.fit import fit_classical  # 'project' needs neither half

        halves.append(fit_classical(problem, settings.fit, settings.seed))
    if own:
        halves.insert(0, own)
    elif settings.fit.method != "classical":
        from bayes_sr.recruitment.bayes.fit import fit_bayes  # the sampler takes seconds to import

        halves.insert(0, fit_bayes(problem, settings))
    return sum(halves, Findings()) + Findings({"parameters": _parameters(halves)})
