"""Pope's reciprocal plot with seven-year means (1993 ICES methods report, 4.2).

With both axes scaled by the unfished stock, a Beverton-Holt curve is a line through (1, 1). Its
slope is the share of unfished SSB per recruit at which the stock collapses.
"""

import numpy as np
import pandas as pd

from bayes_sr.advice.refpoints.equilibrium import F_LIMIT, falls_to
from bayes_sr.projection.per_recruit import PerRecruit
from bayes_sr.recruitment.regression import Regression

RUN = 7
LINES = {"least favourable": 1.0, "90th percentile": 0.9}


def reciprocal_points(data: Regression, unfished: float) -> pd.DataFrame:
    """Single year classes and centred means of unbroken runs. Empty if there is no such run.

    The best run's mean recruitment stands for that of the unfished stock.
    """
    single = pd.DataFrame({"ssb": data.ssb, "recruits": data.recruits}, data.yearclasses)
    every_year = single.reindex(range(data.yearclasses[0], data.yearclasses[-1] + 1))
    means = every_year.rolling(RUN, center=True).mean().dropna()
    if means.empty:
        return pd.DataFrame()
    table = pd.concat({1: single, RUN: means}, names=["years", "yearclass"]).reset_index()
    best = means["recruits"].max()
    return table.assign(
        inverse_ssb=best * unfished / table["ssb"], inverse_recruits=best / table["recruits"]
    )


def collapse_lines(points: pd.DataFrame, life: PerRecruit) -> pd.DataFrame:
    """Lines from (1, 1) through the poor runs, and the F that each implies will collapse the stock.

    Only runs below the virgin SSB say anything of the slope. The table is empty if there are none.
    """
    runs = points[(points["years"] == RUN) & (points["inverse_ssb"] > 1)]
    if runs.empty:
        return pd.DataFrame()
    slopes = (runs["inverse_recruits"] - 1) / (runs["inverse_ssb"] - 1)
    unfished, rows = life.at(0.0).ssb[:, 0], []
    for name, level in LINES.items():
        share = float(np.quantile(slopes, level))
        fult, status = falls_to(lambda f: life.at(f).ssb, share * unfished).item(), "found"
        if share >= 1:
            fult, status = np.nan, "no replacement even with no fishing"
        elif np.isinf(fult):
            fult, status = np.nan, f"not reached by F = {F_LIMIT:g}"
        rows.append((name, share, fult, fult / 2, status))
    return pd.DataFrame(rows, columns=["line", "spr_share", "fult", "fult_half", "status"])
