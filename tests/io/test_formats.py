"""Lowestoft, Aberdeen, SAG, Excel and R files, on simulated stocks."""

import gzip
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import written
from hypothesis import given, settings
from hypothesis import strategies as st

from bayes_sr import InputError, inspect, read
from bayes_sr.io.files import MAX_BYTES

R_FILES = Path(__file__).parent / "r"


def assert_holds(stock, made):
    for name, table in made.items():
        np.testing.assert_allclose(stock.data[name], table, rtol=1e-14, err_msg=name)
    assert list(stock.years) == list(made["numbers"].index)


@pytest.mark.parametrize("layout", written.LAYOUTS)
@settings(max_examples=4)
@given(seed=st.integers(0, 99), years=st.integers(3, 30), ages=st.integers(2, 12))
def test_what_is_written_is_read_back(layout, tmp_path_factory, seed, years, ages):
    made = written.tables(seed, years, ages)
    stock = read(layout(made, tmp_path_factory.mktemp("stock")))
    assert_holds(stock, made)
    assert not stock.facts.warnings


def r_file(folder):
    (folder / "one.rds").write_bytes(gzip.decompress((R_FILES / "one.rds").read_bytes()))
    return folder / "one.rds"


WHOLE = [
    lambda folder, layout=layout: layout(written.tables(), folder) for layout in written.LAYOUTS
]


@pytest.mark.parametrize("write", [*WHOLE, written.aberdeen, written.sag, r_file])
def test_a_damaged_file_is_read_or_refused_with_our_own_error(write, tmp_path):
    source, rng, refused = write(tmp_path), np.random.default_rng(1), 0
    files = sorted(tmp_path.iterdir())
    scraps = [b"", b"\n", b",", b'"', b"-", b"x", b"\0", b"\xff", b"99999999999", b"1e999", b" 0 "]
    for _ in range(25):
        file = files[rng.integers(len(files))]
        whole = file.read_bytes()
        start = int(len(whole) * rng.random() ** 3)  # headers most of all
        end = start + rng.choice([0, 1, 5, 40, len(whole)])
        file.write_bytes(whole[:start] + scraps[rng.integers(len(scraps))] + whole[end:])
        try:
            inspect(source, **({"stock": "North"} if write is written.sag else {}))
        except InputError:
            refused += 1
        file.write_bytes(whole)
    assert refused


@pytest.mark.parametrize("code", [2, 3, 5])
def test_each_format_code_fills_the_grid(code, tmp_path):
    made = written.tables()
    (written.sam_folder(made, tmp_path) / "nm.dat").write_text(written.vpa(made["m"], 5, code))
    m = made["m"].to_numpy()
    expected = np.broadcast_to({2: m[:1], 3: m[:1, :1], 5: m[:, :1]}[code], m.shape)
    np.testing.assert_array_equal(read(tmp_path).data["m"], expected)


def changed_m(folder, change):
    made = written.tables()
    lines = written.vpa(made["m"], 5).splitlines()
    (written.sam_folder(made, folder) / "nm.dat").write_text("\n".join(change(lines)))
    return made


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: [line.replace(".", ",").replace(" ", ";") for line in lines],
        lambda lines: [line.replace(" ", ", ") + ",," for line in lines],
        lambda lines: [f"  {line}\t#1999\r" for line in lines],
        lambda lines: lines[:5] + [line.replace(" ", "\n", 1) for line in lines[5:]],
        lambda lines: lines[:5] + [f"{2000 + i} {line}" for i, line in enumerate(lines[5:])],
    ],
)
def test_ways_of_typing_a_lowestoft_file_do_not_matter(change, tmp_path):
    made = changed_m(tmp_path, change)
    assert_holds(read(tmp_path), made)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:-2], "has 10 rows of values, but its header calls for 12"),
        (lambda lines: [*lines[:6], "0.1 0.2", *lines[7:]], "line 7 has 2 values for 2001"),
        (lambda lines: [*lines[:6], "0.1 0.2o 0.3 0.4", *lines[7:]], "'0.2o' is not a number"),
        (lambda lines: [*lines[:4], "4", *lines[5:]], "line 5: 4 is not a format code"),
        (lambda lines: [*lines[:5], *["1,200 1,300 1,400 1,500"] * 12], "Give --decimal"),
        (lambda lines: lines[1:], "nm.dat, line"),
    ],
)
def test_a_faulty_lowestoft_file_is_refused_with_its_place(change, message, tmp_path):
    changed_m(tmp_path, change)
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_values_beyond_the_header_are_flagged(tmp_path):
    changed_m(tmp_path, lambda lines: [*lines, lines[-1]])
    assert "more rows than its header" in read(tmp_path).facts.warnings[0]


def test_landings_and_discards_make_the_catch(tmp_path):
    made = written.tables()
    one = made.pop("catch_weight") * 0 + 1
    for name, kind, value in (("a1", 2, 30), ("a2", 3, 2), ("a3", 22, 10), ("a4", 23, 1)):
        (tmp_path / f"{name}.txt").write_text(written.vpa(one * value, kind))
    data = read(written.sam_folder(made, tmp_path)).data
    assert (data["catch_numbers"] == 40).all() and (data["catch_weight"] == 1.75).all()


