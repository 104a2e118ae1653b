"""The ``yearclass`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce

INDICES: Group = ("Surveys", (*flags.INDICES, *flags.some(flags.STOCK, "name", "decimal")))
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
        Flag("zeros", "censored|drop", "Zeros lie below a detection limit (default), or go."),
        Flag("detection_limits", "FLEET=INDEX", "That limit. Default: the fleet's least index."),
        flags.prior("year_sd=halfnormal(0.2)"),
    ),
)


@with_flags(flags.SEED, flags.FLEETS, INDICES, CURVES, flags.FIT_METHOD, BAYES, flags.SAMPLER)
def yearclass(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Estimate total mortality and year-class strength from survey indices at age."""
    produce("yearclass", [data], out, model, report, options)
