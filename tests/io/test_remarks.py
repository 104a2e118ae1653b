"""Whatever a reader leaves out or assumes, it says; and a refusal lists all the problems."""

import numpy as np
import pandas as pd
import pytest
import written
import xarray as xr

from bayes_sr import Facts, InputError, inspect, read
from bayes_sr.core.stock import make_stock

MADE = written.tables()
PAIRS = "yearclass,ssb,rec\n1990,1200,30\n1991,900,41\n1992,1500,28\n"


def said(source, **options):
    found = inspect(source, **options)
    return " ".join(found["notes"] + found["warnings"])


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (PAIRS + "Total,3600,99\n", "line 5 is taken as a title, a total or a footnote"),
        (PAIRS + "1993*,,\n", "It starts '1993*'"),
        (PAIRS.replace("rec\n", "rec\nyear,tonnes,1000\n"), "a row of units"),
        (PAIRS.replace("rec\n", "rec\n,,Age 1\n,t,'000\n"), "line 3 (t, '000)"),
        ("Cod,North Sea\n" + PAIRS.replace("rec\n", "rec\nan,tonn,tusen\n"), "a row of units"),
        (PAIRS.replace("yearclass,ssb,rec", "yearclass\tssb\trec"), "another separator"),
        (PAIRS.replace("1991,900,41", "1991;900;41"), "line 3 has another separator"),
        (PAIRS.replace(",", ";\t\t"), ""),
        (PAIRS.replace(",", "\t").replace("900\t", "900,\t"), ""),
        (PAIRS.replace("\n", ",-999\n").replace("-999", "sst", 1), "a code such as -999"),
        (PAIRS.replace("\n", ",5\n").replace(",5\n", ",s\n", 1), "'ssb', and not from 's'"),
    ],
)
def test_a_table_of_pairs(text, remark, tmp_path):
    (path := tmp_path / "pairs.csv").write_text(text)
    assert (read(path).ssb.tolist(), read(path).recruits.tolist()) == (
        [1200, 900, 1500],
        [30, 41, 28],
    )
    assert remark in said(path)


@pytest.mark.parametrize(
    ("change", "remark"),
    [
        ({"f": MADE["f"].assign(Fbar=1)}, "only ages are read, and not 'Fbar'"),
        (
            {"f": MADE["f"].drop(columns=1)},
            "fishing mortality (harvest) at age 1: it is taken as 0",
        ),
        ({"numbers": MADE["numbers"][2:]}, "no numbers for 2000-2001, so F and catch"),
        ({"stock_weight": MADE["stock_weight"].drop(columns=4)}, "--supply stock_weight="),
    ],
)
def test_tables_at_age(change, remark):
    assert remark in said(MADE | change)
    assert not any(values.attrs for values in read(MADE | change).data.values())


def test_a_table_may_have_a_row_for_each_year_and_age():
    long = MADE["m"].rename_axis(columns="Age").stack().rename("value").reset_index()
    np.testing.assert_allclose(read(MADE | {"m": long}).data["m"], MADE["m"])


def test_lowestoft_files_that_are_not_read(tmp_path):
    written.sam_folder(MADE, tmp_path)
    (tmp_path / "old.dat").write_text(written.vpa(2 * MADE["m"], 5))
    (tmp_path / "odd.dat").write_text(written.vpa(MADE["m"], 17))
    (tmp_path / "sw.dat").write_text(2 * written.vpa(MADE["stock_weight"], 4))
    remarks = said(tmp_path)
    for remark in ("so old.dat, of the same type", "its type (17)", "line 19 starts more values"):
        assert remark in remarks


def test_the_timing_of_spawning_is_taken_from_beside_the_tables(tmp_path):
    (tmp_path / "pf.dat").write_text(written.vpa(MADE["m"], 7))
    stock = read(written.turned_folder(MADE, tmp_path))
    np.testing.assert_allclose(stock.data["f_before_spawning"], MADE["m"])


def test_lines_of_an_aberdeen_file_that_its_header_leaves_out(tmp_path):
    sen = written.aberdeen(tmp_path)
    text = written.SEN.replace("1,1,0", "1,0,0").replace("'sH1'", "'N3',9,0.1\n'sH1'")
    sen.write_text(text.replace("2010", "2009"))
    remarks = said(sen)
    for remark in ("F in the lines sD", "numbers at age 3", "so 2009 in a.sum is left out"):
        assert remark in remarks


def test_surveys():
    table = pd.DataFrame({"survey": "a", "year": [2000, 2001], "1": [5, -1], "2+": [3, 4]})
    assert "plus group at age 2" in said(table) and "1 indices of -1" in said(table)


def test_all_the_problems_are_listed(tmp_path):
    with pytest.raises(InputError, match=r"(?s)2 problems.*no natural mortality.*no maturity"):
        read({k: v for k, v in MADE.items() if k not in ("m", "maturity")})
    with pytest.raises(InputError, match=r"(?s)\(m\) is -1.*48 of its values.*\(mat\) is 5"):
        read(MADE | {"m": 0 * MADE["m"] - 1, "maturity": 0 * MADE["m"] + 5})
    (path := tmp_path / "pairs.csv").write_text(PAIRS.replace("00,", "OO,"))
    with pytest.raises(InputError, match=r"line 2, column 'ssb'.*Nor is line 3-4"):
        read(path)


def test_the_errors_of_an_assessment_pass_through():
    ages = [1, 2, 3, 4]
    covariance = xr.DataArray(np.diag(ages), {"age": ages, "other_age": ages})
    data = read(MADE).data.assign(
        start_covariance=covariance,
        survival_error=("age", ages),
        ssb_error=("year", np.arange(12.0)),
    )
    stock = make_stock(data, Facts("", "", recruitment_age=2))
    np.testing.assert_array_equal(stock.data["start_covariance"], np.diag(ages[1:]))
    assert stock.data["survival_error"].values.tolist() == ages[1:]
    assert stock.data["ssb_error"].values.tolist() == list(range(12))


def test_a_file_that_changes_is_read_again(tmp_path):
    for value in (900, 901):
        (path := tmp_path / "pairs.csv").write_text(PAIRS.replace("900", str(value)))
        assert read(path).ssb[1] == value


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("1,2\n" * 2_000_001, "lines"),
        ("1," * 3000 + "\n1,2\n", "columns"),
        ("," * 15_000_001, "cells"),
    ],
    ids=["lines", "columns", "cells"],
)
def test_limits_of_a_table(text, limit, tmp_path):
    (path := tmp_path / "junk.csv").write_text(text)
    with pytest.raises(InputError, match=rf"limit of [\d,]+ {limit}"):
        read(path)
