"""The commands, their output folders and their refusals, on the simulated stock."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.quantities import QUANTITIES, REQUIRED

CLASSICAL = ("--method", "classical", "--curves", "ricker")
QUICK = (*CLASSICAL, "--fbar", "2-4", "--blim", 70_000, "--draws", 100)


def write_stock(folder, change=lambda data: None):
    """The simulated stock as an FLR long CSV, after a change to its arrays."""
    data = bayes_sr.demo_stock().data[[*REQUIRED, "catch_weight"]].copy(deep=True)
    change(data)
    slots = data.rename({name: QUANTITIES[name][1][0] for name in data})
    slots.to_dataarray("slot").to_series().rename("data").to_csv(folder / "simulated.csv")
    return folder / "simulated.csv"


def setting(name, value, **where):
    def change(data):
        data[name].loc[where] = value

    return change


def table(out, name):
    return pd.read_csv(out / "tables" / f"{name}.csv")


def page(out):
    return (out / "report.html").read_text(encoding="utf-8")


def summary(out):
    return json.loads((out / "summary.json").read_bytes())


def contents(out):
    return {path: path.is_file() and path.read_bytes() for path in out.rglob("*")}


def flat(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    return write_stock(tmp_path_factory.mktemp("stock"))


@pytest.fixture(scope="module")
def demo(command, tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    assert "probability that SSB is below Blim" in flat(command("demo", "--out", out).stdout)
    return out


@pytest.fixture
def refusal(command, tmp_path):
    """The one message of a command that must be refused and write nothing."""

    def refuse(*arguments):
        result = command(*arguments, "--out", tmp_path / "out", code=2)
        assert not result.stdout
        assert not (tmp_path / "out").exists()
        (message,) = result.stderr.splitlines()
        assert message.startswith("Error: ")
        return message

    return refuse


def test_the_demo_writes_the_tables_of_the_interface(demo):
    assert set(table(demo, "risk")["method"]) == {"bayes", "wgmterm", "arma"}
    assert set(table(demo, "risk")["threshold"]) == {"blim", "bpa"}
    assert set(table(demo, "projection")["quantity"]) == {"ssb", "recruits", "catch", "fbar"}
    written = {p.relative_to(demo).as_posix() for p in demo.rglob("*") if p.is_file()}
    assert written == {"summary.json", *summary(demo)["files"]}


def test_the_report_is_one_file_that_opens_with_the_answer(demo):
    html = page(demo)
    assert "simulated data" in html
    assert html.index("the probability that SSB is below Blim") < html.index("<img")
    assert summary(demo)["statements"][0] in html
    assert html.count("<img") == len(list(demo.glob("figures/*.png"))) > 0
    assert all(re.match("data:|#", link) for link in re.findall(r'(?:src|href)="(.{5})', html))
    assert "<td>Two-stage ARMA" in html
    assert "Next step" not in html


def test_project_gives_the_tables_of_run_and_takes_new_scenarios(command, demo, tmp_path):
    command("project", demo, "--out", tmp_path, "--no-report")
    for path in demo.glob("tables/*.csv"):
        assert (tmp_path / "tables" / path.name).read_bytes() == path.read_bytes()
    assert not (tmp_path / "report.html").exists()
    flags = ("--f-multipliers", "0.1,2", "--years", 3, "--no-report")
    command("project", tmp_path / "results.nc", "--out", tmp_path, *flags)
    rows = table(tmp_path, "projection")
    assert (set(rows["f_multiplier"]), set(rows["year"])) == ({0.1, 2}, {2025, 2026, 2027})


def test_inspect_shows_the_pairing(command, stock):
    assert "pair with the SSB of year y - 1" in flat(command("inspect", stock).stdout)
    found = json.loads(command("inspect", stock, "--json").stdout)
    assert (found["kind"], found["recruitment_age"], found["pairs"]) == ("stock", 1, 49)
    assert found["years"] == list(range(1975, 2025))
    np.testing.assert_allclose(found["ssb"], bayes_sr.demo_stock().ssb)
    np.testing.assert_allclose(found["recruits"], bayes_sr.demo_stock().recruits)


def test_inspect_imports_no_sampler(stock):
    arguments = [sys.executable, "-X", "importtime", "-m", "bayes_sr", "inspect", stock]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    packages = set(re.findall(r"\| +(\w+)", log))
    assert "xarray" in packages
    assert not packages & {"pymc", "pytensor", "nutpie", "arviz", "matplotlib"}


def test_priors_shows_an_override(command, stock):
    assert "halfnormal(7" not in command("priors", stock).stdout
    assert "halfnormal(7" in command("priors", stock, "--prior", "sigma=halfnormal(7)").stdout


@pytest.mark.parametrize("method", ["bayes", "classical", "both"])
def test_fit_runs_the_methods_asked_for(command, stock, tmp_path, method):
    command("fit", stock, "--curves", "ricker", "--method", method, "--out", tmp_path)
    parameters = table(tmp_path, "parameters")
    assert parameters["q50"].notna().any() == (method != "classical")
    assert parameters["classical"].notna().any() == (method != "bayes")
    assert (">Classical</th>" in page(tmp_path)) == (method != "bayes")
    assert ">nan" not in page(tmp_path)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (("--curves", "rickker"), "rickker"),
        (("--fbar", "2-12"), "outside the ages"),
        (("--fbar", "4-2"), "smaller number first"),
        (("--last-yearclass", 1979), "5 usable stock-recruit pairs"),
        (("--f-multipliers", "-1"), "--f-multipliers"),
        (("--years", 0), "--years"),
        (("--bpa", 1), "above Bpa"),
        (("--prior", "sigma"), "NAME=VALUE"),
        (("--model", "absent.toml"), "absent.toml"),
        (("--start-cv", "0.1,0.2"), "--start-cv has 2 values"),
        (("--classical-curve", "segmented"), "segmented"),
    ],
)
def test_a_bad_flag_is_refused_before_any_work(refusal, stock, flags, expected):
    assert expected in refusal("run", stock, *QUICK, *flags)


def test_bad_files_are_refused(refusal, stock, tmp_path):
    assert "absent.csv" in refusal("run", tmp_path / "absent.csv")
    assert "--fbar" in refusal("run", stock)
    assert "not a bayes-sr results file" in refusal("project", stock)
    gap = write_stock(tmp_path, setting("numbers", np.nan, year=2024, age=8))
    assert re.search("2024.*age 8", refusal("run", gap, *QUICK))


def test_negative_ssb_is_refused_and_zero_ssb_is_left_out(command, refusal, tmp_path):
    pairs, path = (
        pd.DataFrame(bayes_sr.inspect(bayes_sr.demo_stock())["paired"]),
        tmp_path / "p.csv",
    )
    pairs.loc[5, "ssb"] = -1
    pairs.to_csv(path, index=False)
    assert "SSB is -1 for year class 1980" in refusal("fit", path)
    pairs.loc[5, "ssb"] = 0
    pairs.to_csv(path, index=False)
    assert "pairs only" in refusal("run", path)
    shown = command("fit", path, *CLASSICAL, "--out", tmp_path, "--no-report").stdout
    assert "Year class 1980 is left out" in flat(shown)
    assert table(tmp_path, "classical_curves")["n"].item() == len(pairs) - 1


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (setting("f", 0, year=2023), "no fishing in 2023"),
        (setting("f", 0, year=2024), "no fishing in 2024"),
        (setting("numbers", np.nan, year=1990, age=8), "year 1990, age 8"),
    ],
)
def test_odd_data_are_handled_and_reported(command, tmp_path, change, expected):
    path = write_stock(tmp_path, change)
    assert expected in flat(command("run", path, *QUICK, "--out", tmp_path, "--no-report").stdout)
    for name in ("projection", "risk"):
        assert table(tmp_path, name).notna().all(axis=None)


def test_a_failed_run_leaves_earlier_output_whole(command, stock, tmp_path, monkeypatch):
    def full_disk(path, content):
        path.write_text("half a file")
        raise OSError(28, "No space left on device")

    arguments = ("run", stock, *QUICK, "--out", tmp_path, "--no-report")
    command(*arguments)
    before = contents(tmp_path)
    command(*arguments, "--fbar", "2-12", code=2)
    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    assert "No space left" in command(*arguments, "--seed", 2, code=2).stderr
    assert contents(tmp_path) == before


def test_a_users_text_stays_text(command, stock, tmp_path):
    text = "<b>Cod</b> & $\\ling$"
    command("run", stock, *QUICK, "--name", text, "--biomass-unit", text, "--out", tmp_path)
    assert "<b>Cod" not in page(tmp_path)
    assert "&lt;b&gt;Cod&lt;/b&gt; &amp; $\\ling$" in page(tmp_path)
    results = bayes_sr.load(tmp_path)
    results.tables["labels"] = pd.DataFrame({"label": ["=1+1"], "value": [-1]})
    bayes_sr.save(results, tmp_path, report=False)
    assert table(tmp_path, "labels").iloc[0].tolist() == ["'=1+1", -1]
    assert not list(tmp_path.glob("figures/*"))


def test_a_doubtful_fit_is_flagged_everywhere(command, tmp_path):
    flags = ("--curves", "ricker", "--samples", 30, "--retries", 0, "--draws", 100)
    shown = flat(command("demo", *flags, "--out", tmp_path).stdout)
    for text in (shown, page(tmp_path), json.dumps(summary(tmp_path))):
        assert "DOUBTFUL FIT" in text
        assert "ricker:ar1+drift (weight 1.00) is doubtful" in text
    assert '<tr class="doubtful">' in page(tmp_path)
    for name in ("parameters", "weights", "diagnostics", "projection", "risk", "yield"):
        rows = table(tmp_path, name)
        rows = rows.query("method == 'bayes'") if "method" in rows else rows
        assert set(rows["verdict"]) == {"doubtful"}
    again = command("project", tmp_path, "--out", tmp_path, "--no-report").stdout
    assert "DOUBTFUL FIT" in flat(again)
