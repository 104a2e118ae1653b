"""The hindcast: no sight of the future, the reference figures, and running many stocks."""

import json
import logging
import multiprocessing
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_sr
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.parallel import run_jobs
from bayes_sr.core.settings import validate
from bayes_sr.core.stock import Stock
from bayes_sr.hindcast import command as hindcasting
from bayes_sr.hindcast.origin import run_origin
from bayes_sr.recruitment.origin import Origin, fit_origin

QUICK = {"curves": "ricker", "step": 10, "draws": 200, "samples": 400, "arma_order": (1, 0)}


def origin(stock, yearclass=2004):
    settings = validate({"fit": {"curves": "ricker,segmented"}, "hindcast": {"draws": 200}})
    return Origin("simulated", pairs_of(stock), stock, yearclass, settings)


@pytest.fixture(scope="module")
def stocks():
    """Two simulated stocks, and two that cannot be hindcast."""
    rng, parts = np.random.default_rng(0), []
    for name, size in {"north": 36, "short": 12, "south": 27, "negative": 30}.items():
        ssb = rng.lognormal(11, 0.5, size)
        recruits = 4 * ssb * np.exp(-8e-6 * ssb + rng.normal(0, 0.4, size))
        ssb[3] *= -1 if name == "negative" else 1
        columns = {"stock": name, "yearclass": 1970 + np.arange(size), "ssb": ssb, "rec": recruits}
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


@pytest.fixture(scope="module")
def serial(stocks):
    return bayes_sr.hindcast(stocks, jobs=1, **QUICK)


def same_tables(one, other):
    assert list(one.tables) == list(other.tables)
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True)


def test_data_after_an_origin_leave_its_fit_and_its_ssb_forecast_unchanged():
    stock = bayes_sr.demo_stock()
    later = xr.where(stock.data["year"] > 2005, 3.0, 1.0)
    changes = {name: stock.data[name] * later for name in ("numbers", "stock_weight")}
    changed = Stock(stock.data.assign(changes), stock.facts)
    (before, _), (after, _) = fit_origin(origin(stock)), fit_origin(origin(changed))
    for method in ("bayes", "wgmterm", "arma"):
        xr.testing.assert_identical(before[method], after[method])
    first, second = (pd.DataFrame(run_origin(origin(s))["ssb"]) for s in (stock, changed))
    recent = first["biology"] == "recent"
    assert first["q50"][recent].equals(second["q50"][recent])
    assert (second["observed"] > 8 * first["observed"]).all()
    assert not fit_origin(origin(changed, 2005))[0]["arma"].equals(
        fit_origin(origin(stock, 2005))[0]["arma"]
    )


def test_ssb_is_predicted_exactly_until_simulated_recruits_mature():
    table = pd.DataFrame(run_origin(origin(bayes_sr.demo_stock()))["ssb"])
    first, last = table[table["lead"] == 1], table[table["lead"] == 10]
    assert set(first["year"]) == {2006}
    moving = (first["method"] == "bayes") & (first["biology"] == "recent")
    np.testing.assert_allclose(first["q05"][~moving], first["observed"][~moving], rtol=1e-10)
    assert (first["q05"] < first["observed"])[moving].item()
    assert (last["q95"] > 1.3 * last["q05"]).all()


def test_wgmterm_gives_the_reference_figures(reference):
    options = {"method": "classical", "curves": "ricker,beverton_holt", "arma_order": (1, 0)}
    results = bayes_sr.hindcast(reference / "data/hindcast/ices_pairs.csv", jobs=1, **options)
    scores = results.tables["scores"].set_index("method")
    assert scores["predictions"].tolist() == [2425, 2425]
    # From the reference results: WGMTERM, and the same curve with a plug-in AR(1).
    assert scores["crps"].tolist() == pytest.approx([0.447, 0.432], abs=0.01)
    assert scores["below_q05"].tolist() == pytest.approx([0.175, 0.185], abs=0.02)
    # The reference does not say how its AR(1) was estimated, and the band's width depends on it.
    assert scores.loc["wgmterm", "inside_90"] == pytest.approx(0.70, abs=0.02)


def test_origins_follow_the_protocol_and_bad_stocks_are_reported(serial):
    predictions = serial.tables["predictions"].query("method == 'bayes'")
    counts = predictions.groupby(["stock", "origin"]).size().to_dict()
    assert counts == {("north", 1989): 10, ("north", 1999): 6, ("south", 1989): 7}
    failures = serial.tables["failures"].set_index("stock")["message"]
    assert "12 pairs" in failures["short"]
    assert "year class 1973" in failures["negative"]
    assert sum("left out" in warning for warning in serial.warnings) == 2


