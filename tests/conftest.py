"""Fixtures shared by the whole suite."""

import json
import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import bayes_sr
from bayes_sr.cli.main import app, tune_process
from bayes_sr.output.ownership import likely_files

tune_process()  # the workers inherit its environment
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder that holds ``data`` and ``expected``. Real data are not part of the project."""
    folder = os.environ.get("BAYES_SR_REFERENCE")
    if not folder:
        pytest.skip("BAYES_SR_REFERENCE is not set, so the real data are not available")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def demo_run():
    """The results of the demo with its default settings. Tests must not change them."""
    return bayes_sr.demo()


def assert_foreseen(out):
    summary = json.loads((out / "summary.json").read_text())
    forms = ("png", "svg", "pdf")
    likely = {name for form in forms for name in likely_files(out, summary["command"], form)}
    missed = set(summary["files"]) - likely
    assert not missed, "Add these to output/names.py, so that a clash is found before the work."


@pytest.fixture(scope="session")
def command():
    """Run the command line in this process, and check its exit code."""

    def invoke(*arguments, code=0, saves=True):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        if code == 0 and "--out" in arguments and arguments[0] != "inspect" and saves:
            assert_foreseen(Path(arguments[arguments.index("--out") + 1]))
        return result

    return invoke


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With BAYES_SR_NO_SKIPS set, as it is in CI, a skipped test fails."""
    report = yield
    if report.skipped and os.environ.get("BAYES_SR_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


# Two workers take files in this order. The first each compile different models, so that none is
# compiled twice. The other slow files follow, so that the workers end together.
FIRST = (
    "test_posterior.py",
    "test_yearclass_bayes.py",
    "test_whole_job.py",
    "test_production.py",
    "test_recruit_posterior.py",
    "test_assess_command.py",
    "test_curves.py",
    "test_commands.py",
    "test_recipes.py",
    "test_manual_code.py",
    "test_surveyed_run.py",
    "test_surveys_alone.py",
    "test_hindcast.py",
    "test_real_inputs.py",
    "test_evaluate_command.py",
    "test_refpoints.py",
    "test_released_results.py",
    "test_benchmarks.py",
)
# ``make quick`` leaves out the files of FIRST and of SLOW, and any test that needs one of these
# fixtures. A single test elsewhere can be marked ``slow``.
SLOW = (
    "test_calibration.py",
    "test_closed_loop.py",
    "test_density.py",
    "test_depletion.py",
    "test_method_b.py",
    "test_model_choices.py",
    "test_own_models.py",
    "test_ownership.py",
    "test_r_files.py",
    "test_real_time.py",
    "test_report_in_browser.py",
    "test_state_filter.py",
    "test_state_space_command.py",
    "test_stock_forecast.py",
    "test_trust.py",
    "test_wider_priors.py",
    "test_yearclass_research.py",
)
SLOW_FIXTURES = {"reference"}


@pytest.hookimpl(tryfirst=True)  # before -m chooses among the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.name in (*FIRST, *SLOW) or SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    places = {name: place for place, name in enumerate(FIRST)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
