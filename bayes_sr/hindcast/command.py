"""``hindcast``: how the methods would have done on what has since been observed."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd
import xarray as xr

from bayes_sr.core.cache import fingerprint, source_digest
from bayes_sr.core.errors import InputError
from bayes_sr.core.facts import Facts
from bayes_sr.core.findings import Findings, need_stock
from bayes_sr.core.options.described import takes
from bayes_sr.core.pairs import Pairs
from bayes_sr.core.parallel import Record, run_jobs
from bayes_sr.core.progress import quietly, take_warnings
from bayes_sr.core.results import Results, current_versions
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast import statements, summary
from bayes_sr.hindcast.origin import as_it_stood, origins_of, run_origin
from bayes_sr.hindcast.reader import read_many
from bayes_sr.hindcast.settings import HINDCAST
from bayes_sr.hindcast.ssb import FISHING, Trial, in_real_time
from bayes_sr.hindcast.summary import Failure
from bayes_sr.hindcast.user_models import OwnModel
from bayes_sr.io.formats.assessments import read_later
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile, run_python_file
from bayes_sr.io.options import resolve
from bayes_sr.projection.inputs import read_baseline, read_files
from bayes_sr.recruitment.bayes.posterior import density_of
from bayes_sr.recruitment.curves import adding_curves
from bayes_sr.recruitment.inputs import pairs_with_covariates
from bayes_sr.recruitment.origin import Origin


def _trial(data: Stock | Pairs, later: xr.Dataset | None, settings: Settings) -> Trial:
    path, stock = settings.hindcast.later, need_stock(data, "hindcast --later")
    if later is None:
        raise InputError(f"{path} has no rows for this stock. Add them, or check its name.")
    baseline = read_baseline(stock, settings.projection, read_files(stock, settings))
    return in_real_time(baseline, later, settings.hindcast.horizon, str(path))


def _later(names: Collection[str], settings: Settings) -> Mapping[str, xr.Dataset | None]:
    """What later assessments say of each stock. One stock and one series belong together."""
    later = read_later(
        path := Path(str(settings.hindcast.later)),
        settings.data.decimal,
        FISHING[settings.hindcast.project_at],
    )
    if None in later and len(names) > 1:
        raise InputError(f"{path} has no 'stock' column. Add one that names each stock.")
    return {name: later.get(name, later.get(None)) for name in names}


def _plan(
    stocks: Mapping[str, Stock | Pairs | InputError], settings: Settings
) -> tuple[list[Origin], dict[str, Trial], list[Failure], Findings]:
    later = _later(stocks, settings) if settings.hindcast.later else None
    origins, trials, failures, warnings, no_fbar = [], {}, [], [], False
    for name, data in stocks.items():
        try:
            if isinstance(data, InputError):
                raise data
            if isinstance(data, Stock) and data.facts.fbar is None and later is None:
                ages, no_fbar = (int(data.ages[0]), int(data.ages[-1])), True
                data = Stock(data.data, data.facts.updated(fbar=ages))
            pairs = pairs_with_covariates(data, settings).through(*settings.fit.span)
            if later is None:
                origins += origins_of(
                    name, pairs, data if isinstance(data, Stock) else None, settings
                )
            else:
                trials[name] = _trial(data, later[name], settings)
                origins.append(as_it_stood(name, pairs, trials[name].baseline.stock, settings))
            warnings += [f"{name}: {text}" for text in pairs.facts.warnings]
        except InputError as error:
            failures.append((name, float("nan"), str(error)))
    notes = (statements.NO_FBAR,) if no_fbar else ()
    return origins, trials, failures, Findings(warnings=tuple(warnings), notes=notes)


def _gather(origins: Sequence[Origin], records: Sequence[Record], part: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"stock": origin.name, "origin": origin.yearclass} | row
        for origin, record in zip(origins, records, strict=True)
        for row in record.get(part, [])
    )


def _quiet_job(origin: Origin, trial: Trial | None, models: Mapping[str, OwnModel]) -> Record:
    with quietly():
        return run_origin(origin, trial, models)


def _user_models(given: Mapping[str, OwnModel], settings: Settings) -> dict[str, OwnModel]:
    """Those that are given, and the function ``fit`` of each file, under the file's name."""
    models = dict(given)
    for file in settings.hindcast.model_files:
        if not callable(function := run_python_file(file, "model").get("fit")):
            raise InputError(f"{file} has no function fit(pairs). Add one that returns the fit.")
        if models.setdefault(Path(file).stem, function) is not function:
            raise InputError(f"Two models are called '{Path(file).stem}'. Rename one.")
    if taken := models.keys() & set(settings.hindcast.compare):
        raise InputError(f"'{min(taken)}' is also a process in --compare. Rename your model.")
    return models