def test_results_do_not_depend_on_the_number_of_workers(stocks, serial):
    before = multiprocessing.get_start_method()
    multiprocessing.set_start_method("spawn", force=True)
    try:
        same_tables(serial, bayes_sr.hindcast(stocks, jobs=2, **QUICK))
    finally:
        multiprocessing.set_start_method(before, force=True)


def test_a_dask_cluster_gives_the_same_results(stocks, serial):
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, **where) as cluster:
        same_tables(serial, bayes_sr.hindcast(stocks, scheduler=cluster.scheduler_address, **QUICK))
        assert cluster.scheduler.n_tasks == 3


def test_an_interrupted_run_resumes(stocks, serial, tmp_path, monkeypatch, caplog):
    calls = []

    def interrupted(one, *_):
        calls.append(one.yearclass)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return run_origin(one)

    monkeypatch.setattr(hindcasting, "run_origin", interrupted)
    with pytest.raises(KeyboardInterrupt):
        bayes_sr.hindcast(stocks, jobs=1, resume=tmp_path, **QUICK)
    with caplog.at_level(logging.INFO, "bayes_sr"):
        same_tables(serial, bayes_sr.hindcast(stocks, jobs=1, resume=tmp_path, **QUICK))
    assert len(calls) == 4
    assert "2 of 3 origins are already done" in caplog.text
    bayes_sr.hindcast(stocks.assign(rec=stocks["rec"] * 2), jobs=1, resume=tmp_path, **QUICK)
    assert len(calls) == 7


def test_an_error_in_one_fit_does_not_stop_the_others(stocks, monkeypatch):
    monkeypatch.setattr(
        hindcasting, "run_origin", lambda one, *_: run_origin(one) if one.name == "north" else 1 / 0
    )
    tables = bayes_sr.hindcast(
        stocks, jobs=1, method="classical", **QUICK | {"samples": None}
    ).tables
    assert set(tables["predictions"]["stock"]) == {"north"}
    assert "ZeroDivisionError" in tables["failures"].set_index("stock").loc["south", "message"]


def test_doubtful_fits_are_flagged_and_still_scored(stocks):
    options = QUICK | {"samples": 30, "retries": 0, "compare": "iid", "stock": "south"}
    results = bayes_sr.hindcast(stocks, jobs=1, method="bayes", **options | {"arma_order": None})
    scores = results.tables["scores"].set_index("method")
    assert scores["doubtful"].to_dict() == {"bayes": 1, "bayes:iid": 1}
    assert scores["predictions"].tolist() == [7, 7]
    assert "doubtful fits" in results.warnings[0]


def test_the_command_hindcasts_ssb_for_a_table_of_stocks(command, tmp_path):
    table = bayes_sr.demo_stock().data.to_dataframe().reset_index()
    pd.concat([table.assign(stock=name) for name in ("=a", "<b>", "c")]).to_csv(
        tmp_path / "all.csv"
    )
    (tmp_path / "facts.csv").write_text("stock,minfbar,maxfbar,Blim\n=a,2,4,70000\n<b>,2,4,NA\n")
    flags = ["--stock-facts", tmp_path / "facts.csv", "--first-pairs", 40, "--curves", "ricker"]
    out = tmp_path / "out"
    command("hindcast", tmp_path / "all.csv", *flags, "--jobs", 1, "--out", out)
    predictions = pd.read_csv(out / "tables/predictions.csv")
    assert list(predictions)[:5] == ["stock", "method", "origin", "yearclass", "observed"]
    assert set(predictions["stock"]) == {"'=a", "<b>"}
    risks = bayes_sr.load(out).tables["ssb_risks"]
    assert set(risks[risks["threshold"] == "blim"]["stock"]) == {"=a"}
    assert "figures/reliability.png" in json.loads((out / "summary.json").read_text())["files"]
    assert "&lt;b&gt;" in (out / "report.html").read_text()
    assert not (out / ".resume").exists()


def test_a_lost_scheduler_gives_one_message():
    from distributed import LocalCluster

    where = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **where) as cluster:
        address = cluster.scheduler_address
        threading.Timer(2, cluster.close).start()
        with pytest.raises(bayes_sr.InputError, match=r"cluster at .* was lost"):
            run_jobs({"job": dict}, "jobs", scheduler=address)
