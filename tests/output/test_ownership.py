"""An output folder loses none of the user's files, and no command destroys its own input."""

import json
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from simulated_files import write_files

import bayes_sr

RELEASED = Path(__file__).parents[1] / "api/format_1"
CLASSICAL = ("--method", "classical", "--curves", "ricker", "--fbar", "2-4", "--draws", 20)
LOOP = ("--rule", "ices(f=0.3)", "--years", 3, "--draws", 20, "--jobs", 1, "--no-report")


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("desk"))
    return folder


@pytest.fixture
def run(command, desk, tmp_path):
    def to_the_folder(*flags, code=0):
        words = ("run", desk / "flstock.csv", *CLASSICAL, *flags, "--out", tmp_path)
        return command(*words, code=code)

    return to_the_folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(path, text="mine"):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)


@pytest.mark.parametrize(
    "name",
    ["summary.json", "results.nc", "tables/risk.csv", "figures/projection.png", "exports/sag.xml"],
)
def test_a_file_of_the_users_is_refused_before_the_work(run, tmp_path, monkeypatch, name):
    monkeypatch.setattr("bayes_sr.risk.command.read_any", None)
    put(tmp_path / name, '{"files": ["tables/risk.csv"]}')
    before = contents(tmp_path)
    assert f"holds {name}, which no earlier run" in run(code=2).stderr
    assert contents(tmp_path) == before


def test_python_refuses_it_too(demo_run, tmp_path):
    put(tmp_path / "tables/risk.csv")
    with pytest.raises(bayes_sr.InputError, match=r"holds tables/risk\.csv"):
        bayes_sr.save(demo_run, tmp_path, report=False)
    assert list(contents(tmp_path).values()) == [b"mine"]


def test_a_second_run_replaces_only_the_first(run, tmp_path):
    put(tmp_path / "tables/mine.csv")
    run("--catches", 30_000, "--no-report")
    run("--no-report")
    assert not (tmp_path / "tables/f_cap.csv").exists()
    assert (tmp_path / "tables/mine.csv").read_text() == "mine"


def test_a_folder_of_format_1_is_ours_but_cannot_claim_other_files(run, tmp_path):
    listed = ["results.nc", "tables/risk.csv", "notes.txt", "tables/../notes.txt"]
    summary = {"format_version": 1, "command": "run", "statements": [], "files": listed}
    put(tmp_path / "summary.json", json.dumps(summary))
    for name in listed:
        put(tmp_path / name)
    run("--no-report")
    assert (tmp_path / "tables/risk.csv").read_text() != "mine"
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_killed_runs_staging_is_cleared_and_a_live_ones_is_not(run, tmp_path):
    killed, live, mine = (tmp_path / f".staging-{name * 8}" for name in "abc")
    for path in (killed / "results.nc", live / "results.nc", mine / "notes.txt"):
        put(path)
    with FileLock(live / "lock"):
        run("--no-report")
    assert sorted(tmp_path.glob(".staging-*")) == [live, mine]


def test_evaluate_keeps_its_fit_and_the_users_files_for_resuming(command, run, tmp_path):
    run("--no-report")
    fitted = bayes_sr.load(tmp_path)
    put(tmp_path / ".resume/notes.json")
    tables = []
    for _ in range(2):
        command("evaluate", tmp_path, *LOOP, "--out", tmp_path)
        tables.append((tmp_path / "tables/performance.csv").read_text())
    assert tables[0] == tables[1]
    assert [path.name for path in (tmp_path / ".resume").iterdir()] == ["notes.json"]
    assert bayes_sr.project(tmp_path).tables["risk"].equals(fitted.tables["risk"])


def test_an_assessment_or_reference_points_are_not_replaced_by_their_use(command, desk, tmp_path):
    for name, words in {
        "assess_xsa": ("run", tmp_path / "assess_xsa"),
        "refpoints": ("forecast", desk / "flstock.csv", "--refpoints", tmp_path / "refpoints"),
    }.items():
        bayes_sr.save(bayes_sr.load(RELEASED / f"{name}.nc"), tmp_path / name, report=False)
        before = contents(tmp_path)
        refusal = command(*words, "--out", tmp_path / name, code=2).stderr
        assert "which this command reads" in refusal
        assert contents(tmp_path) == before


def test_a_copied_fit_is_not_replaced(command, tmp_path):
    shutil.copy(RELEASED / "run.nc", tmp_path / "results.nc")
    assert "holds results.nc" in command("project", tmp_path, "--out", tmp_path, code=2).stderr


def test_a_disk_that_fills_under_the_results_gives_one_message(demo_run, tmp_path):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, limits[1]))
    try:
        with pytest.raises(bayes_sr.InputError, match=r"Cannot write to .*File too large"):
            bayes_sr.save(demo_run, tmp_path, report=False)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.iterdir())
