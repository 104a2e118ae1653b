"""The program. Each command parses its flags, calls one function of the Python API, and prints."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.advice.compare.settings import COMPARE
from bayes_sr.advice.evaluate.settings import EVALUATE
from bayes_sr.advice.forecast.settings import FORECAST
from bayes_sr.advice.refpoints.settings import REFPOINTS
from bayes_sr.assess.settings import ASSESS
from bayes_sr.cli.commands import inspect, priors, producer
from bayes_sr.cli.flags import with_flags
from bayes_sr.core import background
from bayes_sr.hindcast.settings import HINDCAST
from bayes_sr.io.settings import INSPECT
from bayes_sr.recruitment.settings import FIT, PRIORS
from bayes_sr.risk.settings import DEMO, PROJECT, RUN
from bayes_sr.surveys.recruits.settings import RECRUITS
from bayes_sr.surveys.yearclass.settings import YEARCLASS

app = typer.Typer(
    help="From a fish stock assessment to risk statements that carry their full uncertainty.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

COMMANDS = {
    "From an assessment to risk": (DEMO, INSPECT, PRIORS, FIT, RUN, PROJECT, HINDCAST),
    "Advice": (REFPOINTS, FORECAST, EVALUATE, COMPARE),
    "Surveys": (YEARCLASS, RECRUITS, ASSESS),
}
_PRINTING: dict[str, Callable[..., None]] = {"inspect": inspect, "priors": priors}
for panel, usages in COMMANDS.items():
    for usage in usages:
        command = (
            with_flags(_PRINTING[usage.name], usage) if usage.name in _PRINTING else producer(usage)
        )
        app.command(usage.name, help=usage.summary, rich_help_panel=panel)(command)


def _version(requested: bool) -> None:
    if requested:
        typer.echo(f"bayes-sr {bayes_sr.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def tune_process() -> None:
    """Settings for a process that is ours alone. It must not have loaded NumPy yet."""
    # Our matrices are tiny, and BLAS threads would only fight the chains for the cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Imports make millions of objects that all stay alive. Searching them for garbage, as they load
    # and again at exit, would take a fifth of a short command.
    gc.set_threshold(200_000, 20, 20)


def main() -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    background.allow_forking()
    for command in app.registered_commands:
        if command.name not in sys.argv:  # it is only listed, and its flags take time to build
            command.callback = lambda: None
    try:
        app(prog_name="bayes-sr")
    finally:
        gc.freeze()
