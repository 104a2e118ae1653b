"""The classical projection methods, each as a recruitment ensemble."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bayes_sr.recruitment.classical import statements
from bayes_sr.recruitment.classical.arma_fit import ArmaFit, Order, best_fit, fit_grid
from bayes_sr.recruitment.classical.least_squares import CurveFit
from bayes_sr.recruitment.ensemble import make_ensemble
from bayes_sr.recruitment.process import Process
from bayes_sr.recruitment.settings import check_classical_curve

WGMTERM_CURVES = ("ricker", "beverton_holt")


@dataclass(frozen=True)
class TwoStage:
    """A curve by least squares, then a process for its residuals."""

    curve: CurveFit
    arma: ArmaFit

    @property
    def process(self) -> Process:
        return Process(*self.arma.order)

    def ensemble(self) -> xr.Dataset:
        """One draw: the estimates, with the process at its expected last state."""
        fit, data = self.curve, self.curve.data
        return make_ensemble(
            f"{fit.curve.name}:{self.process.name}",
            fit.curve,
            np.exp(fit.estimates[:1]) * data.recruit_scale,
            list(fit.shape[:, None]),
            fit.effect[None] / data.design.std(axis=0),
            self.arma.parameters().at_end(self.arma.filtered, None),
            data,
        )

    @property
    def doubts(self) -> list[str]:
        return statements.doubts(self.curve, self.process.name, self.arma.converged)


def choose_curve(fits: Mapping[str, CurveFit], chosen: str | None) -> CurveFit:
    """The curve to project: the better of Ricker and Beverton-Holt, where either was fitted.

    Otherwise it is the best by AICc. A curve with a negative parameter comes last.
    """
    if chosen is not None:
        check_classical_curve(fits, chosen)
        return fits[chosen]
    candidates = [fits[name] for name in WGMTERM_CURVES if name in fits] or list(fits.values())
    return min(candidates, key=lambda fit: (bool(fit.negative), fit.aicc))


def two_stage(fit: CurveFit, order: Order | None) -> TwoStage:
    """Needle's method, at the given order or at the best one."""
    if order is None:
        return TwoStage(fit, best_fit(fit_grid(fit.residuals, fit.data.steps)))
    return TwoStage(fit, fit_grid(fit.residuals, fit.data.steps, order)[order])


def wgmterm(fit: CurveFit) -> xr.Dataset:
    """The fitted curve, treated as known, with its residuals to be resampled."""
    ensemble = two_stage(fit, (0, 0)).ensemble()
    pool = xr.DataArray(fit.residuals, coords={"yearclass": fit.data.yearclasses})
    return ensemble.assign(pool=pool).assign_attrs(block=1)
