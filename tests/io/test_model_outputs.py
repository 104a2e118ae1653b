"""ASAP, WHAM's tables and SAG XML, the real files of each program, and files of no use."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from written import TAF, tables
from written_models import YEARS, asap, report, simulated

import bayes_sr
from bayes_sr import InputError
from bayes_sr.core.fishery import fishery_by_year
from bayes_sr.core.pairs import Pairs, by_calendar_year, pairs_of
from bayes_sr.core.stock import Stock
from bayes_sr.io import files
from bayes_sr.io.recognition import whole_files
from bayes_sr.projection.baseline import baseline_of
from bayes_sr.projection.engine import Year

SAG = (Path(__file__).parent / "awkward/sag_xml/sag.xml").read_text()
ASAP = asap()[0]
REAL = {
    "ss3_adriatic_hake": "Report.sso.gz",
    "ss3_bothnian_herring": "Report.sso.gz",
    "ss3_simple_small": "Report.sso",
    "asap_gom_cod": "GOMCOD_ASAP.RDAT",
    "wham_yellowtail": "summary.csv",
    "sag_silver_smelt": "aru.27.5b6a_2026.xml",
}


def read(folder, name, content, **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return bayes_sr.read(folder / name, **options)


def real(reference, name, file=""):
    folder = reference / "data/assessment_outputs" / name
    return bayes_sr.read(folder / file), pd.read_csv(folder / "expected.csv", index_col="year")


@pytest.mark.parametrize(("name", "file"), [*REAL.items(), *((name, "") for name in REAL)])
def test_real_outputs_give_their_ssb_and_recruits(reference, name, file):
    found, expected = real(reference, name, file)
    series = by_calendar_year(pairs_of(found)).to_dataframe()
    expected = expected[["ssb", "recruits"]].dropna(how="all")
    assert series.index.tolist() == expected.index.tolist()
    assert_allclose(series[["ssb", "recruits"]], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "next_ssb"),  # from the first forecast year of each report
    [("ss3_adriatic_hake", 4331.99), ("ss3_bothnian_herring", 707686), ("ss3_simple_small", None)],
)
def test_real_reports_give_their_catch_f_errors_and_next_ssb(reference, name, next_ssb):
    stock, expected = real(reference, name)
    assert_allclose(stock.catch, expected["dead_catch"], rtol=1e-3)
    assert_allclose(stock.data["recruit_error"], expected["log_sd_recruits"], rtol=1e-3)
    cv = np.sqrt(np.expm1(stock.data["ssb_error"] ** 2))
    assert_allclose(cv, expected["ssb_sd"] / expected["ssb"], rtol=1e-3)
    if next_ssb:
        assert_allclose(stock.fbar, expected["fbar"], rtol=1e-3)
        baseline = baseline_of(stock, 3)
        start, f = baseline.start, baseline.fbar
        year = Year(start.year, np.nan_to_num(start.numbers)[None, None], baseline.expected[0])
        assert year.ssb(f).item() == pytest.approx(next_ssb, rel=0.05)


def test_real_asap_gives_its_f(reference):
    stock, expected = real(reference, "asap_gom_cod")
    assert_allclose(stock.fbar, expected["fbar"], rtol=1e-3)


@pytest.mark.parametrize("fecund", [False, True])
def test_asap_keeps_ssb_catch_and_landings_over_fleets(tmp_path, fecund):
    text, true = asap(fecund, weighting=2)
    (tmp_path / "cod.rdat").write_text(text)
    stock = bayes_sr.read(tmp_path)
    assert (stock.facts.fbar, stock.facts.recruitment_age) == ((2, 4), 1)
    assert "weighted by numbers" in stock.facts.warnings[0]
    assert_allclose(stock.ssb, true.ssb, rtol=1e-5)
    assert_allclose(stock.catch, true.catch, rtol=1e-5)
    landed = stock.data.assign(
        catch_weight=(("year", "age"), fishery_by_year(stock, YEARS).landed_weight[:, 0])
    )
    assert_allclose(Stock(landed, stock.facts).catch, true.landings, rtol=1e-5)


def test_asap_is_read_as_dput_writes_it_again(tmp_path):
    text = "fit <- " + ASAP.partition("\n")[2].replace(".Dim = c(12,5)", "dim = c(12L, 5L)")
    text = text.replace("N.age =", "`N.age` =").replace("nages = 5", "nages = 5L, x = 1:5")
    assert read(tmp_path, "a.txt", text).data.equals(read(tmp_path, "a.rdat", ASAP).data)


def test_wham_tables_are_pairs_until_biology_is_given(tmp_path):
    made = tables()
    for name in ("numbers", "f"):
        made[name].to_csv(tmp_path / f"{TAF[name]}.csv")
    ssb = made["numbers"].sum(axis=1) * 2
    pd.DataFrame({"Rec": made["numbers"][1], "SSB": ssb}).to_csv(tmp_path / "summary.csv")
    for pairs in map(bayes_sr.read, (tmp_path, tmp_path / "summary.csv")):
        assert isinstance(pairs, Pairs)
        assert_allclose([pairs.ssb, pairs.recruits], [ssb[:-1], made["numbers"][1][1:]])
    assert "natmort.csv, maturity.csv, wstock.csv" in bayes_sr.read(tmp_path).facts.warnings[0]
    supply = {"m": 0.2, "maturity": 1, "stock_weight": 2}
    assert_allclose(bayes_sr.read(tmp_path, supply=supply).ssb, ssb)


def test_sag_xml_gives_pairs_and_reference_points(tmp_path):
    pairs = read(tmp_path, "sag.xml", SAG)
    assert (len(pairs), pairs.facts.blim, pairs.facts.name) == (29, 8000, "abc.27.1")
    assert (pairs.ssb[0], pairs.recruits[0]) == (20459, 11360.2)
    older = SAG.replace("StockSize", "SSB").replace("Fish_Data", "FishData")
    assert read(tmp_path, "old.xml", older.encode("utf-16")).data.equals(pairs.data)


def zipped(name):
    with zipfile.ZipFile(raw := io.BytesIO(), "w") as archive:
        archive.writestr(name, "1")
    return raw.getvalue()


REFUSED = [
    ("a.rdat", ASAP.replace("styr = 2001", "styr = Sys.time()"), "calls 'Sys.time', and no code"),
    ("a.rdat", ASAP.replace("c(12,5)", "c(5,12)"), "'N.age' does not hold 12 by 5"),
    ("a.rdat", ASAP.replace("M.age =", "M ="), "'M.age' is missing"),
    ("a.rdat", ASAP[:3000], "before its last bracket|out of place"),
    ("a.rdat", "list(" * 100, "nested too deeply"),
    ("bam.rdat", "structure(list(a = 1))", "not the results of ASAP"),
    ("a.xml", SAG.replace("<Assessment>", "<!DOCTYPE a [<!ENTITY e '1'>]><Assessment>"), "DOCTYPE"),
    ("a.xml", SAG.replace("8000", "&e;"), "line 5.*undefined entity"),
    ("a.xml", SAG.replace("20459", "many"), "line 6.*'many' is not a number"),
    ("a.xml", SAG.replace("<Blim>", "<Blim>1</Blim><Blim>"), "<Blim> is given twice"),
    ("a.xml", SAG[:900], "cut or damaged"),
    ("a.xml", "<?xml version='1.0'?><kml><a/></kml>", "XML of <kml>.*SAG"),
    ("covar.sso", "#V3.30.15\n1 2\n3 4 5\n", "Stock Synthesis file.*Report.sso"),
    ("covar.sso.gz", gzip.compress(b"#V3.30.15\n1 2\n"), "Stock Synthesis file.*Report.sso"),
    ("starter.ss", "data.ss\ncontrol.ss\n0 # a\n", "Stock Synthesis file.*Report.sso"),
    ("cod.dat", "# ASAP VERSION 3.0\n# cod\n35\n", "input file of ASAP"),
    ("ss.par", "# Number of parameters = 5\n1\n", "ADMB file of parameters"),
    ("ss.std", " index name value std.dev\n1 a 2 3\n", "ADMB file of standard errors"),
    ("model.rep", "N\n1 2 3\n4 5 6\nF\n1 2 3 4 5\n", "ADMB file"),
    ("model.cfg", "# Configuration saved\n$minAge\n1\n", "SAM model.*model.RData"),
    ("advice.pdf", b"%PDF-1.7\n\0\xff", "PDF document"),
    ("run.zip", zipped("Report.sso"), "zip archive. Unpack"),
    ("advice.docx", zipped("word/document.xml"), "Word document"),
    ("fit.RData", "<!DOCTYPE html>\n<html>", "web page"),
    ("fit.RData", "version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ("model.R", "x <- 1\ny <- c(1, 2)\n", "script"),
    ("Report.sso.gz", gzip.compress(report(simulated()).encode())[:-20], "cut or damaged"),
]


@pytest.mark.parametrize(("name", "content", "message"), REFUSED, ids=[r[2] for r in REFUSED])
def test_a_file_of_no_use_is_named_for_what_it_is(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path, name, content)
    assert name in str(error.value)


def test_a_gzip_file_is_not_unpacked_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="more than the limit"):
        read(tmp_path, "Report.sso.gz", gzip.compress(b"#V3.30\nKeyWords\n" + b" " * 10**6))


def test_an_r_file_is_chosen_over_the_tables_beside_it(tmp_path):
    for name in ("expected.csv", "facts.csv", "fit.RData"):
        (tmp_path / name).write_text("")
    assert whole_files(tmp_path) == [tmp_path / "fit.RData"]


SAMPLES = {"Report.sso": report(simulated(keeps=0.5)), "a.rdat": ASAP, "a.xml": SAG}
SCRAPS = ["", "\n", " ", "nan", "-1", "0", "1e999", "99999", "(", ")", '"', "<", "&", ",", "#", "²"]


@pytest.mark.parametrize("name", SAMPLES)
@given(st.integers(0, 2**32), st.sampled_from(SCRAPS), st.sampled_from([0, 1, 9, 400]))
def test_a_damaged_file_is_read_or_gets_our_own_error(tmp_path_factory, name, seed, scrap, lost):
    text, at = SAMPLES[name], np.random.default_rng(seed).integers(len(SAMPLES[name]))
    try:
        read(tmp_path_factory.getbasetemp(), name, text[:at] + scrap + text[at + lost :])
    except InputError as error:
        assert name in str(error)


@pytest.mark.parametrize("name", SAMPLES)
@given(st.integers(0, 999))
def test_a_cut_file_is_refused_unless_it_loses_nothing_of_ssb(tmp_path_factory, name, place):
    folder, text = tmp_path_factory.getbasetemp(), SAMPLES[name]
    try:
        found = read(folder, name, text[: len(text) * place // 1000])
    except InputError:
        return
    assert_allclose(found.ssb, read(folder, name, text).ssb)


AGED = ["sam_ns_cod", "sam_nss_herring", "sam_wbss_herring", "sam_white_hake", "flsam_turbot"]
AGED += [name for name in REAL if name.startswith(("ss3", "asap"))]


@pytest.mark.parametrize("name", AGED)
def test_each_real_assessment_needs_no_flag_but_blim(reference, name):
    stock, expected = real(reference, name, "with_functions.RData" * (name == "sam_ns_cod"))
    options = {"blim": expected["ssb"].min(), "draws": 100}
    quick = {"method": "bayes", "curves": "ricker", "chains": 2, "samples": 200, "retries": 0}
    projected = bayes_sr.run(stock, **options, **quick, prior_check=False, years=3)
    first = projected.tables["projection"].query("quantity == 'ssb' and f_multiplier == 1").iloc[0]
    assert first["q05"] < expected["ssb"].dropna().iloc[-1] < first["q95"]
    catches = bayes_sr.forecast(stock, **options, method="classical").tables["catch_options"]
    assert catches.query("option == 'fsq'")["catch"].gt(0).all()
    scan = {"method": "eqsim", "scan_years": 30, "kept_years": 10, "f_steps": 10}
    points = bayes_sr.refpoints(stock, **options, **scan).tables["reference_points"]
    assert 0 < points.set_index("name").loc["fspr40", "value"] < 1
