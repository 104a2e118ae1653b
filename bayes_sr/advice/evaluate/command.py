"""``evaluate``: harvest rules tried out in a closed loop on the fitted stock."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_sr.advice.evaluate import inputs, operating_models, performance, rebuilding, statements
from bayes_sr.advice.evaluate.jobs import Runner
from bayes_sr.advice.evaluate.procedure import RECORDED, OperatingModel
from bayes_sr.advice.evaluate.rules.built_in import Function, Rule
from bayes_sr.advice.evaluate.settings import BASE, EVALUATE, EvaluateSettings, OperatingOptions
from bayes_sr.advice.evaluate.truth import Truth, by_member, operating_model, truth_of
from bayes_sr.advice.evaluate.tuning import spans_of, tuned
from bayes_sr.advice.inputs import AdviceInput, read_advice_input, with_record_errors
from bayes_sr.advice.productivity import describe_productivity
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.options.described import takes
from bayes_sr.core.progress import announce
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.wording import verdict_of
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.projection.baseline import Baseline
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.projection.medium_term import QUANTITIES, check_size
from bayes_sr.risk import measures
from bayes_sr.risk.ensemble.inputs import baselines_of
from bayes_sr.risk.ensemble.members import Ensemble, fitted_members, record_of, with_mean_status_quo
from bayes_sr.risk.ensemble.statements import conditions, facts_of
from bayes_sr.risk.inputs import record_fit

Written = str | Function
Rules = Written | Sequence[Written] | Mapping[str, Written]


def _rule_texts(rules: Rules | None, functions: dict[str, Function]) -> Any:
    if rules is None or isinstance(rules, str):
        return rules
    if isinstance(rules, Mapping):
        return [f"{label}: {inputs.named(rule, functions)}" for label, rule in rules.items()]
    return [inputs.named(rule, functions) for rule in ([rules] if callable(rules) else rules)]


def _scored_years(evaluation: EvaluateSettings, start: int) -> slice:
    end = start + evaluation.years - 1
    first, last = evaluation.score_years or (start, end)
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
    doubts = model.ensemble.attrs.get("doubts")
    if not doubts and model.baseline.surveyed is not None:
        doubts = fitted.datasets["surveyed"].attrs["doubts"]
    return verdict_of(doubts)


def _truths(
    source: AdviceInput | Ensemble, settings: Settings, assessed: bool
) -> tuple[Baseline, list[Truth]]:
    """The baseline whose figures rules may name, and each assessment's truth."""
    if isinstance(source, AdviceInput):
        baseline = read_baseline(source.stock, settings.projection, source.files)
        return baseline, [truth_of(baseline, source.problem, settings, assessed)]
    baselines = baselines_of(source, settings)
    truths = [
        truth_of(baseline, member.problem, member_settings, assessed)
        for baseline, member, member_settings in zip(
            baselines, source.members, source.settings(settings), strict=True
        )
    ]
    return with_mean_status_quo(source, baselines), truths


