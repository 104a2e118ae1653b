"""Reading an ensemble: several inputs, one R file with a list of fits, or saved results."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bayes_sr.core.biology import last_fished_year
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings, need_stock
from bayes_sr.core.quantities import COMING
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import flag_of
from bayes_sr.io.inputs import SeveralStocks, prepared, read_input, validated
from bayes_sr.io.recognition import holds_surveys
from bayes_sr.io.stock_tables import ListOfFits
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.inputs import read_baseline, read_files
from bayes_sr.recruitment.inputs import prepare_pairs
from bayes_sr.recruitment.problem import saved_stock_recruit
from bayes_sr.risk.ensemble.members import KEPT_TABLES, Ensemble, Member, sharing_their_error
from bayes_sr.risk.inputs import saved_stock
from bayes_sr.risk.measures import thresholds_of

_One = TypeVar("_One")
CATCHES_APART = 2.0  # a larger ratio of two members' catches is another unit, or another stock
_SSB = ("stock_weight", COMING["stock_weight"], "reported_ssb", "series_ssb", "past_ssb")
_POINTS = ("blim", "bpa", "btrigger", "fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim", "region")
_OF_ONE_ASSESSMENT = {
    "projection": "start_covariance start_draws past_assessments future_values by_age",
    "forecast": "fleet_table",
    "survey": "surveys",
}


def alone(data: Any) -> Any:
    """A list of one assessment is that assessment."""
    return data[0] if isinstance(data, list | tuple) and len(data) == 1 else data


def catch_ratio(stock: Stock, first: Stock) -> float:
    """The median in the years that they share, or 1 if it cannot be known."""
    if not ("catch_weight" in stock.data and "catch_weight" in first.data):
        return 1.0
    ratios = (stock.catch / first.catch.where(first.catch > 0)).dropna("year")
    return float(ratios.median()) if ratios.size else 1.0


def _mismatch(stock: Stock, first: Stock) -> str:
    """Why this assessment cannot be mixed with the first, if it cannot."""
    ours, theirs = stock.facts, first.facts
    last, first_last = map(last_fished_year, (stock, first))
    if last != first_last:
        return (
            f"has catches up to {last}, and {theirs.source} up to {first_last}. The members of an "
            f"ensemble must end in one year. Give --last-year {min(last, first_last)}, or run each "
            "alone and use 'compare'."
        )
    units = ours.biomass_unit, theirs.biomass_unit
    if all(units) and units[0] != units[1]:
        return f"is in {units[0]}, and {theirs.source} in {units[1]}. Convert one of them."
    if not 1 / CATCHES_APART < (times := catch_ratio(stock, first)) < CATCHES_APART:
        return (
            f"has catches {times:.3g} times those of {theirs.source}, so they differ in units or "
            "are two stocks. Convert the numbers or the weights of one, or leave it out."
        )
    if ours.fbar != theirs.fbar:
        return f"and {theirs.source} differ in their Fbar ages. Give --fbar."
    return ""


def _names(stocks: Sequence[Stock]) -> list[str]:
    """Their own names if those differ, or else those of their files or folders."""
    paths = [Path(stock.facts.source) for stock in stocks]
    names = [stock.facts.name for stock in stocks]
    for each in (names, [path.stem for path in paths], [path.parent.name for path in paths]):
        if len(set(each)) == len(stocks):
            return each
    return [f"{name} ({index})" for index, name in enumerate(names, 1)]


def _one_each(settings: Settings, name: str, count: int) -> tuple[float, ...]:
    if (values := getattr(settings.assessments, name)) and len(values) != count:
        raise InputError(
            f"{flag_of(name)} has {len(values)} values, for {count} assessment"
            f"{'s' if count > 1 else ''}. Give one for each."
        )
    return values


def _weights(settings: Settings, count: int) -> list[float]:
    weights = np.array(_one_each(settings, "assessment_weights", count) or [1.0] * count)
    return (weights / weights.sum()).tolist()


def _scales(stocks: Sequence[Stock]) -> list[float]:
    """Each member's threshold over the first's."""
    limits = [next(iter(thresholds_of(stock).items())) for stock in stocks]
    if len({name for name, _ in limits}) > 1:
        raise InputError(
            "Only some of the members have a Blim. Give --blim, or --assessment-blims."
        )
    return [value / limits[0][1] for _, value in limits]


def _on_one_scale(stock: Stock, scale: float, first: Facts) -> Stock:
    """With the first member's reference points, and with the fishery as one fleet."""
    data = stock.data.drop_dims("fleet", errors="ignore")
    scaled = {
        name: data[name].copy(data=data[name].values / scale) for name in _SSB if name in data
    }
    points = {name: getattr(first, name) for name in _POINTS}
    return Stock(data.assign(scaled), stock.facts.updated(**points))


