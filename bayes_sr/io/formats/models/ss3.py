"""Stock Synthesis's Report.sso, as one stock by year and age."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, ratio
from bayes_sr.core.biology import survivorship
from bayes_sr.core.errors import spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import TIMING
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.wording import listing
from bayes_sr.io.files import read_text
from bayes_sr.io.formats.models.ss3_morphs import Morphs, read_morphs
from bayes_sr.io.formats.models.ss3_series import log_errors, time_series, unestimated_yearclasses
from bayes_sr.io.formats.models.ss3_text import Report, TooLarge
from bayes_sr.io.formats.models.wham import ONLY_PAIRS
from bayes_sr.io.formats.pooling import fleets_added, pooled_rates, spawning_output

_ROUNDING = 1e-3  # the report has six digits, so a larger gap is real
_BIAS = 0.05
_RECENT = 10

Arrays = dict[str, Array]


def _pairs(series: xr.Dataset, reason: str, facts: Facts) -> RawData:
    facts = facts.updated(recruitment_age=0).warning(f"{ONLY_PAIRS}. {reason}")
    return series[["ssb", "recruits"]].drop_attrs(), facts


def _lacks(report: Report, tables: list[str]) -> str:
    promised = any(f"\nY {name} " in report.text for name in tables)
    if promised or not report.text.endswith("\n"):
        raise report.damaged(f"it has no {tables[0]}")
    return (
        f"This Stock Synthesis report has no {listing(tables)}. For a projection, give the whole "
        "report, as written with its detail set to 1 in starter.ss."
    )


def _from_settlement(
    report: Report, morphs: Morphs, recruits: Array, facts: Facts
) -> tuple[Morphs, Facts]:
    """Fish that settle in the year after they are spawned have no numbers at age 0."""
    present = morphs.numbers.any(axis=(0, 1))
    if (age := int(present.argmax())) + 2 > present.size or not present.any():
        raise report.damaged("its NUMBERS_AT_AGE holds no fish")
    names = ("numbers", "survivors", "caught", "output", "fecundity", "weight")
    kept = {name: getattr(morphs, name)[..., age:].copy() for name in names}
    if age:
        facts = facts.noting(f"Fish settle at age {age}, and those are the recruits.")
    else:
        # The report inflates late settlers to the start of their season.
        inflation = ratio(kept["numbers"][..., 0].sum(axis=0), recruits, 1.0)
        kept["numbers"][..., 0] = ratio(kept["numbers"][..., 0], inflation)
        kept["output"][..., 0] = 0  # SSB is counted before its own recruits arrive
        if morphs.counts["seasons"] > 1 or not np.allclose(inflation, 1, atol=_ROUNDING):
            facts = facts.noting(
                "Recruits that settle after 1 January are placed on that day, so M at age 0 "
                "covers only the rest of their year."
            )
    catches = {name: values[:, age:] for name, values in morphs.catches.items()}
    return replace(morphs, catches=catches, **kept), facts.updated(recruitment_age=age)


def _filled(values: Array) -> Array:
    """An age with no fish takes the values of the nearest younger one, or else an older one."""
    return pd.DataFrame(values.T).ffill().bfill().to_numpy().T


def _pooled(morphs: Morphs) -> Arrays:
    """By year and age, with the ``spawning`` output of each fish that is alive at spawning."""
    numbers, survivors, caught, output, biomass = (
        values.sum(axis=0)
        for values in (
            morphs.numbers,
            morphs.survivors,
            morphs.caught,
            morphs.output,
            morphs.numbers * morphs.weight,
        )
    )
    f, m = map(_filled, pooled_rates(numbers, survivors, caught))
    spawning = ratio(output, numbers * np.exp(-morphs.timing * (f + m)), np.nan)
    means = {"spawning": spawning, "weight": ratio(biomass, numbers, np.nan)}
    return {"numbers": numbers, "f": f, "m": m} | {k: _filled(v) for k, v in means.items()}


def _unfished_bias(morphs: Morphs, stock: Arrays) -> float:
    """The relative error of the pooled stock's unfished SSB per recruit, in the last year.

    Pooled rates keep the mix of morphs at each age that past fishing has left.
    """

    def per_recruit(m: Array, spawning: Array) -> Array:
        spawners = survivorship(m.clip(1e-6), True) * np.exp(-morphs.timing * m)
        return (spawners * spawning)[..., 1:].sum(axis=-1)

    m = pooled_rates(morphs.numbers, morphs.survivors, morphs.caught)[1][:, -1]
    m, recruits = np.where(np.isnan(m), stock["m"][-1], m), morphs.numbers[:, -1, 0]
    apart = ratio(recruits @ per_recruit(m, morphs.fecundity[:, -1]), recruits.sum())
    return float(ratio(per_recruit(stock["m"][-1], stock["spawning"][-1]), apart, 1.0) - 1)


def _fleets(morphs: Morphs, stock: Arrays, names: Array) -> xr.Dataset:
    """Each fleet's F is its share of the catch in numbers. Fleets that never fish are left out."""
    caught, dead, kept, landed = morphs.catches.values()
    shares = ratio(caught, caught.sum(axis=-1, keepdims=True))
    weight = np.where(caught > 0, ratio(dead, caught), stock["weight"][..., None])
    arrays = {"f": stock["f"][..., None] * shares, "catch_weight": weight, "catch_numbers": caught}
    if not np.allclose(landed.sum(axis=(1, 2)), dead.sum(axis=(1, 2)), rtol=1e-4, atol=0):
        arrays["landed_fraction"] = share = ratio(kept, caught, 1.0).clip(max=1)
        arrays["landings_weight"] = np.where(kept > 0, ratio(landed, caught * share), weight)
    dims = ("year", "age", "fleet")
    fleets = xr.Dataset({name: (dims, values) for name, values in arrays.items()}, {"fleet": names})
    return fleets.isel(fleet=caught.any(axis=(0, 1))) if caught.any() else fleets