@takes(EVALUATE)
def evaluate(
    data: Source | Sequence[Source] | Results,
    *,
    model: ModelFile = None,
    rules: Rules | None = None,
    functions: Sequence[Function] = (),
    loss: str | performance.Loss | None = None,
    resume: str | PathLike[str] | None = None,
    **options: Any,
) -> Results:
    """Try harvest rules in a closed loop, with the fit as the true stock.

    Parameters
    ----------
    data : path, Stock, Results or list
        An assessment, a list of them, or the results of ``fit`` or ``run``.
    model : path, optional
        A model file with settings. Keywords override it.
    rules : str, function, list or dict, optional
        Each is text such as ``"ices(f=0.3)"``, or a function from a ``StockView`` to a TAC. A
        dictionary gives them labels.
    functions : list of functions
        Rules of your own that the text may name.
    loss : function, optional
        It takes one rule's paths, and gives a loss for each draw.
    resume : path, optional
        A folder that keeps the finished loops.

    Returns
    -------
    Results
        With the tables ``performance`` and ``recovery``.

    Examples
    --------
    >>> results = bayes_sr.evaluate(bayes_sr.demo_stock(), rules={"ICES": "ices(f=0.3)"})
    >>> results.tables["performance"]["rule"].tolist()
    ['ICES']
    """
    user_functions: dict[str, Function] = {}
    for function in functions:
        if inputs.named(function, user_functions) != getattr(function, "__name__", None):
            raise InputError("Give each of 'functions' its own name, and none of a built-in rule.")
    texts = _rule_texts(rules, user_functions)
    loss_name = loss and inputs.named(loss, user_functions)
    options |= {"rules": texts, "loss": loss_name}
    source, settings = read_advice_input(EVALUATE, data, model, options)
    mixed = isinstance(source, Ensemble)
    first = source.members[0] if mixed else source
    stock, problem = first.stock, first.problem
    settings = with_record_errors(settings, "evaluate", source.files, stock.facts.region)
    rebuilds = rebuilding.asks_about_rebuilding(stock, settings.evaluate)
    productivity = settings.evaluate.productivity or ("drifting" if rebuilds else "current")
    settings = overlay(settings, {"evaluate": {"productivity": productivity}})
    evaluation = settings.evaluate
    user_functions = inputs.file_functions(evaluation.rule_files) | user_functions
    if evaluation.loss and evaluation.loss not in user_functions:
        raise unknown("loss function in --rule-files", evaluation.loss, user_functions)
    thresholds, projection = measures.thresholds_of(stock), operating_models.projection_of(settings)
    cases = operating_models.alternatives_of(evaluation)
    assessed = any(om.perception == "assessment" for om in cases.values())
    baseline, truths = _truths(
        source, settings.model_copy(update={"projection": projection}), assessed
    )
    threshold = next(iter(thresholds.items()))
    blim = threshold[1]
    points = inputs.points_of(baseline, blim)
    candidates = inputs.rules_of(evaluation, user_functions, points)
    counts = {
        "draws": projection.draws,
        "rules": len(candidates) + len(spans_of(candidates, settings)),
        "operating models": len(cases),
        "years": evaluation.years,
    }
    check_size(counts, len(RECORDED), "Lower --draws or --years, or try fewer rules.")
    scored = _scored_years(evaluation, baseline.start.year)
    last_tac = evaluation.last_tac or points["last_catch"] or 0

    if mixed:
        source = fitted_members(source, settings)
    fits = [member.fit for member in source.members] if mixed else [source.fit()]
    fitted = fits[0]
    if evaluation.robustness:
        from_fits = [
            operating_models.alternatives_from_fit(cases[BASE], fit.datasets) for fit in fits
        ]
        in_all = {k: om for k, om in from_fits[0].items() if all(k in each for each in from_fits)}
        cases |= {name: om for name, om in in_all.items() if name not in cases}

    def operating_model_of(om: OperatingOptions) -> OperatingModel:
        return operating_model(om, truths, fits, blim, last_tac)

    def score(paths: xr.Dataset) -> pd.DataFrame:
        return performance.performance_table(
            paths, threshold, projection.f_cap, user_functions.get(evaluation.loss or "")
        )

    models = {name: operating_model_of(om) for name, om in cases.items()}
    run, base = Runner(settings, None if resume is None else Path(resume)), models[BASE]
    to_reach = {threshold[0]: blim, "btrigger": points["btrigger"] or blim}
    target = rebuilding.target_of(base, to_reach, evaluation)

    def score_trial(trial: Sequence[Rule]) -> pd.DataFrame:
        paths = run({BASE: base}, trial)[BASE]
        return score(paths.sel(year=scored)).assign(**target.risks(paths) if target else {})

    tuned_rules, tuning_tables, searches = tuned(candidates, score_trial, settings, target)
    announce("Closing the loop")
    paths = run(models, candidates + tuned_rules)
    parts = {name: _tables(each, score, scored, thresholds) for name, each in paths.items()}
    for name, each in paths.items():
        parts[name]["recovery"] = rebuilding.recovery_table(each, models[name], to_reach)
        if target:
            parts[name]["rebuilding_target"] = target.table(each)
    method = operating_models.method_of(base.om, fitted.datasets)
    ensemble = fitted.datasets[f"ensemble/{method}"]
    if (rebuilds or rebuilding.is_depleted(stock)) and ensemble["drift"].values.any():
        om = base.om.model_copy(
            update={"productivity": operating_models.other_productivity(base.om)}
        )
        other = operating_model_of(om)
        beside = rebuilding.recovery_table(
            run({BASE: other}, candidates + tuned_rules)[BASE], other, to_reach
        )
        parts[BASE]["recovery"] = parts[BASE]["recovery"].join(
            beside[["year", "tmin"]].add_suffix("_other_productivity")
        )
    fit_verdicts = {name: _verdict(each, fitted) for name, each in models.items()}
    badly_assessed = {name: performance.badly_assessed(paths[name], cases[name]) for name in cases}
    verdicts = {
        name: fit_verdicts[name] if badly_assessed[name].empty else "doubtful" for name in models
    }
    doubt = statements.doubts("doubtful" in fit_verdicts.values(), badly_assessed)
    tables = {
        table: stacked(
            {k: parts[k][table].assign(verdict=verdicts[k]) for k in parts}, "operating_model"
        )
        for table in parts[BASE]
    }
    tables |= {name: table.assign(verdict=verdicts[BASE]) for name, table in tuning_tables.items()}
    tables["rules"] = _rule_table(candidates + tuned_rules)
    tables["operating_models"] = pd.DataFrame(
        {"operating_model": name, "changes": statements.changes(om, base.om)}
        for name, om in cases.items()
    )
    answer = Findings(
        tables,
        {f"evaluation/{name}": each for name, each in paths.items()},
        (
            *(statements.rebuilding(tables, base, doubt) if rebuilds else ()),
            *statements.answer(tables, base, method, settings, doubt),
        ),
    )
    answer += statements.tuning(searches, settings, target) + statements.conditions(
        base, tables, settings
    )
    if mixed:
        baselines, scores = [truth.baseline for truth in truths], paths[BASE].sel(year=scored)
        answer += by_member(source, scores, score, evaluation.risk_measure, verdicts[BASE])
        answer += conditions(source, baselines) + record_of(source, baselines, projection.draws)
        return answer.results("evaluate", facts_of(source, settings), settings)
    described = describe_productivity(ensemble, problem.data, productivity)
    answer += Findings(datasets=source.files, statements=tuple(described))
    answer += replace(record_fit(fitted), statements=())
    return answer.results("evaluate", stock.facts, settings)
