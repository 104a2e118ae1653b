"""The ``forecast`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce


@with_flags(
    flags.SEED, flags.STOCK, flags.ADVICE_POINTS, flags.F_POINTS, flags.MODELS, flags.SAMPLER
)
def forecast(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Make the ICES table of catch options."""
    produce("forecast", [data], out, model, report, options)
