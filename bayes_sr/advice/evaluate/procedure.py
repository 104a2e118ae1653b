"""The closed loop: stock, data, assessment, rule, catch, and the stock again (ICES 1993, 5.4)."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.evaluate.manager import Manager
from bayes_sr.advice.evaluate.perception import Observer, error_observer
from bayes_sr.advice.evaluate.rules.built_in import Rule
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.advice.evaluate.simulated_assessment import assessment_observer
from bayes_sr.core.arrays import Array, sd_of_log, stream
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.controls import for_catch, in_intermediate_year
from bayes_sr.projection.engine import Year
from bayes_sr.projection.medium_term import QUANTITIES, collect
from bayes_sr.projection.paths import Paths, paths_of
from bayes_sr.projection.schedules import Schedules
from bayes_sr.projection.uncertainty.history import History
from bayes_sr.projection.uncertainty.process import lognormal_errors
from bayes_sr.recruitment.future import Futures

# ``estimate_ratio`` is the SSB that the rule saw over the true one, both before any fishing.
RECORDED = (*QUANTITIES, "tac", "estimate_ratio", "status")


@dataclass(frozen=True)
class OperatingModel:
    """The truth, and how it is observed. With a ``history``, biology is resampled each year.

    That of an ensemble has the paths of its ``members``, end to end.
    """

    baseline: Baseline
    ensemble: xr.Dataset
    om: OperatingOptions
    projection: ProjectionSettings
    futures: Futures
    history: History | None
    blim: float
    last_tac: float
    seed: int
    members: Sequence["OperatingModel"] = ()


def _true_paths(model: OperatingModel) -> tuple[Paths, Array]:
    """The paths, and each one's true M over the M that is assumed."""
    om, draws = model.om, model.projection.draws
    paths = paths_of(model.baseline, model.ensemble, model.projection, model.seed, model.futures)
    m_error = lognormal_errors(stream(model.seed, "m"), sd_of_log(om.m_cv), (draws, 1))
    m_factor = om.m_factor * m_error
    sources = replace(paths.sources, history=model.history, rates={"m": m_factor})
    return replace(paths, sources=sources), m_factor


def _as_sampled(schedules: Schedules, m_factor: Array) -> Schedules:
    """Weights and maturity can be measured, but no one sees that M differs."""
    biology = schedules.biology
    return replace(schedules, biology=replace(biology, m=biology.m / m_factor))


def _mean(years: Sequence[Schedules]) -> Schedules:
    return years[0].mapped(lambda *rates: np.mean(np.broadcast_arrays(*rates), axis=0), *years[1:])


def _observer(model: OperatingModel, paths: Paths) -> Observer:
    if model.om.perception == "assessment":
        return assessment_observer(
            model.baseline, paths.start, model.om, model.projection.draws, model.seed
        )
    shape, rng = (paths.years, model.projection.draws), stream(model.seed, "assessment")
    return error_observer(model.baseline.stock, paths.start.year, model.om, shape, rng)


def _manager(model: OperatingModel, rules: Sequence[Rule]) -> Manager:
    stock, start = model.baseline.stock, model.baseline.start
    median_recruits = np.median(stock.recruits.dropna("year"))
    shape = model.projection.draws, len(rules), stock.ages.size
    numbers = np.full(shape, np.where(np.isnan(start.numbers), median_recruits, start.numbers))
    prior = Year(start.year, numbers, model.baseline.expected[-1], start.plus_group)
    return Manager(rules, prior, model.last_tac, model.blim, model.projection.f_cap)


def unfished_ssb(model: OperatingModel) -> Array:
    """By draw and year, with no fishing after any intermediate year."""
    if model.members:
        return np.concatenate([unfished_ssb(member) for member in model.members])
    paths, projection = _true_paths(model)[0], model.projection

    def control(year: Year) -> Array | float:
        is_first = projection.intermediate and year.previous is None
        return in_intermediate_year(year, projection) if is_first else 0.0

    return np.hstack([outcome.ssb for outcome in paths.run(1, control)])


def run_rules(model: OperatingModel, rules: Sequence[Rule]) -> Array:
    """The ``RECORDED`` quantities, by draw, rule and year. All rules share their random numbers."""
    if model.members:
        return np.concatenate([run_rules(member, rules) for member in model.members], axis=1)
    om, projection, seed = model.om, model.projection, model.seed
    paths, m_factor = _true_paths(model)
    observe, manager = _observer(model, paths), _manager(model, rules)
    shape, perfect = (projection.years, projection.draws, 1), om.perception == "perfect"
    survey_sd, catch_sd = 0 if perfect else sd_of_log(om.survey_cv), sd_of_log(om.implementation_cv)
    survey_errors = lognormal_errors(stream(seed, "recruit survey"), survey_sd, shape)
    catch_errors = lognormal_errors(stream(seed, "implementation"), catch_sd, shape)
    log, average_years = [], projection.average_years
    sampled = deque([model.baseline.expected[-1]] * average_years, average_years + 1)

    def control(year: Year) -> Array | float:
        index, assessment = year.year - paths.start.year, observe(year)
        if model.baseline.sources.biology:  # a manager averages the years that have been sampled
            sampled.append(_as_sampled(year.schedules, m_factor))
            assumed = sampled[-1] if perfect else _mean(list(sampled)[:-1])
            manager.prior = replace(manager.prior, schedules=assumed)
        # Age-0 recruits depend on the F before spawning, which is not yet chosen.
        last_fbar = year.previous.fbar if year.previous else model.baseline.fbar
        tac, ssb = manager.set_tacs(
            assessment,
            lambda: year.fish(last_fbar).recruits * survey_errors[index],
            om.delayed,
            year.spawned if perfect else None,
        )
        true_ssb = year.ssb(0.0)
        ratio = np.divide(ssb, true_ssb, out=np.ones(ssb.shape), where=true_ssb > 1e-100)
        log.append((tac, ratio, assessment.status))
        if projection.intermediate and not index:  # which no rule sets, and which is met exactly
            fbar = in_intermediate_year(year, projection)
            tac[:] = (
                manager.prior.fish(fbar).catch
                if projection.intermediate_catch is None
                else projection.intermediate_catch
            )
            return fbar
        catch = tac * om.implementation_bias * catch_errors[index]
        return for_catch(year, catch, projection.f_cap)

    truth = collect(paths.run(len(rules), control), QUANTITIES).to_dataarray().values
    return np.concatenate([truth, np.moveaxis(np.array(log), 0, -1)])
