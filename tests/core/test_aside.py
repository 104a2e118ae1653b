"""Work on a second core gives what it would give on the first."""

import os
import warnings

import pytest

from bayes_sr import InputError
from bayes_sr.core import aside


@pytest.fixture
def allowed(monkeypatch):
    monkeypatch.setattr(aside, "_ALLOWED", {os.getpid()})


def test_a_library_call_stays_in_its_process():
    with aside.aside(os.getpid) as value:
        assert value() == os.getpid()


@pytest.mark.usefixtures("allowed")
def test_the_command_line_uses_a_copy():
    with aside.aside(os.getppid) as value:
        assert value() == os.getpid()


@pytest.mark.usefixtures("allowed")
def test_errors_and_warnings_reach_the_user():
    def refuse():
        raise InputError("refused")

    with aside.aside(refuse) as value, pytest.raises(InputError, match="refused"):
        value()
    with (
        aside.aside(lambda: warnings.warn("odd", stacklevel=1)) as value,
        pytest.warns(match="odd"),
    ):
        value()
