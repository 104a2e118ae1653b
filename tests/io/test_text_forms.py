"""One small table, saved in the ways that people and spreadsheets save it."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import DataSettings
from bayes_sr.io.inputs import read_input

HEAD = "yearclass,ssb,rec\n"
BODY = "1990,1200.5,30000\n1991,900.25,41000\n1992,1500,28000\n"
PLAIN = HEAD + BODY
FORMS = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": PLAIN.encode("utf-16-le"),
    "cp1252 title": ("Rødspætte\n\n" + PLAIN).encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no final newline": PLAIN.strip(),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "spaces": PLAIN.replace(",", "   "),
    "thousands": PLAIN.replace("1200.5", '"1,200.5"').replace("30000", "30 000"),
    "units in headings": "Year class,SSB (t),Recruits [000s]\n" + BODY,
    "units row": HEAD + ",t,thousands\n" + BODY,
    "bracketed units row": HEAD + "(year),(t),(thousands)\n" + BODY,
    "totals": PLAIN + "Total,3600.75,99000\n",
    "stock called total": "stock," + HEAD + "".join(f"Total,{row}\n" for row in BODY.split()),
    "comment and footnote": "# simulated\n" + PLAIN + ",,\nProvisional,,\n",
    "row names": HEAD + "".join(f'"{i}",{row}\n' for i, row in enumerate(BODY.split())),
}


def read(folder, content, **settings):
    path = folder / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_input(path, DataSettings(**settings))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_pairs(form, tmp_path):
    pairs = read(tmp_path, FORMS[form])
    assert list(pairs.yearclasses) == [1990, 1991, 1992]
    assert list(pairs.ssb) == [1200.5, 900.25, 1500]
    assert list(pairs.recruits) == [30000, 41000, 28000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        (HEAD, "no table"),
        (b"PK\3\4\0\0\x08\xff" * 3 + b"abcdefgh" * 30, "not an Excel workbook"),
        (b"\x89PNG\0\0\x08\xff" * 3 + b"abcdefgh" * 30, "not a text file"),
        (PLAIN.replace("900.25", "#DIV/0!"), "line 3, column 'ssb'"),
        (PLAIN.replace("1991", "#REF!"), "line 3, column 'yearclass'"),
        (PLAIN.replace("1991", "1991.5"), "not a year"),
        (PLAIN.replace("900.25", "900,25"), "line 3 has 4 cells"),
        (PLAIN.replace("900.25,", ""), "line 3 has 2 cells"),
        ("yearclass,ssb,rec,SSB\n1990,1,2,3\n", "2 columns called 'ssb'"),
        ('yearclass,ssb,rec,note\n1990,1,2,a\n1991,1,2,"b\n1992,1,2,c\n', "line 3: a quotation"),
    ],
)
def test_damaged_files_are_refused_with_the_place(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_an_ambiguous_separator_needs_the_flag(tmp_path):
    content = "yearclass;ssb;rec\n1990;1.200;30\n1991;2.300;40\n"
    with pytest.raises(InputError, match="--decimal"):
        read(tmp_path, content)
    assert list(read(tmp_path, content, decimal="comma").ssb) == [1200, 2300]
    assert list(read(tmp_path, content, decimal="point").ssb) == [1.2, 2.3]


@given(
    st.lists(st.floats(1e-30, 1e30), min_size=1, max_size=6),
    st.sampled_from([(",", "."), ("\t", "."), (" ", "."), (";", ","), ("|", ",")]),
)
def test_what_pandas_writes_is_read_back_exactly(tmp_path_factory, values, marks):
    ssb = [0.5, *values]
    frame = pd.DataFrame({"yearclass": range(1990, 1990 + len(ssb)), "ssb": ssb, "rec": 7})
    content = frame.to_csv(sep=marks[0], decimal=marks[1], index=False)
    assert list(read(tmp_path_factory.mktemp("table"), content).ssb) == ssb
