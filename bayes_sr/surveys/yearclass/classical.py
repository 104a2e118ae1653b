"""The classical half of ``yearclass``."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.wording import verdict_of
from bayes_sr.surveys.yearclass import least_squares, statements
from bayes_sr.surveys.yearclass.data import Indices
from bayes_sr.surveys.yearclass.settings import YearclassSettings
from bayes_sr.surveys.yearclass.tables import fit_tables, ranking
from bayes_sr.surveys.yearclass.terms import Terms


def _correlations(fit: least_squares.CurveFit) -> xr.Dataset:
    errors, names = np.sqrt(np.diag(fit.covariance)), list(map(str, fit.design.columns))
    values = (("parameter", "other"), fit.covariance / np.outer(errors, errors))
    return xr.Dataset({"correlation": values}, {"parameter": names, "other": names})


def classical_curves(
    indices: Indices, models: Sequence[Terms], settings: YearclassSettings
) -> Findings:
    """Fit identified models. Every table has them in order of AICc, the best first."""
    rows, reweightings = indices.positive, settings.reweightings
    attempts = (least_squares.fit_curves(terms, rows, reweightings) for terms in models)
    fits = sorted(filter(None, attempts), key=lambda fit: fit.aicc)
    cells = indices.grid(surveyed_years=True)
    parts = {str(fit.terms): fit_tables(fit, cells) for fit in fits}
    tables = {
        name: stacked({model: part[name] for model, part in parts.items()}, "model")
        for name in parts[str(fits[0].terms)]
    } | {"models": ranking(fits)}
    verdicts = {str(fit.terms): verdict_of(statements.least_squares_doubts(fit)) for fit in fits}
    return Findings(
        {
            name: pd.DataFrame({"method": "classical", **table}).assign(
                verdict=table["model"].map(verdicts)
            )
            for name, table in tables.items()
        },
        {"yearclass/classical": _correlations(fits[0])},
        warnings=tuple(doubt for fit in fits for doubt in statements.least_squares_doubts(fit)),
        notes=statements.least_squares_notes(int(indices.rows["zero"].sum())),
    )
