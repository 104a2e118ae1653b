"""A stock known from surveys alone, and its risks, in sentences."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.statements import Statement
from bayes_sr.core.wording import listing, number
from bayes_sr.risk.relative.series import Frame
from bayes_sr.risk.statements import path_share, risk_statement, within_level

OLDEST_SHARE = 0.1  # of SSB, above which the missing plus group is worth a warning


def _safe_changes(tried: Array, safe: tuple[float, float] | None) -> str:
    if safe is None:
        return f"No change in Z from {tried[0]:+.2f} to {tried[-1]:+.2f} a year"
    end = ", the highest tried," if safe[1] == tried[-1] else ""
    return f"Any change in Z from {safe[0]:+.2f} to {safe[1]:+.2f} a year{end}"


def risk_statements(
    tables: Mapping[str, pd.DataFrame],
    safe: tuple[float, float] | None,
    level: float,
    draws: int,
    basis: str,
) -> list[Statement]:
    """The change nearest to 0 leads, and of two as near, the rise."""
    table = tables["risk"].sort_values("z_change", ascending=False)
    rows = table.iloc[[table["z_change"].abs().argmin()]]
    row = rows.iloc[0]
    years, limit = range(row["first_year"], row["last_year"] + 1), row["threshold_name"]
    scenario = row["scenario"] if row["z_change"] else "the present Z"
    fishing = f"At {scenario} ({number(row['z'])} a year)"
    changes = _safe_changes(tables["risk_profile"]["z_change"].to_numpy(), safe)
    answer = f"{changes} {within_level(limit, years[-1], level)}."
    return [
        risk_statement(rows, fishing, limit, years, draws, basis),
        Statement("largest Z", answer, f"Method: {basis}."),
    ]


def replacement_statement(table: pd.DataFrame, draws: int) -> Statement:
    rows = table.set_index("quantity").to_dict("index")
    ratio, change = rows["replacement_ratio"], rows["z_change"]
    above = ratio["prob_above"]
    chance = path_share(above, ratio["prob_above_se"], draws, "draws")
    side = "above" if above >= 0.9 else "below" if above <= 0.1 else "not clearly above or below"
    doubt = "; DOUBTFUL FIT" if ratio["verdict"] == "doubtful" else ""
    return Statement(
        "replacement",
        f"Present mortality is {side} replacement: the probability that it is above is {chance}.",
        f"At the median of past recruits per SSB, a generation replaces {ratio['q50']:.0%} of "
        f"itself (90% interval {ratio['q05']:.0%} to {ratio['q95']:.0%}), and a change in Z of "
        f"{change['q50']:+.2f} a year ({change['q05']:+.2f} to {change['q95']:+.2f}) would balance "
        f"it (Pope's signal, with year-class uncertainty{doubt}).",
    )


def conditions(stock: xr.Dataset, z: xr.DataArray, ages: Array, settings: Settings) -> Findings:
    projection = settings.projection
    recent = z.isel(year=slice(-projection.average_years, None))
    present = float(recent.mean("year").median())
    notes = [
        f"The present Z is {number(present)} a year: the mean over ages {spans(ages)} in "
        f"{spans(recent['year'].values)}. Each change is added to Z at age {ages[0]} and above, "
        f"from {int(stock['year'][-1]) + 1}. Weights and maturity stay at their recent means. Each "
        f"scenario has {projection.draws:,} paths, with the same random numbers. A path takes its "
        "start, its Z and its threshold from one draw of the year-class posterior.",
        "Surveys do not separate F from M. Less fishing can lower Z by no more than the present F.",
    ]
    if stock.sizes["yearclass"]:
        notes.append(
            f"Year class {spans(stock['yearclass'].values)} was surveyed before it recruits."
        )
    warnings = []
    if low := [f"{c:+g}" for c in settings.survey.z_changes if present + c < 0 and c < 0]:
        warnings.append(
            f"A change of {listing(low)} takes Z below zero, which less fishing cannot do. Read "
            "that scenario with care, or give other --z-changes."
        )
    if float(z.std("year").max()) < 1e-4:
        warnings.append(
            "Z is the same in every year in this year-class model, so the present Z is the "
            "long-term one, and the replacement signal cannot show a recent change. Give --terms "
            "that let Z vary over time."
        )
    return Findings(warnings=tuple(warnings), notes=tuple(notes))


def describe_series(frame: Frame, stock: xr.Dataset) -> Findings:
    ages, rows = stock["age"].values, frame.rows
    notes = [
        f"Numbers are the fitted indices of {frame.fleet} at ages {spans(ages)}, taken back to 1 "
        f"January. SSB and recruits are relative to their geometric means for year classes "
        f"{spans(frame.fitted)}. Each age counts as that fleet catches it, and Z includes the "
        "change of catchability with age. Catchability is taken as constant over time."
    ]
    fleet_years = rows.loc[rows["fleet"] == frame.fleet, "year"]
    if beyond := set(stock["year"].values) - set(range(fleet_years.min(), fleet_years.max() + 1)):
        notes.append(
            f"{frame.fleet} has no indices in {spans(beyond)}. Its curves are extended there with "
            "the year classes that other fleets saw."
        )
    warnings = []
    oldest = (stock["numbers"] * stock["weight"] * stock["unit"]).isel(age=-1) / stock["ssb"]
    if (share := float(oldest.isel(year=slice(-3, None)).median())) > OLDEST_SHARE:
        warnings.append(
            f"Age {ages[-1]}, the oldest surveyed, holds {share:.0%} of recent SSB. Older fish are "
            "not counted, so SSB responds too little to a change in Z."
        )
    if unseen := set(frame.fitted + frame.facts.extra_lag) - set(rows["yearclass"]):
        warnings.append(f"No fleet caught year class {spans(unseen)}, so it rests on the prior.")
    return Findings(warnings=tuple(warnings), notes=tuple(notes))


def fit_note(count: int) -> str:
    return (
        f"The stock-recruit models are fitted to {count} posterior draws of the series, and "
        "pooled. There is no classical fit, and no check against other priors."
    )
