"""The Bayesian half of a fit."""

from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.bayes import statements, tables
from bayes_sr.recruitment.bayes.alternatives import alternative_ensembles
from bayes_sr.recruitment.bayes.average import fit_average
from bayes_sr.recruitment.bayes.checks import examine
from bayes_sr.recruitment.bayes.spec import prior_table
from bayes_sr.recruitment.problem import StockRecruit


def fit_bayes(problem: StockRecruit, settings: Settings) -> Findings:
    specs = problem.models(settings)
    average = fit_average(specs, settings)
    posteriors, weights = average.posteriors, tables.weight_table(average)
    datasets = tables.posterior_datasets(average)
    datasets["curve/bayes"] = posterior_bands(average.ensemble, problem.data, settings.seed)
    doubts = tuple(average.doubts)
    datasets["ensemble/bayes"] = average.ensemble.assign_attrs(doubts="\n".join(doubts))
    if settings.fit.prior_check:
        others = alternative_ensembles(average, settings)
        datasets |= {f"other_priors/{name}": ensemble for name, ensemble in others.items()}
    return Findings(
        tables={
            "parameters": tables.parameter_table(average.samples),
            "weights": weights,
            "diagnostics": tables.diagnostic_table(posteriors),
            "priors": prior_table(specs),
        },
        datasets=datasets,
        statements=(statements.model_weights(weights, problem.data),),
        warnings=doubts,
    ) + examine(average, problem, settings.seed)
