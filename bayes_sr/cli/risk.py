"""The commands that lead from data to a statement of risk."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import bayes_sr
from bayes_sr.cli import flags
from bayes_sr.cli.build import given, with_flags
from bayes_sr.cli.flags import Flag
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce
from bayes_sr.cli.terminal import show_inspection, show_table, working
from bayes_sr.core.wording import number

SURVEYS: flags.Group = (
    "Surveys",
    (
        Flag("surveys", "FILES", "Indices at age, which set the youngest year classes."),
        Flag("replace_ages", "N", "Youngest starting ages that the surveys set. Default: 3."),
        Flag("calibration_years", "N", "Older year classes to calibrate to. Default: 20."),
        Flag("terms", "TERMS", "The year-class model, as in 'yearclass'."),
        *flags.INDICES,
    ),
)
SURVEYS_ALONE: flags.Group = (
    "Surveys alone",
    (
        Flag("biology", "FILE", "Weights and maturity at age, when INPUT is surveys."),
        Flag("reference_fleet", "NAME", "The fleet whose ages stand for the stock."),
        Flag("series_draws", "N", "Draws of SSB and recruits to fit and pool. Default: 10."),
    ),
)
RELATIVE: flags.Group = (
    "Surveys alone",
    (
        Flag("z_changes", "-0.1,0,0.1", "Amounts added to the present Z."),
        Flag(
            "past_level", "YEARS", "The year or span whose SSB is the threshold. Default: lowest."
        ),
    ),
)
BUILT_IN = flags.without(flags.STOCK, "stock", "weight_unit", "sheet", "files", "columns")


@with_flags(
    flags.SEED, BUILT_IN, *flags.FITTING, flags.PRIOR_CHECK, flags.ADVICE_POINTS, flags.PROJECTION
)
def demo(out: Out = OUT, model: Model = None, report: Report = True, **options: Any) -> None:
    """Run the whole job on a built-in, simulated cod-like stock."""
    produce("demo", [], out, model, report, options)


@with_flags(flags.SEED, flags.STOCK, flags.FLEETS)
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


@with_flags(*flags.FIT, flags.PRIOR_CHECK)
def fit(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Fit stock-recruit models, Bayesian and classical."""
    produce("fit", [data], out, model, report, options)


@with_flags(
    *flags.FIT,
    flags.PRIOR_CHECK,
    flags.ADVICE_POINTS,
    flags.PROJECTION,
    SURVEYS,
    flags.FLEETS,
    SURVEYS_ALONE,
    RELATIVE,
)
def run(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Fit an assessment and project it, giving the risk at each level of fishing."""
    produce("run", [data], out, model, report, options)


@with_flags(
    flags.SEED,
    flags.POINTS,
    flags.ADVICE_POINTS,
    flags.PROJECTION,
    RELATIVE,
    ("Models", (flags.CURVE_FILES,)),
)
def project(
    results: Annotated[Path, typer.Argument(help="A results.nc, or the folder that holds it.")],
    out: Out = OUT,
    model: Model = None,
    report: Report = True,
    **options: Any,
) -> None:
    """Project a saved fit under new scenarios, with no sampling."""
    produce("project", [results], out, model, report, options)
