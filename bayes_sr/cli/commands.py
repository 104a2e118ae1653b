"""What each command does with its flags: call the Python function of its name, and print."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bayes_sr
from bayes_sr.cli.flags import given, with_flags
from bayes_sr.cli.terminal import Screen, say, show_inspection, show_table, working
from bayes_sr.core.options import Usage
from bayes_sr.core.wording import number
from bayes_sr.io.settings import INSPECT
from bayes_sr.recruitment.settings import PRIORS

if TYPE_CHECKING:
    from bayes_sr.core.results import Results

Input = Annotated[Path, typer.Argument(metavar="INPUT", help="A file or a folder of data.")]
Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="A file or a folder of data, or several.")
]
AllSaved = Annotated[list[Path], typer.Argument(metavar="RESULTS...", help="Two or more outputs.")]
Saved = Annotated[Path, typer.Argument(help="A results.nc, or the folder that holds it.")]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the output.")]
Model = Annotated[Path | None, typer.Option("--model", metavar="FILE", help="Settings in TOML.")]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Draw figures and report.html.")]
Form = Annotated[str, typer.Option(metavar="png|svg|pdf", help="Format of the figure files.")]
Statements = Annotated[
    bool, typer.Option("--statements", help="Print every statement and warning.")
]

OUT = Path("bayes-sr-output")


def producer(usage: Usage) -> Callable[..., None]:
    """A command that writes an output folder. Finished jobs wait there until all are done."""
    kind: Any
    name, kind = ("results", Saved) if usage.from_saved else ("data", Input)
    if usage.several:
        kind = AllSaved if usage.name == "compare" else Inputs
    source = Parameter(name, Parameter.KEYWORD_ONLY, annotation=kind)
    arguments = [] if usage.name == "demo" else [source]

    def produce(
        *,
        out: Out = OUT,
        model: Model = None,
        report: Report = True,
        figure_format: Form = "png",
        statements: Statements = False,
        **flags: Any,
    ) -> None:
        from bayes_sr.core.findings import PREVIEW
        from bayes_sr.output.command import check_output
        from bayes_sr.output.glance import glance_at

        screen = Screen()

        def show(results: "Results", last: bool = False) -> None:
            with paused():
                glance = glance_at(results)
                screen.show(results.facts.name, glance, results.warnings)
                if last:
                    screen.close(glance.remark, results.warnings)
            if report and not last:  # Matplotlib loads while the other core goes on working
                import_module("bayes_sr.output.reports")

        with working() as paused, ExitStack() as stack:
            inputs = [flags.pop(argument.name) for argument in arguments]
            function, options = getattr(bayes_sr, usage.name), given(usage, flags)
            paths = inputs[0] if inputs and usage.several else inputs
            check_output(usage, out, figure_format if report else None, paths, model, options)
            if "resume" in signature(function).parameters:
                options["resume"] = out / ".resume"
            stack.callback(PREVIEW.reset, PREVIEW.set(None if statements else show))
            results = function(*inputs, model=model, **options)
            if statements:
                with paused():
                    say([results.facts.name, *results.statements])
                    say(results.warnings, "Warning: ")
            else:
                show(results, last=True)
            bayes_sr.save(results, out, report=report, figure_format=figure_format)
        typer.echo(f"Report: {out / 'report.html'}" if report else f"Results: {out}")
        if "resume" in options:
            from bayes_sr.core.parallel import forget

            forget(options["resume"])

    return with_flags(produce, usage, *arguments)


def inspect(
    data: Input,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also save it here.")] = None,
    model: Model = None,
    report: Annotated[bool, typer.Option("--report/--no-report", hidden=True)] = False,
    **flags: Any,
) -> None:
    from bayes_sr.io.options import warn_of_idle
    from bayes_sr.output.folder import write_folder

    with working():
        warn_of_idle({"report": report}, ["report"], "on 'inspect'")
        description = bayes_sr.inspect(data, model=model, **given(INSPECT, flags))
        if out is not None:
            write_folder(out, {"inspection.json": json.dumps(description).encode()})
    if as_json:
        typer.echo(json.dumps(description))
    else:
        show_inspection(description)


def priors(data: Input, model: Model = None, **flags: Any) -> None:
    with working():
        table = bayes_sr.priors(data, model=model, **given(PRIORS, flags))
    rows = [
        [r.model, r.parameter, r.prior, r.source, *(number(q) for q in (r.q05, r.q50, r.q95))]
        for r in table.itertuples()
    ]
    show_table([["model", "parameter", "prior", "source", "5%", "median", "95%"], *rows])
    for name, meaning in dict(zip(table["parameter"], table["meaning"], strict=True)).items():
        typer.echo(f"{name}: {meaning}")
