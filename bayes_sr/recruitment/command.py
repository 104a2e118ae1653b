"""``fit`` and ``priors``: stock-recruit models, without a projection."""

from typing import Any

import pandas as pd

from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.io.inputs import Source, read_input
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.recruitment.bayes.spec import prior_table
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.settings import FIT, PRIORS


@takes(FIT)
def fit(data: Source, *, model: ModelFile = None, **options: Any) -> Results:
    """Fit stock-recruit models, Bayesian and classical. ``model`` is a model file."""
    settings = resolve(FIT, model, options)
    found = read_input(data, settings.data)
    problem, paired = prepare_pairs(found, settings)
    return (paired + fit_stock_recruit(problem, settings)).results("fit", found.facts, settings)


@takes(PRIORS)
def priors(data: Source, *, model: ModelFile = None, **options: Any) -> pd.DataFrame:
    """The priors that :func:`fit` would use with these options. Nothing is compiled or sampled."""
    settings = resolve(PRIORS, model, options)
    problem, _ = prepare_pairs(read_input(data, settings.data), settings)
    return prior_table(problem.models(settings))
