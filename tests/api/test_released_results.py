"""The results of every command, as each release saved them, beside those of today."""

from pathlib import Path

import pytest
from simulated_files import write_files
from small_runs import LINES, LINES_3, run_all

import bayes_sr

RELEASED = Path(__file__).with_name("format_1")
FORMAT_3 = [f"../format_3/{name}" for name in LINES_3]


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small_runs")
    write_files(folder)
    return run_all(folder)


@pytest.mark.parametrize("name", [*LINES, "../format_2/run", *FORMAT_3])
def test_released_results_open_whole_and_are_reported(name, tmp_path):
    old = bayes_sr.load(RELEASED / f"{name}.nc")
    bayes_sr.save(old, tmp_path, report=name not in ("demo", "fit", "project"))
    again = bayes_sr.load(tmp_path)
    assert (again.statements, again.settings) == (old.statements, old.settings)
    assert old.tables and all(again.tables[key].equals(table) for key, table in old.tables.items())
    assert all(again.datasets[key].identical(data) for key, data in old.datasets.items())


@pytest.mark.parametrize(
    "name", ["run", "run_surveyed", "run_relative", "../format_2/run", FORMAT_3[0]]
)
def test_a_released_fit_projects_to_its_own_numbers(name):
    old = bayes_sr.load(RELEASED / f"{name}.nc")
    medians = bayes_sr.project(old).tables["projection"]["q50"].to_numpy()
    assert medians == pytest.approx(old.tables["projection"]["q50"].to_numpy(), rel=1e-9)


@pytest.mark.parametrize("name", [*LINES, *FORMAT_3])
def test_every_table_keeps_its_columns(name, fresh):
    old, new = bayes_sr.load(RELEASED / f"{name}.nc"), bayes_sr.load(fresh[Path(name).name])
    for key, table in old.tables.items():
        kept = [column for column in new.tables[key] if column in table]
        assert kept == list(table), f"Users' scripts read these columns of '{key}'. Restore them."
