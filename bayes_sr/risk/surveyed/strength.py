"""The year-class posterior, as the projections use it."""

import pandas as pd
import xarray as xr

from bayes_sr.core.findings import Findings
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.surveys.yearclass.data import make_indices

_KEPT = ("mortality", "fleets", "yearclasses", "models", "diagnostics")


def fitted_rows(surveys: Surveys, settings: Settings) -> pd.DataFrame:
    """The indices that the posterior will rest on. ``yearclass`` is the year less the age."""
    indices = make_indices(surveys, settings.yearclass)
    return indices.rows if settings.yearclass.zeros == "censored" else indices.positive


def fit_strength(surveys: Surveys, settings: Settings) -> tuple[xr.Dataset, Findings]:
    """The draws, and the tables and remarks to keep. Their names are set apart from the fit's."""
    from bayes_sr.surveys.yearclass.bayes.fit import yearclass_posterior  # slow to import

    fitted = yearclass_posterior(surveys, settings)
    tables = {f"survey_{name}": fitted.tables[name] for name in _KEPT}
    kept = Findings(tables, warnings=fitted.warnings, notes=fitted.notes)
    return fitted.datasets["yearclass/bayes"], kept
