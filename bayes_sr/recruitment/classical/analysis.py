"""Iles' procedure, the 1993 report's tests and Needle's sheet, as tables and datasets."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd
import xarray as xr

from bayes_sr.core.arrays import stream
from bayes_sr.core.errors import spans
from bayes_sr.core.findings import Findings, stacked
from bayes_sr.recruitment.bands import ssb_grid
from bayes_sr.recruitment.classical import hypotheses, residual_checks, statements, trend
from bayes_sr.recruitment.classical.estimates import estimate_table, irregularity, scheffe_band
from bayes_sr.recruitment.classical.least_squares import CurveFit, fit_curve
from bayes_sr.recruitment.classical.methods import TwoStage
from bayes_sr.recruitment.classical.nested import LEVEL, NULLS, curve_tests, term_tests
from bayes_sr.recruitment.classical.sheet import diagnostic_sheet
from bayes_sr.recruitment.classical.suggestion import Suggestion, suggest
from bayes_sr.recruitment.curves import BUILT_IN, Curve
from bayes_sr.recruitment.regression import Regression

Fits = Mapping[str, CurveFit]
_EXACT = 1e-12  # a sum of squares that is only rounding error


def _fitted(curve: Curve, known: Fits, data: Regression) -> CurveFit:
    reusable = curve.built_in and curve.name in known
    return known[curve.name] if reusable else fit_curve(curve, data)


def _sums(fits: Fits, suggestion: Suggestion) -> pd.DataFrame:
    return pd.DataFrame(
        {"curve": name, "df": fit.df, "sse": fit.sse, "mean_square": fit.sse / fit.df}
        | {"suggested": name == suggestion.curve, "reason": suggestion.reasons[name]}
        for name, fit in fits.items()
    )


def _f_tests(fits: Fits) -> pd.DataFrame:
    tests = curve_tests(fits)
    for name, fit in fits.items():
        tests |= {(name, f"without {term}"): test for term, test in term_tests(fit).items()}
    rows = [{"curve": name, "against": null} | asdict(t) for (name, null), t in tests.items()]
    columns = ["curve", "against", "reduction", "df1", "df2", "f", "p_value", "remark"]
    return pd.DataFrame(rows, columns=columns)


def _points(fit: CurveFit) -> pd.DataFrame:
    points = residual_checks.influence(fit)
    forced = "not studentised: the curve must pass through this point"
    return pd.DataFrame(
        {"yearclass": fit.data.yearclasses, "residual": fit.residuals}
        | {"studentised": points.studentised, "leverage": points.leverage}
        | {"outlier": points.outliers, "lever": points.levers}
        | {"remark": np.where(np.isnan(points.studentised), forced, "")}
    )


def _checks(fits: Fits, seed: int) -> pd.DataFrame:
    rows = []
    for name, fit in fits.items():
        points, years = residual_checks.influence(fit), fit.data.yearclasses
        d, d_chance = residual_checks.durbin_watson(fit)
        r, r_chance = residual_checks.filliben(fit, stream(seed, "filliben"))
        remarks = {
            "no Durbin-Watson test: too few consecutive year classes": np.isnan(d),
            f"{'positive' if d < 2 else 'negative'} autocorrelation": d_chance < LEVEL,
            "not normal": r_chance < LEVEL,
            "on a boundary, so the shape is taken as known": fit.boundary,
        }
        rows.append(
            {"curve": name, "durbin_watson": d, "durbin_watson_p": d_chance}
            | {"filliben": r, "filliben_p": r_chance}
            | {"outliers": spans(years[points.outliers]), "levers": spans(years[points.levers])}
            | {"remark": "; ".join(text for text, holds in remarks.items() if holds)}
        )
    return pd.DataFrame(rows)


def _trends(data: Regression) -> Findings:
    logs = {"ssb": np.log(data.ssb), "recruits": np.log(data.recruits)}
    lines = {name: trend.smooth(data.yearclasses, values) for name, values in logs.items()}
    about = {name: trend.spread_about(logs[name], lines[name]) for name in logs}
    remark, doubts = statements.trend_check(about["ssb"], about["recruits"])
    table = pd.DataFrame(
        {"series": name, "sd": values.std(ddof=1), "sd_about_trend": about[name], "remark": remark}
        for name, values in logs.items()
    )
    variables = {name: ("yearclass", line) for name, line in lines.items()}
    dataset = xr.Dataset(variables, {"yearclass": data.yearclasses})
    return Findings({"classical_trends": table}, {"classical/trends": dataset}, notes=doubts)


def _likelihood_ratios(fits: Fits, data: Regression) -> pd.DataFrame:
    null, rows = _fitted(BUILT_IN["beverton_holt"], fits, data), []
    for effect, curve in hypotheses.ALTERNATIVES.items():
        test = hypotheses.likelihood_ratio(null, _fitted(curve, fits, data))
        detected = test.gamma > 1 and test.p_value < LEVEL
        rows.append({"test": effect, "alternative": curve.label, "detected": detected} | vars(test))
    return pd.DataFrame(rows)


def _bands(fits: Fits, data: Regression) -> xr.Dataset:
    ssb = ssb_grid(data)
    bands = np.stack([scheffe_band(fit, ssb) for fit in fits.values()], axis=1)
    names = ("fitted", "lower", "upper")
    return xr.Dataset(
        {name: (("curve", "ssb"), rows) for name, rows in zip(names, bands, strict=True)}
        | {"remark": ("curve", [irregularity(fit) for fit in fits.values()])}
        | {"admissible": ("curve", [not fit.objection for fit in fits.values()])},
        coords={"curve": list(fits), "ssb": ssb},
    )


def analyse(asked: Fits, stages: TwoStage, seed: int) -> Findings:
    """The analysis of the curves asked for and both nulls, and the sheet of the projected model."""
    data = stages.curve.data
    fits = {name: _fitted(BUILT_IN[name], asked, data) for name in NULLS} | dict(asked)
    if exact := [fit.curve.label for fit in fits.values() if fit.sse < _EXACT]:
        note = f"There are no classical tests: the data lie exactly on the {exact[0]} curve."
        return Findings(notes=(note,))
    suggestion, checks = suggest(fits), _checks(fits, seed)
    sheet = diagnostic_sheet(stages.arma, data.yearclasses, stream(seed, "sheet"))
    tables = {
        "classical_sums": _sums(fits, suggestion),
        "classical_f_tests": _f_tests(fits),
        "classical_estimates": stacked({n: estimate_table(f) for n, f in fits.items()}, "curve"),
        "classical_checks": checks,
        "classical_points": stacked({name: _points(fit) for name, fit in fits.items()}, "curve"),
        "classical_chi_square": pd.DataFrame([asdict(hypotheses.median_test(data))]),
        "classical_likelihood_ratios": _likelihood_ratios(fits, data),
    }
    datasets = {
        "classical/bands": _bands(fits, data),
        "classical/sheet": sheet.assign_attrs(
            curve=stages.curve.curve.name, process=stages.process.name
        ),
    }
    statement = statements.suggested(fits[suggestion.curve], suggestion.supported, checks)
    return Findings(tables, datasets, (statement,)) + _trends(data)
