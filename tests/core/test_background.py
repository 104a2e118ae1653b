"""Work on a second core gives what it would give on the first."""

import os
import warnings

import pytest

from bayes_sr import InputError
from bayes_sr.core import background


@pytest.fixture
def allowed(monkeypatch):
    monkeypatch.setattr(background, "_ALLOWED", {os.getpid()})


def test_a_library_call_stays_in_its_process():
    with background.in_background(os.getpid) as value:
        assert value() == os.getpid()


@pytest.mark.usefixtures("allowed")
def test_the_command_line_uses_a_copy():
    with background.in_background(os.getppid) as value:
        assert value() == os.getpid()


@pytest.mark.usefixtures("allowed")
def test_errors_and_warnings_reach_the_user():
    def refuse():
        raise InputError("refused")

    with background.in_background(refuse) as value, pytest.raises(InputError, match="refused"):
        value()
    with (
        background.in_background(lambda: warnings.warn("odd", stacklevel=1)) as value,
        pytest.warns(match="odd"),
    ):
        value()
