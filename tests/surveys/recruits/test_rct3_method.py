"""RCT3 against the tables of the ICES 1993 Methods report, and against SciPy."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayes_sr

ROOT = Path(__file__).parents[3]
DATA = ROOT / "examples" / "data" / "rct3_1993"
OPTIONS = {
    "sole": {"taper": False, "min_points": 4, "last_yearclass": 1988},
    "iceland_cod": {"taper": False},
    "herring": {"taper": False},
    "nea_cod": {"taper": True},
}


def rct3(data, **options):
    return bayes_sr.recruits(data, method="rct3", **options)


@pytest.fixture
def herring():
    return pd.read_csv(DATA / "herring_input.csv")


def as_published(ours, published):
    """The report cut single-precision results to whole numbers."""
    return (published * (1 - 1e-5) <= ours) & (ours < published * (1 + 1e-5) + 1)


def test_all_258_published_predictions_and_their_24_scores():
    scores, matched, scored = pd.read_csv(DATA / "scores.csv", index_col="stock"), 0, 0
    for stock, options in OPTIONS.items():
        data = pd.read_csv(DATA / f"{stock}_input.csv")
        published = pd.read_csv(DATA / f"{stock}_published.csv", index_col="yearclass")
        data["vpa"] = data["vpa"].fillna(data["yearclass"].map(published.pop("vpa")))
        tables = rct3(data, retro_from=int(published.index[0]), **options).tables
        ours = tables["rct3_options"].pivot(index="yearclass", columns="method")["prediction"]
        matched += as_published(ours[published.columns], published).to_numpy().sum()
        for row in tables["rct3_option_scores"].itertuples():
            assert row.last_yearclass == scores.loc[stock, "last_yearclass"]
            assert row.rms_truncated == pytest.approx(scores.loc[stock, row.method], abs=0.0005)
            scored += 1
    assert (matched, scored) == (258, 24)


@pytest.mark.parametrize(
    ("flags", "column"),
    [
        ([], "calibration_shrunk"),
        (["--regression", "functional", "--no-shrink"], "functional"),
        (["--regression", "predictive", "--shrink"], "predictive_shrunk"),
    ],
)
def test_the_flags_choose_a_published_column(flags, column, command, tmp_path):
    common = ["--method", "rct3", "--no-taper", "--min-points", 4, "--retro", "--no-report"]
    command("recruits", DATA / "sole_input.csv", *common, *flags, "--out", tmp_path)
    ours = pd.read_csv(tmp_path / "tables" / "predictions.csv", index_col="yearclass")
    published = pd.read_csv(DATA / "sole_published.csv", index_col="yearclass")[column]
    assert list(ours)[:4] == ["method", "prediction", "q05", "q95"]
    assert as_published(ours["prediction"][published.index], published).all()


def test_the_model_file_is_the_recommended_method():
    results = bayes_sr.recruits(DATA / "nea_cod_input.csv", model=ROOT / "models" / "rct3.toml")
    ours = results.tables["predictions"].set_index("yearclass")["prediction"]
    assert (int(ours[1972]), int(ours[1991])) == (1076, 389)


def test_the_index_table_and_the_interval_agree_with_scipy(herring):
    x, y = np.log1p(herring["IYFS-1rg"][:-1]), np.log1p(herring["vpa"][:-1])
    tables = rct3(herring, taper=False, shrink=False).tables
    (row,), forward = tables["rct3_indices"].itertuples(), stats.linregress(y, x)
    assert row.slope == pytest.approx(1 / forward.slope)
    assert row.intercept == pytest.approx(-forward.intercept / forward.slope)
    assert (row.r2, row.points, row.weight) == (pytest.approx(forward.rvalue**2), 10, 1)
    band = stats.lognorm(row.se, scale=np.exp(row.log_prediction)).interval(0.9)
    assert tables["predictions"].loc[0, ["q05", "q95"]].tolist() == pytest.approx(band)


def test_the_two_standard_errors_of_a_pair_of_terms(herring):
    tables = rct3(herring, min_se=0).tables
    terms, (row,) = tables["rct3_indices"], tables["rct3_combined"].itertuples()
    assert row.internal_se == pytest.approx(terms["se"].prod() / np.hypot(*terms["se"]))
    gap = np.ptp(terms["log_prediction"])
    assert row.external_se == pytest.approx(gap * np.sqrt(terms["weight"].prod()))


@given(st.integers(0, 10**6), st.integers(2005, 2011), st.booleans())
def test_a_prediction_ignores_its_own_vpa_value_and_everything_later(seed, year, taper):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.lognormal(6, 1, (12, 3)), columns=["vpa", "a", "b"])
    data["yearclass"] = range(2000, 2012)
    cut = data[data["yearclass"] <= year].assign(vpa=lambda d: d["vpa"][:-1])
    held = rct3(data, last_yearclass=year - 1, taper=taper).tables["predictions"]
    alone = rct3(cut, taper=taper).tables["predictions"]
    assert held["prediction"][0] == alone["prediction"].item()


def test_doubtful_indices_are_named(herring):
    index = herring["IYFS-1rg"]
    data = herring.assign(small=index / 1000, flat=50, back=1e7 / index, new=index[8:])
    text = " ".join(rct3(data).warnings)
    for words in ("distorts small", "flat is left out", "back falls", "new is left out"):
        assert words in text


def test_a_year_class_with_no_index_gets_the_mean_or_nothing(herring):
    herring.loc[len(herring), "yearclass"] = 1991
    last = rct3(herring, taper=False).tables["predictions"].iloc[-1]
    assert last["prediction"] == pytest.approx(stats.gmean(herring["vpa"].dropna() + 1))
    assert last["indices"] == 0
    assert "no prediction of year class 1991" in str(rct3(herring, shrink=False))


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (slice(0, 10), {}, "nothing to predict"),
        (slice(8, 11), {}, "has 2 VPA values"),
        (slice(7, 11), {"retro": True}, "nothing to score"),
        (slice(None), {"indices": "IYFS"}, "Unknown index 'IYFS'"),
        (slice(None), {"min_points": 2}, "--min-points"),
        (slice(None), {"taper_years": 3, "taper_power": 1}, "no index can predict"),
        (slice(None), {"stock_recruit": "results.nc"}, "no use for --stock-recruit"),
    ],
)
def test_what_cannot_be_done_is_refused(herring, rows, options, message):
    with pytest.raises(bayes_sr.InputError, match=message):
        rct3(herring[rows], **options)
