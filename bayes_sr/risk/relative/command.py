"""``run`` on surveys with no assessment."""

from functools import partial

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings
from bayes_sr.core.pairs import pair_by_year
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.risk.inputs import record_fit
from bayes_sr.risk.plan import futures_of
from bayes_sr.risk.relative.forward import check_relative, project_relative
from bayes_sr.risk.relative.reader import BiologySource, read_biology
from bayes_sr.risk.relative.series import frame_of, pairs_from, stock_of
from bayes_sr.risk.relative.statements import describe_series, fit_note
from bayes_sr.risk.surveyed.strength import fit_strength


def project_surveys(problem: StockRecruit, fitted: Findings, settings: Settings) -> Findings:
    stock, ensemble = fitted.datasets["relative"], fitted.datasets["ensemble/bayes"]
    return project_relative(stock, ensemble, problem, settings) + record_fit(fitted)


def run_surveys(surveys: Surveys, biology: BiologySource | None, settings: Settings) -> Results:
    """The relative series by draw, a fit that carries their uncertainty, and its projection."""
    if settings.fit.method == "classical":
        raise InputError("Surveys alone are fitted by the Bayesian method. Leave out --method.")
    frame = frame_of(surveys.at_age(), partial(read_biology, biology, settings.data), settings)
    years = frame.biology["year"].values
    check_relative(settings, years, frame.biology["age"].values)
    # Any series serves to find a mistake in the curves, the priors or the covariates.
    ramp = xr.DataArray(np.arange(1.0, years.size + 1), coords={"year": years})
    outline, _ = prepare_pairs(
        pair_by_year(xr.Dataset({"ssb": ramp, "recruits": ramp}), frame.facts), settings
    )
    outline.models(settings)
    futures_of(outline, settings)

    posterior, strength = fit_strength(frame.surveys, settings)
    stock = stock_of(frame, posterior)
    centre = xr.ufuncs.exp(xr.ufuncs.log(stock[["ssb", "numbers"]]).mean("draw"))
    problem, paired = prepare_pairs(pairs_from(centre, frame.facts), settings)
    count, size = settings.survey.series_draws, stock.sizes["draw"]
    picks = np.resize(stream(settings.seed, "series").permutation(size), count)
    series = [pairs_from(stock.isel(draw=pick), frame.facts).data for pick in picks]

    from bayes_sr.recruitment.bayes.multiple_imputation import fit_each_series  # slow to import

    pooled = fit_each_series(problem, series, settings)
    relative = Findings(datasets={"relative": stock}, notes=(fit_note(count),))
    fitted = describe_series(frame, stock) + strength + paired + pooled + relative
    return project_surveys(problem, fitted, settings).results("run", frame.facts, settings)
