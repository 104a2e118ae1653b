"""The Bayesian half of a fit."""

from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import listing
from bayes_sr.recruitment.bands import posterior_bands
from bayes_sr.recruitment.bayes import tables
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

    leading = weights.sort_values("weight", ascending=False, kind="stable").head(4)
    shares = listing([f"{row.model} ({row.weight:.2f})" for row in leading.itertuples()])
    passed = (weights["verdict"] == "ok").sum()
    statement = (
        f"On {len(problem.data)} year classes ({spans(problem.data.yearclasses)}), the "
        f"{'largest ' * (len(weights) > len(leading))}model weights are {shares}. {passed} of "
        f"{len(weights)} fits passed the sampler checks."
    )
    return Findings(
        tables={
            "parameters": tables.parameter_table(average.samples),
            "weights": weights,
            "diagnostics": tables.diagnostic_table(posteriors),
            "priors": prior_table(specs),
        },
        datasets=datasets,
        statements=(statement,),
        warnings=doubts,
    ) + examine(average, problem, settings.seed)
