"""Columns, tables and selections of rows that several reports share."""

import math

import numpy as np
import pandas as pd

from bayes_sr.core.results import Results
from bayes_sr.core.wording import method_title, percent, threshold_label
from bayes_sr.report.blocks import Columns, Grid, fixed, grid

METHOD: Columns = {"method": ("Method", method_title)}
THRESHOLD: Columns = {"threshold": ("Threshold", threshold_label)}
STATUS: Columns = {"status": ("Remark", lambda status: "" if status == "found" else status)}
QUANTILES = {"q05": "5%", "q50": "Median", "q95": "95%"}
ROUNDED_QUANTILES: Columns = {name: (heading, fixed(2)) for name, heading in QUANTILES.items()}
CONVERGENCE: Columns = {"r_hat": ("R-hat", fixed(3)), "ess_bulk": ("Bulk ESS", fixed(0))}
PROBABILITIES: Columns = {f"prob{n}": (f"Prob{n}", percent) for n in (1, 2, 3)}


def p_value(value: float) -> str:
    return "–" if math.isnan(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def year_or_later(year: float) -> str:
    return "later" if math.isnan(year) else f"{year:.0f}"


def select(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows that hold these values."""
    return table[np.logical_and.reduce([table[name] == value for name, value in values.items()])]


def blim_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("threshold", key=lambda names: names != "blim", kind="stable")


def any_doubtful(*tables: pd.DataFrame) -> bool:
    return any((table["verdict"] == "doubtful").any() for table in tables)


def probabilities_key(table: pd.DataFrame) -> str:
    """The end of the caption of a table of risks."""
    error = 100 * table.filter(regex="^prob.*_se$").max(axis=None)
    return (
        "Prob1 is the mean over years, Prob2 is for at least one year, and Prob3 is for the worst "
        f"year. Monte Carlo s.e. is at most {error:.1f} points."
    )


def sampler_grid(results: Results, folded: bool = False) -> Grid:
    columns: Columns = {
        "fit": "Fit",
        "series": "Draw",
        "model": "Model",
        "verdict": "Verdict",
        **CONVERGENCE,
        "ess_tail": ("Tail ESS", fixed(0)),
        "divergences": "Divergences",
        "attempts": "Runs",
        "next_step": "Next step",
    }
    caption = (
        "Sampler checks. A fit passes with R-hat at most 1.01, bulk ESS at least 400 and at most "
        "one divergence in 1,000 draws. A run that fails or diverges is repeated "
        "with smaller steps."
    )
    return grid(caption, results.tables["diagnostics"], columns, folded)


def prior_grid(results: Results, caption: str = "Priors.", folded: bool = True) -> Grid:
    names = ("model", "parameter", "prior", "source", "meaning")
    columns = {name: name.capitalize() for name in names} | QUANTILES
    return grid(caption, results.tables["priors"], columns, folded)
