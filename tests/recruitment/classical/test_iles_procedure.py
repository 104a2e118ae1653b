"""The classical tests against the papers' tables, R, statsmodels, SciPy and simulated truths."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from bayes_sr.recruitment.classical import hypotheses, residual_checks, trend
from bayes_sr.recruitment.classical.estimates import estimate_table, scheffe_band
from bayes_sr.recruitment.classical.least_squares import fit_curve
from bayes_sr.recruitment.classical.nested import compare, curve_tests, f_test, term_tests
from bayes_sr.recruitment.classical.suggestion import suggest
from bayes_sr.recruitment.curves import BUILT_IN
from bayes_sr.recruitment.regression import Regression

RICKER = BUILT_IN["ricker"]
# Iles (1994), Table 4: error sums of squares and degrees of freedom, then each F and p.
PLAICE = {
    "constant": (3.8919, 14),
    "proportional": (3.7684, 14),
    "cushing": (3.4162, 13),
    "ricker": (3.1998, 13),
    "saila_lorda": (2.2497, 12),
    "beverton_holt": (3.3155, 13),
    "shepherd": (2.3970, 12),
}
TABLE_4 = {
    ("cushing", "constant"): (1.81, 0.201),
    ("saila_lorda", "constant"): (4.38, 0.037),
    ("saila_lorda", "cushing"): (6.22, 0.028),
    ("saila_lorda", "ricker"): (5.07, 0.044),  # he prints 0.045, which his F does not give
    ("shepherd", "beverton_holt"): (4.60, 0.053),
    ("cushing", "proportional"): (1.34, 0.268),
    ("ricker", "proportional"): (2.31, 0.153),
    ("saila_lorda", "proportional"): (4.05, 0.045),
    ("beverton_holt", "proportional"): (1.78, 0.206),
    ("shepherd", "proportional"): (3.43, 0.066),
}


def simulated(median=lambda s: s * np.exp(-s), sigma=0.3, seed=1, years=None):
    rng = np.random.default_rng(seed)
    years = np.arange(40) if years is None else years
    s = np.exp(rng.uniform(-2, 1.3, years.size))
    recruits = 5e4 * median(s) * np.exp(sigma * rng.standard_normal(s.size))
    return Regression(years, 1000 * s, recruits, (), np.empty((s.size, 0)))


def ricker_ols(data, *more):
    design = np.column_stack([np.ones(len(data)), -data.ssb, *more])
    return sm.OLS(np.log(data.recruits / data.ssb), design).fit()


def real(path, last, *terms):
    table = pd.read_csv(path).dropna(subset=["ssb", "rec"])
    table = table[table["yearclass"] <= last]
    columns = (table[name].to_numpy() for name in ("yearclass", "ssb", "rec"))
    return Regression(*columns, terms, table[list(terms)].to_numpy(float))


def test_iles_table_4_follows_from_its_sums_of_squares():
    class Published:
        boundary, negative = "", ()

        def __init__(self, name, rounding=0.0):
            self.curve, (self.sse, self.df) = BUILT_IN[name], PLAICE[name]
            self.sse += rounding

    tests = curve_tests({name: Published(name) for name in PLAICE})
    assert {key for key, test in tests.items() if not test.remark} == set(TABLE_4)
    for (name, null), (f, p) in TABLE_4.items():
        test = tests[name, null]
        assert round(test.f, 2) == f
        assert test.p_value == pytest.approx(stats.f.sf(test.f, test.df1, test.df2))
        # His sums are rounded to 4 decimals, which can tip the last digit of p.
        ends = [compare(Published(null, e), Published(name, -e)) for e in (-5e-5, 5e-5)]
        assert p in [round(end.p_value, 3) for end in ends]
    assert np.isnan(tests["ricker", "constant"].p_value)


@pytest.mark.parametrize(
    ("sums", "printed"),
    [
        ((5.7326, 5.0809, 1, 31), (3.98, 0.055)),  # Table 5: Cushing
        ((5.7326, 4.8655, 1, 31), (5.52, 0.025)),  # temperature
        ((4.8655, 4.2761, 1, 30), (4.14, 0.051)),  # temperature and Ricker
        ((5.7326, 5.2599, 1, 31), (2.79, 0.105)),  # phosphate
        ((5.2599, 5.0304, 1, 30), (1.37, 0.251)),  # phosphate and Ricker
        ((1.6440, 1.3414, 2, 39), (4.40, 0.019)),  # Table 6: Saila-Lorda
    ],
)
def test_iles_other_tables_follow_from_their_sums_of_squares(sums, printed):
    test = f_test(*sums)
    assert (round(test.f, 2), round(test.p_value, 3)) == printed


def test_iles_table_9_follows_within_the_rounding_of_its_sums():
    # Western Channel sole: he prints 2.864 and 2.490, F = 3.00 and p = 0.099. Those sums give
    # p = 0.09845, and their rounding to 3 decimals can tip the last digit.
    assert round(f_test(2.864, 2.490, 1, 20).f, 2) == 3.00
    low, high = (f_test(2.864 + e, 2.490 - e, 1, 20).p_value for e in (5e-4, -5e-4))
    assert (round(low, 3), round(high, 3)) == (0.098, 0.099)


def test_cod_durbin_watson_matches_r(reference):
    expected = json.loads((reference / "expected/cod_1963_1996_classical.json").read_text())
    fit = fit_curve(RICKER, real(reference / "data/nscod_2002_sr/spliced_1999.csv", 1996))
    statistic, _ = residual_checks.durbin_watson(fit)
    assert statistic == pytest.approx(expected["ricker"]["durbin_watson"], abs=1e-8)


def test_cod_temperature_fit_matches_r(reference):
    fit = fit_curve(RICKER, real(reference / "data/nscod_sst/cod_sst.csv", 2017, "sst"))
    table = estimate_table(fit).set_index("parameter")
    wanted = {"log_alpha": 10.3426, "beta": 4.68421e-6, "effect[sst]": -0.795185}
    assert dict(table["estimate"].drop("alpha")) == pytest.approx(wanted, rel=5e-6)
    assert table.loc["effect[sst]", "se"] == pytest.approx(0.154265, abs=5e-7)
    assert fit.sse == pytest.approx(18.19531, abs=5e-6)


def test_chi_square_matches_the_1993_report(reference):
    rows = pd.read_csv(reference / "expected/ices_1993_chi_square.csv").fillna("")
    assert len(rows) == 10
    for row in rows.itertuples():
        test = hypotheses.chi_square(row.a, row.b, row.c, row.d)
        assert float(f"{test.p_value:.3g}") == row.p_value
        if row.sign:
            assert test.direction == {"+": "positive", "-": "negative"}[row.sign]


def test_median_split_matches_scipy_and_survives_ties():
    data = simulated(lambda s: s, years=np.arange(41))
    test = hypotheses.median_test(data)
    counts = pd.crosstab(data.recruits <= np.median(data.recruits), data.ssb > np.median(data.ssb))
    assert [test.a, test.b, test.c, test.d] == counts.to_numpy().ravel().tolist()
    assert test.p_value == pytest.approx(stats.chi2_contingency(counts).pvalue)
    assert test.direction == "positive"
    tied = hypotheses.median_test(replace(data, ssb=np.minimum(data.ssb, np.sort(data.ssb)[5])))
    assert np.isnan(tied.p_value) and "ties" in tied.remark


@given(st.integers(0, 10_000))
def test_estimates_terms_and_influence_match_statsmodels(seed):
    data = simulated(seed=seed)
    angle = 2 * np.pi * data.yearclasses / 9
    design = np.column_stack(
        [np.random.default_rng(seed).normal(9, 2, 40), np.sin(angle), np.cos(angle)]
    )
    fit = fit_curve(RICKER, replace(data, terms=("sst", "sin(9)", "cos(9)"), design=design))
    ols, table = ricker_ols(data, design), estimate_table(fit)[1:]
    for column, wanted in (("estimate", ols.params), ("se", ols.bse), ("p_value", ols.pvalues)):
        np.testing.assert_allclose(table[column], wanted, rtol=1e-4)
    tests = term_tests(fit)
    for name, kept in (("sst", design[:, 1:]), ("periodic", design[:, :1])):
        wanted = ols.compare_f_test(ricker_ols(data, kept))
        assert (tests[name].f, tests[name].p_value, tests[name].df1) == pytest.approx(wanted)
    points, wanted = residual_checks.influence(fit), ols.get_influence()
    np.testing.assert_allclose(points.leverage, wanted.hat_matrix_diag, rtol=1e-5)
    np.testing.assert_allclose(points.studentised, wanted.resid_studentized_internal, rtol=1e-5)


def test_nonlinear_standard_errors_match_scipy():
    data = simulated(lambda s: s / (1 + 2 * s))
    table = estimate_table(fit_curve(BUILT_IN["beverton_holt"], data))[1:]
    values, covariance = optimize.curve_fit(
        lambda s, a, b: a + np.log(s / (1 + b * s)), data.ssb, np.log(data.recruits), [4, 2e-3]
    )
    np.testing.assert_allclose(table["estimate"], values, rtol=1e-4)
    np.testing.assert_allclose(table["se"], np.sqrt(np.diag(covariance)), rtol=1e-3)


def test_scheffe_band_widens_the_standard_error_of_statsmodels():
    data, ssb = simulated(), np.array([10.0, 900, 5000])
    wanted = ricker_ols(data).get_prediction(np.column_stack([np.ones(3), -ssb]))
    reach = np.sqrt(2 * stats.f.ppf(0.95, 2, 38)) * wanted.se_mean * np.array([[0], [-1], [1]])
    band = scheffe_band(fit_curve(RICKER, data), ssb)
    np.testing.assert_allclose(band, ssb * np.exp(wanted.predicted_mean + reach), rtol=1e-6)


@pytest.mark.parametrize("years", [np.arange(12), np.array([0, 1, 2, 5, 6, 7, 8, 12, 13, 20, 21])])
def test_durbin_watson_p_value_matches_simulation(years):
    data = simulated(years=years)
    statistic, chance = residual_checks.durbin_watson(fit_curve(RICKER, data))
    ols, adjacent = ricker_ols(data), np.diff(years) == 1
    errors = np.random.default_rng(2).standard_normal((years.size, 200_000))
    left = np.column_stack([ols.resid, errors - ols.model.exog @ ols.model.pinv_wexog @ errors])
    ratios = (np.diff(left, axis=0)[adjacent] ** 2).mean(axis=0) / left.var(axis=0, ddof=1)
    below = (ratios[1:] < ratios[0]).mean()
    assert statistic == pytest.approx(ratios[0])
    assert chance == pytest.approx(2 * min(below, 1 - below), abs=0.009)  # 4 standard errors


def test_filliben_matches_scipy_and_rejects_at_its_level():
    rng, years = np.random.default_rng(3), np.arange(12)
    fits = [fit_curve(RICKER, simulated(seed=seed, years=years)) for seed in range(150)]
    statistics, chances = np.transpose([residual_checks.filliben(fit, rng) for fit in fits])
    studentised = residual_checks.influence(fits[0]).studentised
    assert statistics[0] == pytest.approx(stats.probplot(studentised)[1][2])
    assert stats.kstest(chances, "uniform").pvalue > 0.001


def test_a_planted_outlier_and_lever_point_are_found():
    data = simulated(sigma=0.1)
    data.recruits[7] *= 20
    data.ssb[11], data.recruits[11] = 9000, 5e4 * 9 * np.exp(-9)
    fit = fit_curve(RICKER, data)
    points = residual_checks.influence(fit)
    assert np.flatnonzero(points.outliers).tolist() == [7]
    assert np.flatnonzero(points.levers).tolist() == [11]
    assert residual_checks.filliben(fit, np.random.default_rng(0))[1] < 0.001


def test_trend_matches_lowess_and_keeps_a_line_across_gaps():
    years, values = np.arange(30), np.random.default_rng(4).standard_normal(30)
    wanted = sm.nonparametric.lowess(values, years, frac=0.3, it=0)[:, 1]
    np.testing.assert_allclose(trend.smooth(years, values)[4:-4], wanted[4:-4], atol=1e-10)
    years = np.array([0, 1, 3, 4, 15, 30, 31, 32])
    line = np.where(years == 15, np.nan, 2.0 + years)
    np.testing.assert_allclose(trend.smooth(years, 2.0 + years), line)


@pytest.mark.parametrize(
    ("effect", "form"),
    [
        ("overcompensation", lambda s, b, g: s / (1 + (b * s) ** g)),
        ("depensation", lambda s, b, g: s**g / (1 + (b * s) ** g)),
    ],
)
def test_likelihood_ratio_matches_scipy_and_finds_a_true_effect(effect, form):
    data = simulated(lambda s: form(s, 1.5, 2.5), sigma=0.2)
    s, y = data.ssb / 1000, np.log(data.recruits)

    def log_likelihood(start):
        def residuals(v):
            return y - v[0] - np.log(form(s, np.exp(v[1]), v[2] if v.size > 2 else 1))

        left = optimize.least_squares(residuals, start).fun
        return stats.norm.logpdf(left, scale=left.std()).sum()

    curves = BUILT_IN["beverton_holt"], hypotheses.ALTERNATIVES[effect]
    test = hypotheses.likelihood_ratio(*(fit_curve(curve, data) for curve in curves))
    wanted = 2 * (log_likelihood([10, 0, 2]) - log_likelihood([10, 0]))
    assert test.statistic == pytest.approx(wanted, rel=1e-4)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1))
    assert test.gamma == pytest.approx(2.5, rel=0.2)


@pytest.mark.parametrize(
    ("truth", "median"),
    [
        ("constant", np.ones_like),
        ("proportional", lambda s: s),
        ("ricker", lambda s: s * np.exp(-s)),
        ("saila_lorda", lambda s: s**3 * np.exp(-2 * s)),
    ],
)
def test_the_true_curve_is_usually_suggested(truth, median):
    names = ("constant", "proportional", "cushing", "ricker", "saila_lorda")
    found = [
        suggest({n: fit_curve(BUILT_IN[n], simulated(median, seed=seed)) for n in names})
        for seed in range(20)
    ]
    assert sum(s.curve == truth and s.supported == (truth != "constant") for s in found) >= 15
