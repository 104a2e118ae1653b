"""Quantities that follow from a curve: its slope, its maximum, its steepness and its shape."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import Array, interval
from bayes_sr.recruitment import curves
from bayes_sr.recruitment.ensemble import by_curve, equilibrium_ssb, median_recruitment
from bayes_sr.recruitment.regression import Regression

_ROUNDING = 1 + 1e-9


def derived_quantities(ensemble: xr.Dataset, unfished: float) -> dict[str, Array]:
    """Each quantity by draw, in the data's units. It is not finite where a curve has none."""
    scale, alpha = ensemble.attrs["ssb_scale"], ensemble["alpha"].values
    traits = np.empty((3, alpha.size))
    for curve, rows, shape in by_curve(ensemble):
        for index, values in enumerate(curves.unit_traits(curve, shape)):
            traits[index, rows] = values
    traits[0, ~(np.isfinite(traits[0]) & (traits[0] > 0))] = np.nan  # it starts flat or upright
    derived = {
        curves.SLOPE: alpha * traits[0] / scale,
        curves.PEAK: alpha * traits[2],
        curves.PEAK_SSB: traits[1] * scale,
    }
    if unfished:
        virgin = equilibrium_ssb(ensemble, np.array([unfished]))
        virgin[(virgin == 0) | np.isinf(virgin)] = np.nan
        reduced, full = median_recruitment(ensemble)(virgin * [0.2, 1]).T
        derived[curves.STEEPNESS] = np.where(np.isnan(virgin[:, 0]), np.nan, reduced / full)
    return derived


def derived_table(derived: Mapping[str, Mapping[str, Array]]) -> pd.DataFrame:
    """Percentiles over the draws that have each quantity, and the share of draws that do."""
    return pd.DataFrame(
        {"model": model, "quantity": name}
        | interval(values[np.isfinite(values)])
        | {"share_defined": np.isfinite(values).mean()}
        for model, quantities in derived.items()
        for name, values in quantities.items()
        if np.isfinite(values).any()
    )


def shape_probabilities(ensemble: xr.Dataset, data: Regression) -> dict[str, float]:
    """How often R/S rises with SSB (depensation), and how often R falls (overcompensation)."""
    depensatory, domed, within = np.zeros((3, ensemble.sizes["draw"]), dtype=bool)
    for curve, rows, shape in by_curve(ensemble):
        values = curves.form_on_grid(curve, shape)
        survival = values / curves.SURVEY_GRID
        falling = values[:, 1:] * _ROUNDING < values[:, :-1]
        depensatory[rows] = (survival[:, 1:] > survival[:, :-1] * _ROUNDING).any(axis=1)
        domed[rows] = falling.any(axis=1)
        within[rows] = falling[:, curves.SURVEY_GRID[1:] <= data.s.max()].any(axis=1)
    return {
        "p_depensation": float(depensatory.mean()),
        "p_overcompensation": float(domed.mean()),
        "p_overcompensation_in_range": float(within.mean()),
    }
