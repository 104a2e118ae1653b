"""``hindcast``: how the methods would have done on what has since been observed."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_sr.core.cache import fingerprint
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings
from bayes_sr.core.options.described import takes
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.parallel import Record, run_jobs
from bayes_sr.core.progress import quietly
from bayes_sr.core.results import Results, current_versions
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import listing, method_label
from bayes_sr.hindcast import scores
from bayes_sr.hindcast.origin import origins_of, run_origin
from bayes_sr.hindcast.reader import read_many
from bayes_sr.hindcast.settings import HINDCAST
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import resolve
from bayes_sr.recruitment.bayes.posterior import density_of
from bayes_sr.recruitment.curves import adding_curves
from bayes_sr.recruitment.inputs import pairs_with_covariates
from bayes_sr.recruitment.origin import Origin

_FIRST_COLUMNS = ["stock", "method", "origin", "yearclass", "observed", "q05", "q50", "q95", "crps"]
_NAMED_FAILURES = 4
Failure = tuple[str, float, str]


def _plan(
    stocks: Mapping[str, Stock | Pairs | InputError], settings: Settings
) -> tuple[list[Origin], list[Failure], Findings]:
    origins, failures, warnings, no_fbar = [], [], [], False
    for name, data in stocks.items():
        try:
            if isinstance(data, InputError):
                raise data
            if isinstance(data, Stock) and data.facts.fbar is None:
                ages, no_fbar = (int(data.ages[0]), int(data.ages[-1])), True
                data = Stock(data.data, data.facts.updated(fbar=ages))
            pairs = pairs_with_covariates(data, settings).through(settings.fit.last_yearclass)
            origins += origins_of(name, pairs, data if isinstance(data, Stock) else None, settings)
            warnings += [f"{name}: {text}" for text in pairs.facts.warnings]
        except InputError as error:
            failures.append((name, float("nan"), str(error)))
    notes = ("Where no Fbar range is given, F is averaged over all ages.",) * no_fbar
    return origins, failures, Findings(warnings=tuple(warnings), notes=notes)


def _gather(origins: Sequence[Origin], records: Sequence[Record], part: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"stock": origin.name, "origin": origin.yearclass} | row
        for origin, record in zip(origins, records, strict=True)
        for row in record.get(part, [])
    )


def _sentence(row: Any, what: str) -> str:
    ratio = ""
    if row.method != scores.BASELINE and pd.notna(row.crps_ratio):
        ratio = f", {row.crps_ratio:.2f} of WGMTERM's"
    return (
        f"{what}, {method_label(row.method)}: the 90% band held {row.inside_90:.1%} of "
        f"{row.predictions:,} outcomes, and {row.below_q05:.1%} fell below the 5% line. CRPS is "
        f"{row.crps:.3f}{ratio}."
    )


def _recruitment(predictions: pd.DataFrame, fits: pd.DataFrame, settings: Settings) -> Findings:
    pooled, wanted = scores.pooled_scores(predictions, ["method"]), settings.hindcast
    tables = {
        "predictions": predictions[list(dict.fromkeys([*_FIRST_COLUMNS, *predictions]))],
        "scores": pooled,
        "scores_by_lead": scores.pooled_scores(predictions, ["method", "lead"]),
        "scores_by_stock": scores.stock_scores(predictions, ["method"]),
        "pit": scores.pit_histogram(predictions),
    }
    statements = [_sentence(row, "Recruitment") for row in pooled.itertuples()]
    warnings = []
    if len(fits):
        tables["fits"], passed = fits, int((fits["verdict"] == "ok").sum())
        statements.append(f"{passed} of {len(fits)} Bayesian fits passed the sampler checks.")
    for row in pooled[pooled["doubtful"] > 0].itertuples():
        marks = predictions["verdict"][predictions["method"] == row.method] == "doubtful"
        warnings.append(
            f"{marks.sum()} of the {marks.size:,} {method_label(str(row.method))} predictions come "
            "from doubtful fits. They are scored with the rest, and marked in the tables."
        )
    count = predictions["stock"].nunique()
    notes = (
        f"Each fit uses the first {wanted.first_pairs}, {wanted.first_pairs + wanted.step}, … "
        f"pairs while {wanted.min_remaining} or more remain, and predicts up to {wanted.horizon} "
        "later year classes at their observed SSB and covariates. CRPS is of ln R; lower is "
        "better.",
        f"Figures are means over {count} stocks, and CRPS ratios are geometric means."
        if count > 1
        else "One stock gives few independent outcomes, so these figures are rough.",
        "All data come from one assessment of each stock. The hindcast leaves out the revision "
        "of estimates from one assessment to the next, so real forecasts will do worse.",
    )
    return Findings(tables, {}, tuple(statements), tuple(warnings), notes)


def _ssb(predictions: pd.DataFrame, risks: pd.DataFrame) -> Findings:
    if predictions.empty:
        return Findings()
    keys = ["method", "biology"]
    errors = risks.assign(brier=(risks["probability"] - risks["below"]) ** 2).groupby(keys)
    pooled = scores.pooled_scores(predictions, keys).join(errors["brier"].mean(), on=keys)
    tables = {
        "ssb_predictions": predictions,
        "ssb_risks": risks,
        "ssb_scores": pooled,
        "ssb_scores_by_lead": scores.pooled_scores(predictions, [*keys, "lead"]),
        "reliability": scores.reliability(risks, keys),
    }
    recent = pooled[pooled["biology"] == "recent"]
    note = (
        "SSB is projected at the Fbar that followed. In the first years it is nearly fixed by the "
        "starting numbers, so its band is narrow and any change in weights or maturity leaves it."
    )
    statements = tuple(_sentence(row, "SSB with recent biology") for row in recent.itertuples())
    return Findings(tables, statements=statements, notes=(note,))


def _failures(failures: Sequence[Failure]) -> Findings:
    table = pd.DataFrame(failures, columns=["stock", "origin", "message"])
    first = table.drop_duplicates("stock")
    warnings = [
        f"{row.stock} is wholly or partly left out. {row.message}" for row in first.itertuples()
    ]
    if len(warnings) > _NAMED_FAILURES:
        rest = listing(first["stock"].tolist()[_NAMED_FAILURES - 1 :])
        warnings[_NAMED_FAILURES - 1 :] = [
            f"{rest} are wholly or partly left out too. The table 'failures' gives the reasons."
        ]
    return Findings({"failures": table.astype({"origin": float})}, warnings=tuple(warnings))


def _quiet_job(origin: Origin) -> Record:
    with quietly():
        return run_origin(origin)


@takes(HINDCAST)
def hindcast(
    data: Source,
    *,
    model: ModelFile = None,
    resume: str | PathLike[str] | None = None,
    **options: Any,
) -> Results:
    """Refit at past origins on earlier data only, and score the predictions of what followed.

    ``data`` is one stock, or a table with a ``stock`` column. Finished origins are kept in the
    folder ``resume``, and are not fitted again.
    """
    settings = resolve(HINDCAST, model, options)
    stocks = read_many(data, settings.data, settings.hindcast.stock_facts)
    origins, failures, remarks = _plan(stocks, settings)
    for specs in origins[0].models().values() if origins else ():
        for spec in specs:
            density_of(spec)  # compile once here, and not in every worker

    code = fingerprint(current_versions(), *map(Path, settings.fit.curve_files))
    jobs = {fingerprint(code, origin.key): partial(_quiet_job, origin) for origin in origins}
    where, folder = settings.parallel, None if resume is None else Path(resume)
    records = list(
        run_jobs(jobs, "origins", where.jobs, where.scheduler, folder, adding_curves()).values()
    )
    for origin, record in zip(origins, records, strict=True):
        messages = [record["error"]] if "error" in record else record["problems"]
        failures += [(origin.name, origin.yearclass, message) for message in messages]
    parts = {p: _gather(origins, records, p) for p in ("predictions", "fits", "ssb", "risks")}
    if parts["predictions"].empty:
        raise InputError(failures[0][2])

    findings = _recruitment(parts["predictions"], parts["fits"], settings)
    findings += _ssb(parts["ssb"], parts["risks"]) + _failures(failures) + remarks
    facts = origins[0].pairs.facts.updated(warnings=())
    if len(stocks) > 1:
        source = str(data) if isinstance(data, str | PathLike) else "A table in memory"
        facts = Facts(source, settings.data.name or f"{len(stocks)} stocks")
    return findings.results("hindcast", facts, settings)
