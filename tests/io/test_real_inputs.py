"""Real assessments, against the series published with them."""

import numpy as np
import pandas as pd
import pytest

from bayes_sr.core.errors import InputError
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.regression import make_regression
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.inputs import read_input, read_one, stock_tables

PUBLISHED = [
    (f"ns{name}_2021_flr/flstock.csv", f"ns{name}_2021_flr/summary_sag2021.csv")
    for name in ("cod", "had", "whg", "ple", "her")
] + [("nscod_2016_taf", "nscod_2016_taf/output/summary.csv")]


@pytest.mark.parametrize(("source", "summary"), PUBLISHED)
def test_ssb_is_within_a_thousandth_of_the_published_series(reference, source, summary):
    stock = read_input(reference / "data" / source, DataSettings())
    published = pd.read_csv(reference / "data" / summary, index_col="Year")["SSB"]
    np.testing.assert_allclose(stock.ssb, published[stock.years], rtol=1e-3, equal_nan=False)
    assert not pairs_of(stock).facts.warnings


@pytest.mark.parametrize(
    ("name", "age", "first", "last"),
    [
        ("eqsim_cod", 1, 1963, 2012),
        ("eqsim_saithe", 3, 1967, 2013),
        ("nscod_2005_xsa", 1, 1963, 2004),
    ],
)
def test_other_flr_exports_are_paired(reference, name, age, first, last):
    path = reference / "data" / name / "flstock.csv"
    pairs = make_regression(pairs_of(read_input(path, DataSettings())))
    rows = pd.read_csv(path, dtype={"age": str}).query(f"slot == 'stock.n' and age == '{age}'")
    assert list(pairs.yearclasses) == list(range(first, last - age + 1))
    np.testing.assert_allclose(pairs.recruits, rows["data"][age:])


def test_the_ices_stocks_are_read_but_for_one_impossible_share(reference):
    folder, settings = reference / "data" / "ices_wkref1_2021", DataSettings()
    tables = stock_tables(folder / "at_age.csv", settings)
    derived = pd.read_csv(folder / "summary_derived.csv", index_col=["stock", "year"])["ssb"]
    assert len(tables) == 78
    with pytest.raises(InputError, match=r"had\.27\.6b.*F before spawning .* is 1\.026"):
        read_one("had.27.6b", tables.pop("had.27.6b"), settings)
    for name, table in tables.items():
        stock = read_one(name, table, settings)
        np.testing.assert_allclose(stock.ssb, derived[name][stock.years], rtol=1e-3, err_msg=name)


def test_one_stock_is_chosen_from_a_table_of_many(reference):
    path = reference / "data" / "hindcast" / "ices_pairs.csv"
    name, rows = list(pd.read_csv(path).groupby("stock"))[30]
    pairs = read_input(path, DataSettings(stock=name))
    found = np.column_stack([pairs.yearclasses, pairs.ssb, pairs.recruits])
    np.testing.assert_allclose(found, rows[["yearclass", "ssb", "rec"]])
