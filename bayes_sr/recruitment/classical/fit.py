"""The classical half of a fit."""

from collections.abc import Mapping

import pandas as pd

from bayes_sr.core.findings import Findings
from bayes_sr.core.progress import announce
from bayes_sr.core.settings import FitSettings
from bayes_sr.recruitment.bands import fitted_line
from bayes_sr.recruitment.classical import statements
from bayes_sr.recruitment.classical.analysis import analyse
from bayes_sr.recruitment.classical.arma_fit import ArmaFit, Order, best_fit, fit_grid
from bayes_sr.recruitment.classical.least_squares import CurveFit, fit_curve
from bayes_sr.recruitment.classical.methods import TwoStage, choose_curve, wgmterm
from bayes_sr.recruitment.curves import get_curve
from bayes_sr.recruitment.ensemble import named_parameters
from bayes_sr.recruitment.problem import StockRecruit
from bayes_sr.recruitment.process import parse_process

Grids = Mapping[str, dict[Order, ArmaFit]]


def _curve_table(fits: Mapping[str, CurveFit]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "curve": name,
            "n": len(fit.data),
            "sse": fit.sse,
            "adjusted_r2": fit.adjusted_r2,
            "aicc": fit.aicc,
            "admissible": not fit.objection,
            "on_boundary": bool(fit.boundary),
            "remark": fit.objection or fit.boundary,
        }
        for name, fit in fits.items()
    )


def _arma_table(grids: Grids) -> pd.DataFrame:
    rows = []
    for name, grid in grids.items():
        for (p, q), fit in grid.items():
            row = {"curve": name, "p": p, "q": q, "loglik": fit.loglik, "aic": fit.aic}
            row |= {"aicc": fit.aicc, "sigma2": fit.sigma**2, "converged": fit.converged}
            for part, values in (("ar", fit.filtered.phi[0]), ("ma", fit.filtered.theta[0])):
                row |= {f"{part}{i + 1}": values[i] if i < values.size else 0.0 for i in range(3)}
            rows.append(row)
    return pd.DataFrame(rows)


def _estimates(fits: Mapping[str, CurveFit], grids: Grids, settings: FitSettings) -> pd.DataFrame:
    """The two-stage estimates that stand beside each Bayesian model's parameters."""
    rows = []
    for name, fit in fits.items():
        for process in map(parse_process, settings.residuals):
            stages = TwoStage(fit, grids[name][process.p, process.q])
            remark = statements.estimate_remark(fit, stages.arma.converged, stages.process, process)
            rows += [
                {
                    "model": f"{name}:{process.name}",
                    "parameter": parameter,
                    "classical": float(value[0]),
                    "classical_remark": remark,
                }
                for parameter, value in named_parameters(stages.ensemble(), stages.process).items()
            ]
    return pd.DataFrame(rows)


def fit_classical(problem: StockRecruit, settings: FitSettings, seed: int) -> Findings:
    fits = {name: fit_curve(get_curve(name), problem.data) for name in settings.curves}
    chosen = choose_curve(fits, settings.classical_curve)
    announce("Fitting the classical ARMA models")
    grids = {name: fit_grid(fit.residuals, problem.data.steps) for name, fit in fits.items()}
    grid = grids[chosen.curve.name]
    stages = TwoStage(chosen, grid[settings.arma_order] if settings.arma_order else best_fit(grid))
    doubts = "\n".join(stages.doubts)
    curve_doubts = "\n".join(TwoStage(chosen, grid[0, 0]).doubts)
    datasets = {f"curve/{n}": fitted_line(wgmterm(fit), problem.data) for n, fit in fits.items()}
    datasets["ensemble/wgmterm"] = wgmterm(chosen).assign_attrs(doubts=curve_doubts)
    datasets["ensemble/arma"] = stages.ensemble().assign_attrs(doubts=doubts)
    fitted = Findings(
        tables={
            "classical_curves": _curve_table(fits),
            "classical_arma": _arma_table(grids),
            "parameters": _estimates(fits, grids, settings),
        },
        datasets=datasets,
        statements=(statements.methods_used(chosen, stages.process.name),),
        warnings=tuple(stages.doubts),
    )
    return fitted + analyse(fits, stages, seed)
