"""What a projection reads beside the stock: its starting error, and earlier assessments."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.results import Results
from bayes_sr.core.settings import ProjectionSettings, Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of, listing
from bayes_sr.io.files import read_text
from bayes_sr.io.formats.assessments import read_past_assessments
from bayes_sr.io.formats.future_values import read_future_values
from bayes_sr.io.formats.start_files import read_start_covariance, read_start_draws
from bayes_sr.projection.baseline import Baseline, baseline_of
from bayes_sr.projection.engine import Start
from bayes_sr.projection.group_assumptions import with_assumptions
from bayes_sr.projection.settings import PROJECTION_FILES, START_SETTINGS
from bayes_sr.projection.start_error import (
    StartError,
    from_covariance,
    from_cv,
    from_draws,
    from_ssb_error,
)
from bayes_sr.projection.uncertainty.assessment import stock_revisions
from bayes_sr.projection.uncertainty.shared import Shared, shared_from, shipped
from bayes_sr.projection.uncertainty.sources import sources_of
from bayes_sr.projection.uncertainty.survival import varying_survival

Files = Mapping[str, xr.Dataset]  # by ``files/SETTING``: what was read, and its ``path``


def _kept(path: str, values: xr.DataArray) -> xr.Dataset:
    return xr.Dataset({"values": values}, attrs={"path": path})


def start_files(ages: Array, settings: Settings) -> dict[str, xr.Dataset]:
    projection, decimal = settings.projection, settings.data.decimal
    given = [flag_of(name) for name in START_SETTINGS if getattr(projection, name)]
    if len(given) > 1:
        raise InputError(f"{listing(given)} each describe the starting numbers. Give only one.")
    if path := projection.start_covariance:
        matrix = read_start_covariance(Path(path), ages, decimal)
        values = xr.DataArray(matrix, dims=("age", "other_age"))
        return {"files/start_covariance": _kept(path, values)}
    if path := projection.start_draws:
        values = xr.DataArray(read_start_draws(Path(path), ages, decimal), dims=("draw", "age"))
        return {"files/start_draws": _kept(path, values)}
    return {}


def read_files(stock: Stock, settings: Settings, saved: Results | None = None) -> Files:
    """The files that the settings name. Results keep what was read, and open no file again."""
    files = start_files(stock.ages, settings)
    if path := settings.projection.past_assessments:
        files["files/past_assessments"] = _kept(path, _past_ssb(stock, path, settings.data.decimal))
    if path := settings.projection.future_values:
        files["files/future_values"] = read_future_values(
            Path(path),
            stock.ages,
            stock.fbar_mask,
            last_fished_year(stock) + 1,
            settings.data.decimal,
        )
    if path := settings.projection.shared_errors:
        files["files/shared_errors"] = xr.Dataset(
            attrs={"path": path, "text": read_text(Path(path))}
        )
        shared_errors(files)
    if saved is None:
        return files
    new_start = any(getattr(settings.projection, name) for name in START_SETTINGS)
    for name in PROJECTION_FILES:
        if (key := f"files/{name}") in files or (new_start and name in START_SETTINGS):
            continue
        if key in saved.datasets:
            files[key] = saved.datasets[key]
        elif path := getattr(saved.settings.projection, name):
            raise InputError(
                f"These results were made with {flag_of(name)} {path}, and do not hold its "
                f"contents. No file is opened on their word: give {flag_of(name)} again."
            )
    return files


def shared_errors(files: Files) -> Shared:
    """What stocks share: from the user's own file, or as it is shipped."""
    if (file := files.get("files/shared_errors")) is None:
        return shipped()
    return shared_from(file.attrs["text"], file.attrs["path"])


def error_from(
    start: Start,
    ages: Array,
    settings: ProjectionSettings,
    files: Files,
    data: xr.Dataset | None = None,
) -> StartError | None:
    """The error that the user gives, or else the one that came with the data, if any."""
    if settings.start_cv:
        return replace(from_cv(settings.start_cv, ages), given=True)
    if file := files.get("files/start_covariance"):
        description = f"have lognormal errors with the covariance in {file.attrs['path']}"
        return StartError(description, file["values"].values, given=True)
    if file := files.get("files/start_draws"):
        error = from_draws(file["values"].values, start, ages, file.attrs["path"])
        return replace(error, given=True)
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


def _from_ssb(stock: Stock, start: Start, settings: ProjectionSettings) -> StartError | None:
    """The last error in SSB. Numbers past the assessment's last year also had to survive it."""
    if "ssb_error" not in stock.data:
        return None
    errors = stock.data["ssb_error"].sel(year=slice(start.year - 2, start.year))
    if not (errors := errors[np.isfinite(errors) & (errors > 0)]).size:
        return None
    error = from_ssb_error(float(errors[-1]), int(errors["year"][-1]), stock.ages)
    survives = start.year > stock.years[-1] and "survival" in settings.uncertainty
    if survives and (survival := varying_survival(stock, shipped().survival, stated=True)):
        return replace(error, covariance=error.covariance + survival.covariance)
    return error


def _stated_error(stock: Stock, start: Start, settings: ProjectionSettings) -> StartError | None:
    """The assessment's covariance if it is for the year of the start, or else its error in SSB."""
    if "start_covariance" not in stock.data:
        return _from_ssb(stock, start, settings)
    covariance = stock.data["start_covariance"]
    if (year := covariance.attrs.get("year", start.year)) == start.year:
        square = covariance.reindex(other_age=stock.ages).transpose("age", "other_age")
        return from_covariance(square.values, stock.ages)
    known = StartError("have no error of their own", np.zeros((stock.ages.size,) * 2))
    warning = (
        f"The assessment's covariance is that of the numbers in {year}, but the projection starts "
        f"in {start.year}, so it is left out. Check --last-year."
    )
    return replace(_from_ssb(stock, start, settings) or known, warnings=(warning,))


def _past_ssb(stock: Stock, path: str, decimal: str | None) -> xr.DataArray:
    past = read_past_assessments(Path(path), decimal, last := last_fished_year(stock))
    recent = len(shipped().revisions.sd_by_years_passed)
    if min(stock_revisions(past, stock.ssb, last), default=np.inf) > recent:
        raise InputError(
            f"{path} has no assessment with an SSB for a last catch year in {last - recent}-"
            f"{last - 1}. Add one, or leave out --past-assessments."
        )
    return past.reindex(year=stock.years)


def read_baseline(
    stock: Stock, settings: ProjectionSettings, files: Files | None = None
) -> Baseline:
    """A stock's baseline, with its starting error and the sources of its uncertainty."""
    baseline = baseline_of(stock, settings.average_years)
    files = files or {}
    error = error_from(baseline.start, stock.ages, settings, files, stock.data)
    error = error or _stated_error(stock, baseline.start, settings)
    if past := files.get("files/past_assessments"):
        data = stock.data.drop_dims("last_year", errors="ignore")
        stock = Stock(data.assign(past_ssb=past["values"]), stock.facts)
    baseline = replace(baseline, error=error)
    baseline = with_assumptions(baseline, settings, files.get("files/future_values"))
    if baseline.corrected:  # a correction is made once
        settings = settings.model_copy(update={"bias_adjust": False})
    return replace(
        baseline, sources=sources_of(stock, settings, error, shared_errors(files), stated=True)
    )
