"""The true stock of an evaluation: one assessment, or the members of an ensemble."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd
import xarray as xr

from bayes_sr.advice.evaluate import operating_models
from bayes_sr.advice.evaluate.procedure import OperatingModel
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.advice.evaluate.simulated_assessment import past_of
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.settings import Settings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.uncertainty.history import History
from bayes_sr.recruitment.future import Futures
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.risk.ensemble.members import Ensemble, between_share
from bayes_sr.risk.ensemble.statements import spread
from bayes_sr.risk.plan import futures_of


@dataclass(frozen=True)
class Truth:
    """All that an operating model needs of one assessment, but for its fit."""

    baseline: Baseline
    problem: StockRecruit
    settings: Settings
    futures: Futures
    history: History | None


def truth_of(
    baseline: Baseline, problem: StockRecruit, settings: Settings, assessed: bool
) -> Truth:
    """One that is to be ``assessed`` each year must have the past catches for it."""
    if assessed:
        past_of(baseline)
    history = operating_models.resampled_history(baseline.stock, settings.evaluate)
    return Truth(baseline, problem, settings, futures_of(problem, settings), history)


def operating_model(
    om: OperatingOptions,
    truths: Sequence[Truth],
    fits: Sequence[Findings],
    blim: float,
    last_tac: float,
) -> OperatingModel:
    models = []
    for truth, fit in zip(truths, fits, strict=True):
        settings, method = truth.settings, operating_models.method_of(om, fit.datasets)
        surveyed = truth.baseline.with_surveyed(fit.datasets)
        baseline = operating_models.baseline_for(surveyed, method, settings.evaluate)
        ensemble = operating_models.ensemble_of(om, fit.datasets, truth.problem.data, settings.seed)
        about = settings.projection, truth.futures, truth.history, blim, last_tac, settings.seed
        models.append(OperatingModel(baseline, ensemble, om, *about))
    if len(models) == 1:
        return models[0]
    first, draws = models[0], sum(model.projection.draws for model in models)
    doubts = "\n".join(filter(None, (model.ensemble.attrs.get("doubts") for model in models)))
    return replace(
        first,
        ensemble=first.ensemble.assign_attrs(doubts=doubts),
        projection=first.projection.model_copy(update={"draws": draws}),
        members=models,
    )


def by_member(
    ensemble: Ensemble,
    paths: xr.Dataset,
    score: Callable[[xr.Dataset], pd.DataFrame],
    measure: str,
    verdict: str,
) -> Findings:
    """Each rule on each member. The statement is of the rule under which they differ most."""
    labels, years = ensemble.labels(paths.sizes["draw"]), paths["year"].values
    scores = {m.name: score(paths.isel(draw=labels == m.name)) for m in ensemble.members}
    table = stacked(scores, "member").assign(verdict=verdict)
    shares = {
        rule: pd.DataFrame({"year": years, "share": between_share(ssb, labels)})
        for rule, ssb in zip(paths["rule"].values, paths["ssb"].values.swapaxes(0, 1), strict=True)
    }
    rule = table.groupby("rule", sort=False)[measure].std().idxmax()
    risks = table[table["rule"] == rule].set_index("member")[measure]
    statement = spread(risks, shares[rule]["share"].iloc[-1], years[-1], f"Under '{rule}', the")
    between = stacked(shares, "rule").assign(verdict=verdict)
    return Findings({"member_performance": table, "between_members": between}, {}, (statement,))
