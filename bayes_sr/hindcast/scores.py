"""Scores of predictions against what followed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayes_sr.core.arrays import PERCENTILES, Array, crps

BASELINE = "wgmterm"
PIT_BINS = 10
RISK_BINS = (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1)


def stock_of(names: pd.Series) -> pd.Series:
    """Assessments of one stock are named ``stock@year``."""
    return names.str.partition("@")[0]


def mean_by_stock(values: pd.Series, names: pd.Series) -> tuple[float, float]:
    """A mean over cases, and its standard error if only stocks are independent."""
    gaps = (values - values.mean()).groupby(stock_of(names)).sum() if len(values) else values
    if gaps.size < 2:
        return float(values.mean()), np.nan
    variance = (gaps**2).sum() * gaps.size / (gaps.size - 1)
    return float(values.mean()), float(np.sqrt(variance) / len(values))


def compare(draws: Array, observed: Array) -> dict[str, Array]:
    """Table columns for predictions of a positive quantity. The CRPS is of its logarithm."""
    logs = np.log(np.maximum(draws, 1e-300))
    levels = np.exp(np.quantile(logs, list(PERCENTILES.values()), axis=0))
    ties = np.isclose(draws, observed, rtol=1e-9, atol=0)
    return {
        "observed": observed,
        **dict(zip(PERCENTILES, levels, strict=True)),
        "crps": crps(logs, np.log(observed)),
        "pit": np.where(ties, 0.5, draws < observed).mean(axis=0),
    }


def stock_scores(predictions: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Scores for each stock within ``keys``. Bias is the median of ln(predicted / observed)."""
    p = predictions
    low, high = p["observed"] * (1 + 1e-9), p["observed"] * (1 - 1e-9)
    marks = p.assign(
        below_q05=low < p["q05"],
        above_q95=high > p["q95"],
        inside_90=(low >= p["q05"]) & (high <= p["q95"]),
        inside_50=(low >= p["q25"]) & (high <= p["q75"]),
        bias=np.log(p["q50"] / p["observed"]),
        doubtful=p["verdict"] == "doubtful",
    ).groupby([*keys, "stock"], sort=False)
    table = marks[["crps", "inside_90", "below_q05", "above_q95", "inside_50", "doubtful"]].mean()
    table = table.assign(median_bias=marks["bias"].median(), predictions=marks.size()).reset_index()
    others = [key for key in (*keys, "stock") if key != "method"]
    base = table[table["method"] == BASELINE][[*others, "crps"]]
    ratio = table["crps"] / table[others].merge(base, how="left")["crps"].where(lambda v: v > 0)
    return table.assign(crps_ratio=ratio)


def pooled_scores(predictions: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Means over stocks, with their standard errors. The CRPS ratio is a geometric mean."""
    table = stock_scores(predictions, keys).drop(columns="stock")
    table["crps_ratio"] = np.log(table["crps_ratio"].where(table["crps_ratio"] > 0))
    groups = table.groupby(list(keys), sort=False)
    pooled = groups.mean().assign(predictions=groups["predictions"].sum(), stocks=groups.size())
    errors = groups[["crps_ratio", "inside_90", "below_q05"]].sem().add_suffix("_se")
    pooled["crps_ratio"] = np.exp(pooled["crps_ratio"])
    errors["crps_ratio_se"] *= pooled["crps_ratio"]
    return pooled.join(errors).reset_index()


def pit_histogram(predictions: pd.DataFrame) -> pd.DataFrame:
    """Where outcomes fell in their predictive distributions. Honest ones give equal shares."""
    edges = np.linspace(0, 1, PIT_BINS + 1)
    parts = [
        pd.DataFrame({"method": method, "lower": edges[:-1], "upper": edges[1:]}).assign(
            share=np.histogram(rows["pit"], edges)[0] / len(rows)
        )
        for method, rows in predictions.groupby("method", sort=False)
    ]
    return pd.concat(parts, ignore_index=True)


def reliability(risks: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """How often SSB was below a threshold, among cases given about the same probability."""
    edges = np.array(RISK_BINS)
    index = np.searchsorted(edges[1:-1], risks["probability"], side="right")
    groups = risks.assign(lower=edges[index], upper=edges[index + 1]).groupby(
        [*keys, "lower", "upper"]
    )
    table = groups.agg(
        cases=("below", "size"), predicted=("probability", "mean"), observed=("below", "mean")
    )
    errors = [mean_by_stock(rows["below"] * 1.0, rows["stock"])[1] for _, rows in groups]
    return table.assign(observed_se=errors).reset_index()


def advice_scores(risks: pd.DataFrame, level: float) -> pd.DataFrame:
    """The catches that followed, judged as advice against Blim, for each method.

    A catch is ``accepted`` if its stated risk is within the level. The catch forgone is the share
    by which the limit would have cut the catches after which SSB stayed above Blim.
    """
    decided = risks.query("threshold == 'blim' and biology == 'recent' and lead > 1")
    table = []
    for method, rows in decided.groupby("method", sort=False):
        accepted, harmless = rows[rows["probability"] <= level], rows[~rows["below"]]
        row = {"method": method, "cases": len(rows), "accepted": len(accepted)}
        shares = {
            "below_blim": mean_by_stock(accepted["below"] * 1.0, accepted["stock"]),
            "catch_forgone": mean_by_stock(1 - harmless["safe_share"], harmless["stock"]),
        }
        for name, (mean, error) in shares.items():
            row |= {name: mean, f"{name}_se": error}
        table.append(row)
    return pd.DataFrame(table)
