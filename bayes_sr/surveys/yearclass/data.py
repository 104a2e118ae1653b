"""The indices that year-class curves are fitted to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_sr.core.errors import InputError, spans, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.surveys import Surveys
from bayes_sr.surveys.yearclass.settings import YearclassSettings


@dataclass(frozen=True)
class Indices:
    """``rows`` are in order of fleet, year and age, with ``yearclass`` and ``timing``.

    ``log_index`` is the logarithm of the index or, where ``zero`` is set, of its detection limit.
    """

    rows: pd.DataFrame
    facts: Facts

    @property
    def fleets(self) -> list[str]:
        return list(dict.fromkeys(self.rows["fleet"]))

    @property
    def positive(self) -> pd.DataFrame:
        return self.rows[~self.rows["zero"]].reset_index(drop=True)

    def through(self, year: int) -> "Indices":
        """What was known in a year. A fleet that had caught nothing by then is left out."""
        rows = self.rows[self.rows["year"] <= year]
        caught = (~rows["zero"]).groupby(rows["fleet"]).transform("any")
        return replace(self, rows=rows[caught].reset_index(drop=True))

    def grid(self, surveyed_years: bool = False) -> pd.DataFrame:
        """Each fleet's range of ages in every year of the surveys, or of its own series."""
        parts = []
        for fleet, rows in self.rows.groupby("fleet", sort=False):
            years = (rows if surveyed_years else self.rows)["year"]
            ranges = [range(v.min(), v.max() + 1) for v in (years, rows["age"])]
            cells = pd.MultiIndex.from_product([[fleet], *ranges], names=["fleet", "year", "age"])
            parts.append(cells.to_frame().assign(timing=rows["timing"].iloc[0]))
        grid = pd.concat(parts, ignore_index=True)
        return grid.assign(yearclass=grid["year"] - grid["age"])


def _limits(rows: pd.DataFrame, surveys: Surveys, given: dict[str, float]) -> pd.Series:
    """The index that a fleet's smallest catch would give at each year's effort."""
    for name in given:
        if name not in surveys.fleets:
            raise unknown("fleet for --detection-limit", name, surveys.fleets)
    efforts = surveys.data["effort"].to_series().rename("effort")
    effort = rows.join(efforts, on=list(efforts.index.names))["effort"]
    smallest = (rows["index"] * effort).where(rows["index"] > 0).groupby(rows["fleet"])
    return rows["fleet"].map(given).astype(float).fillna(smallest.transform("min") / effort)


def make_indices(surveys: Surveys, settings: YearclassSettings) -> Indices:
    """The chosen ages and years, less any age or year in which a fleet has nothing but zeros."""
    surveys = surveys.at_age()
    rows, facts = surveys.observations, surveys.facts
    for name, flag, span in (
        ("age", "--ages", settings.ages),
        ("year", "--survey-years", settings.survey_years),
    ):
        if span and not rows[name].between(*span).any():
            raise InputError(
                f"{facts.source} has the {name}s {spans(rows[name])}, and none within {flag} "
                f"{spans(range(span[0], span[1] + 1))}. Choose among those."
            )
        rows = rows[rows[name].between(*span)] if span else rows
    for name in ("age", "year"):
        caught = rows.groupby(["fleet", name])["index"].transform("max") > 0
        for fleet, blank in rows[~caught].groupby("fleet", sort=False):
            facts = facts.warning(
                f"{fleet} has only zeros for {name} {spans(blank[name])}. They are taken as "
                "missing, not as catches of nothing."
            )
        rows = rows[caught]
    if rows.empty:
        raise InputError(f"{facts.source} has no index above zero. Check the file.")
    for fleet in surveys.fleets:
        if not (rows["fleet"] == fleet).any():
            facts = facts.noting(f"{fleet} has no index to fit, and is left out.")
    zero = rows["index"] == 0
    values = rows["index"].mask(zero, _limits(rows, surveys, settings.detection_limits))
    rows = rows.assign(zero=zero, log_index=np.log(values))
    return Indices(rows.reset_index(drop=True), facts)
