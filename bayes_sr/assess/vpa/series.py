"""The series of an assessment, with its retrospective runs and its reruns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.assess.vpa import statements
from bayes_sr.assess.vpa.catch_at_age import LEAST_YEARS
from bayes_sr.assess.vpa.classical import Estimate, Tuned
from bayes_sr.assess.vpa.runs import LEAST_RERUNS, Vpa, centred, rerun
from bayes_sr.assess.vpa.tables import QUANTITIES
from bayes_sr.core.arrays import Array
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import Settings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of

OUTLIER = 0.5  # the 1993 report's limit for a log ratio


def series(stock: Stock, numbers: Array, f: Array, m: Array) -> xr.Dataset:
    """SSB, Fbar and recruits for the years of ``f``. The arrays may have a first axis of draws."""
    years, dims = f.shape[-2], ("draw", "year", "age")[-f.ndim :]
    data = stock.data.isel(year=slice(years))
    data = data.assign(numbers=(dims, numbers[..., :years, :]), f=(dims, f), m=(dims, m))
    run = Stock(data, stock.facts)
    return xr.Dataset({"ssb": run.ssb, "fbar": run.fbar, "recruits": run.recruits})


def level_name(shrink_se: float | None) -> str:
    return "none" if shrink_se is None else f"{shrink_se:g}"


def _scores(ratios: Array) -> dict[str, float]:
    """As in the 1993 report: percentages, from log ratios of terminal F to the final run's."""
    known = ratios[np.isfinite(ratios)]
    if not known.size:
        return dict.fromkeys(("outliers", "bias", "se"), np.nan)
    return {
        "outliers": 100 * float(np.mean(abs(known) > OUTLIER)),
        "bias": 100 * float(known.mean()),
        "se": 100 * float(np.sqrt(np.mean(known**2))),
    }


def peel_tables(stock: Stock, runs: Sequence[Estimate]) -> dict[str, pd.DataFrame]:
    """The final run comes first, and each of the others ends a year before the last."""
    m = stock.data["m"].values
    verdicts = [verdict_of(not run.converged) for run in runs]
    tables = [
        series(stock, run.numbers, run.f, m[: len(run.f)]).to_dataframe()[list(QUANTITIES)]
        for run in runs
    ]
    ends = pd.concat([table.tail(1) for table in tables[1:]])
    final = tables[0].loc[ends.index]
    rho = (ends / final.where(final > 0) - 1).mean().add_prefix("rho_").to_dict()
    true_ages = stock.ages[: stock.ages.size - stock.facts.plus_group]
    with np.errstate(divide="ignore", invalid="ignore"):  # no catch, no F
        ratios = np.log([run.f[-1] / runs[0].f[len(run.f) - 1] for run in runs[1:]])
    ratios, verdict = ratios[:, : true_ages.size], {"verdict": min(verdicts)}
    by_age = [{"age": a} | _scores(r) | verdict for a, r in zip(true_ages, ratios.T, strict=True)]
    paths = {
        peel: table.reset_index().assign(verdict=verdicts[peel])
        for peel, table in enumerate(tables)
    }
    return {
        "retrospective": stacked(paths, "peel"),  # type: ignore[arg-type]
        "retrospective_scores": pd.DataFrame([_scores(ratios) | rho | verdict]),
        "retrospective_by_age": pd.DataFrame(by_age),
    }


def retrospective(stock: Stock, vpa: Vpa, settings: Settings) -> Findings:
    """The assessment as it would have stood in earlier years, at each level of shrinkage."""
    options, se_used = settings.assess, vpa.control.shrink_se if vpa.control.shrink else None
    peels = min(options.peels, len(vpa.catch) - LEAST_YEARS)
    while peels and not np.isfinite(vpa.peeled(peels).solve().se).any():
        peels -= 1
    parts = {}
    if peels:
        announce("Running the retrospective analysis")
        for se in [*sorted({*options.retro_se, *filter(None, [se_used])}), None]:
            shrunk = replace(vpa, control=vpa.control.but(shrink=bool(se), shrink_se=se))
            runs = [shrunk.peeled(peel).solve() for peel in range(peels + 1)]
            parts[level_name(se)] = peel_tables(stock, runs)
    return peel_findings(parts, level_name(se_used), options.peels)


def peel_findings(
    parts: Mapping[str, Mapping[str, pd.DataFrame]], level_used: str, requested: int
) -> Findings:
    """From the tables of each level of shrinkage. ``level_used`` names that of the assessment."""
    if not parts:
        return statements.retrospective(None, 0, requested)
    tables = {
        name: stacked({level: part[name] for level, part in parts.items()}, "shrink_se")
        for name in parts["none"]
    }
    paths, scores = parts[level_used]["retrospective"], parts[level_used]["retrospective_scores"]
    findings = statements.retrospective(scores.iloc[0], int(paths["peel"].max()), requested)
    runs = paths.query("peel > 0 and verdict == 'ok'")
    ends = runs.groupby("peel")["year"].transform("max").rename("last_year")
    past = runs.set_index([ends, "year"])[["ssb"]].to_xarray().rename(ssb="past_ssb")
    return findings + Findings(tables, {"stock": past} if len(runs) else {})


def uncertainty(
    stock: Stock, vpa: Vpa, base: Tuned, settings: Settings
) -> tuple[pd.DataFrame, Array | None, Findings]:
    """The summary by year and quantity, and draws of the numbers after the last catch."""
    estimates, asked = series(stock, base.numbers, base.f, vpa.m), settings.assess.reruns
    tables = {q: estimates[q].to_series().rename("value").reset_index() for q in QUANTITIES}
    sources = statements.rerun_errors(settings.assess, surveyed=len(vpa.indices) > 0)
    if not (asked and sources and base.converged):
        return stacked(tables, "quantity"), None, Findings(notes=(statements.NO_RERUNS,))
    announce(f"Rerunning the assessment {asked:,} times")
    numbers, f, m = rerun(vpa, base, settings.assess, settings.seed)
    findings = statements.reruns(len(f), asked, sources)
    if len(f) < LEAST_RERUNS:
        return stacked(tables, "quantity"), None, findings
    drawn = series(stock, numbers, f, m).transpose("draw", "year")
    for name, table in tables.items():
        draws = centred(drawn[name].values, estimates[name].values)
        table["q05"], table["q95"] = np.quantile(draws, [0.05, 0.95], axis=0)
        table["rerun_median"] = np.median(drawn[name].values, axis=0)
    return stacked(tables, "quantity"), centred(numbers[:, -1], base.numbers[-1]), findings
