"""Survey indices: every layout gives the same values, and bad files are refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayes_sr import InputError
from bayes_sr.core.options.data import DataSettings
from bayes_sr.io.surveys import read_surveys

TUNING = """Made-up surveys
102
Spring trawl
2001 2003
1 1 0.25 0.5
1 2
2 10 4
4 -1 0   # a remark
1 7 3
Eggs
2002 2003
1 1 0.1 0.2
-1 -1
1 50
1 60
"""
INDEX = [[5, 2], [np.nan, 0], [7, 3]]


def read(folder, text, name="fleet.txt", **settings):
    (folder / name).write_text(text)
    return read_surveys(folder / name, DataSettings(**settings))


def test_a_tuning_file_gives_indices_per_unit_effort(tmp_path):
    surveys = read(tmp_path, TUNING)
    np.testing.assert_array_equal(surveys.data["index"].sel(fleet="Spring trawl"), INDEX)
    np.testing.assert_array_equal(surveys.data["biomass"].sel(fleet="Eggs"), [np.nan, 50, 60])
    np.testing.assert_allclose(surveys.timing, [0.375, 0.15])
    counts = surveys.counts[["ages", "values", "zeros", "missing"]]
    assert counts.to_numpy().tolist() == [["1-2", 5, 1, 1], ["biomass", 2, 0, 0]]
    assert surveys.observations["yearclass"].tolist() == [2000, 1999, 2000, 2002, 2001]
    assert surveys.at_age().fleets == ["Spring trawl"]
    assert "Eggs is an index of biomass" in surveys.at_age().facts.notes[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\t\r\n"),
        lambda text: text.replace(".", ","),
        lambda text: text.replace("2 10 4", "2,10,4,").replace("-1 0", "NA 0"),
        lambda text: text.replace("Eggs", "\nEggs").rstrip(),
    ],
)
def test_ways_of_saving_a_tuning_file_do_not_matter(tmp_path, change):
    xr.testing.assert_equal(read(tmp_path, change(TUNING)).data, read(tmp_path, TUNING).data)


@pytest.mark.parametrize(
    "text",
    [
        "year,age,index,effort,startf,endf\n2003,1,7,1,.25,.5\n2003,2,3,1,.25,.5\n"
        "2001,1,10,2,.25,.5\n2001,2,4,2,.25,.5\n2002,2,0,4,.25,.5\n",
        "Year,effort,timing,1,2+\n2001,2,0.375,10,4\n2002,4,0.375,-1,0\n2003,1,0.375,7,3\n",
    ],
)
def test_long_and_wide_tables_agree_with_the_tuning_file(tmp_path, text):
    for surveys in (
        read(tmp_path, text, "trawl.csv"),
        read_surveys(pd.read_csv(tmp_path / "trawl.csv"), DataSettings()),
    ):
        np.testing.assert_array_equal(surveys.data["index"][0], INDEX)
        assert surveys.timing.item() == 0.375 and not surveys.facts.warnings


def test_an_unknown_season_is_announced_and_can_be_given(tmp_path):
    text = "Year,1,2\n2001,5,2\n2002,6,3\n"
    assert "season of trawl is not given" in read(tmp_path, text, "trawl.csv").facts.warnings[0]
    given = read(tmp_path, text, "trawl.csv", seasons={"trawl": "0.5,0.7"})
    assert given.timing.item() == pytest.approx(0.6) and not given.facts.warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("102", "103", "ends before the name of a fleet"),
        ("102", "101", "line 10: the file goes on"),
        ("1 7 3", "1 7", "line 9 should hold the effort and indices of Spring trawl in 2003"),
        ("1 7 3", "1 7 3x", "'3x' is not a number"),
        ("2001 2003", "2003 2001", "line 4: 2003 and 2001 cannot be"),
        ("0.25 0.5", "3 6", "season of Spring trawl runs from 3 to 6"),
        ("Eggs", "Spring trawl", "two fleets called"),
    ],
)
def test_a_faulty_tuning_file_is_refused_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TUNING.replace(old, new))


def test_fleets_are_chosen_by_name(tmp_path):
    assert read(tmp_path, TUNING, fleets="Eggs").fleets == ["Eggs"]
    with pytest.raises(InputError, match="Did you mean 'Eggs'"):
        read(tmp_path, TUNING, fleets="Egg")


def test_the_cod_surveys_are_the_same_as_tables_and_as_a_tuning_file(reference):
    folder = reference / "data/nscod_2016_taf"
    tables = read_surveys(folder, DataSettings())
    tuning = read_surveys(folder / "lowestoft/survey.dat", DataSettings())
    assert tables.fleets == ["ibts1", "ibts3"] and len(tables.observations) == 266
    for name in ("index", "start", "end"):
        np.testing.assert_allclose(tables.data[name], tuning.data[name])


def test_inspect_lists_the_fleets(tmp_path, command):
    (tmp_path / "fleet.txt").write_text(TUNING)
    shown = " ".join(command("inspect", tmp_path).stdout.split())
    assert "Spring trawl 2001-2003 1-2 0.25 0.5 5 1 1" in shown
