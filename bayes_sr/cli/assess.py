"""The ``assess`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce

STOCK = flags.without(flags.STOCK, "last_yearclass")
ASSESS: Group = (
    "Assessment",
    (
        Flag("method", "NAME", "xsa (default), laurec-shepherd, vpa, cohort, production, delury."),
        Flag("surveys", "FILES", "Survey indices. Default: those beside the input."),
        Flag("first_year", "YEAR", "First year to assess."),
    ),
)
VPA: Group = (
    "VPA",
    (
        Flag("plus_age", "AGE", "Gather this age and all older ones into the plus group."),
        Flag("missing_catch", "refuse|fill", "What to do with gaps in the catch. Default: refuse."),
        Flag("equation", "baranov|pope", "The exact catch equation (default), or Pope's."),
        Flag("terminal_f", "F", "Last year's F for vpa and cohort: one value, or one per age."),
        Flag("oldest_ratio", "RATIO", "F at the oldest age over that of those below. Default: 1."),
        Flag("iterations", "N", "Most iterations. Default: 1000."),
    ),
)
TUNING: Group = (
    "Tuning",
    (
        Flag("shrink", "", "Shrink towards the mean F. Default: on."),
        Flag("shrink_se", "SE", "Log s.e. of the mean F; smaller is stronger. Default: 0.5."),
        Flag("shrinkage", "hard|soft", "Soft takes F's own s.d. if larger. Default: hard."),
        Flag("shrink_years", "N", "Earlier years in the mean F. Default: 5."),
        Flag("shrink_ages", "N", "Younger ages in the oldest age's mean F. Default: 3."),
        Flag("shrink_n", "", "Shrink recruiting ages towards their mean N. Default: on."),
        Flag("q_plateau", "AGE", "Catchability is flat from here. Default: last true age but one."),
        Flag("power_age", "AGE", "Catchability depends on abundance up to this age."),
        Flag("min_se", "SE", "Least standard error used in weighting. Default: 0.3."),
        *flags.TAPER,
        Flag(
            "late_surveys", "USE", "Surveys after the last catch: update (default), tune, ignore."
        ),
        Flag("late_f", "RATIO", "F in that year, as a multiple of the last. Default: 1."),
    ),
)
RERUNS: Group = (
    "Retrospective and reruns",
    (
        Flag("peels", "N", "Years to peel off. Default: 5."),
        Flag("retro_se", "0.3,0.5", "Shrinkage levels to compare. Default: 0.1 to 0.5."),
        Flag("reruns", "N", "Bootstrap or Monte Carlo reruns. Default: 500."),
        Flag("resample", "NAME", "New indices by: residuals (the default), parametric or none."),
        Flag("catch_cv", "CV", "Error of each catch at age in the reruns. Default: 0."),
        Flag("m_cv", "CV", "Error of the level of M in the reruns. Default: 0."),
    ),
)
BIOMASS: Group = (
    "Production and depletion",
    (
        Flag("shape", "N", "Production curve: 2 is Schaefer's (the default), and 1 is Fox's."),
        flags.prior("r=lognormal(-1, 0.3)"),
        Flag("catchability", "INDEX=Q,SE", "A known q and the s.e. of ln q, as in acoustic=1,0.2."),
        Flag("natural_mortality", "M", "For delury: natural mortality per period. Default: 0."),
        Flag("escapement", "0-1", "For delury: the share to leave unfished. Default: 0.4."),
    ),
)


@with_flags(flags.SEED, ASSESS, STOCK, flags.FLEETS, VPA, TUNING, RERUNS, BIOMASS, flags.SAMPLER)
def assess(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Estimate the stock from catches and surveys. 'run' and 'forecast' take the output."""
    produce("assess", [data], out, model, report, options)
