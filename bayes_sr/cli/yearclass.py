"""The ``yearclass`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce

INDICES: Group = (
    "Surveys",
    (
        Flag("ages", "2-8", "Ages to fit. Default: all."),
        Flag("survey_years", "1990-2020", "Years to fit. Default: all."),
        Flag("name", "TEXT", "Name of the stock in the report."),
        Flag("decimal", "point|comma", "Decimal mark, where a file leaves it open."),
    ),
)
CURVES: Group = (
    "Models",
    (
        Flag("terms", "TERMS", "Such as 'yclass + age + fleet/selectivity'. Repeat it to compare."),
        Flag("reweightings", "N", "Least-squares reweightings. Default: until the weights settle."),
        Flag("validation_years", "N", "Last years to predict, or 0 for none. Default: 10."),
        Flag("taylor", "", "Predict by a Taylor series. Default: for polynomials in year."),
    ),
)
BAYES: Group = (
    "Bayesian model",
    (
        Flag("year_effects", "", "Random year effects for each fleet. Default: on."),
        Flag("age_correlation", "", "Errors correlated across ages. Default: on."),
        Flag("z_walk", "", "Z as a random walk over the years. Default: on."),
        Flag("zeros", "censored|drop", "Default: censored, as below a detection limit."),
        Flag(
            "detection_limits",
            "FLEET=INDEX",
            "Default: the fleet's smallest catch.",
            "--detection-limit",
        ),
        Flag("priors", "NAME=PRIOR", "A prior, such as 'year_sd=halfnormal(0.2)'.", "--prior"),
    ),
)


@with_flags(flags.SEED, flags.FLEETS, INDICES, CURVES, flags.FIT_METHOD, BAYES, flags.SAMPLER)
def yearclass(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Estimate total mortality and year-class strength from survey indices at age."""
    produce("yearclass", [data], out, model, report, options)
