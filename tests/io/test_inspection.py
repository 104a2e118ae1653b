"""``inspect`` describes whatever some command takes, and names the command."""

import json
from pathlib import Path

import pytest

from bayes_sr import InputError, inspect, load, read

AWKWARD = Path(__file__).parent / "awkward"
SAVED = Path(__file__).parents[1] / "api/format_1"
KEYS = {"kind", "name", "source", "recruitment_age", "lag", "ages", "plus_group", "fbar", "blim"}
KEYS |= {"bpa", "years", "ssb", "recruits", "pairs", "paired", "covariates", "warnings", "notes"}


def rows(header, row):
    return header + "\n" + "".join(row.format(i=i, year=2000 + i) + "\n" for i in range(1, 9))


MFDP = "".join(
    f"{year}\nAge,N,M,Mat,PF,PM,SWt,Sel,CWt\n1,100,0.2,0,0,0,1,0.1,1\n2,{old},0.2,1,0,0,2,0.3,2\n"
    for year, old in ((2020, 50), (2021, "-"), (2022, "-"))
)
OTHERS = {
    "forecast_inputs": (MFDP, "forecast"),
    "recruit_indices": (rows("yearclass,vpa,spring", "{year},10{i},{i}"), "recruits"),
    "catch_series": (rows("year,catch,survey", "{year},10{i},{i}"), "assess --method production"),
    "depletion": (rows("week,catch,effort", "{i},10{i},5"), "assess --method delury"),
}
STOCKS = rows("stock,yearclass,ssb,rec", "a,{year},5,{i}\nb,{year},6,{i}")


@pytest.mark.parametrize(
    ("source", "kind", "taker"),
    [
        *((text, kind, taker) for kind, (text, taker) in OTHERS.items()),
        (STOCKS, "stocks", "fit --stock NAME"),
        (
            rows("stock,yearclass,vpa,x", "a,{year},5,{i}\nb,{year},6,{i}"),
            "stocks",
            "recruits --stock NAME",
        ),
        (rows("year,1,2", "{year},10{i},{i}"), "surveys", "yearclass"),
        (rows("year,index", "{year},{i}"), "surveys", "assess --method production --surveys"),
        (AWKWARD / "rct3_commas/input.txt", "recruit_indices", "recruits"),
        (AWKWARD / "tiny_index/vpa", "inputs", "assess"),
        (AWKWARD / "comma_tab/table.csv", "pairs", "fit"),
        (SAVED / "run.nc", "results", "project"),
        (SAVED / "refpoints.nc", "results", "forecast --refpoints"),
        (SAVED / "assess_xsa.nc", "stock", "run"),
    ],
    ids=lambda value: str(value)[-24:].strip(),
)
def test_each_input_is_described(source, kind, taker, command, tmp_path):
    if isinstance(text := source, str):
        (source := tmp_path / "input.csv").write_text(text)
    found = json.loads(command("inspect", source, "--json").stdout)
    assert found["kind"] == kind and taker in found["commands"] and set(found) >= KEYS
    shown = " ".join(command("inspect", source).stdout.split())
    assert f"'{taker}'" in shown and found["holds"] in shown


def test_results_in_memory():
    assert inspect(load(SAVED / "hindcast.nc"))["commands"] == []


@pytest.mark.parametrize("kind", OTHERS)
def test_the_wrong_command_names_the_right_one(kind, tmp_path):
    text, taker = OTHERS[kind]
    (path := tmp_path / "input.csv").write_text(text)
    with pytest.raises(InputError, match=f"Give it to 'bayes-sr {taker}'"):
        read(path)


def test_a_faulty_input_is_refused_as_what_it_is(tmp_path):
    (path := tmp_path / "input.csv").write_text(MFDP.replace("0.2,0,", "0.2,7,"))
    with pytest.raises(InputError, match="line 3, column 'Mat'"):
        inspect(path)
    with pytest.raises(InputError, match="one table of years by ages"):
        inspect(AWKWARD / "f_has_more_ages/stock/natage.csv")
