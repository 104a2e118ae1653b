"""The closed loop: stock, data, assessment, rule, catch, and the stock again (ICES 1993, 5.4)."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_sr.advice.evaluate.manager import Manager
from bayes_sr.advice.evaluate.perception import Observer, error_observer, lognormal
from bayes_sr.advice.evaluate.rules.built_in import Rule
from bayes_sr.advice.evaluate.settings import OperatingOptions
from bayes_sr.advice.evaluate.simulated_assessment import assessment_observer
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.biology import FIELDS, Biology
from bayes_sr.core.settings import ProjectionSettings
from bayes_sr.projection.controls import for_catch
from bayes_sr.projection.engine import Year
from bayes_sr.projection.long_term import History
from bayes_sr.projection.medium_term import QUANTITIES, Baseline, collect
from bayes_sr.projection.paths import Paths, paths_of
from bayes_sr.recruitment.future import Futures

# ``estimate_ratio`` is the SSB that the rule saw over the true one, both before any fishing.
RECORDED = (*QUANTITIES, "tac", "estimate_ratio", "status")


@dataclass(frozen=True)
class OperatingModel:
    """The truth, and how it is observed. With a ``history``, biology is resampled each year."""

    baseline: Baseline
    ensemble: xr.Dataset
    om: OperatingOptions
    projection: ProjectionSettings
    futures: Futures
    history: History | None
    blim: float
    last_tac: float
    seed: int


def _true_biology(
    model: OperatingModel, paths: Paths, weighed: deque[Biology]
) -> Iterator[Biology]:
    """Each year's goes into ``weighed`` too, before the changes to M that no one sees."""
    om, draws = model.om, model.projection.draws
    factor = om.m_factor * lognormal(stream(model.seed, "m"), om.m_cv, (draws, 1))
    for year, drawn in enumerate(paths.biology(), paths.start.year):
        weighed.append(drawn)
        if model.history:
            drawn = model.history.resampled(draws, stream(model.seed, "biology", year))
        yield replace(drawn, m=drawn.m * factor)


def _assumed(weighed: Sequence[Biology]) -> Biology:
    years = (np.broadcast_arrays(*(getattr(year, name) for year in weighed)) for name in FIELDS)
    return Biology(*(np.mean(values, axis=0) for values in years))


def _observer(model: OperatingModel, paths: Paths) -> Observer:
    if model.om.perception == "assessment":
        return assessment_observer(
            model.baseline, paths.start, model.om, model.projection.draws, model.seed
        )
    shape, rng = (paths.years, model.projection.draws), stream(model.seed, "assessment")
    return error_observer(model.baseline.stock, paths.start.year, model.om, shape, rng)


def _manager(model: OperatingModel, rules: Sequence[Rule]) -> Manager:
    stock, start = model.baseline.stock, model.baseline.start
    usual = np.median(stock.recruits.dropna("year"))
    shape = model.projection.draws, len(rules), stock.ages.size
    numbers = np.full(shape, np.where(np.isnan(start.numbers), usual, start.numbers))
    spawner = int(start.past_ssb.size == 0)
    prior = Year(start.year, numbers, model.baseline.biology, start.plus_group, spawner, None, None)
    return Manager(rules, prior, model.last_tac, model.blim, model.projection.f_cap)


def run_rules(model: OperatingModel, rules: Sequence[Rule]) -> Array:
    """The ``RECORDED`` quantities, by draw, rule and year. All rules share their random numbers."""
    om, wanted, seed = model.om, model.projection, model.seed
    paths = paths_of(model.baseline, model.ensemble, wanted, seed, model.futures)
    observe, manager = _observer(model, paths), _manager(model, rules)
    shape, perfect = (wanted.years, wanted.draws, 1), om.perception == "perfect"
    counts = lognormal(stream(seed, "recruit survey"), 0 if perfect else om.survey_cv, shape)
    misses = lognormal(stream(seed, "implementation"), om.implementation_cv, shape)
    log, recent = [], wanted.average_years
    weighed = deque([model.baseline.biology] * recent, recent + 1)

    def control(year: Year) -> Array:
        index, assessment = year.year - paths.start.year, observe(year)
        if model.baseline.sources.biology:  # a manager averages the years that have been sampled
            known = weighed[-1] if perfect else _assumed(list(weighed)[:-1])
            manager.prior = replace(manager.prior, biology=known)
        # Age-0 recruits depend on the F before spawning, which is not yet chosen.
        usual = year.previous.fbar if year.previous else model.baseline.fbar
        tac, ssb = manager.set_tacs(
            assessment,
            lambda: year.fish(usual).recruits * counts[index],
            om.delayed,
            year.spawned if perfect else None,
        )
        truth = year.ssb(0.0)
        ratio = np.divide(ssb, truth, out=np.ones(ssb.shape), where=truth > 1e-100)
        log.append((tac, ratio, assessment.status))
        return for_catch(year, tac * om.implementation_bias * misses[index], wanted.f_cap)

    true_paths = replace(paths, biology=lambda: _true_biology(model, paths, weighed))
    outcomes = true_paths.run(len(rules), control)
    truth = collect(outcomes, QUANTITIES).to_dataarray().values
    return np.concatenate([truth, np.moveaxis(np.array(log), 0, -1)])
