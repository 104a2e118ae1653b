"""Fixtures shared by the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder that holds ``data`` and ``expected``. Real data are not part of the project."""
    folder = os.environ.get("BAYES_SR_REFERENCE")
    if not folder:
        pytest.skip("BAYES_SR_REFERENCE is not set, so the real data are not available")
    return Path(folder).resolve()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With BAYES_SR_NO_SKIPS set, as it is in CI, a skipped test fails."""
    report = yield
    if report.skipped and os.environ.get("BAYES_SR_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report
