"""SSB hindcasts within one assessment and in real time, with each stock left out of what is shared.

    BAYES_SR_REFERENCE=../shared python benchmarks/ssb_risk.py OUT [within] [recent] [old] [wider]

Within one assessment, the stocks are those of WKREF1 whose recomputed SSB is within 1% of the
published series. The fits are kept in OUT, and serve every variant. Delete them after a change to
the fit or to ``shared_errors.py``.
"""

import pickle
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import shared_errors

from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.progress import quietly
from bayes_sr.core.settings import Settings, overlay
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import verdict_of
from bayes_sr.hindcast import rivals, scores, ssb
from bayes_sr.hindcast.origin import as_it_stood, origins_of
from bayes_sr.hindcast.reader import read_many
from bayes_sr.io.formats.assessments import read_later
from bayes_sr.projection.inputs import read_baseline
from bayes_sr.projection.uncertainty.sources import sources_of
from bayes_sr.recruitment.origin import fit_origin
from bayes_sr.report import style

OUT, DEFAULT, DATA = Path(sys.argv[1]), "default", shared_errors.data()
# Each variant's method and its projection settings.
VARIANTS = {
    "wgmterm": ("wgmterm", {}),
    "recruitment": ("bayes", {"uncertainty": "recruitment"}),
    "+ biology": ("bayes", {"uncertainty": "recruitment,biology"}),
    "+ survival": ("bayes", {"uncertainty": "recruitment,biology,survival"}),
    "pooled": ("bayes", {"revisions": "pooled", "bias_adjust": False}),
    "not centred": ("bayes", {"bias_adjust": False}),
    DEFAULT: ("bayes", {}),
}
# The US record's names for the stocks of ``vintages_wider``.
IN_THE_RECORD = {
    "bsai_arrowtooth": "us006",
    "ebs_cod": "us074",
    "goa_cod": "us075",
    "ebs_pollock": "us112",
    "american_plaice": "us005",
    "ccgom_yellowtail": "us123",
    "gb_haddock": "us057",
    "gb_winter": "us117",
    "scup": "us099",
    "snema_yellowtail": "us125",
}
BINS = [0, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1]


def kept(name, make):
    if not (path := OUT / f"{name}.pickle").exists():
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())


def shared_without(name):
    stock = IN_THE_RECORD.get(name.partition("@")[0], name.partition("@")[0])
    return kept(f"shared {stock}", lambda: shared_errors.estimate(stock))


@cache
def published():
    return (
        pd.read_csv(DATA / "vintages/series.csv")
        .set_index(["stock", "assessment_year"])
        .sort_index()
    )


def with_catch_and_blim(stock, later, facts):
    """ICES's Blim of that year, and the catches that followed, where its series have them."""
    name, nothing = stock.facts.name.partition("@")[0], published().iloc[:0]
    then, now = (
        published().loc[[key]] if (key := (name, year)) in published().index else nothing
        for year in facts[["assessment_year", "later_assessment"]]
    )
    catch = now.query("year <= last_catch_year").set_index("year")["catch"].dropna()
    ours = stock.ssb.to_series() / then.set_index("year")["ssb"]
    blim = then["blim"].max() * ours.dropna().tail(10).median()
    stock = Stock(stock.data, stock.facts.updated(blim=blim if blim > 0 else None))
    both = later.drop_vars("fbar").merge(catch.to_xarray(), join="outer")
    return stock, {"f": later} | ({"catch": both} if len(catch) else {})


def origins():
    """Each origin, with its test and what a later assessment says of its F and its catch."""
    facts, settings = pd.read_csv(DATA / "ices_wkref1_2021/stocks.csv"), Settings()
    cases: list[tuple] = []
    for name in facts["stock"][facts["ssb_median_reldiff_vs_sag2021"] <= 0.01]:
        stock = shared_errors.stocks()[name]
        if len(pairs := pairs_of(stock)) >= 25:
            cases += [("within", o, {"f": None}) for o in origins_of(name, pairs, stock, settings)]
    for folder in (DATA / "vintages", DATA / "vintages_wider"):
        facts, later = (
            pd.read_csv(folder / "stocks.csv", index_col="stock"),
            read_later(folder / "later.csv", None),
        )
        for name, read in read_many(
            folder / "at_age.csv", settings.data, str(folder / "stocks.csv")
        ).items():
            stock, followed = with_catch_and_blim(read, later[name], facts.loc[name])
            origin = as_it_stood(name, pairs_of(stock), stock, settings)
            origin = replace(origin, errors=shared_without(name).revisions.recruits)
            cases.append(("wider" if "region" in facts else facts["group"][name], origin, followed))
    return cases


