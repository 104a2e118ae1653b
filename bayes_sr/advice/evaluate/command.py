"""``evaluate``: harvest rules tried out in a closed loop on the fitted stock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_sr.advice.evaluate import inputs, operating_models, performance, statements
from bayes_sr.advice.evaluate.jobs import Runner
from bayes_sr.advice.evaluate.operating_models import BASE
from bayes_sr.advice.evaluate.procedure import RECORDED, OperatingModel
from bayes_sr.advice.evaluate.rules.built_in import Function, Rule
from bayes_sr.advice.evaluate.settings import EVALUATE, EvaluateSettings, OperatingOptions
from bayes_sr.advice.evaluate.simulated_assessment import past_of
from bayes_sr.advice.evaluate.tuning import spans_of, tuned
from bayes_sr.advice.inputs import read_advice_input
from bayes_sr.advice.productivity import describe_productivity
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.wording import verdict_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.projection.medium_term import QUANTITIES, check_size
from bayes_sr.risk import measures
from bayes_sr.risk.inputs import record_fit
from bayes_sr.risk.plan import futures_of

Written = str | Function
Rules = Written | Sequence[Written] | Mapping[str, Written]


def _texts(rules: Rules | None, functions: dict[str, Function]) -> Any:
    if rules is None or isinstance(rules, str):
        return rules
    if isinstance(rules, Mapping):
        return [f"{label}: {inputs.named(rule, functions)}" for label, rule in rules.items()]
    return [inputs.named(rule, functions) for rule in ([rules] if callable(rules) else rules)]


def _scored_years(wanted: EvaluateSettings, start: int) -> slice:
    end = start + wanted.years - 1
    first, last = wanted.score_years or (start, end)
    if not start <= first < last <= end:
        raise InputError(
            f"--score-years must be two or more of the years simulated, {start}-{end}."
        )
    return slice(first, last)


def _rule_table(rules: Sequence[Rule]) -> pd.DataFrame:
    def described(rule: Rule) -> dict[str, str]:
        values = {**rule.parameters, "initial": rule.initial, **dict(rule.options)}
        precedence = values.pop("below_blim")
        shown = ", ".join(
            f"{name}={value:g}" for name, value in values.items() if value is not None
        )
        name = getattr(rule.function, "__name__", type(rule.function).__name__)
        return {
            "rule": rule.label,
            "function": name,
            "parameters": shown,
            "below_blim": str(precedence),
        }

    return pd.DataFrame(map(described, rules))


def _tables(
    paths: xr.Dataset,
    score: Callable[[xr.Dataset], pd.DataFrame],
    scored: slice,
    thresholds: Mapping[str, float],
) -> dict[str, pd.DataFrame]:
    return {
        "performance": score(paths.sel(year=scored)),
        "performance_by_period": pd.concat(
            map(score, performance.periods(paths)), ignore_index=True
        ),
        "trajectories": performance.by_rule(measures.percentile_table, paths, QUANTITIES),
        "risk_by_year": performance.by_rule(measures.annual_risk_table, paths, thresholds),
        "perception": performance.perception_table(paths),
    }


def _verdict(model: OperatingModel, fitted: Findings) -> str:
    surveys = model.baseline.surveyed is not None and fitted.datasets["surveyed"].attrs["doubts"]
    return verdict_of(model.ensemble.attrs.get("doubts") or surveys)


@takes(EVALUATE)
def evaluate(
    data: Source | Results,
    *,
    model: ModelFile = None,
    rules: Rules | None = None,
    functions: Sequence[Function] = (),
    loss: str | performance.Loss | None = None,
    resume: str | PathLike[str] | None = None,
    **options: Any,
) -> Results:
    """Try harvest rules in a closed loop, with the fit as the operating model.

    ``data`` is an assessment, or the results of :func:`fit` or :func:`run`. A rule is text such as
    ``"ices(f=0.3, max_up=0.25)"``, or a function from a view of the stock to a TAC; a mapping
    labels them. Text may name any of ``functions``. ``loss`` gives a loss for each draw of one
    rule's paths. Finished loops are kept in the folder ``resume``.
    """
    own: dict[str, Function] = {}
    for function in functions:
        if inputs.named(function, own) != getattr(function, "__name__", None):
            raise InputError("Give each of 'functions' its own name, and none of a built-in rule.")
    written = {"rules": _texts(rules, own), "loss": loss and inputs.named(loss, own)}
    given = read_advice_input(EVALUATE, data, model, options | written)
    stock, settings, wanted = given.stock, given.settings, given.settings.evaluate
    own = inputs.file_functions(wanted.rule_files) | own
    if wanted.loss and wanted.loss not in own:
        raise unknown("loss function in --rule-files", wanted.loss, own)
    baseline = read_baseline(stock, settings.projection, given.files)
    thresholds, projection = measures.thresholds_of(stock), operating_models.projection_of(settings)
    limit = next(iter(thresholds.items()))
    points, notes = inputs.points_of(baseline, limit[1], wanted.last_tac)
    chosen, cases = inputs.rules_of(wanted, own, points), operating_models.alternatives_of(wanted)
    count = len(chosen) + len(spans_of(chosen, settings))
    counts = {
        "draws": projection.draws,
        "rules": count,
        "operating models": len(cases),
        "years": wanted.years,
    }
    check_size(counts, len(RECORDED), "Lower --draws or --years, or try fewer rules.")
    scored, futures = (
        _scored_years(wanted, baseline.start.year),
        futures_of(given.problem, settings),
    )
    history, last_tac = (
        operating_models.resampled_history(stock, wanted),
        wanted.last_tac or points["last_catch"],
    )
    if any(om.perception == "assessment" for om in cases.values()):
        past_of(baseline)

    fitted = given.fit()
    if wanted.robustness:
        cases |= {
            k: w
            for k, w in operating_models.of_the_fit(cases[BASE], fitted.datasets).items()
            if k not in cases
        }

    def operating(om: OperatingOptions) -> OperatingModel:
        own = operating_models.baseline_for(
            baseline.with_surveyed(fitted.datasets),
            operating_models.method_of(om, fitted.datasets),
            wanted,
        )
        truth = operating_models.ensemble_of(om, fitted.datasets, given.problem.data, settings.seed)
        return OperatingModel(
            own, truth, om, projection, futures, history, limit[1], last_tac or 0, settings.seed
        )

    def score(paths: xr.Dataset) -> pd.DataFrame:
        return performance.performance_table(
            paths, limit, projection.f_cap, own.get(wanted.loss or "")
        )

    models = {name: operating(om) for name, om in cases.items()}
    run, base = Runner(settings, None if resume is None else Path(resume)), models[BASE]
    found, tuning = tuned(
        chosen, lambda trial: score(run({BASE: base}, trial)[BASE].sel(year=scored)), settings
    )
    announce("Closing the loop")
    paths = run(models, chosen + found)
    parts = {name: _tables(each, score, scored, thresholds) for name, each in paths.items()}
    fits = {name: _verdict(each, fitted) for name, each in models.items()}
    bad = {name: performance.badly_assessed(paths[name], om) for name, om in cases.items()}
    verdicts = {name: fits[name] if bad[name].empty else "doubtful" for name in models}
    doubt = statements.doubts("doubtful" in fits.values(), bad)
    tables = {
        table: stacked(
            {k: parts[k][table].assign(verdict=verdicts[k]) for k in parts}, "operating_model"
        )
        for table in parts[BASE]
    }
    tables |= {name: table.assign(verdict=verdicts[BASE]) for name, table in tuning.tables.items()}
    tables["rules"] = _rule_table(chosen + found)
    tables["operating_models"] = pd.DataFrame(
        {
            "operating_model": name,
            "changes": statements.changes(om, base.om) or "none",
        }
        for name, om in cases.items()
    )
    method = operating_models.method_of(base.om, fitted.datasets)
    answer = Findings(
        tables,
        {f"evaluation/{name}": each for name, each in paths.items()},
        statements.answer(tables, base, method, settings, doubt),
    )
    answer += replace(tuning, tables={}) + statements.conditions(base, tables, settings)
    ensemble = fitted.datasets[f"ensemble/{method}"]
    said = describe_productivity(ensemble, given.problem.data, wanted.productivity)
    answer += Findings(statements=tuple(said))
    answer += Findings(datasets=given.files, notes=tuple(notes))
    answer += replace(record_fit(fitted), statements=())
    return answer.results("evaluate", stock.facts, settings)
