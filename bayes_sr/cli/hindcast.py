"""The ``hindcast`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce_resumably

HINDCAST: Group = (
    "Hindcast",
    (
        Flag("first_pairs", "N", "Pairs in the first fit. Default: 20."),
        Flag("step", "N", "Pairs added at each later origin. Default: 5."),
        Flag("min_remaining", "N", "Pairs that must follow an origin. Default: 5."),
        Flag("horizon", "N", "Year classes predicted from each origin. Default: 10."),
        Flag("draws", "N", "Draws of each prediction. Default: 4000."),
        Flag("compare", "iid,ar1", "Other residual processes to score."),
        Flag("stock_facts", "FILE", "The stocks to use, with their Fbar ages, Blim and Bpa."),
    ),
)


@with_flags(*flags.FIT, HINDCAST, flags.PARALLEL)
def hindcast(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Score each method's predictions from past origins. Run it again to resume."""
    produce_resumably("hindcast", data, out, model, report, options)
