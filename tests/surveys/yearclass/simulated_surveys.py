"""Simulated surveys of a population whose year classes and mortality are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_sr.core.options.data import DataSettings
from bayes_sr.core.surveys import Surveys
from bayes_sr.io.surveys import read_surveys


@dataclass(frozen=True)
class Fleet:
    """``selectivity`` multiplies ln(age + 1). Indices below ``limit`` are recorded as zeros."""

    name: str
    ages: range = range(1, 7)
    timing: float = 0.5
    log_q: float = 0.0
    selectivity: float = 0.0
    sigma: float = 0.25
    year_sd: float = 0.25
    rho: float = 0.0
    limit: float = 0.0


@dataclass(frozen=True)
class Simulated:
    """``strength`` is by year class and ``z`` by year. ``table`` adds the ``true`` ln index."""

    surveys: Surveys
    table: pd.DataFrame
    strength: pd.Series
    z: pd.Series


FLEETS = (Fleet("spring", timing=0.2), Fleet("autumn", range(1, 5), 0.8, log_q=-1.0))


def simulate_surveys(rng, years=range(2000, 2016), fleets=FLEETS, z=0.7, strength=None):
    """``z`` is one value, or one for each year; earlier years have the first.

    ``strength`` maps year classes to their ln strength. The others are drawn with s.d. 0.6.
    """
    classes = range(years[0] - max(fleet.ages[-1] for fleet in fleets), years[-1] + 1)
    strengths = pd.Series(rng.normal(0, 0.6, len(classes)), classes)
    strengths.update(pd.Series(strength, dtype=float))
    by_year = pd.Series(np.broadcast_to(z, len(years)), years, dtype=float)
    rates = by_year.reindex(classes).bfill()
    before = rates.cumsum() - rates
    parts = []
    for fleet in fleets:
        ages = np.array(fleet.ages)
        covariance = fleet.sigma**2 * fleet.rho ** abs(ages[:, None] - ages) + fleet.year_sd**2
        for year in years:
            died = before[year] + fleet.timing * rates[year] - before[year - ages].to_numpy()
            caught = fleet.log_q + fleet.selectivity * np.log1p(ages + fleet.timing)
            true = 7 + strengths[year - ages].to_numpy() - died + caught
            noise = np.linalg.cholesky(covariance + 1e-20 * np.eye(ages.size))
            index = np.exp(true + noise @ rng.standard_normal(ages.size))
            columns = {"age": ages, "index": index * (index >= fleet.limit), "true": true}
            cell = {"survey": fleet.name, "year": year, "timing": fleet.timing}
            parts.append(pd.DataFrame(cell | columns))
    table = pd.concat(parts, ignore_index=True)
    read = read_surveys(table.drop(columns="true"), DataSettings(name="Simulated surveys"))
    surveys = Surveys(read.data, read.facts.updated(source="Simulated surveys", simulated=True))
    return Simulated(surveys, table, strengths, by_year)
