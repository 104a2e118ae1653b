"""Made-up files after those of real programs, and real ones where the reference data have them."""

import bz2
import lzma
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_sr
from bayes_sr import InputError
from bayes_sr.core.pairs import on_exact_curve, pairs_of
from bayes_sr.core.settings import Settings
from bayes_sr.io.formats.r.contents import entries_of
from bayes_sr.io.formats.r.fits import flsam_estimates, is_flsam
from bayes_sr.io.formats.r.objects import RObject
from bayes_sr.io.formats.r.sam import sam_faults
from bayes_sr.io.model_file import apply_model_file

AWKWARD = Path(__file__).parent / "awkward"
OUTPUTS = "data/assessment_outputs"


def with_part(node, name, part):
    if node.kind != "list":
        return replace(node, attributes=node.attributes | {name: part})
    parts = dict(zip(node.names, node.items, strict=True)) | {name: part}
    return RObject("list", list(parts.values()), {"names": RObject("texts", list(parts))})


@pytest.mark.parametrize(
    ("file", "ssb", "fbar", "recruits"),
    [
        ("ss3_eggs/Report.sso", 2.97717e8, 0.229446, 1340.81),
        ("ss3_indented_headings/Report.sso", 1488.58, 0.229446, 1340.81),
        ("wham_fit/fit.rds", 10209.24, 0.275, 11925.6),
    ],
)
def test_the_last_year(file, ssb, fbar, recruits):
    stock = bayes_sr.read(AWKWARD / file)
    last = [float(series.sel(year=2023)) for series in (stock.ssb, stock.fbar, stock.recruits)]
    assert last == pytest.approx([ssb, fbar, recruits], rel=1e-4)
    assert not [text for text in stock.facts.warnings if "grams" in text]


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("agepro_input/case.INP", "input file of AGEPRO.*RDAT"),
        ("r4ss_output/replist.rds", "r4ss.*Report.sso"),
        ("tiny_r_file_large_index/fit.RData", "shape of keyLogFsta"),
    ],
)
def test_refusals_say_what_the_file_is(file, message):
    with pytest.raises(InputError, match=message):
        bayes_sr.inspect(AWKWARD / file)


def test_a_format_may_be_written_as_text():
    assert apply_model_file(Settings(), AWKWARD / "format_as_text/model.toml") == Settings()


def test_too_few_pairs_are_not_offered_for_a_fit():
    described = bayes_sr.inspect(AWKWARD / "inspect_offers_run/stock.csv", fbar=(3, 5))
    assert not {"run", "fit"} & set(described["commands"])
    assert "There are 6 pairs, and a fit needs 8." in described["warnings"]


def test_a_plus_group_that_was_younger_at_first():
    stock = bayes_sr.read(AWKWARD / "plus_group_moves/stock.csv")
    assert len(pairs_of(stock)) == 13 and "2010-2015" in stock.facts.warnings[0]
    assert stock.ssb[0] == pytest.approx(6315.05, abs=0.005)


@pytest.mark.parametrize("pack", [bytes, bz2.compress, lzma.compress], ids=["plain", "bz2", "xz"])
def test_semicolons_in_notes_and_compressed_text(tmp_path, pack):
    path = tmp_path / ("pairs.csv" + {bytes: "", bz2.compress: ".bz2"}.get(pack, ".xz"))
    path.write_bytes(pack((AWKWARD / "semicolons_in_notes/pairs.csv").read_bytes()))
    pairs = bayes_sr.read(path)
    assert (len(pairs), pairs.ssb[0], pairs.recruits[0]) == (15, 1287, 7854)
    if pack is not bytes:
        path.write_bytes(path.read_bytes()[:-30])
        with pytest.raises(InputError, match=r"(bzip2|xz) file that is cut"):
            bayes_sr.read(path)


def test_a_stock_is_found_in_whichever_column_names_it():
    path = AWKWARD / "stock_and_area/summary.csv"
    described = bayes_sr.inspect(path, stock="AAA_2_3", recruitment_age=1)
    assert (described["ssb"][-1], described["recruits"][-1]) == (1462, 51067)
    assert "column 'stk'" in described["notes"][0]


def test_the_letter_case_of_a_unit_does_not_matter(tmp_path):
    path = AWKWARD / "unit_letter_case/stock.csv"
    (tmp_path / "stock.csv").write_text(path.read_text().replace("UNIQUE", "unique"))
    assert bayes_sr.read(path).data.equals(bayes_sr.read(tmp_path / "stock.csv").data)


def test_tables_that_end_long_before_their_summary(reference, tmp_path):
    shutil.copytree(
        reference / "data/nscod_2016_taf", tmp_path / "cod", copy_function=shutil.copyfile
    )
    numbers = next(tmp_path.rglob("natage.csv"))
    numbers.write_text("".join(numbers.read_text().splitlines(keepends=True)[:-10]))
    warnings = bayes_sr.read(tmp_path / "cod").facts.warnings
    assert any("end in 2006, but the summary goes on to 2016" in text for text in warnings)


@pytest.mark.parametrize("curve", [lambda s: s / (1 + s / 40), lambda s: s * np.exp(-s / 70)])
def test_early_recruits_on_an_exact_curve_are_pointed_out(curve):
    rng = np.random.default_rng(0)
    ssb, noise = rng.uniform(20, 100, 25), rng.lognormal(0, 0.3, 25)
    table = pd.DataFrame({"yearclass": range(1990, 2015), "ssb": ssb, "rec": curve(ssb) * noise})
    assert not on_exact_curve(bayes_sr.read(table)).size
    table.loc[:8, "rec"] = curve(ssb[:9])
    assert "--first-yearclass 1999" in bayes_sr.fit(table, method="classical").warnings[0]


def test_a_saved_wham_fit(reference):
    stock = bayes_sr.read(reference / OUTPUTS / "wham_fit/vign_10_mod_1.RData")
    last = [float(series[-1]) for series in (stock.ssb, stock.fbar, stock.recruits)]
    assert last == pytest.approx([1841.996, 0.15355, 2186.29], rel=1e-4)
    assert stock.catch[0] == pytest.approx(14420.091)  # the fit's own pred_catch


def test_a_multi_stock_sam_fit_is_refused_by_name(reference):
    with pytest.raises(InputError, match="multi-stock SAM fit"):
        bayes_sr.read(reference / OUTPUTS / "sam_multi_stock_mock/msam_mock.RData")


def test_a_sam_fit_that_was_not_run_or_shifts_survival_has_faults():
    fit = entries_of(Path(__file__).parent / "r/sam.rds")[0].node
    unrun = with_part(fit["pl"], "logN", RObject("numbers", np.zeros(8)))
    assert not sam_faults(fit) and "never run" in sam_faults(with_part(fit, "pl", unrun))[0]
    for flags, faults in (([1.0, 0], 0), ([0, 2.0], 1)):
        conf = with_part(fit["conf"], "logNMeanAssumption", RObject("numbers", np.array(flags)))
        assert len(sam_faults(with_part(fit, "conf", conf))) == faults


def test_an_flsam_covariance_needs_no_names(reference):
    entries = entries_of(next((reference / OUTPUTS / "flsam_turbot").glob("*.RData")))
    fit = next(entry.node for entry in entries if is_flsam(entry.node))
    bare = replace(fit["rescov"], attributes={"dim": fit["rescov"].attribute("dim")})
    named, unnamed = (
        flsam_estimates(f)[1].covariance for f in (fit, with_part(fit, "rescov", bare))
    )
    assert named.size and np.array_equal(named, unnamed)
