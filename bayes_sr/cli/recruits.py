"""The ``recruits`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce

RECRUITS: Group = (
    "Recruit indices",
    (
        flags.method("rct3"),
        Flag("indices", "a,b", "The indices to use. Default: all."),
        Flag("last_yearclass", "YEAR", "Last year class whose VPA value is trusted."),
        Flag("min_points", "N", "Earlier pairs that an index needs. Default: 3."),
        *flags.TAPER,
        Flag("retro", "", "Also predict past year classes from earlier ones, and score them."),
        Flag("retro_from", "YEAR", "As --retro, but from this year class on."),
        *flags.some(flags.STOCK, "name", "number_unit", "stock", "decimal"),
    ),
)
RCT3: Group = (
    "RCT3",
    (
        Flag("regression", "NAME", "calibration (the default), functional or predictive."),
        Flag("shrink", "", "Shrink towards the VPA mean. Default: on."),
        Flag("min_se", "SE", "Least standard error used in weighting. Default: 0.2."),
    ),
)
BAYES: Group = (
    "Bayesian model",
    (
        Flag("stock_recruit", "RESULTS", "Output of fit or run, to predict from SSB as well."),
        flags.prior("power=fixed(1)"),
        *flags.some(flags.MODELS, "curves", "residuals", "curve_files"),
    ),
)


@with_flags(flags.SEED, RECRUITS, RCT3, BAYES, flags.SAMPLER)
def recruits(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Predict incoming year classes from survey indices, as a posterior and as RCT3 does."""
    produce("recruits", [data], out, model, report, options)
