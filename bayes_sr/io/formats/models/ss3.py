"""Stock Synthesis's Report.sso, as one stock by year and age."""

import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.errors import spans
from bayes_sr.core.facts import Facts, RawData
from bayes_sr.core.quantities import TIMING
from bayes_sr.core.settings import DataSettings
from bayes_sr.core.wording import listing
from bayes_sr.io.files import read_text
from bayes_sr.io.formats.models import pooling
from bayes_sr.io.formats.models.pooling import Groups, ratio
from bayes_sr.io.formats.models.ss3_morphs import Morphs, read_morphs
from bayes_sr.io.formats.models.ss3_series import log_errors, time_series
from bayes_sr.io.formats.models.ss3_text import Report
from bayes_sr.io.formats.models.wham import ONLY_PAIRS

_ROUNDING = 1e-3  # the report has six digits, so a larger gap is real
_BIAS = 0.05
_RECENT = 10

Arrays = dict[str, Array]


def _pairs(report: Report, series: xr.Dataset, lacking: list[str], facts: Facts) -> RawData:
    promised = any(f"\nY {name} " in report.text for name in lacking)
    if promised or not report.text.endswith("\n"):
        raise report.damaged(f"it has no {lacking[0]}")
    return series[["ssb", "recruits"]], facts.updated(recruitment_age=0).warning(
        f"{ONLY_PAIRS}, since this Stock Synthesis report has no {listing(lacking)}. For a "
        "projection, give the whole report, as written with its detail set to 1 in starter.ss."
    )


def _timing(report: Report) -> float:
    """The share of the year before spawning. Version 3.24 spawns at the start."""
    share = report.number("Spawn_timing_in_season", "spawntiming as frac. of year")
    share = ((report.number("Spawn_month") or 1) - 1) / 12 if share is None else share
    if not 0 <= share <= 1:
        raise report.damaged("its time of spawning is outside the year")
    return share


def _from_settlement(report: Report, groups: Groups, facts: Facts) -> tuple[Groups, Facts]:
    """Fish that settle in the year after they are spawned have no numbers at age 0."""
    present = groups.numbers.any(axis=(0, 1))
    if (age := int(present.argmax())) + 2 > present.size or not present.any():
        raise report.damaged("its NUMBERS_AT_AGE holds no fish")
    if age:
        facts = facts.noting(f"Fish settle at age {age}: recruits are its numbers on 1 January.")
    kept = (getattr(groups, field.name)[..., age:] for field in fields(groups))
    return Groups(*kept), facts.updated(recruitment_age=age)


def _with_recruits(stock: Arrays, recruits: Array, facts: Facts) -> Facts:
    """The report inflates late settlers to 1 January. Undo that, and keep their survivors."""
    inflation = ratio(stock["numbers"][:, 0], recruits, 1.0)
    if facts.recruitment_age or np.allclose(inflation, 1, atol=_ROUNDING):
        return facts
    stock["m"][:, 0] = (stock["m"][:, 0] - np.log(inflation.clip(1e-30))).clip(0)
    stock["numbers"][:, 0] = recruits
    return facts.noting(
        "Recruits settle after 1 January, so M at age 0 covers only the rest of the year."
    )


def _with_ssb(stock: Arrays, ssb: Array, timing: float, facts: Facts) -> Facts:
    """Make the spawning output of each fish add up to the report's SSB."""
    if facts.recruitment_age == 0:
        stock["spawning"][:, 0] = 0  # SSB is counted before its own recruits arrive
    alive = stock["numbers"] * np.exp(-timing * (stock["f"] + stock["m"]))
    scale = ratio(ssb, (alive * stock["spawning"]).sum(axis=1), 1.0)
    if np.allclose(scale, 1, atol=_ROUNDING):
        return facts
    stock["spawning"] *= scale[:, None]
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


def _described(morphs: Morphs, series: xr.Dataset, stock: Arrays, facts: Facts) -> Facts:
    fleets, kinds = series.sizes["fleet"], len(morphs.groups.numbers) // morphs.sexes
    counts = {"fleets": fleets, "sexes": morphs.sexes, "growth patterns or platoons": kinds}
    if several := [f"{count} {what}" for what, count in counts.items() if count > 1]:
        facts = facts.noting(
            f"The model's {listing(several)} are pooled, keeping each year's numbers, survivors, "
            "SSB and dead catch. A projection keeps their recent shares at each age."
        )
    sexes = ", of females alone, while recruits are of both sexes" if morphs.sexes > 1 else ""
    facts = facts.noting(
        f"SSB is Stock Synthesis's spawning output{sexes}. Give Blim in the same unit. The model's "
        "forecast years are left out."
    )
    if "landed_fraction" in stock and not morphs.discards_by_age:
        facts = facts.warning(
            "The report has no discards at age, so each fleet lands the same share of every age."
        )
    return facts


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
    timing, years = _timing(report), series["year"].values
    groups, facts = _from_settlement(report, morphs.groups, facts)
    stock = {name: values.copy() for name, values in pooling.pooled(groups, timing).items()}
    if abs(bias := pooling.unfished_bias(groups, stock, timing)) > _BIAS:
        facts = facts.warning(
            f"Pooling changes unfished SSB per recruit by {bias:+.0%}, since fishing has changed "
            "the mix of sexes or growth patterns at each age. Results far from the recent F, such "
            "as long-term reference points, are approximate."
        )
    facts = _with_recruits(stock, series["recruits"].values, facts)
    facts = _with_ssb(stock, series["ssb"].values, timing, facts)
    stock |= pooling.catch_quantities(groups, stock)
    facts = _check_survivors(stock, years, _described(morphs, series, stock, facts))
    stock |= pooling.as_maturity(stock.pop("spawning"), stock.pop("weight"))
    stock |= {name: np.full_like(stock["m"], timing) for name in TIMING}
    coords = {"year": years, "age": np.arange(stock["m"].shape[1]) + (facts.recruitment_age or 0)}
    data = xr.Dataset({name: (("year", "age"), v) for name, v in stock.items()}, coords)
    return _with_errors(report, data.assign(reported_ssb=series["ssb"]), facts)


def read_ss3(path: Path, facts: Facts, settings: DataSettings) -> RawData:
    """A stock, or pairs if the report has no tables at age."""
    report = Report(str(path), "\n" + read_text(path).replace("\t", " "))
    with np.errstate(all="ignore"):  # the values are checked when the stock is made
        series = time_series(report)
        if (last := report.number("Retro_year")) and last < series["year"][-1]:
            facts = facts.warning(
                f"This retrospective run has no data after {last:.0f}. To leave out the later "
                f"years, give --last-year {last:.0f}."
            )
        if isinstance(morphs := read_morphs(report, series), list):
            return _pairs(report, series, morphs, facts)
        data, facts = _stock(report, series, morphs, facts.updated(plus_group=True))
        return data, facts if settings.fbar else _with_fbar(report, data, facts)
