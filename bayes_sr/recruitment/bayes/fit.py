"""The Bayesian half of a fit."""

from collections.abc import Callable
from functools import partial

from bayes_sr.core.background import in_background
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.bayes import statements, tables
from bayes_sr.recruitment.bayes.alternatives import alternative_ensembles
from bayes_sr.recruitment.bayes.average import ModelAverage, fit_average
from bayes_sr.recruitment.bayes.checks import examine
from bayes_sr.recruitment.bayes.spec import prior_table
from bayes_sr.recruitment.problem import StockRecruit


def _checks(average: ModelAverage, problem: StockRecruit, settings: Settings) -> Findings:
    with in_background(partial(examine, average, problem, settings.seed)) as examined:
        others = alternative_ensembles(average, settings) if settings.fit.prior_check else {}
        datasets = {f"other_priors/{name}": ensemble for name, ensemble in others.items()}
        return Findings(datasets=datasets) + examined()


def fit_bayes(problem: StockRecruit, settings: Settings) -> tuple[Findings, Callable[[], Findings]]:
    """The fit, and the function that makes the checks on which no answer waits."""
    specs = problem.models(settings)
    average = fit_average(specs, settings)
    posteriors, weights = average.posteriors, tables.weight_table(average)
    datasets = tables.posterior_datasets(average)
    datasets["curve/bayes"] = posterior_bands(average.ensemble, problem.data, settings.seed)
    doubts = tuple(average.doubts)
    datasets["ensemble/bayes"] = average.ensemble.assign_attrs(doubts="\n".join(doubts))
    fit = Findings(
        tables={
            "parameters": tables.parameter_table(average.samples),
            "weights": weights,
            "diagnostics": tables.diagnostic_table(posteriors),
            "priors": prior_table(specs),
        },
        datasets=datasets,
        statements=(statements.model_weights(weights, problem.data),),
        warnings=doubts,
    )
    return fit, partial(_checks, average, problem, settings)
