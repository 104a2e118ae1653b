"""R's files: every form is read, code is stepped over, and damage gives our own error."""

import gzip
import lzma
import struct
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from bayes_sr import InputError, read
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.formats.r.r_data import is_r_data, read_workspace
from bayes_sr.io.formats.r.serialized import MAX_ITEMS
from bayes_sr.io.surveys import read_surveys

HERE = Path(__file__).parent
FORMS = ["code.RData", "code_text.RData", "code_2.RData", "code_native.rds"]


def unpacked(name):
    raw = (HERE / name).read_bytes()
    return (gzip if raw.startswith(b"\x1f") else lzma).decompress(raw)


def serialized(*integers):
    return b"X\n" + struct.pack(f">{3 + len(integers)}i", 2, 0, 0, *integers)


@pytest.mark.parametrize("name", FORMS)
def test_a_table_is_found_after_every_kind_of_code(name):
    pairs = read(HERE / name)
    assert pairs.facts.name == "bå 1" and pairs.yearclasses.tolist() == list(range(2001, 2010))
    assert pairs.ssb.tolist() == list(range(11, 20))
    assert pairs.recruits.tolist() == [r + 0.5 for r in range(21, 30)]


@pytest.mark.parametrize("name", FORMS[:3])
def test_texts_and_special_numbers_are_kept(name):
    *_, texts, wrapped, linked, function, special = read_workspace(HERE / name)["things"].items
    assert texts.texts == ['å ?"\\\n', "", ""] and wrapped.numbers.tolist() == [1, 2]
    assert linked["a"].numbers == 1 and not function.kind
    np.testing.assert_array_equal(special.numbers, [np.nan, -np.inf])


def test_the_name_and_the_compression_make_no_difference(tmp_path):
    raw, expected = unpacked("sam.rds"), read(HERE / "sam.rds").ssb
    for name, content in {"a.RData": raw, "b.bin": lzma.compress(raw), "c": raw}.items():
        (tmp_path / name).write_bytes(content)
        np.testing.assert_array_equal(read(tmp_path / name).ssb, expected)
    for content in (gzip.compress(b"year,ssb\n"), b"RDAT,year\n"):
        (tmp_path / "other.gz").write_bytes(content)
        assert not is_r_data(tmp_path / "other.gz")


@pytest.mark.parametrize("name", ["sam.rds", "code.RData", "code_text.RData"])
def test_a_cut_file_is_refused(name, tmp_path):
    for raw in (unpacked(name), (HERE / name).read_bytes()):
        for end in np.random.default_rng(1).integers(12, len(raw) - 10, 15):
            (tmp_path / name).write_bytes(raw[:end])
            with pytest.raises(InputError, match="cut short or damaged"):
                read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "stock"),
    [("retro.rds", None), ("code.RData", None), ("code_text.RData", None)]
    + [("flr.RData", stock) for stock in ("fit", "two", "sr", "vpa", "tun")],
)
def test_a_damaged_file_is_read_or_refused(name, stock, tmp_path):
    rng, raw = np.random.default_rng(2), np.frombuffer(unpacked(name), np.uint8)
    for _ in range(20):
        damaged = raw.copy()
        damaged[rng.integers(20, raw.size, 3)] = rng.integers(0, 256, 3)
        (path := tmp_path / name).write_bytes(damaged.tobytes())
        with suppress(InputError):
            read_surveys(path, DataSettings()) if stock == "tun" else read(path, stock=stock)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (serialized(14, 2**31 - 1), "cut short"),
        (serialized(19, 2**31 - 1, 254), "cut short"),
        (serialized(16, MAX_ITEMS + 1), "too many parts"),
        (serialized(*[19, 1] * 5000, 254), "nested too deeply"),
        (serialized(254), "holds no SAM fit"),
        (b"\x28\xb5\x2f\xfd" + bytes(20), "zstd"),
    ],
    ids=range(6),
)
def test_files_that_claim_too_much_are_refused_at_once(content, message, tmp_path):
    (tmp_path / "odd.rds").write_bytes(content)
    began = time.process_time()
    with pytest.raises(InputError, match=message):
        read(tmp_path / "odd.rds")
    assert time.process_time() - began < 1