def _check_settings(settings: Settings) -> None:
    for section, names in _OF_ONE_ASSESSMENT.items():
        if given := [name for name in names.split() if getattr(getattr(settings, section), name)]:
            raise InputError(
                f"{flag_of(given[0])} is for the ages of one assessment, and not for an ensemble. "
                "Leave it out, or give one assessment."
            )


def _ensemble(stocks: Sequence[Stock], settings: Settings) -> Ensemble:
    _check_settings(settings)
    for stock in stocks[1:]:
        if reason := _mismatch(stock, stocks[0]):
            raise InputError(f"{stock.facts.source} {reason}")
    if blims := _one_each(settings, "assessment_blims", len(stocks)):
        if settings.data.blim not in (None, blims[0]):
            raise InputError("--blim and --assessment-blims both give Blim. Leave one out.")
        stocks = [
            Stock(s.data, s.facts.updated(blim=b)) for s, b in zip(stocks, blims, strict=True)
        ]
    members, weights = [], _weights(settings, len(stocks))
    for stock, name, weight, scale in zip(
        stocks, _names(stocks), weights, _scales(stocks), strict=True
    ):
        stock = _on_one_scale(stock, scale, stocks[0].facts)
        members.append(Member(name, weight, scale, stock, *prepare_pairs(stock, settings)))
    return Ensemble(members, dict(read_files(stocks[0], settings)))


def _listed(data: Any, settings: Settings) -> bool:
    """A list of survey files is no ensemble."""
    if not isinstance(data, list | tuple) or not data:
        return False
    is_path = isinstance(data[0], str | PathLike)
    return not (is_path and holds_surveys(data[0], settings.data, bool(settings.survey.biology)))


def one_or_several(
    data: Any, settings: Settings, command: str, read: Callable[[Any], _One]
) -> _One | Ensemble:
    """The ensemble that the input is, or else what ``read`` makes of it.

    Stocks that share a file are an ensemble if they are a list of fits, or are given weights.
    """
    if _listed(data, settings):
        return _ensemble(
            [need_stock(read_input(one, settings.data), command) for one in data], settings
        )
    try:
        contents = read(data)
    except SeveralStocks as several:
        asked = any(value for _, value in settings.assessments)
        if not (asked or isinstance(several.readers, ListOfFits)):
            raise
        stocks: list[Stock] = []
        for reader in several.readers.values():
            stocks.append(need_stock(validated(*prepared(reader(), settings.data)), command))
            if not asked and (reason := _mismatch(stocks[-1], stocks[0])):
                raise InputError(
                    f"{several} They are no ensemble, since {stocks[-1].facts.source} {reason}"
                ) from None
        return _ensemble(stocks, settings)
    _weights(settings, 1)
    if settings.assessments.assessment_blims:
        raise InputError("--assessment-blims is for several assessments. For one, give --blim.")
    return contents


def saved_ensemble(saved: Results, settings: Settings, command: str) -> Ensemble:
    """The members as they were fitted. Their weights may change."""
    _check_settings(settings)
    if settings.assessments.assessment_blims != saved.settings.assessments.assessment_blims:
        raise InputError(f"Changing --assessment-blims needs a new fit. Give '{command}' the data.")
    rows, members = saved.tables["members"].to_dict("records"), []
    for index, (row, weight) in enumerate(zip(rows, _weights(settings, len(rows)), strict=True), 1):
        datasets = saved.group(f"member_{index}")
        about = datasets.pop("about").attrs
        as_saved = replace(saved, facts=Facts.from_json(about["facts"]), datasets=datasets)
        tables = {
            name: table[table["member"] == row["member"]].drop(columns="member")
            for name, kept in KEPT_TABLES.items()
            if (table := saved.tables.get(kept)) is not None
        }
        fit = Findings(tables, datasets, warnings=tuple(json.loads(about["warnings"])))
        stock, problem = saved_stock(as_saved, settings, command), saved_stock_recruit(as_saved)
        members.append(Member(row["member"], weight, row["scale"], stock, problem, fit))
    return Ensemble(members, dict(read_files(members[0].stock, settings, saved)), is_fitted=True)


def baselines_of(ensemble: Ensemble, settings: Settings) -> list[Baseline]:
    baselines = [
        read_baseline(m.stock, settings.projection, ensemble.files) for m in ensemble.members
    ]
    return sharing_their_error(ensemble, baselines)