def trial_of(origin, later, settings):
    stock, shared = origin.stock, shared_without(origin.name)
    if later is None:
        return replace(ssb.within(stock, origin.yearclass, settings, shared), schedules=())
    sources = sources_of(stock, settings.projection, None, shared, stated=True)
    baseline = replace(read_baseline(stock, settings.projection), sources=sources)
    return ssb.in_real_time(baseline, later, 10, "")


def scored(test, origin, followed):
    """Predictions, risks and the rivals' points, of every variant at F and of some at the catch."""
    with quietly():
        ensembles = kept(f"fit {origin.name} {origin.yearclass}", lambda: fit_origin(origin)[0])
    parts: list[list] = [[], [], []]
    for at, later in followed.items():
        labels = {"test": test, "at": at, "stock": origin.name}
        names = list(VARIANTS) if at == "f" else ["wgmterm", "pooled", DEFAULT]
        for name in (n for n in names if test != "within" or n not in ("pooled", "not centred")):
            method, options = VARIANTS[name]
            settings = overlay(origin.settings, {"projection": options})
            trial, ensemble = trial_of(origin, later, settings), ensembles[method]
            marks = labels | {"method": name, "verdict": verdict_of(ensemble.attrs["doubts"])}
            tables = ssb.hindcast_ssb(trial, method, ensemble, settings, origin.seed, {})
            for part, table in zip(parts, tables, strict=False):
                part.append(table.assign(**marks))
        parts[2].append(ssb.simple_forecasts(trial, 3).assign(**labels))
    return [pd.concat(tables) for tables in parts]


def draw_reliability(risks):
    """All the real-time cases together, in bins wide enough for their small number."""
    bins = pd.cut(risks["probability"], BINS, include_lowest=True)
    rows = []
    for (method, span), part in risks.groupby(["method", bins], observed=True):
        happened, error = scores.mean_by_stock(part["below"] * 1.0, part["stock"])
        rows.append((method, span, len(part), part["probability"].mean(), happened, error))
    table = pd.DataFrame(rows, columns=["method", "bin", "cases", "stated", "happened", "se"])
    print(table[table["method"].isin([DEFAULT, "pooled", "wgmterm"])].round(3).to_string())
    with matplotlib.rc_context(style.STYLE):
        figure, (panel,) = style.panels(height=4)
        figure.set(figwidth=4.6, layout_engine="constrained")
        for variant, method in ((DEFAULT, "bayes"), ("wgmterm", "wgmterm")):
            own, line = table[table["method"] == variant], style.method_style(method)
            panel.errorbar(
                own["stated"],
                own["happened"],
                own["se"].fillna(0),
                marker="o",
                ms=4,
                elinewidth=0.7,
                **line,
            )
        panel.plot([0, 1], [0, 1], label="Ideal", **style.GUIDE)
        panel.set(xlabel="Stated P(SSB < threshold)", ylabel="How often later assessments agree")
        style.percentages(panel.xaxis)
        style.percentages(panel.yaxis)
        panel.legend(loc="lower right")
        figure.savefig(OUT / "reliability.png")


def show(predictions, *keys):
    shown = ["stocks", "predictions", "inside_90", "inside_90_se", "below_q05", "crps"]
    table = scores.pooled_scores(predictions, [*keys, "method"]).sort_values(
        list(keys), kind="stable"
    )
    print(table.set_index([*keys, "method"])[shown].round(4).to_string(), end="\n\n")


def main(tests):
    OUT.mkdir(parents=True, exist_ok=True)
    cases = [case for case in kept("origins", origins) if not tests or case[0] in tests]
    outcomes = [scored(*case) for case in cases]
    predictions, risks, points = (
        pd.concat(t, ignore_index=True) for t in zip(*outcomes, strict=True)
    )
    family = points["test"].replace({"recent": "vintages", "old": "vintages"})
    others = [rivals.rival_predictions(rows) for _, rows in points.groupby([family, "at"])]
    predictions = pd.concat([predictions, *others], ignore_index=True)
    predictions.to_pickle(OUT / "predictions.pkl")
    show(predictions, "at", "test")
    main_methods = predictions["method"].isin([DEFAULT, "pooled", "random_walk", "deterministic"])
    if len(real := predictions[main_methods].query("test != 'within' and at == 'f'")):
        show(real.assign(test=np.where(real["test"] == "wider", "wider", "vintages")), "test")
        show(real.assign(leads=np.where(real["lead"] < 4, "1-3", "4-10")), "leads")
        show(real, "region")
        draw_reliability(risks.query("test != 'within' and at == 'f'"))
    if "safe_share" in risks:
        print(scores.advice_scores(risks.query("at == 'catch'"), 0.05).round(3).to_string())


if __name__ == "__main__":
    main(sys.argv[2:])
