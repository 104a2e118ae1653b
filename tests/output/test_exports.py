"""The files written for FLR and for ICES's tables."""

import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayes_sr
from bayes_sr.core.pairs import pairs_of
from bayes_sr.core.stock import Stock
from bayes_sr.output.exports import FLR_MODELS, exports, flr_parameters
from bayes_sr.output.spreadsheets import as_csv
from bayes_sr.recruitment.curves import BUILT_IN
from bayes_sr.recruitment.ensemble import median_recruitment

# As FLCore documents them, in the order of ``m``.
FORMULAS = [
    lambda s, p: p.a * s / (p.b + s),
    lambda s, p: p.a * s * np.exp(-p.b * s),
    lambda s, p: np.where(s <= p.b, p.a * s, p.a * p.b),
    lambda s, p: p.a * s / (1 + (s / p.b) ** p.c),
    lambda s, p: p.a * s**p.b,
    lambda s, p: p.a + 0 * s,
    lambda s, p: p.a * s,
    lambda s, p: p.a * s**p.c * np.exp(-p.b * s),
]


def table(files, name):
    return pd.read_csv(io.BytesIO(files[f"exports/{name}.csv"]))


def on_curves(long, ssb):
    wide = long.pivot(index="iter", columns="params", values="data")
    return np.array(
        [FORMULAS[int(p.m) - 1](s, p) for p, s in zip(wide.itertuples(), ssb, strict=True)]
    )


def test_flrs_formulas_and_the_deviates_give_the_projected_recruits(demo_run):
    known = bayes_sr.project(demo_run, uncertainty="recruitment", f_multipliers=[0.5])
    files, paths = exports(demo_run), known.datasets["projection/bayes"].isel(scenario=0)
    deviates = table(files, "flr_deviates")
    assert list(deviates) == ["age", "year", "unit", "season", "area", "iter", "data"]
    for year in paths["year"].values[[1, -1]]:
        parents = paths["ssb"].sel(year=year - demo_run.facts.lag).values
        multipliers = deviates["data"][deviates["year"] == year]
        recruits = on_curves(table(files, "flr_parameters"), parents) * multipliers
        np.testing.assert_allclose(recruits, paths["recruits"].sel(year=year), rtol=1e-9)


def test_every_curve_is_written_in_flrs_parameters(demo_run):
    assert set(FLR_MODELS) == set(BUILT_IN)
    members = demo_run.datasets["ensemble/bayes"].isel(draw=slice(8)).drop_vars("shape")
    members = members.assign(
        curve=("draw", list(FLR_MODELS)), shape=(("draw", "slot"), np.tile([0.7, 1.3], (8, 1)))
    )
    ssb = np.full(8, 123_456.0)
    expected = median_recruitment(members)(ssb[:, None])[:, 0]
    np.testing.assert_allclose(on_curves(flr_parameters(members), ssb), expected)


def test_a_doubtful_fit_is_in_the_names_of_its_draws(demo_run):
    doubted = demo_run.datasets["ensemble/bayes"].assign_attrs(doubts="R-hat")
    files = exports(replace(demo_run, datasets={**demo_run.datasets, "ensemble/bayes": doubted}))
    assert "exports/flr_deviates_DOUBTFUL.csv" in files and "exports/flr_deviates.csv" not in files


def test_ices_tables_hold_numbers_and_keep_text_as_text(tmp_path):
    stock, name = bayes_sr.demo_stock(), "=1+1 <b>\x07"
    results = bayes_sr.forecast(
        stock, method="classical", f_values=[0.12345, 0.3], name=name, draws=50
    )
    bayes_sr.save(results, tmp_path, report=False)
    book = openpyxl.load_workbook(tmp_path / "exports/ices_tables.xlsx")
    assert (book["remarks"]["B2"].value, book["remarks"]["B2"].data_type) == ("=1+1 <b> ", "s")
    for sheet in ("summary", "catch_options"):
        written = pd.read_csv(tmp_path / f"exports/ices_{sheet}.csv")
        kept = pd.read_excel(tmp_path / "exports/ices_tables.xlsx", sheet)
        np.testing.assert_allclose(written.select_dtypes("number"), kept.select_dtypes("number"))
    assert 0.123 in written["Ftotal (2026)"].tolist()
    texts = pd.read_csv(tmp_path / "exports/ices_catch_options.csv", dtype=str)["Ftotal (2026)"]
    column = list(written).index("Ftotal (2026)") + 1
    cell = book["catch_options"].cell(texts.tolist().index("0.30") + 2, column)
    assert (cell.value, cell.number_format) == (0.3, "0.00")
    again = bayes_sr.read(tmp_path / "exports/ices_summary.csv")
    assert again.facts.recruitment_age == stock.facts.recruitment_age
    assert again.ssb[0] == pytest.approx(stock.ssb[0])
    assert as_csv(pd.DataFrame({"=a": ["@b"], "n": [-1]})) == b"'=a,n\n'@b,-1\n"


def test_sag_xml_is_read_back_to_the_same_values(demo_run, tmp_path):
    points = {"blim": 1e4 / 3, "bpa": 5e3, "btrigger": 6e3, "fmsy": 0.2, "fpa": 0.3, "flim": 0.4}
    units = {"biomass_unit": "tonnes", "number_unit": "thousands"}
    facts = demo_run.facts.updated(name="</StockCode> &amp; é\x07!", **points, **units)
    stock = Stock(demo_run.datasets["stock"], facts)
    datasets = {"stock": stock.data.assign(ssb_error=0.1 + 0 * stock.ssb)}
    written = exports(replace(demo_run, facts=facts, datasets=datasets))["exports/sag.xml"]
    (tmp_path / "sag.xml").write_bytes(written)
    again = bayes_sr.read(tmp_path / "sag.xml")
    assert again.facts.name == "</StockCode> &amp; é !"
    for name in (*points, *units, "fbar", "recruitment_age"):
        assert getattr(again.facts, name) == getattr(facts, name)
    assert again.data.equals(pairs_of(stock).data)
    root = ElementTree.fromstring(written)
    assert (root.findtext("RecruitmentUnits"), root.findtext("StockSizeUnits")) == ("NE3", "t")
    first = {element.tag: float(element.text) for element in root.find("Fish_Data")}
    assert (first["Catches"], first["FishingPressure"]) == (stock.catch[0], stock.fbar[0])
    assert first["High_StockSize"] / first["StockSize"] == pytest.approx(np.exp(0.196), rel=1e-4)
