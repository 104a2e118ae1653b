"""The commands. Each parses its flags, calls one function of the Python API, and prints."""

import json
import os
import shutil
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import bayes_sr
from bayes_sr.cli import flags
from bayes_sr.cli.build import given, with_flags
from bayes_sr.cli.terminal import say, show_inspection, show_table, working
from bayes_sr.core.wording import number

app = typer.Typer(
    help="From a fish stock assessment to risk statements that carry their full uncertainty.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A file or a folder of data.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the output.")]
Model = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="Settings in TOML.")]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Draw figures and report.html.")]

OUT = Path("bayes-sr-output")
FIT = (flags.SEED, flags.STOCK, flags.MODELS, flags.FIT_METHOD, flags.CLASSICAL, flags.SAMPLER)


def _produce(
    command: str, inputs: list[Path], out: Path, model: Path | None, report: bool, options: Any
) -> None:
    """Run a workflow, write its output and print its answer."""
    from bayes_sr.report.folder import check_folder

    with working():
        check_folder(out)
        results = getattr(bayes_sr, command)(*inputs, model=model, **given(options))
        bayes_sr.save(results, out, report=report)
    say([results.facts.name, *results.statements])
    say(results.warnings, "Warning: ")
    typer.echo(f"Report: {out / 'report.html'}" if report else f"Results: {out}")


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


@app.command()
@with_flags(*FIT, flags.PRIOR_CHECK, flags.PROJECTION)
def demo(out: Out = OUT, model: Model = None, report: Report = True, **options: Any) -> None:
    """Run the whole job on a built-in, simulated cod-like stock."""
    _produce("demo", [], out, model, report, options)


@app.command()
@with_flags(flags.SEED, flags.STOCK)
def inspect(
    data: Input,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save the JSON here.")
    ] = None,
    model: Model = None,
    report: Annotated[bool, typer.Option("--report/--no-report", hidden=True)] = False,
    **options: Any,
) -> None:
    """Show what is read from the data, and how it is paired."""
    from bayes_sr.report.folder import write_folder

    with working():
        found = bayes_sr.inspect(data, model=model, **given(options))
        if out is not None:
            write_folder(out, {"inspection.json": json.dumps(found).encode()})
    if as_json:
        typer.echo(json.dumps(found))
    else:
        show_inspection(found)


@app.command()
@with_flags(flags.STOCK, flags.MODELS)
def priors(data: Input, model: Model = None, **options: Any) -> None:
    """Show the priors that a fit would use."""
    with working():
        table = bayes_sr.priors(data, model=model, **given(options))
    rows = [
        [r.model, r.parameter, r.prior, r.source, *(number(q) for q in (r.q05, r.q50, r.q95))]
        for r in table.itertuples()
    ]
    show_table([["model", "parameter", "prior", "source", "5%", "median", "95%"], *rows])
    for name, meaning in dict(zip(table["parameter"], table["meaning"], strict=True)).items():
        typer.echo(f"{name}: {meaning}")


@app.command()
@with_flags(*FIT, flags.PRIOR_CHECK)
def fit(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Fit stock-recruit models, Bayesian and classical."""
    _produce("fit", [data], out, model, report, options)


@app.command()
@with_flags(*FIT, flags.PRIOR_CHECK, flags.PROJECTION)
def run(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Fit an assessment and project it, giving the risk at each level of fishing."""
    _produce("run", [data], out, model, report, options)


@app.command()
@with_flags(flags.SEED, flags.POINTS, flags.PROJECTION, ("Models", (flags.CURVE_FILES,)))
def project(
    results: Annotated[Path, typer.Argument(help="A results.nc, or the folder that holds it.")],
    out: Out = OUT,
    model: Model = None,
    report: Report = True,
    **options: Any,
) -> None:
    """Project a saved fit under new scenarios, with no sampling."""
    _produce("project", [results], out, model, report, options)


@app.command()
@with_flags(*FIT, flags.HINDCAST)
def hindcast(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Score each method's predictions from past origins. Run it again to resume."""
    unfinished = out / ".resume"
    _produce("hindcast", [data], out, model, report, options | {"resume": unfinished})
    shutil.rmtree(unfinished, ignore_errors=True)


@app.command()
@with_flags(flags.SEED, flags.STOCK, flags.REFPOINTS, flags.MODELS, flags.SAMPLER)
def refpoints(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Find reference points, as posteriors and as EqSim does."""
    _produce("refpoints", [data], out, model, report, options)


def main() -> None:
    # Our matrices are tiny, and BLAS threads would only fight the chains for the cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    app(prog_name="bayes-sr")
