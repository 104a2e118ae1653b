"""Surveys beside an assessment: which year classes they set, and with what recruits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, interval, stream
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.surveys import Surveys
from bayes_sr.core.wording import verdict_of
from bayes_sr.projection.start import start_of
from bayes_sr.risk.surveyed.calibration import calibrate
from bayes_sr.risk.surveyed.statements import remarks
from bayes_sr.risk.surveyed.strength import fit_strength, fitted_rows

MIN_CONVERGED = 6


@dataclass(frozen=True)
class Split:
    """Year classes by their part. ``young`` are the youngest starting ages, seen or not.

    ``counts`` gives the number of indices of each year class that the surveys saw.
    """

    stock: Stock
    surveys: Surveys
    counts: pd.Series
    young: Array
    surveyed: Array
    converged: Array

    def fit_settings(self, settings: Settings) -> Settings:
        """Settings that keep the surveyed year classes out of the stock-recruit fit."""
        if not self.surveyed.size:
            return settings
        last = int(min(self.surveyed[0] - 1, settings.fit.last_yearclass or self.surveyed[0]))
        fit = settings.fit.model_copy(update={"last_yearclass": last})
        return settings.model_copy(update={"fit": fit})


def _assessed(stock: Stock) -> pd.Series:
    recruits = stock.recruits.to_series()
    return recruits[recruits > 0].rename(lambda year: year - (stock.facts.lag or 0))


def split_yearclasses(stock: Stock, surveys: Surveys, settings: Settings) -> Split:
    """Decided before any sampling, so that mistakes are found at once."""
    count, assessed = settings.survey.replace_ages, _assessed(stock).index.to_numpy()
    if count >= stock.ages.size:
        raise InputError(
            f"--replace-ages {count} reaches the oldest age of {stock.facts.source}, which may "
            f"hold several year classes. Give at most {stock.ages.size - 1}."
        )
    youngest = start_of(stock).year - int(stock.facts.lag or 0)
    young = np.arange(youngest - count + 1, youngest + 1)
    counts = (fitted_rows(surveys, settings)["yearclass"] - stock.facts.extra_lag).value_counts()
    seen = np.sort(counts.index)
    surveyed = seen[seen >= young[0]]
    if lacking := set(surveyed[surveyed < youngest]) - set(assessed):
        raise InputError(
            f"{stock.facts.source} has no recruits of year class {spans(lacking)}, so its survival "
            "is unknown. Fill them in, or lower --replace-ages."
        )
    last = min(young[0] - 1, settings.fit.last_yearclass or young[0])
    converged = np.intersect1d(seen[seen <= last], assessed)[-settings.survey.calibration_years :]
    if converged.size < MIN_CONVERGED:
        raise InputError(
            f"{surveys.facts.source} saw year classes {spans(seen)}, and shares {converged.size} "
            f"up to {last} with {stock.facts.source}. The calibration needs {MIN_CONVERGED}. Give "
            "longer surveys of this stock, or lower --replace-ages."
        )
    return Split(stock, surveys, counts, young, surveyed, converged)


def _yearclass_table(split: Split, strength: xr.DataArray, drawn: xr.Dataset) -> pd.DataFrame:
    """Each year class as the assessment has it and as the surveys do. Old ones lie on the line."""
    assessed, stock = _assessed(split.stock), split.stock
    old = strength.sel(yearclass=split.converged)
    centre = old.mean("yearclass")
    on_line = xr.ufuncs.exp(drawn["level"] + drawn["slope"] * (old - centre))
    start = start_of(stock).year - stock.facts.extra_lag
    return pd.DataFrame(
        {
            "yearclass": yearclass,
            "use": use,
            "starting_age": start - yearclass,
            "indices": split.counts[yearclass],
            "strength": float((strength.sel(yearclass=yearclass) - centre).median()),
            "assessment": assessed.get(yearclass, np.nan),
        }
        | interval(recruits.sel(yearclass=yearclass).values)
        for use, recruits in (("calibration", on_line), ("projection", drawn["recruits"]))
        for yearclass in recruits["yearclass"].values
    )


def surveyed_recruits(split: Split, settings: Settings) -> Findings:
    """The dataset ``surveyed``, which is all that a projection needs of the surveys."""
    posterior, fitted = fit_strength(split.surveys, settings)
    strength = posterior["strength"]
    strength = strength.assign_coords(yearclass=strength["yearclass"] - split.stock.facts.extra_lag)
    assessed = _assessed(split.stock)
    converged = xr.DataArray(assessed[split.converged].rename_axis("yearclass"))
    drawn = calibrate(strength, converged, split.surveyed, stream(settings.seed, "calibration"))
    doubts = str(posterior.attrs["doubts"])
    line = {name: interval(drawn[name].values) for name in ("slope", "sigma", "rho")}
    tables = {
        "surveyed_recruits": _yearclass_table(split, strength, drawn),
        "survey_calibration": pd.DataFrame({"parameter": k} | v for k, v in line.items()),
    }
    tables = {k: v.assign(verdict=verdict_of(doubts)) for k, v in tables.items()}
    answer = Findings(tables, {"surveyed": drawn.assign_attrs(doubts=doubts, informs=1)})
    return fitted + answer + remarks(split, assessed, tables["surveyed_recruits"], line["slope"])