@takes(HINDCAST)
def hindcast(
    data: Source,
    *,
    model: ModelFile = None,
    own_models: Mapping[str, OwnModel] | None = None,
    resume: str | PathLike[str] | None = None,
    **options: Any,
) -> Results:
    """Fit at past origins on earlier data only, and score the predictions of what followed.

    With ``later``, each stock is fitted once as it stood, and scored against later assessments.

    Parameters
    ----------
    data : path, Stock, Pairs or DataFrame
        One stock, or a table with a ``stock`` column.
    model : path, optional
        A model file with settings. Keywords override it.
    own_models : dict, optional
        Functions by name. Each takes an origin's pairs and returns ``from_draws`` of its fit.
    resume : path, optional
        A folder that keeps the finished origins.

    Returns
    -------
    Results
        With the tables ``scores`` and ``predictions``.

    Examples
    --------
    >>> results = bayes_sr.hindcast(bayes_sr.demo_stock(), method="classical", first_pairs=40)
    """
    settings = resolve(HINDCAST, model, options)
    stocks = read_many(data, settings.data, settings.hindcast.stock_facts)
    origins, trials, failures, remarks = _plan(stocks, settings)
    for specs in origins[0].models().values() if origins else ():
        for spec in specs:
            density_of(spec, settings.sampler.sampler)  # compile once here, and not in every worker
    remarks += Findings(warnings=take_warnings())

    user_models = _user_models(own_models or {}, settings)
    names = [
        *settings.fit.curve_files,
        *settings.hindcast.model_files,
        settings.hindcast.later,
        settings.projection.shared_errors,
    ]
    files = map(Path, filter(None, names))
    given = cloudpickle.dumps(own_models) if own_models else None
    code = fingerprint(current_versions(), source_digest(), given, *files)
    jobs = {
        fingerprint(code, o.key): partial(_quiet_job, o, trials.get(o.name), user_models)
        for o in origins
    }
    where, folder = settings.parallel, None if resume is None else Path(resume)
    records = list(
        run_jobs(jobs, "origins", where.jobs, where.scheduler, folder, adding_curves()).values()
    )
    for origin, record in zip(origins, records, strict=True):
        messages = [record["error"]] if "error" in record else record["problems"]
        failures += [(origin.name, origin.yearclass, message) for message in messages]
    parts = {
        p: _gather(origins, records, p) for p in ("predictions", "fits", "ssb", "risks", "rivals")
    }
    if parts["predictions"].empty and parts["ssb"].empty:
        raise InputError(failures[0][2])

    findings = summary.recruitment(parts["predictions"], settings)
    findings += summary.ssb(parts["ssb"], parts["risks"], parts["rivals"], settings)
    findings += summary.checks(parts["fits"], parts["ssb" if trials else "predictions"])
    findings += summary.left_out(failures) + remarks
    facts = origins[0].pairs.facts.updated(warnings=())
    if len(stocks) > 1:
        source = str(data) if isinstance(data, str | PathLike) else "A table in memory"
        facts = Facts(source, settings.data.name or f"{len(stocks)} stocks")
    return findings.results("hindcast", facts, settings)
