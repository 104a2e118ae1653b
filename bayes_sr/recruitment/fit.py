"""A stock-recruit fit: its Bayesian and classical halves, side by side."""

from collections.abc import Callable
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


def _bayes(problem: StockRecruit, settings: Settings) -> tuple[Findings, Callable[[], Findings]]:
    from bayes_sr.recruitment.bayes.fit import fit_bayes

    return fit_bayes(problem, settings)


def _whole(halves: list[Findings], doubts: str) -> Findings:
    whole = sum(halves, Findings())
    ensembles = {
        name: with_doubts(ensemble, doubts)
        for name, ensemble in whole.datasets.items()
        if name.startswith("ensemble/")
    }
    return whole + Findings({"parameters": _parameters(halves)}, ensembles)


def fit_then_check(
    problem: StockRecruit, settings: Settings, user_fit: Findings | None = None
) -> tuple[Findings, Callable[[], Findings]]:
    """A fit that is enough for an answer, and the function that gives it with all its checks.

    ``user_fit``, from a user's own draws, takes the place of the Bayesian half.
    """
    problem.models(settings)  # a mistake in the curves or the priors is refused before any work
    method = settings.fit.method
    checks: Callable[[], Findings] = Findings  # only our own Bayesian fit has any
    if method != "bayes":
        check_classical_curve(settings.fit.curves, settings.fit.classical_curve)
    if method == "classical" or user_fit:
        halves = [user_fit] if user_fit else []
        halves += [_classical(problem, settings)] if method != "bayes" else []
    elif method == "bayes":
        bayes, checks = _bayes(problem, settings)
        halves = [bayes]
    else:
        with in_background(partial(_classical, problem, settings)) as classical:
            bayes, checks = _bayes(problem, settings)
            halves = [bayes, classical()]

    def checked() -> Findings:
        return _whole([halves[0] + checks(), *halves[1:]], problem.doubts)

    return _whole(halves, problem.doubts), checked


def fit_stock_recruit(
    problem: StockRecruit, settings: Settings, user_fit: Findings | None = None
) -> Findings:
    return fit_then_check(problem, settings, user_fit)[1]()
