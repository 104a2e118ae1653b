"""The program. Each command parses its flags, calls one function of the Python API, and prints."""

import gc
import os
import signal
import sys
from typing import Annotated

import typer

import bayes_sr
from bayes_sr.cli.assess import assess
from bayes_sr.cli.evaluate import evaluate
from bayes_sr.cli.forecast import forecast
from bayes_sr.cli.hindcast import hindcast
from bayes_sr.cli.recruits import recruits
from bayes_sr.cli.refpoints import refpoints
from bayes_sr.cli.risk import demo, fit, inspect, priors, project, run
from bayes_sr.cli.yearclass import yearclass

app = typer.Typer(
    help="From a fish stock assessment to risk statements that carry their full uncertainty.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

COMMANDS = {
    "From an assessment to risk": (demo, inspect, priors, fit, run, project, hindcast),
    "Advice": (refpoints, forecast, evaluate),
    "Surveys": (yearclass, recruits, assess),
}
for panel, commands in COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"bayes-sr {bayes_sr.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # Our matrices are tiny, and BLAS threads would only fight the chains for the cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
    # Imports make millions of objects that all stay alive. Searching them for garbage, as they load
    # and again at exit, would take a fifth of a short command.
    gc.set_threshold(200_000, 20, 20)
    try:
        app(prog_name="bayes-sr")
    finally:
        gc.freeze()
