"""The ``recruits`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce


def _some(group: Group, *names: str) -> tuple[Flag, ...]:
    return tuple(flag for flag in group[1] if flag.name in names)


RECRUITS: Group = (
    "Recruit indices",
    (
        Flag("method", "bayes|rct3|both", "Default: both."),
        Flag("indices", "a,b", "The indices to use. Default: all."),
        Flag("last_yearclass", "YEAR", "Last year class whose VPA value is trusted."),
        Flag("min_points", "N", "Earlier pairs that an index needs. Default: 3."),
        Flag("taper", "", "Give older year classes less weight. Default: on."),
        Flag("taper_years", "N", "Years over which the weight falls to zero. Default: 20."),
        Flag("taper_power", "P", "3 is tricubic, 2 bisquare and 1 linear. Default: 3."),
        Flag("retro", "", "Also predict past year classes from earlier ones, and score them."),
        Flag("retro_from", "YEAR", "As --retro, but from this year class on."),
        *_some(flags.STOCK, "name", "number_unit", "stock", "decimal"),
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
        Flag("priors", "NAME=PRIOR", "A prior, such as 'power=fixed(1)'.", "--prior"),
        *_some(flags.MODELS, "curves", "residuals", "curve_files"),
    ),
)


@with_flags(flags.SEED, RECRUITS, RCT3, BAYES, flags.SAMPLER)
def recruits(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Predict incoming year classes from survey indices, as a posterior and as RCT3 does."""
    produce("recruits", [data], out, model, report, options)