def _with_ssb(stock: Arrays, ssb: Array, timing: float, facts: Facts) -> Facts:
    """Make the spawning output of each fish add up to the report's SSB."""
    alive = stock["numbers"] * np.exp(-timing * (stock["f"] + stock["m"]))
    scale = ratio(ssb, (alive * stock["spawning"]).sum(axis=1), 1.0)
    if np.allclose(scale, 1, atol=_ROUNDING):
        return facts
    stock["spawning"] = stock["spawning"] * scale[:, None]
    if np.allclose(scale, scale[0], rtol=_ROUNDING) and scale[0] < 1:
        return facts.noting(
            f"SSB is {scale[0]:.3g} of numbers times fecundity, as when a model of one sex counts "
            "only females. Maturity includes that share."
        )
    return facts.warning(
        f"The report's SSB is {scale.min():.3g} to {scale.max():.3g} times its females' numbers "
        "times fecundity, as when males count too. Each year's maturity is scaled to match."
    )


def _check_survivors(stock: Arrays, years: Array, facts: Facts) -> Facts:
    left = stock["numbers"] * np.exp(-stock["f"] - stock["m"])
    left[:, -2] += left[:, -1]
    gap = abs(ratio(left[:-1, :-1], stock["numbers"][1:, 1:], 1.0) - 1)
    if not (odd := (gap > 0.01).any(axis=1)).any():
        return facts
    return facts.warning(
        f"The survivors of {spans(years[:-1][odd])} differ from the next year's numbers by up to "
        f"{gap.max():.0%}, as when fish settle at several ages. A projection has no such gains or "
        "losses: compare its first year with the model's own forecast."
    )


def _described(morphs: Morphs, stock: Arrays, facts: Facts) -> Facts:
    counts = morphs.counts
    if several := [f"{count} {what}" for what, count in counts.items() if count > 1]:
        facts = facts.noting(
            f"The model's {listing(several)} are pooled, keeping each year's numbers, survivors, "
            "SSB and dead catch. A projection keeps their recent shares at each age."
        )
    lost = {
        "seasons": "the timing of growth and fishing within the year",
        "areas": "movement, and the state of each area",
    }
    if lost_here := [words for what, words in lost.items() if counts[what] > 1]:
        facts = facts.warning(
            f"The model is read as one annual stock in one area. That loses {listing(lost_here)}, "
            "so a projection is approximate. Compare it with the model's own forecast."
        )
    if abs(bias := _unfished_bias(morphs, stock)) > _BIAS:
        facts = facts.warning(
            f"Pooling changes unfished SSB per recruit by {bias:+.0%}, since fishing has changed "
            "the mix of sexes or growth patterns at each age. Results far from the recent F, such "
            "as long-term reference points, are approximate."
        )
    sexes = ", of females alone, while recruits are of both sexes" if counts["sexes"] > 1 else ""
    return facts.noting(
        f"SSB is Stock Synthesis's spawning output{sexes}. Give Blim in the same unit. The model's "
        "forecast years are left out."
    )


def _with_catch_check(data: xr.Dataset, dead: xr.DataArray, facts: Facts) -> Facts:
    z = data["f"] + data["m"]
    caught = data["numbers"] * data["f"] / z * -np.expm1(-z) * data["catch_weight"]
    gap = float(abs(caught.sum("age") / dead.where(dead > 0) - 1).fillna(0).max())
    text = f"The catch recomputed from the arrays is within {gap:.2%} of the model's dead catch."
    return facts.warning(text) if gap > 0.01 else facts.noting(text)


