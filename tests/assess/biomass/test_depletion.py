"""Depletion estimates against simulated truth and brute force, and the reader of catch series."""

import numpy as np
import pandas as pd
import pytest
from biomass_cases import INITIAL, M, Q, production_stock, season
from scipy import stats

import bayes_sr
from bayes_sr.assess.biomass.reader import read_catch_series
from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import Settings

WEEKS, STOCK = season(0)
YEARS = production_stock(0)[0]


def delury(table=WEEKS, **options):
    return bayes_sr.assess(table, method="delury", **{"natural_mortality": M} | options)


@pytest.fixture(scope="module")
def fitted():
    return delury()


def test_the_posterior_is_that_of_brute_force(fitted):
    """Importance sampling from the priors, with the stock run forwards."""
    rng, size, catch = np.random.default_rng(0), 400_000, WEEKS["catch"].to_numpy()
    gone = (catch * np.exp(M * (np.arange(14) + 0.5))).sum()
    n = [gone / (1 - rng.uniform(size=size))]
    for removed in catch:
        n.append((n[-1] * np.exp(-M / 2) - removed) * np.exp(-M / 2))
    ratios = np.log(catch / WEEKS["effort"].to_numpy())[:, None] - np.log(n[1:]) / 2
    ratios -= np.log(n[:-1]) / 2
    error = np.exp(rng.normal(-1.6, 0.6, size))
    weights = error**-13 * np.exp(-7 * ratios.var(axis=0) / error**2)
    expected = np.quantile(n[0], [0.05, 0.5, 0.95], weights=weights, method="inverted_cdf")
    found = fitted.tables["parameters"].set_index("parameter")
    np.testing.assert_allclose(found.loc["initial", "q05":"q95"].astype(float), expected, rtol=0.02)


def test_noiseless_data_give_back_the_stock():
    table, stock = season(0, error=0)
    results = delury(table, priors={"error": "fixed(0.001)"})
    numbers = results.tables["history"].query("quantity == 'numbers'")
    np.testing.assert_allclose(numbers["q50"], stock, rtol=1e-3)
    lines = results.tables["regressions"]
    np.testing.assert_allclose(lines["q50"], INITIAL, rtol=5e-3)
    np.testing.assert_allclose(lines["q"], Q, rtol=5e-3)
    unfished = INITIAL * np.exp(-14 * M)
    found = delury(table, priors={"error": "fixed(0.001)"}, escapement=0.2).tables["parameters"]
    surplus = found.set_index("parameter").loc["surplus", "q50"]
    assert surplus == pytest.approx(stock[-1] - 0.2 * unfished, rel=5e-3)


def test_intervals_hold_the_truth_as_often_as_they_claim():
    held = []
    for seed in range(20):
        tables = delury(season(seed)[0], samples=100).tables
        rows = pd.concat([tables["parameters"].head(1), tables["regressions"]])
        held.append((rows["q05"] < INITIAL) & (rows["q95"] > INITIAL))
    assert np.sum(held, axis=0).min() >= stats.binom.ppf(0.01, 20, 0.9)


def test_uncertain_mortality_widens_and_known_catchability_narrows(fitted):
    def spread(results):
        return float(np.log(results.datasets["posterior/delury"]["initial"]).std())

    loose = delury(natural_mortality=0, priors={"m": "lognormal(-3.5, 0.6)"})
    firm = delury(catchability={"effort": (Q, 0.01)})
    assert spread(firm) < spread(fitted) / 2 < spread(loose) / 2
    assert "numbers" in bayes_sr.pymc_model(loose).named_vars


def test_no_depletion_is_flagged():
    results = delury(WEEKS.drop(columns="effort").assign(cpue=np.linspace(1, 1.2, 14)))
    assert results.statements[0].startswith("Doubtful fit.")
    assert set(results.tables["regressions"]["verdict"]) == {"doubtful"}
    assert sum("does not fall" in text for text in results.warnings) == 2


def test_the_command_writes_a_report(command, tmp_path):
    WEEKS.to_csv(tmp_path / "season.csv", index=False)
    flags = "--method", "delury", "--natural-mortality", M, "--prior", "error=halfnormal(0.3)"
    command("assess", tmp_path / "season.csv", *flags, "--out", tmp_path / "out")
    assert "halfnormal(0.3)" in (tmp_path / "out" / "report.html").read_text()


def test_surveys_and_columns_give_the_same_series():
    surveys = YEARS.melt("year", ["cpue", "survey"], "fleet", "biomass").dropna()
    apart = read_catch_series(YEARS[["year", "catch"]], surveys, Settings(), annual=True)[0]
    assert apart.identical(read_catch_series(YEARS, None, Settings(), annual=True)[0])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (YEARS.drop(index=3), {}, "no catch for year 1989"),
        (YEARS.drop(columns="catch"), {}, "no column 'catch'"),
        (YEARS.assign(cpue=-1), {}, "line 1, column 'cpue' is negative"),
        (YEARS[["year", "catch"]], {}, "no index of the whole stock"),
        (YEARS.head(6), {}, "at least 8"),
        (YEARS.assign(effort_a=1, effort_b=1).drop(columns="cpue"), {}, "'catch_a'"),
        (YEARS, {"fleets": "cpu"}, "Did you mean 'cpue'"),
        (YEARS, {"catchability": {"cpue": (0, 1)}}, "above zero"),
        (YEARS, {"priors": {"q": "fixed(1)"}}, "Unknown parameter"),
        (YEARS, {"priors": {"k": "fixed(9)", "msy": "fixed(1)"}}, "only one"),
        (YEARS, {"escapement": 0.3}, "no use for --escapement"),
        (YEARS, {"shrink_se": 0.3}, "no use for --shrink-se"),
    ],
)
def test_bad_input_is_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.assess(table, method="production", **options)
