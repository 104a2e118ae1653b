"""``run`` on surveys with no assessment: knowing such input, and fitting it."""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.pairs import pair_by_year
from bayes_sr.core.settings import Settings
from bayes_sr.io.biology import BiologySource
from bayes_sr.io.surveys import SurveySource, read_surveys
from bayes_sr.workflows.common import Findings
from bayes_sr.workflows.fit.problem import Problem, pose
from bayes_sr.workflows.run.plan import futures_of
from bayes_sr.workflows.run.relative_forward import check_relative
from bayes_sr.workflows.run.relative_series import describe_series, frame_of, pairs_from, stock_of
from bayes_sr.workflows.run.survey_strength import fit_strength


def fit_surveys(
    data: SurveySource, biology: BiologySource | None, settings: Settings
) -> tuple[Facts, Problem, Findings]:
    """The relative series by draw, and the stock-recruit fit that carries their uncertainty."""
    if settings.fit.method == "classical":
        raise InputError("Surveys alone are fitted by the Bayesian method. Leave out --method.")
    frame = frame_of(read_surveys(data, settings.data).at_age(), biology, settings)
    years = frame.biology["year"].values
    check_relative(settings, years, frame.biology["age"].values)
    # Any series serves to find a mistake in the curves, the priors or the covariates.
    ramp = xr.DataArray(np.arange(1.0, years.size + 1), coords={"year": years})
    outline, _ = pose(
        pair_by_year(xr.Dataset({"ssb": ramp, "recruits": ramp}), frame.facts), settings
    )
    outline.models(settings)
    futures_of(outline, settings)

    posterior, found = fit_strength(frame.surveys, settings)
    stock = stock_of(frame, posterior)
    centre = xr.ufuncs.exp(xr.ufuncs.log(stock[["ssb", "numbers"]]).mean("draw"))
    problem, posed = pose(pairs_from(centre, frame.facts), settings)
    count, size = settings.survey.series_draws, stock.sizes["draw"]
    picks = np.resize(stream(settings.seed, "series").permutation(size), count)
    series = [pairs_from(stock.isel(draw=pick), frame.facts).data for pick in picks]

    from bayes_sr.workflows.fit.pooled import fit_pooled  # the sampler takes seconds to import

    pooled = fit_pooled(problem, series, settings)
    note = (
        f"The stock-recruit models are fitted to {count} posterior draws of the series, and "
        "pooled. There is no classical fit, and no check against other priors."
    )
    own = Findings(datasets={"relative": stock}, notes=(note,))
    return frame.facts, problem, describe_series(frame, stock) + found + posed + pooled + own
