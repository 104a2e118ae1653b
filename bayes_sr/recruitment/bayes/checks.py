"""What follows from a Bayesian fit: derived quantities, curve shapes and predictive checks."""

import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.findings import Findings
from bayes_sr.core.wording import verdict_of
from bayes_sr.recruitment.bayes import statements
from bayes_sr.recruitment.bayes.average import ModelAverage
from bayes_sr.recruitment.bayes.derived import (
    derived_quantities,
    derived_table,
    shape_probabilities,
)
from bayes_sr.recruitment.bayes.posterior import Posterior, ensemble_of
from bayes_sr.recruitment.bayes.predictive import learning, predictive_checks
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.sampling.parameters import prior_points

AVERAGE = "average"
_CONFLICT = 3.0  # prior standard deviations


def _prior_shapes(posterior: Posterior, seed: int) -> dict[str, float]:
    """The same probabilities before the data, so that a reader can see what was learnt."""
    spec = posterior.spec
    if not all(p.prior.proper for p in spec.parameters if p.length):
        return {}
    points = prior_points(spec.parameters, 1000, stream(seed, "shapes", spec.name), tail=1e-4)
    shapes = shape_probabilities(ensemble_of(spec, points, None)[0], spec.data)
    return {f"prior_{name}": shapes[name] for name in ("p_depensation", "p_overcompensation")}


def _derived(average: ModelAverage, problem: StockRecruit, seed: int) -> Findings:
    ensembles = {p.spec.name: p.members for p in average.posteriors}
    before = {p.spec.name: _prior_shapes(p, seed) for p in average.posteriors}
    if len(ensembles) > 1:
        ensembles[AVERAGE] = average.ensemble
        before[AVERAGE] = dict(pd.DataFrame(before).mean(axis=1, skipna=False))
    derived = {name: derived_quantities(e, problem.unfished) for name, e in ensembles.items()}
    shapes = pd.DataFrame(
        {"model": name, **shape_probabilities(ensemble, problem.data), **before.get(name, {})}
        for name, ensemble in ensembles.items()
    )
    datasets = {
        f"derived/{name}": xr.Dataset({key: ("draw", values) for key, values in quantities.items()})
        for name, quantities in derived.items()
    }
    return Findings({"derived": derived_table(derived), "curve_shapes": shapes}, datasets)


def _checks(average: ModelAverage, seed: int) -> Findings:
    posteriors = average.posteriors
    checked = {
        p.spec.name: predictive_checks(p, stream(seed, "rep", p.spec.name)) for p in posteriors
    }
    checks = pd.concat([table for table, _ in checked.values()], ignore_index=True)
    learnt = pd.concat([learning(p) for p in posteriors], ignore_index=True)
    best = posteriors[int(average.weights.argmax())].spec.name
    warnings = []
    misfits = checks[
        (checks["model"] == best) & (checks["check"] == "posterior") & checks["misfit"]
    ]
    if len(misfits):
        warnings.append(statements.misfit(best, list(misfits["statistic"])))
    conflicts = learnt[(learnt["model"] == best) & (learnt["shift"].abs() > _CONFLICT)]
    for parameter, shift in zip(conflicts["parameter"], conflicts["shift"], strict=True):
        warnings.append(statements.prior_conflict(best, parameter, shift))
    return Findings(
        {"predictive_checks": checks, "prior_influence": learnt},
        {f"predictive/{name}": bands for name, (_, bands) in checked.items()},
        warnings=tuple(warnings),
    )


def examine(average: ModelAverage, problem: StockRecruit, seed: int) -> Findings:
    """Every table carries the sampler's verdict on the model of each row."""
    findings = _derived(average, problem, seed) + _checks(average, seed)
    verdicts = {p.spec.name: p.sample.diagnosis()["verdict"] for p in average.posteriors}
    verdicts[AVERAGE] = verdict_of(average.doubts)
    marked = {k: t.assign(verdict=t["model"].map(verdicts)) for k, t in findings.tables.items()}
    return findings + Findings(marked)
