"""XSA on the same data, as the classical check."""

import numpy as np
import pandas as pd

from bayes_sr.assess.vpa.runs import Vpa
from bayes_sr.assess.vpa.series import QUANTITIES, series
from bayes_sr.core.findings import Findings
from bayes_sr.core.stock import Stock
from bayes_sr.core.wording import number

FAR = 0.25  # a typical difference in SSB that calls for a look


def beside_xsa(stock: Stock, vpa: Vpa, summary: pd.DataFrame) -> Findings:
    """``summary`` with the column ``xsa``. ``vpa`` may begin later than the stock does."""
    run, years = vpa.solve(), np.unique(summary["year"])[-len(vpa.catch) :]
    if not (run.converged and np.isfinite(run.se).any() and np.isfinite(run.f).all()):
        why = "did not converge" if np.isfinite(run.se).any() else "has too few indices"
        note = f"XSA {why}, so there is no classical check. Try --method xsa for its remedies."
        return Findings(notes=(note,))
    estimates = series(Stock(stock.data.sel(year=years), stock.facts), run.numbers, run.f, vpa.m)
    long = estimates.to_dataframe()[list(QUANTITIES)].reset_index()
    summary = summary.merge(long.melt("year", var_name="quantity", value_name="xsa"), how="left")
    last = summary[summary["year"] == years[-1]].set_index("quantity")["xsa"]
    ssb = summary.query("quantity == 'ssb' and value > 0").dropna(subset="xsa")
    gap = abs(ssb["xsa"] / ssb["value"] - 1).median()
    statement = (
        f"By XSA, SSB in {years[-1]} is {number(last['ssb'])} and Fbar is {number(last['fbar'])}. "
        f"Its SSB differs by {gap:.0%} at the median over years."
    )
    warning = (
        f"XSA and the state-space model differ in SSB by {gap:.0%} at the median. Compare their F "
        "at the oldest ages, and try another --f-plateau or --q-plateau."
    )
    return Findings({"summary": summary}, {}, (statement,), (warning,) * bool(gap > FAR))
