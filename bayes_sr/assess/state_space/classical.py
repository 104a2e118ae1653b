"""XSA on the same data, as the classical check."""

import numpy as np
import pandas as pd

from bayes_sr.assess.state_space import statements
from bayes_sr.assess.vpa.runs import Vpa
from bayes_sr.assess.vpa.series import series
from bayes_sr.assess.vpa.tables import QUANTITIES
from bayes_sr.core.findings import Findings
from bayes_sr.core.stock import Stock


def beside_xsa(stock: Stock, vpa: Vpa, summary: pd.DataFrame) -> Findings:
    """``summary`` with the column ``xsa``. ``vpa`` may begin later than the stock does."""
    run, years = vpa.solve(), np.unique(summary["year"])[-len(vpa.catch) :]
    if not (run.converged and np.isfinite(run.se).any() and np.isfinite(run.f).all()):
        return statements.xsa_failed(tuned=bool(np.isfinite(run.se).any()))
    estimates = series(Stock(stock.data.sel(year=years), stock.facts), run.numbers, run.f, vpa.m)
    long = estimates.to_dataframe()[list(QUANTITIES)].reset_index()
    summary = summary.merge(long.melt("year", var_name="quantity", value_name="xsa"), how="left")
    return Findings({"summary": summary}) + statements.xsa_check(summary)
