"""What a projection reads beside the stock: the error of its starting numbers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of, listing
from bayes_sr.io.formats.start_files import read_start_covariance, read_start_draws
from bayes_sr.projection.engine import Start
from bayes_sr.projection.medium_term import Baseline, baseline_of
from bayes_sr.projection.start_error import StartError, from_cv, from_draws

START_SETTINGS = ("start_cv", "start_covariance", "start_draws")


def error_from(
    start: Start, ages: Array, settings: ProjectionSettings, data: xr.Dataset | None = None
) -> StartError | None:
    """The error that the settings give, or else the one that came with the data, if any."""
    given = [flag_of(name) for name in START_SETTINGS if getattr(settings, name)]
    if len(given) > 1:
        raise InputError(f"{listing(given)} each describe the starting numbers. Give only one.")
    if settings.start_cv:
        return from_cv(settings.start_cv, ages)
    if path := settings.start_covariance:
        description = f"have lognormal errors with the covariance in {path}"
        return StartError(description, read_start_covariance(Path(path), ages))
    if path := settings.start_draws:
        return from_draws(read_start_draws(Path(path), ages), start, ages, path)
    if data is not None and "start_numbers" in data:
        draws = data["start_numbers"].transpose("draw", "age").values
        return from_draws(draws, start, ages, "the assessment")
    if data is not None and "start_cv" in data:
        cv = np.where(np.isnan(start.numbers), 0, data["start_cv"].values)
        if (wrong := ~(np.isfinite(cv) & (cv >= 0))).any():
            raise InputError(
                f"The assessment has no usable CV of the starting numbers at age "
                f"{spans(ages[wrong])}. Give --start-cv."
            )
        return from_cv(cv, ages, ", from the assessment")
    return None


def read_baseline(stock: Stock, settings: ProjectionSettings) -> Baseline:
    """A stock's baseline, with its starting error read and checked."""
    baseline = baseline_of(stock, settings.average_years)
    return replace(baseline, error=error_from(baseline.start, stock.ages, settings, stock.data))
