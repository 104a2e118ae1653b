"""Reading recruit indices. The small tables here are invented."""

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.settings import DataSettings
from bayes_sr.surveys.recruits.reader import read_indices

ROWS = "1980 500 20 -11\n1981 700 31 0\n1982 -11 25 4.5\n"
CSV = "yearclass,vpa,Q1 age 1,Q3\n1980,500,20,\n1981,700,31,0\n1982,NA,25,4.5\n"
FORMS = {
    "names below": f"Cod\n2 3 2\n{ROWS}Q1 age 1\nQ3\n",
    "with the VPA's name": f"Cod\n2\t3\t2\tSAM\tQ1\tQ3\n{ROWS}SAM\nQ1 age 1\nQ3\n",
    "names above": f"Cod by yearclass\n2 3 2\n'Yearclass' 'VPA' 'Q1 age 1' 'Q3'\n{ROWS}",
    "names after the counts": f'\n2,3,2,"Q1 age 1",Q3\n{ROWS.replace(" ", ",")}',
    "csv": CSV,
    "csv with the missing code": CSV.replace("NA", "-11"),
    "semicolons": CSV.replace(",", ";").replace(".", ",").replace("vpa", "Recruitment"),
}


def read(text, folder, encoding="utf-8"):
    (path := folder / "input.dat").write_text(text, encoding)
    return read_indices(path, DataSettings())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(form, encoding, tmp_path):
    data = read(FORMS[form], tmp_path, encoding).data
    assert data["index"].values.tolist() == ["Q1 age 1", "Q3"]
    assert data["yearclass"].values.tolist() == [1980, 1981, 1982]
    np.testing.assert_array_equal(data["vpa"], [500, 700, np.nan])
    np.testing.assert_array_equal(data["value"], [[20, np.nan], [31, 0], [25, 4.5]])


def test_a_table_whose_first_row_looks_like_counts(tmp_path):
    assert read("yearclass,vpa,a\n1,2,2\n2,5,3\n3,,4\n", tmp_path).data.sizes["yearclass"] == 3


def test_ssb_years_and_remarks_are_not_indices():
    frame = pd.DataFrame({"vpa": [2, 1], "SSB": [8, 9], "year": [3, 2], "note": "x", "a": [5, 4]})
    indices = read_indices(frame.set_axis(pd.Index([2, 1], name="yearclass")), DataSettings())
    assert indices.data["index"].values.tolist() == ["a"]
    assert indices.data["ssb"].values.tolist() == [9, 8]
    assert len(indices.facts.notes) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Cod\n2 4 2\n{ROWS}a\nb\n", "line 6 should hold year class 4 of 4"),
        (f"Cod\n2 2 2\n{ROWS}a\nb\n", "more than the 2 year classes"),
        (f"Cod\n1 3 2\n{ROWS}a\n", "line 3 has 4 numbers"),
        (f"Cod\n2 3 3\n{ROWS}a\nb\n", "line 2 should give"),
        (f"Cod\n2 3 2\n{ROWS}a\n", "1 lines after the year classes"),
        (f"Cod\n2 3 2\n{ROWS}a\na\n", "two columns called 'a'"),
        (CSV.replace("31", "-9"), "line 3, column 'Q1 age 1': -9 must be"),
        (CSV.replace("31", "3l"), "'3l' is not a number"),
        (CSV.replace("700", "0"), "column 'vpa': 0 must be"),
        (CSV.replace("1981", "1980"), "already given on line 2"),
        (CSV.replace("yearclass", "year"), "needs 'yearclass'"),
        (CSV.replace("Q3", "recruits"), "repeats the role"),
        ("yearclass,vpa\n1980,5\n1981,6\n", "holds no index"),
        ("", "holds no table"),
    ],
)
def test_bad_files_are_refused_with_the_place(text, message, tmp_path):
    with pytest.raises(bayes_sr.InputError, match=message):
        read(text, tmp_path)


@pytest.mark.parametrize("name", ["mackerel_RCT3init.txt", "mackerel_ibp_RCT3init.txt"])
def test_real_native_files(name, reference):
    path = reference / "data" / "rct3" / name
    rows = pd.read_csv(path, sep="\t", skiprows=2, nrows=28, header=None, na_values=["-11"])
    results = bayes_sr.recruits(path, method="rct3")
    data = results.datasets["indices"]
    np.testing.assert_allclose(data["vpa"], rows[1])
    np.testing.assert_allclose(data["value"].sel(index="IBTS.index"), rows[2])
    assert results.facts.name == "RCT3 for NEA Mackerel"
    assert "distorts IBTS.index" in str(results)