@pytest.mark.parametrize("scale", [1, 0.001])
def test_an_aberdeen_pair_gives_its_history_fleets_and_cvs(scale, tmp_path):
    stock = read(written.aberdeen(tmp_path, scale))
    assert (stock.facts.recruitment_age, stock.facts.fbar) == (1, (1, 2))
    np.testing.assert_allclose(stock.ssb[:10], np.arange(800, 810))
    np.testing.assert_allclose(stock.recruits, [*range(900, 910), 1000])
    last = stock.data.sel(year=2009)
    expected = {"f": [0.4, 0.4], "catch_weight": [0.7, 2], "landed_fraction": [0.25, 1]}
    for name, values in (expected | {"m": [0.3, 0.2], "start_cv": [0.3, 0.2]}).items():
        np.testing.assert_allclose(last[name], values)
    assert ("multiplied by 1000" in " ".join(stock.facts.warnings)) == (scale != 1)


def test_half_of_an_aberdeen_pair(tmp_path):
    sen = written.aberdeen(tmp_path)
    (tmp_path / "alone").mkdir()
    pairs = read(shutil.move(tmp_path / "a.sum", tmp_path / "alone"))
    assert (pairs.ssb[0], pairs.recruits[0]) == (800, 901)
    with pytest.raises(InputError, match=r"Put a\.sum"):
        read(sen)


def test_the_components_of_a_download_are_listed_and_chosen(tmp_path):
    with pytest.raises(InputError, match=r"2 stocks: sim\.1 North, sim\.1 South\. .*--stock"):
        read(written.sag(tmp_path))
    pairs = read(tmp_path / "sag.csv", stock="south")
    assert (pairs.facts.blim, pairs.facts.fbar, pairs.facts.biomass_unit) == (70, (3, 5), "tonnes")
    assert (pairs.yearclasses[0], pairs.ssb[0], pairs.recruits[0]) == (2000, 200, 52)
    assert read(tmp_path / "sag.csv", stock="south", blim=5).facts.blim == 5


def test_flstocks_are_read_without_r():
    stock = read(R_FILES / "one.rds")
    numbers = np.arange(101, 131).reshape(10, 3)
    np.testing.assert_array_equal(stock.data["numbers"], numbers)
    np.testing.assert_allclose(stock.ssb, numbers @ [0, 2, 3])
    assert stock.facts.fbar == (2, 3) and stock.years[0] == 2001
    south = read(R_FILES / "several.RData", stock="south")
    np.testing.assert_allclose(south.ssb, 2 * stock.ssb)
    assert read(R_FILES / "pairs.rda").recruits.tolist() == list(range(21, 30))


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        (None, "4 stocks: north, south, rates, draws"),
        ("rates", "a harvest rate"),
        ("draws", "2 values of 'iter'"),
    ],
)
def test_flstocks_that_cannot_be_used(stock, message):
    with pytest.raises(InputError, match=message):
        read(R_FILES / "several.RData", stock=stock)


def test_an_unreadable_r_file_gives_the_line_that_exports_it(tmp_path):
    (tmp_path / "cut.rds").write_bytes((R_FILES / "one.rds").read_bytes()[:200])
    with pytest.raises(InputError, match=r"write\.csv\(as\.data\.frame\(stock\)"):
        read(tmp_path / "cut.rds")


def test_sheets_and_cells_of_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "pairs.xlsx"
    for name, last in (("typed", "7,5"), ("sum", "=B2*2"), ("error", "#DIV/0!")):
        sheet = book.create_sheet(name)
        for row in (["yearclass", "ssb", "rec"], [2000, 1.234, 5], [2001, 2.345, last]):
            sheet.append(row)
    book.save(path)
    pairs = read(path, sheet="typed")
    assert (pairs.ssb.tolist(), pairs.recruits.tolist()) == ([1.234, 2.345], [5, 7.5])
    for sheet, message in ((None, "Give --sheet"), ("sum", "'=B2.2' is not"), ("error", "#DIV")):
        with pytest.raises(InputError, match=message):
            read(path, sheet=sheet)


def test_a_model_file_maps_odd_names(tmp_path):
    made = written.tables()
    (written.turned_folder(made, tmp_path) / "natage.csv").rename(tmp_path / "bestand.csv")
    (tmp_path / "natmort.csv").unlink()
    model = tmp_path / "model.toml"
    model.write_text('[data.files]\nnumbers = "bestand.csv"\n[data.supply]\nm = 0.2\n')
    assert_holds(read(tmp_path, model=model), made | {"m": 0 * made["m"] + 0.2})
    with pytest.raises(InputError, match="has no 'absent' to give"):
        read(tmp_path, files={"numbers": "absent"})
    frame = pd.DataFrame({"Kull": [2000, 2001], "Gytebestand": [1, 2], "s": [9, 9], "R": [3, 4]})
    assert read(frame, columns={"yearclass": "Kull", "ssb": "gytebestand"}).ssb.tolist() == [1, 2]


def test_files_past_the_limit_are_refused_before_they_are_unpacked(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    (tmp_path / "large.rds").write_bytes(gzip.compress(bytes(MAX_BYTES + 1), 1))
    with zipfile.ZipFile(
        tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        for part in range(6):
            book.writestr(str(part), bytes(MAX_BYTES))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit of 50 MB"):
            read(path)


def test_earlier_output_among_the_inputs_is_not_read(tmp_path):
    made, out = written.tables(), tmp_path / "out"
    (out / "tables").mkdir(parents=True)
    (out / "results.nc").touch()
    (out / "tables/numbers.csv").write_text("year,age,value\n2000,1,5\n")
    assert_holds(read(written.sam_folder(made, tmp_path)), made)
