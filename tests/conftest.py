"""Fixtures shared by the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

import bayes_sr
from bayes_sr.cli.main import app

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


@pytest.fixture(scope="session")
def command():
    """Run the command line in this process, and check its exit code."""

    def invoke(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With BAYES_SR_NO_SKIPS set, as it is in CI, a skipped test fails."""
    report = yield
    if report.skipped and os.environ.get("BAYES_SR_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report
