"""The classical half of ``yearclass``."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.findings import Findings, stacked
from bayes_sr.core.wording import listing, verdict_of
from bayes_sr.surveys.yearclass import least_squares
from bayes_sr.surveys.yearclass.data import Indices
from bayes_sr.surveys.yearclass.settings import YearclassSettings
from bayes_sr.surveys.yearclass.tables import fit_tables, ranking
from bayes_sr.surveys.yearclass.terms import Terms


def _doubts(fit: least_squares.CurveFit) -> list[str]:
    doubts = []
    if len(fit.fleets) > 1 and fit.fleets["pooled"].any():
        doubts.append(
            f"In '{fit.terms}', fewer than {least_squares.MIN_FLEET_DF} degrees of freedom are "
            f"left to weigh {listing(list(fit.fleets.index[fit.fleets['pooled']]))}, so the "
            "variance of all the residuals is used. Use fewer terms, or --fleets."
        )
    if not fit.settled:
        doubts.append(
            f"The fleet weights of '{fit.terms}' had not settled after "
            f"{least_squares.MAX_REWEIGHTINGS} reweightings. Use fewer terms, or a few "
            "--reweightings."
        )
    return doubts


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
    verdicts = {str(fit.terms): verdict_of(_doubts(fit)) for fit in fits}
    notes = [
        "Least-squares intervals take the errors as independent. Where a survey has year effects "
        "or Z varies, they may be too narrow."
    ]
    if zeros := int(indices.rows["zero"].sum()):
        notes.append(f"Least squares leaves out the {zeros} zeros, which tends to lower Z.")
    return Findings(
        {
            name: pd.DataFrame({"method": "classical", **table}).assign(
                verdict=table["model"].map(verdicts)
            )
            for name, table in tables.items()
        },
        {"yearclass/classical": _correlations(fits[0])},
        warnings=tuple(doubt for fit in fits for doubt in _doubts(fit)),
        notes=tuple(notes),
    )