def _with_fbar(report: Report, data: xr.Dataset, facts: Facts) -> Facts:
    """The ages of the report's F, or else those that give the middle half of the recent catch."""
    basis = report.stated("F_report_basis", "F_std_report_basis", "F_std_basis")
    shown, ages = basis.strip("_")[:80] or "not described", data["age"].values
    age_range = re.search(r"for_ages\D{0,20}(\d{1,3})[_ -]+(\d{1,3})", basis)
    if age_range and ages[0] <= int(age_range[1]) <= int(age_range[2]) <= ages[-1]:
        low, high = int(age_range[1]), int(age_range[2])
        facts = facts.updated(fbar=(low, high))
        if "unweighted" in basis and "abs_F" in basis:
            return facts
        return facts.warning(
            f"Fbar is the plain mean of F at ages {low}-{high}. The report's F ({shown}) "
            "is weighted or relative, so reference points for it do not carry over."
        )
    caught = (data["catch_numbers"] * data["catch_weight"])[-_RECENT:, :-1].sum("year").values
    low, high = ages[np.searchsorted(caught.cumsum(), caught.sum() * np.array([0.25, 0.75]))]
    return facts.updated(fbar=(int(low), int(high))).warning(
        f"The report's F ({shown}) is no mean over ages, so reference points for it do not carry "
        f"over. Fbar is taken at ages {low}-{high}, which give the middle half of the recent "
        "catch below the plus group. Choose others with --fbar."
    )


def _with_errors(report: Report, data: xr.Dataset, facts: Facts) -> RawData:
    years = data["year"].values
    errors = {
        "ssb_error": log_errors(report, "SSB|SPB", years),
        "recruit_error": log_errors(report, "Recr", years - (facts.recruitment_age or 0)),
    }
    if not (known := {k: ("year", v) for k, v in errors.items() if np.isfinite(v).any()}):
        facts = facts.noting("The report has no standard errors, as after a run with -nohess.")
    return data.assign(known), facts


def _stock(report: Report, series: xr.Dataset, morphs: Morphs, facts: Facts) -> RawData:
    years = series["year"].values
    morphs, facts = _from_settlement(report, morphs, series["recruits"].values, facts)
    stock = _pooled(morphs)
    facts = _check_survivors(stock, years, _described(morphs, stock, facts))
    facts = _with_ssb(stock, series["ssb"].values, morphs.timing, facts)
    data, facts = fleets_added(_fleets(morphs, stock, series["fleet_name"].values), facts)
    if "landed_fraction" in data and not morphs.discards_by_age:
        facts = facts.warning(
            "The report has no discards at age, so each fleet lands the same share of every age."
        )
    data = data.assign(spawning_output(stock.pop("spawning"), stock.pop("weight")))
    stock |= {name: np.full_like(stock["m"], morphs.timing) for name in TIMING}
    data = data.assign({name: (("year", "age"), values) for name, values in stock.items()})
    ages = np.arange(data.sizes["age"]) + (facts.recruitment_age or 0)
    data = data.assign_coords(year=years, age=ages).assign(reported_ssb=series["ssb"])
    return _with_errors(report, data, _with_catch_check(data, series["dead"].sum("fleet"), facts))


def _without_unestimated(report: Report, data: xr.Dataset, facts: Facts) -> RawData:
    """Recruits that the model took from its own curve are no evidence about that curve."""
    yearclasses = data["year"] - (facts.recruitment_age or 0)
    if not (unestimated := yearclasses.isin(unestimated_yearclasses(report))).any():
        return data, facts
    facts = facts.warning(
        "Stock Synthesis took some year classes from its own curve, and did not estimate them. The "
        f"stock-recruit pairs leave them out: {spans(yearclasses.values[unestimated.values])}."
    )
    if "recruits" in data:
        return data.assign(recruits=data["recruits"].where(~unestimated)), facts
    return data.assign(unestimated_recruits=unestimated.astype(float)), facts


def _read(report: Report, facts: Facts, settings: DataSettings) -> RawData:
    series = time_series(report)
    if (last := report.number("Retro_year")) and last < series["year"][-1]:
        facts = facts.warning(
            f"This retrospective run has no data after {last:.0f}. To leave out the later "
            f"years, give --last-year {last:.0f}."
        )
    try:
        morphs = read_morphs(report, series)
    except TooLarge as error:
        return _pairs(series, str(error), facts)
    if isinstance(morphs, list):
        return _pairs(series, _lacks(report, morphs), facts)
    data, facts = _stock(report, series, morphs, facts.updated(plus_group=True))
    return data, facts if settings.fbar else _with_fbar(report, data, facts)


def read_ss3(path: Path, facts: Facts, settings: DataSettings) -> RawData:
    """A stock, or pairs if the report has no tables at age that can be read."""
    report = Report(str(path), "\n" + read_text(path).replace("\t", " "))
    with np.errstate(all="ignore"):  # the values are checked when the stock is made
        return _without_unestimated(report, *_read(report, facts, settings))
