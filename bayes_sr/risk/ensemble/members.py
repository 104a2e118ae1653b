"""The members of an ensemble: their fits, their shares of the paths, and their record."""

import json
import pickle
from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, ratio, stream
from bayes_sr.core.errors import InputError
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.progress import quietly, take_warnings
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.projection.baseline import Baseline
from bayes_sr.recruitment.curves import adding_curves
from bayes_sr.recruitment.fit import fit_stock_recruit
from bayes_sr.recruitment.problem import StockRecruit

FEWEST_PATHS = 10
# The tables of a member's fit, and their names in the results of an ensemble.
KEPT_TABLES = {name: f"member_{name}" for name in ("weights", "parameters", "diagnostics")}


@dataclass(frozen=True)
class Member:
    """Its ``stock`` has its SSB divided by ``scale``, so that all members share one Blim.

    ``fit`` has only the pairs until it is fitted.
    """

    name: str
    weight: float
    scale: float
    stock: Stock
    problem: StockRecruit
    fit: Findings

    @property
    def doubtful(self) -> bool:
        leading = (e for key, e in self.fit.datasets.items() if key.startswith("ensemble/"))
        return bool(next(leading).attrs.get("doubts"))


@dataclass(frozen=True)
class Ensemble:
    """The members' weights add up to 1. They share their ``files`` and their reference points."""

    members: Sequence[Member]
    files: dict[str, xr.Dataset]
    is_fitted: bool = False

    @property
    def weights(self) -> Array:
        return np.array([member.weight for member in self.members])

    def counts(self, draws: int) -> Array:
        """Each member's paths, in proportion to its weight."""
        counts = np.diff(np.round(draws * self.weights.cumsum()).astype(int), prepend=0)
        if counts.min() < FEWEST_PATHS:
            name = self.members[int(counts.argmin())].name
            raise InputError(
                f"{name} would have {counts.min()} of the {draws:,} paths, and needs "
                f"{FEWEST_PATHS}. Raise --draws or its weight, or leave it out."
            )
        return counts

    def labels(self, draws: int) -> Array:
        """The member of each path."""
        return np.repeat([member.name for member in self.members], self.counts(draws))

    def settings(self, whole: Settings) -> list[Settings]:
        """Each member's: its share of the paths, and its own random numbers."""
        counts = self.counts(whole.projection.draws).tolist()
        seeds = stream(whole.seed, "ensemble").integers(2**62, size=len(counts)).tolist()
        return [
            overlay(whole, {"seed": seed, "projection": {"draws": count}})
            for seed, count in zip(seeds, counts, strict=True)
        ]


def _fit(problem: StockRecruit, settings: Settings) -> dict[str, str]:
    with quietly():
        fit = fit_stock_recruit(problem, settings) + Findings(warnings=take_warnings())
    return {"fit": b64encode(pickle.dumps(fit)).decode()}  # it is never written to disk


def fitted_members(ensemble: Ensemble, settings: Settings) -> Ensemble:
    """Each member has its own stock-recruit fit, as one job."""
    if ensemble.is_fitted:
        return ensemble
    from bayes_sr.core.parallel import run_jobs  # one assessment needs no workers

    jobs = {member.name: partial(_fit, member.problem, settings) for member in ensemble.members}
    where, members = settings.parallel, []
    records = run_jobs(jobs, "fits", where.jobs, where.scheduler, setup=adding_curves())
    for member in ensemble.members:
        if "error" in (record := records[member.name]):
            raise InputError(f"{member.stock.facts.source}: {record['error']}")
        members.append(replace(member, fit=member.fit + pickle.loads(b64decode(record["fit"]))))
    return replace(ensemble, members=members, is_fitted=True)


def _log_start(baseline: Baseline) -> float:
    """ln of the spawners at the start, after any expected revision."""
    spawners = np.nansum(baseline.start.numbers * baseline.expected[0].biology.spawning_weight)
    error = baseline.sources.assessment
    return float(np.log(max(spawners, 1e-300)) + (error.bias if error else 0))


def start_variance(ensemble: Ensemble, baselines: Sequence[Baseline]) -> float:
    """Of ln SSB at the start, between the members."""
    logs, weights = np.array([_log_start(each) for each in baselines]), ensemble.weights
    return float(weights @ (logs - weights @ logs) ** 2)


def sharing_their_error(ensemble: Ensemble, baselines: Sequence[Baseline]) -> list[Baseline]:
    """The spread between the members is a part of the assessment's error, so each has less."""
    between = start_variance(ensemble, baselines)
    return [
        replace(each, sources=replace(each.sources, assessment=replace(error, between=between)))
        if (error := each.sources.assessment)
        else each
        for each in baselines
    ]


def with_mean_status_quo(ensemble: Ensemble, baselines: Sequence[Baseline]) -> Baseline:
    """The first member's baseline, to stand for them all."""
    return replace(baselines[0], fbars=ensemble.weights @ np.array([b.fbars for b in baselines]))


def between_share(ssb: Array, labels: Array) -> Array:
    """The share of the variance of ln SSB, by draw and year, that lies between the members."""
    logs = pd.DataFrame(np.log(ssb.clip(1e-300)))
    means = logs.groupby(labels).transform("mean")
    return ratio(means.var().to_numpy(), logs.var().to_numpy())


def record_of(ensemble: Ensemble, baselines: Sequence[Baseline], draws: int) -> Findings:
    """The members and their fits, with all that is needed to project them again."""
    members, rows, datasets = ensemble.members, [], {"stock": ensemble.members[0].stock.data}
    for index, (member, baseline) in enumerate(zip(members, baselines, strict=True)):
        stock = member.stock
        last = {"year": baseline.start.year - 1}
        rows.append(
            {"member": member.name, "weight": member.weight, "paths": ensemble.counts(draws)[index]}
            | {"first_year": stock.years[0], "first_age": stock.ages[0], "last_age": stock.ages[-1]}
            | {"ssb": float(stock.ssb.sel(last)) * member.scale, "fsq": baseline.fbar}
            | {"blim": (stock.facts.blim or np.nan) * member.scale, "scale": member.scale}
            | {"source": stock.facts.source, "verdict": verdict_of(member.doubtful)}
        )
        about = {"facts": stock.facts.to_json(), "warnings": json.dumps(member.fit.warnings)}
        saved = {**member.fit.datasets, "about": xr.Dataset(attrs=about)}
        datasets |= {f"member_{index + 1}/{key}": dataset for key, dataset in saved.items()}
    tables = {"members": pd.DataFrame(rows)} | {
        kept: stacked({member.name: member.fit.tables[name] for member in members}, "member")
        for name, kept in KEPT_TABLES.items()
        if name in members[0].fit.tables
    }
    return Findings(tables, datasets | ensemble.files)
