"""The year-class posterior, as the projections use it."""

import numpy as np
import xarray as xr

from bayes_sr.core.arrays import Array
from bayes_sr.core.settings import Settings
from bayes_sr.core.surveys import Surveys
from bayes_sr.workflows.common import Findings


def seen_yearclasses(surveys: Surveys) -> Array:
    """The year classes, as year less age, that some fleet has caught."""
    rows = surveys.observations
    return np.unique(rows.loc[rows["index"] > 0, "yearclass"])


def fit_strength(surveys: Surveys, settings: Settings) -> tuple[xr.Dataset, Findings]:
    """The draws, and the tables and remarks to keep. Their names are set apart from the fit's."""
    from bayes_sr.workflows.yearclass_bayes import yearclass_posterior  # slow to import

    found = yearclass_posterior(surveys, settings)
    tables = {f"survey_{name}": table for name, table in found.tables.items()}
    remarks = Findings(warnings=surveys.facts.warnings, notes=surveys.facts.notes)
    kept = Findings(tables, warnings=found.warnings, notes=found.notes)
    return found.datasets["yearclass/bayes"], remarks + kept
