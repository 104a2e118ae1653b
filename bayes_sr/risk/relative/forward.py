"""Projecting a stock known from surveys alone, under changes in Z."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, interval, share_se, stream
from bayes_sr.core.errors import InputError, spans
from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import ProjectionSettings, Settings
from bayes_sr.core.wording import flag_of, listing, verdict_of
from bayes_sr.projection.future.recruitment import FutureRecruits
from bayes_sr.projection.medium_term import check_projection, collect
from bayes_sr.projection.paths import Paths
from bayes_sr.projection.uncertainty.sources import Sources
from bayes_sr.recruitment.ensemble import take
from bayes_sr.recruitment.future import Futures, future_notes, recruitment_of
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.risk.largest_f import safe_range
from bayes_sr.risk.measures import percentile_table
from bayes_sr.risk.plan import PROFILE_POINTS, futures_of
from bayes_sr.risk.relative import measures, statements
from bayes_sr.risk.relative.series import series_table
from bayes_sr.risk.relative.stock import mortality, present_of, replacement
from bayes_sr.risk.scenarios import Scenario, labelled
from bayes_sr.risk.statements import uncertainties_of

_APPLY = ("years", "draws", "average_years", "risk_level", "future", "by_age")
_ABSOLUTE = ("blim", "bpa", "fmsy", "btrigger", "plus_group")
LARGEST_CHANGE = 0.5
_QUANTITIES = ("ssb", "recruits")


def check_relative(settings: Settings, years: Array, ages: Array) -> None:
    """Refuse what needs an assessment, and what these years and ages cannot give."""
    projection, fbar = settings.projection, settings.data.fbar
    given = [k for k, v in projection if k not in _APPLY and v != getattr(ProjectionSettings(), k)]
    given = [k for k in given if getattr(projection, k) != ("recruitment",)]
    if given := given + [name for name in _ABSOLUTE if getattr(settings.data, name)]:
        raise InputError(
            f"Surveys alone give no F, catch or absolute numbers, so leave out "
            f"{listing(list(map(flag_of, given)))}. Set the scenarios with "
            "--z-changes and the threshold with --past-level."
        )
    if fbar and not ages[0] <= fbar[0] <= fbar[1] < ages[-1]:
        raise InputError(
            f"The surveys give Z at ages {spans(ages[:-1])}. Give --fbar a range within them."
        )
    if projection.average_years >= years.size:
        raise InputError(f"The surveys give Z for {spans(years[:-1])}. Lower --average-years.")
    measures.check_level(settings.survey.past_level, years)
    check_projection(projection, len(settings.survey.z_changes), ages.size, PROFILE_POINTS)


def _paths(
    stock: xr.Dataset, ensemble: xr.Dataset, changed: Array, futures: Futures, settings: Settings
) -> Paths:
    """``stock`` has one draw for each path."""
    projection, incoming = settings.projection, stock["incoming"].transpose("yearclass", "draw")
    members = take(ensemble, projection.draws, stream(settings.seed, "members"))
    present = present_of(stock, changed, projection.average_years)
    youngest = present.start.youngest_yearclass
    seen = dict(zip(incoming["yearclass"].values.tolist(), incoming.values, strict=True))
    simulated = range(youngest + len(seen), youngest + projection.years)
    return Paths(
        start=present.start,
        recruitment=FutureRecruits(
            recruitment_of(members, simulated, settings.seed, futures), seen
        ),
        expected=[present.schedules],
        sources=Sources(),
        draws=projection.draws,
        years=projection.years,
        seed=settings.seed,
        members=members,
    )


def _replacement(
    stock: xr.Dataset, problem: StockRecruit, changed: Array, z: Array, average_years: int
) -> pd.DataFrame:
    years = problem.data.yearclasses
    recruits = stock["numbers"].isel(age=0).sel(year=years + int(stock.attrs["lag"])).values
    survival = np.median(recruits / stock["ssb"].sel(year=years).values, axis=1)
    ratio, change = replacement(present_of(stock, changed, average_years), survival)
    above = float((ratio < 1).mean())
    values = {"replacement_ratio": ratio, "z": z, "z_replacement": z + change, "z_change": change}
    table = pd.DataFrame({"quantity": name} | interval(value) for name, value in values.items())
    return table.assign(prob_above=above, prob_above_se=share_se(above, ratio.size))


def project_relative(
    stock: xr.Dataset, ensemble: xr.Dataset, problem: StockRecruit, settings: Settings
) -> Findings:
    """The history, Pope's signal, the projection and its risks."""
    projection, ages = settings.projection, stock["age"].values
    check_relative(settings, stock["year"].values, ages)
    announce("Projecting")
    span = slice(*(settings.data.fbar or (ages[0], ages[-2])))
    changed, recent = ages >= span.start, {"year": slice(-projection.average_years, None)}
    z = mortality(stock).sel(age=span).mean("age")
    now = z.isel(recent).mean("year").values

    futures = futures_of(problem, settings)
    drawn = take(stock, projection.draws, stream(settings.seed, "start"))
    paths = _paths(drawn, ensemble, changed, futures, settings)
    level, name = measures.past_level(drawn["ssb"], settings.survey.past_level)
    changes, series = np.array(settings.survey.z_changes), paths.members["series"].values
    labels = {c: f"Z {'+' if c > 0 else '−'} {abs(c):.10g}" if c else "Present Z" for c in changes}
    outcomes = paths.run(changes.size, lambda _: changes)
    projected = collect(outcomes, _QUANTITIES, ages if projection.by_age else None)
    projected = labelled(projected, [Scenario(labels[c], c, c) for c in changes])
    years, below = projected["year"].values, projected["ssb"].values < level[:, None, None]

    def ratios_at(changes: Array) -> Array:
        outcomes = paths.run(changes.size, lambda _: changes)
        return np.stack([outcome.ssb / level[:, None] for outcome in outcomes], axis=2)

    fine = np.linspace(min(0, -np.median(now)), LARGEST_CHANGE, PROFILE_POINTS)
    profile = measures.risk_table(ratios_at(fine) < 1, fine, series)
    safe = safe_range(fine, profile["prob_final"].to_numpy(), ratios_at, projection.risk_level)
    history = {"ssb": stock["ssb"], "recruits": stock["numbers"].isel(age=0, drop=True), "z": z}
    tables = {
        "projection": percentile_table(projected, _QUANTITIES)
        .rename(columns={"f_multiplier": "z_change"})
        .drop(columns="scenario"),
        "risk": measures.risk_table(below, changes, series).assign(
            z=np.median(now) + changes,
            threshold_value=np.median(level),
            threshold_name=name,
            first_year=years[0],
            last_year=years[-1],
        ),
        "risk_by_year": measures.annual_risk_table(below, changes, years, series),
    }
    tables = {k: v.assign(scenario=v["z_change"].map(labels)) for k, v in tables.items()}
    tables["risk_profile"] = profile
    doubts = stock.attrs["doubts"] or ensemble.attrs["doubts"]
    tables = {
        k: v.assign(method="bayes")[["method", *v]].assign(verdict=verdict_of(doubts))
        for k, v in tables.items()
    }
    verdict = verdict_of(stock.attrs["doubts"])
    of_surveys = {
        "relative_series": series_table(history),
        "replacement": _replacement(stock, problem, changed, now, projection.average_years),
    }
    tables |= {k: v.assign(verdict=verdict) for k, v in of_surveys.items()}
    basis = uncertainties_of("bayes", ensemble.assign_attrs(doubts=doubts), None)
    answers = (
        *statements.risk_statements(tables, safe, projection.risk_level, projection.draws, basis),
        statements.replacement_statement(tables["replacement"], now.size),
    )
    kept = projected.rename(f_multiplier="z_change").assign(past_level=("draw", level))
    future = future_notes(futures)
    conditions = statements.conditions(stock, z, ages[changed & (ages <= span.stop)], settings)
    return conditions + Findings(tables, {"projection/bayes": kept}, answers, notes=future)
