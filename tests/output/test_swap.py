"""Output that is edited, written twice at once, or broken off by a kill."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from bayes_sr.output.folder import check_folder, write_folder

SAG = "exports/sag.xml"
KILLED = """
import os, pathlib, sys
from test_swap import output, write_folder
replace, calls = os.replace, iter(range(int(sys.argv[2]), -1, -1))
os.replace = lambda *paths: replace(*paths) if next(calls) else os._exit(9)
write_folder(pathlib.Path(sys.argv[1]), output("new", "tables/b.csv"))
"""


def output(text, *names):
    files = dict.fromkeys(["results.nc", *names], text.encode())
    summary = {"format_version": 2, "command": text, "statements": [], "files": list(files)}
    return files | {"summary.json": json.dumps(summary).encode()}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".json")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_an_edited_file_stays_and_is_never_overwritten(tmp_path, caplog):
    write_folder(tmp_path, output("first", SAG, "tables/a.csv"))
    (tmp_path / SAG).write_text("mine")
    write_folder(tmp_path, output("second"))
    assert contents(tmp_path) == {"results.nc": "second", SAG: "mine"} and SAG in caplog.text
    write_folder(tmp_path, output("third", SAG))
    kept = "exports/sag.edited.xml"
    assert contents(tmp_path) == {"results.nc": "third", SAG: "third", kept: "mine"}
    assert kept in caplog.text


def test_an_edit_to_output_with_no_checksums_is_told_by_its_time(tmp_path):
    for name, content in output("old", SAG, "tables/a.csv").items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    os.utime(tmp_path / SAG, (0, (tmp_path / "summary.json").stat().st_mtime + 60))
    write_folder(tmp_path, output("new"))
    assert contents(tmp_path) == {"results.nc": "new", SAG: "old"}


def test_runs_to_one_folder_do_not_mix(tmp_path):
    runs = [output(f"run {n}", *(f"tables/t{n + k}.csv" for k in range(20))) for n in range(12)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(write_folder, [tmp_path] * len(runs), runs))
    last = json.loads((tmp_path / "summary.json").read_text())
    assert contents(tmp_path) == dict.fromkeys(last["files"], last["command"])


@pytest.mark.slow
@pytest.mark.parametrize("moves", [0, 2])
def test_the_next_run_finishes_a_swap_that_was_killed(tmp_path, moves):
    write_folder(tmp_path, output("old", "tables/a.csv"))
    command = [sys.executable, "-c", KILLED, tmp_path, str(moves)]
    assert subprocess.run(command, cwd=os.path.dirname(__file__)).returncode == 9  # noqa: PTH120
    assert (tmp_path / "results.nc").read_text() == ("new" if moves else "old")
    check_folder(tmp_path)
    assert contents(tmp_path) == {"results.nc": "new", "tables/b.csv": "new"}
    assert json.loads((tmp_path / "summary.json").read_text())["command"] == "new"
