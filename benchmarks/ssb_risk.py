"""SSB hindcasts within one assessment and in real time, with each stock left out of what is shared.

    BAYES_SR_REFERENCE=../shared python benchmarks/ssb_risk.py OUT

Within one assessment, the stocks are those of WKREF1 whose recomputed SSB is within 1% of the
published series. The fits are kept in OUT, and serve every variant. Delete them after a change to
the fit or to ``shared_errors.py``.
"""

import pickle
import sys
from dataclasses import replace
from pathlib import Path

import loky
import matplotlib
import pandas as pd
import shared_errors
import xarray as xr
from shared_errors import DATA

from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.progress import quietly
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.hindcast import scores, ssb
from bayes_sr.hindcast.origin import as_it_stood, origins_of
from bayes_sr.hindcast.reader import read_many
from bayes_sr.io.formats.assessments import read_later
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.uncertainty.shared import SHARED
from bayes_sr.projection.uncertainty.sources import sources_of
from bayes_sr.recruitment.origin import Origin, fit_origin
from bayes_sr.report import style

OUT, DEFAULT = Path(sys.argv[1]), "default"
USED = tuple(SHARED.biology)
# Each variant's method, its projection settings, and the biology that moves.
VARIANTS = {
    "WGMTERM": ("wgmterm", {}, USED),
    "recruitment": ("bayes", {"uncertainty": "recruitment"}, USED),
    "+ biology": ("bayes", {"uncertainty": "recruitment,biology"}, USED),
    "+ survival": ("bayes", {"uncertainty": "recruitment,biology,survival"}, USED),
    DEFAULT: ("bayes", {}, USED),
    "bias adjusted": ("bayes", {"bias_adjust": True}, USED),
    "no cohort effects": ("bayes", {}, USED),
    "M moves too": ("bayes", {}, (*USED, "m")),
    "selectivity moves too": ("bayes", {}, (*USED, "selectivity")),
}


def kept(name, make):
    if not (path := OUT / f"{name}.pickle").exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def shared_without(name):
    stock = name.partition("@")[0]
    return kept(f"shared {stock}", lambda: shared_errors.estimate(stock))


def origins():
    """Each origin, with its test and any later assessment."""
    facts, settings = pd.read_csv(DATA / "ices_wkref1_2021/stocks.csv"), Settings()
    cases: list[tuple[str, Origin, xr.Dataset | None]] = []
    for name in facts["stock"][facts["ssb_median_reldiff_vs_sag2021"] <= 0.01]:
        stock = shared_errors.stocks()[name]
        if len(pairs := pairs_of(stock)) >= 25:
            cases += [("within", o, None) for o in origins_of(name, pairs, stock, settings)]
    folder = DATA / "vintages"
    groups = pd.read_csv(folder / "stocks.csv", index_col="stock")["group"]
    later = read_later(folder / "later.csv", None)
    vintages = read_many(folder / "at_age.csv", settings.data, str(folder / "stocks.csv"))
    for name, stock in vintages.items():
        assert isinstance(stock, Stock), stock
        origin = as_it_stood(name, pairs_of(stock), stock, settings)
        errors = shared_without(name).revisions.recruits
        cases.append((groups[name], replace(origin, errors=errors), later[name]))
    return cases


def variant_of(shared, variant):
    moving = {name: shared.biology[name] for name in VARIANTS[variant][2]}
    if variant == "no cohort effects":
        moving = {
            k: replace(v, persistence=v.persistence + v.cohort, cohort=0) for k, v in moving.items()
        }
    return replace(shared, biology=moving)


def scored(test, origin, later):
    with quietly():
        ensembles = kept(f"fit {origin.name} {origin.yearclass}", lambda: fit_origin(origin)[0])
    stock, parts = origin.stock, []
    for variant, (method, options, _) in VARIANTS.items():
        settings = overlay(origin.settings, {"projection": options})
        shared = variant_of(shared_without(origin.name), variant)
        if later is None:
            trial = replace(ssb.within(stock, origin.yearclass, settings, shared), schedules=())
        else:
            sources = sources_of(stock, settings.projection, None, shared)
            trial = ssb.in_real_time(replace(baseline_of(stock, 3), sources=sources), later, 10, "")
        ensemble = ensembles[method]
        labels = {"test": test, "stock": origin.name, "method": variant}
        labels["verdict"] = verdict_of(ensemble.attrs["doubts"])
        tables = ssb.hindcast_ssb(trial, method, ensemble, settings, origin.seed, {})
        parts.append([table.assign(**labels) for table in tables])
    return [pd.concat(tables) for tables in zip(*parts, strict=True)]


def draw_reliability(risks):
    """The two real-time groups together, in bins wide enough for their few cases."""
    bins = pd.cut(risks["probability"], [0, 0.05, 0.2, 0.5, 0.8, 0.95, 1], include_lowest=True)
    table = risks.groupby(["method", bins], observed=True).agg(
        stated=("probability", "mean"), happened=("below", "mean"), cases=("below", "size")
    )
    print(table.loc[[DEFAULT, "WGMTERM"]].round(3))
    with matplotlib.rc_context(style.STYLE):
        figure, (panel,) = style.panels(height=4)
        figure.set(figwidth=4.6, layout_engine="constrained")
        for variant, method in ((DEFAULT, "bayes"), ("WGMTERM", "wgmterm")):
            rows, line = table.loc[variant], style.method_style(method)
            panel.plot(rows["stated"], rows["happened"], **line)
            panel.scatter(rows["stated"], rows["happened"], 4 * rows["cases"] ** 0.7, line["color"])
        panel.plot([0, 1], [0, 1], label="Ideal", **style.GUIDE)
        panel.set(xlabel="Stated P(SSB < threshold)", ylabel="How often later assessments agree")
        style.percentages(panel.xaxis)
        style.percentages(panel.yaxis)
        panel.legend(loc="lower right")
        figure.savefig(OUT / "reliability.png")


def main(tests):
    OUT.mkdir(parents=True, exist_ok=True)
    cases = [case for case in kept("origins", origins) if not tests or case[0] in tests]
    for _, origin, _ in cases:
        shared_without(origin.name)
    with loky.ProcessPoolExecutor(
        env={"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    ) as pool:
        outcomes = list(pool.map(scored, *zip(*cases, strict=True)))
    predictions, risks = (
        pd.concat(tables, ignore_index=True) for tables in zip(*outcomes, strict=True)
    )
    shown = ["stocks", "predictions", "inside_90", "inside_90_se", "below_q05", "crps", "doubtful"]
    for keys, rows in (
        (["test", "method"], predictions),
        (["test", "method", "lead"], predictions.query("method == @DEFAULT")),
    ):
        print(scores.pooled_scores(rows, keys).set_index(keys)[shown].round(4).to_string())
    if len(real := risks[risks["test"] != "within"]):
        draw_reliability(real)


if __name__ == "__main__":
    main(sys.argv[2:])
