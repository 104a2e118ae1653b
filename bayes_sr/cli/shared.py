"""The arguments that every command takes, and the one way in which they give their output."""

import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

import bayes_sr
from bayes_sr.cli.build import given
from bayes_sr.cli.terminal import say, working

Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A file or a folder of data.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the output.")]
Model = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="Settings in TOML.")]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Draw figures and report.html.")]

OUT = Path("bayes-sr-output")


def produce(
    command: str,
    inputs: list[Path],
    out: Path,
    model: Path | None,
    report: bool,
    options: Mapping[str, Any],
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


def produce_resumably(
    command: str,
    data: Path,
    out: Path,
    model: Path | None,
    report: bool,
    options: Mapping[str, Any],
) -> None:
    """As :func:`produce`, keeping finished jobs in the output folder until all are done."""
    unfinished = out / ".resume"
    produce(command, [data], out, model, report, {**options, "resume": unfinished})
    shutil.rmtree(unfinished, ignore_errors=True)
