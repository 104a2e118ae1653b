"""The ``refpoints`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce

REFPOINTS: Group = (
    "Reference points",
    (
        flags.method("eqsim"),
        Flag("btrigger", "SSB", "Trigger of the advice rule. Default: MSY Btrigger as found."),
        Flag("bio_years", "2003-2012", "Years of biology to resample. Default: the last 10."),
        Flag("sel_years", "2003-2012", "Years of selectivity. Default: as --bio-years."),
        Flag("f_cv", "SD", "Innovation s.d. of the advice error in ln F. Default: 0.212."),
        Flag("f_phi", "PHI", "Autocorrelation of the advice error. Default: 0.423."),
        Flag("f_max", "F", "Top of the F grid. Default: 1.2."),
        Flag("f_steps", "N", "Values of F in the grid. Default: 40."),
        Flag("draws", "N", "Paths at each F. Default: 1000."),
        Flag("scan_years", "N", "Length of each path. Default: 200."),
        Flag("kept_years", "N", "Last years that count. Default: 50."),
        Flag("breakpoint_at_blim", "", "Fix the segmented curve's breakpoint at Blim."),
        Flag("ssb_sigma", "SD", "S.d. of ln SSB, for Bpa. Default: 0.2."),
        Flag("at_fmsy", "", "The stock has been fished at Fmsy, so MSY Btrigger may exceed Bpa."),
        Flag("productivity", "current|drifting", "Hold the drifting level, or let it move."),
        Flag("spr", "20,30,40", "Percentages of unfished SSB per recruit."),
    ),
)


@with_flags(flags.SEED, flags.STOCK, REFPOINTS, flags.MODELS, flags.SAMPLER)
def refpoints(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Find reference points, as posteriors and as EqSim does."""
    produce("refpoints", [data], out, model, report, options)
