"""The rows of a table of catch options, and what each does to the stock.

With several draws, each option becomes one catch, which is then taken from every draw. So a larger
catch never has a smaller risk.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.advice.forecast.decisions import REACHED, Option, as_catch, cap_remark, choose
from bayes_sr.advice.forecast.settings import ForecastSettings
from bayes_sr.advice.forecast.three_years import CLOSED, Decision, Forecast
from bayes_sr.core.arrays import Array, interval, ratio, share_se
from bayes_sr.core.facts import Facts
from bayes_sr.projection.engine import Outcome, Year

QUANTITIES = ("fbar", "catch", "landings", "discards", "ssb", "ssb_next")
_RARELY = 0.005  # a smaller share of draws at the F cap is not remarked on


@dataclass(frozen=True)
class Taken:
    """One year's ``values`` by draw, and each fleet's by draw and fleet."""

    values: Mapping[str, Array]
    by_fleet: Mapping[str, Array]


def _part_fbar(year: Year, f: Array, ages: Array, span: tuple[int, int] | None) -> Array:
    """The mean of F by draw, fleet and age over these ages, or else as Fbar is averaged."""
    if span is None:
        return (f * year.fbar_weights).sum(axis=-1)
    return f[..., (span[0] <= ages) & (ages <= span[1])].mean(axis=-1)


def _taken(forecast: Forecast, year: Year, fished: Outcome, choices: ForecastSettings) -> Taken:
    fishery, ages = year.schedules.fishery, forecast.assumptions.ages
    f = fished.effort[:, 0, :, None] * fishery.selectivity
    catch, landings = fished.fleet_catch[:, 0], fished.fleet_landings[:, 0]
    by_fleet = {
        "fbar": _part_fbar(year, f, ages, None),
        "catch": catch,
        "landings": landings,
        "discards": catch - landings,
        "fbar_landings": _part_fbar(year, f * fishery.landed_share, ages, choices.fbar_landings),
        "fbar_discards": _part_fbar(
            year, f * (1 - fishery.landed_share), ages, choices.fbar_discards
        ),
    }
    totals = {name: values.sum(axis=-1) for name, values in by_fleet.items()}
    return Taken(totals | {"fbar": fished.fbar[:, 0], "ssb": fished.ssb[:, 0]}, by_fleet)


def _joined(parts: Sequence[Taken]) -> Taken:
    first = parts[0]
    return Taken(
        {name: np.concatenate([part.values[name] for part in parts]) for name in first.values},
        {name: np.concatenate([part.by_fleet[name] for part in parts]) for name in first.by_fleet},
    )


def take(forecast: Forecast, decision: Decision, choices: ForecastSettings) -> Taken:
    parts = []
    for part in forecast.parts:
        advised = part.advised(decision)
        taken = _taken(part, part.advice_year, advised, choices)
        parts.append(Taken({**taken.values, "ssb_next": part.ssb_next(advised)}, taken.by_fleet))
    return _joined(parts)


def _probability(events: Array, values: Array, name: str) -> dict[str, float]:
    p = float(events.mean()) if values.size > 1 and not np.isnan(values[0]) else math.nan
    return {name: p, f"{name}_se": share_se(p, values.size)}


def risks(values: Mapping[str, Array], facts: Facts) -> dict[str, float]:
    """Probabilities, which a single draw leaves empty."""
    row: dict[str, float] = {}
    for point, level in (("blim", facts.blim), ("bpa", facts.bpa)):
        for name in ("ssb", "ssb_next"):
            if level and name in values:
                row |= _probability(values[name] < level, values[name], f"p_{name}_below_{point}")
    if facts.fmsy:
        row |= _probability(values["fbar"] > facts.fmsy, values["fbar"], "p_f_above_fmsy")
    return row


def intervals(values: Mapping[str, Array]) -> dict[str, float]:
    row: dict[str, float] = {}
    for name, drawn in values.items():
        ends = interval(drawn if drawn.size > 1 else np.empty(0))
        row |= {f"{name}_{end}": ends[end] for end in ("q05", "q95")}
    return row


def _medians(values: Mapping[str, Array]) -> dict[str, Any]:
    """Medians of parts do not add up, so the landings are the median share of the catch."""
    row = {name: np.median(drawn, axis=0) for name, drawn in values.items()}
    row["landings"] = row["catch"] * np.median(ratio(values["landings"], values["catch"]), axis=0)
    return row | {"discards": row["catch"] - row["landings"]}


def _fleet_medians(taken: Taken, total: Mapping[str, float]) -> dict[str, Array]:
    """Scaled so that the fleets add up to the ``total``."""
    medians = _medians(taken.by_fleet)
    scaled = {name: total[name] * ratio(v, v.sum(keepdims=True)) for name, v in medians.items()}
    return scaled | {"discards": scaled["catch"] - scaled["landings"]}


@dataclass(frozen=True)
class Row:
    """An option's cells, each fleet's, its draws and the catch or F that was taken."""

    cells: dict[str, Any]
    fleets: pd.DataFrame
    draws: Mapping[str, Array]
    decision: Decision | None


def _changes(row: Mapping[str, Any], in_tac: float, choices: ForecastSettings) -> dict[str, float]:
    changes = {"ssb_change": 100 * (row["ssb_next"] / (row["ssb"] or math.nan) - 1)}
    for name, base in (("tac_change", choices.tac), ("advice_change", choices.previous_advice)):
        if base:
            changes[name] = 100 * ((in_tac if name == "tac_change" else row["catch"]) / base - 1)
    return changes


def option_row(forecast: Forecast, option: Option, facts: Facts, choices: ForecastSettings) -> Row:
    """An option that is out of reach has only NaN."""
    choice, fleets = choose(forecast, option), forecast.assumptions.fleets
    status, decision = choice.status, choice.decision and as_catch(forecast, choice.decision)
    taken = take(forecast, decision or CLOSED, choices)
    values = {k: v if decision else v * np.nan for k, v in taken.values.items()}
    medians, spread = _medians(values), {name: values[name] for name in QUANTITIES}
    if choice.decision and choice.decision.kind == "f" and decision != choice.decision:
        at_f = forecast.advised(choice.decision)
        medians["fbar"], spread["catch"] = (
            max(choice.decision.value, at_f.fbar.min()),
            at_f.catch[:, 0],
        )
    if status == REACHED and (share := np.mean(values["fbar"] >= forecast.cap)) >= _RARELY:
        status = cap_remark(forecast, float(share)) if forecast.draws > 1 else status
    by_fleet = _fleet_medians(taken, medians)
    cells: dict[str, Any] = {"option": option.name, "label": choice.label or option.label}
    cells |= {"year": forecast.start.year + 1} | {name: medians[name] for name in QUANTITIES}
    cells |= _changes(medians, float(by_fleet["catch"] @ fleets.in_tac), choices) | {
        "status": status
    }
    cells |= {name: medians[name] for name in ("fbar_landings", "fbar_discards")}
    table = pd.DataFrame(
        {"option": option.name, "year": cells["year"], "fleet": fleets.names} | by_fleet
    )
    return Row(cells | intervals(spread) | risks(values, facts), table, spread, decision)


def with_unavoidable(table: pd.DataFrame) -> pd.DataFrame:
    """Beside each risk, that with no catch."""
    if "p_ssb_next_below_blim" not in table:
        return table
    unfished = table.loc[table["option"] == "f=0", "p_ssb_next_below_blim"].item()
    return table.assign(p_ssb_next_below_blim_no_catch=unfished)


def draws_of(rows: Sequence[Row]) -> xr.Dataset:
    draws = {q: (("option", "draw"), np.array([row.draws[q] for row in rows])) for q in QUANTITIES}
    return xr.Dataset(draws, {"option": [row.cells["option"] for row in rows]})


def intermediate_row(forecast: Forecast, facts: Facts, choices: ForecastSettings) -> Row:
    first = forecast.first
    taken = _joined([_taken(part, part.first_year, part.first, choices) for part in forecast.parts])
    values = {**taken.values, "recruits": first.recruits[:, 0]}
    medians, names = _medians(values), forecast.assumptions.fleets.names
    fleets = {"option": "intermediate", "year": first.year, "fleet": names}
    spread = intervals({name: v for name, v in values.items() if not name.startswith("fbar_")})
    cells = {"year": first.year} | medians | spread | risks(values, facts)
    return Row(cells, pd.DataFrame(fleets | _fleet_medians(taken, medians)), values, None)
