"""The checks for mistakes that real files hold."""

import numpy as np
import pandas as pd
import pytest
import written

from bayes_sr import InputError, read
from bayes_sr.projection.start import start_of

MADE = written.tables()
SSB = (MADE["numbers"] * MADE["maturity"] * MADE["stock_weight"]).sum(axis=1)
GRAMS = MADE | {name: 1000 * MADE[name] for name in ("stock_weight", "catch_weight")}


def said(found):
    return " ".join(found.facts.warnings)


def test_grams_are_converted_only_on_evidence_or_on_request(tmp_path):
    assert "looks like grams" in said(read(GRAMS))
    np.testing.assert_allclose(read(GRAMS).ssb, 1000 * SSB)
    converted = read(GRAMS, weight_unit="g")
    np.testing.assert_allclose(read(converted, weight_unit="g").ssb, SSB)
    assert not said(converted) and not said(read(GRAMS, weight_unit="kg"))
    SSB.rename("SSB").to_csv(written.turned_folder(GRAMS, tmp_path) / "summary.csv")
    np.testing.assert_allclose(read(tmp_path).ssb, SSB)
    assert "taken as grams" in said(read(tmp_path))
    with pytest.raises(InputError, match="one table seems to be in grams"):
        read(MADE | {"stock_weight": GRAMS["stock_weight"]})


def test_the_summary_shows_the_recruitment_age(tmp_path):
    MADE["numbers"][2].rename("Rec").to_csv(written.sam_folder(MADE, tmp_path) / "summary.csv")
    assert read(tmp_path).facts.recruitment_age == 2
    assert "numbers at age 2, not 1" in said(read(tmp_path, recruitment_age=1))


def test_years_after_the_catches_are_a_forecast():
    made = MADE | {"catch_numbers": MADE["numbers"].loc[:2007] / 10}
    stock = read(made)
    assert stock.years[-1] == 2008 and "2009-2011 is taken as a forecast" in said(stock)
    start = start_of(stock)
    assert start.year == 2008 and (start.numbers == MADE["numbers"].loc[2008]).all()
    assert read(made, last_year=2010).years[-1] == 2010


def test_repeated_recruits_at_the_end_are_flagged():
    table = pd.DataFrame({"yearclass": range(2000, 2012), "ssb": 5, "rec": [*range(1, 11), 7, 7]})
    assert "same in 2010-2011" in said(read(table))
    assert not said(read(table, last_year=2009))


def test_a_recruitment_age_is_read_but_never_guessed():
    table = pd.DataFrame({"year": range(2000, 2012), "ssb": 5, "rec": range(1, 13)})
    with pytest.raises(InputError, match="Give --recruitment-age"):
        read(table)
    for stated in (table.rename(columns={"rec": "Recruits (age 2)"}), table.assign(rec_age=2)):
        assert (read(stated).recruits[0], read(stated).covariates) == (3, [])
    table.loc[10:, "rec"] = np.nan
    assert "as in a table by year class" in said(read(table, recruitment_age=2))
