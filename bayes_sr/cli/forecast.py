"""The ``forecast`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce

ASSUMPTIONS: Group = (
    "Assumptions",
    (
        flags.method(),
        Flag("intermediate_f", "F", "Fbar in the intermediate year. Default: status quo."),
        Flag("intermediate_catch", "CATCH", "Catch in the intermediate year."),
        Flag("next_f", "F", "Fbar until spawning after the advice year. Default: the option's."),
        *flags.some(flags.PROJECTION, "average_years"),
        Flag("rescale_f", "", "Take the last year's Fbar as the status quo, not the mean."),
        Flag("recruitment", "NUMBER", "Deterministic recruitment. Default: a geometric mean."),
        Flag("recruitment_years", "2007-2016", "Years of that mean. Default: the last 10."),
        Flag("resimulate", "", "Replace the year classes after --last-yearclass."),
        *flags.some(flags.PROJECTION, "future"),
    ),
)
OPTIONS: Group = (
    "Catch options",
    (
        Flag("refpoints", "RESULTS", "Take reference points from the results of 'refpoints'."),
        Flag("refpoints_method", "bayes|eqsim", "Which of those. Default: bayes, if there."),
        Flag("tac", "CATCH", "The TAC of the intermediate year."),
        Flag("tac_changes", "-15,0,15", "Percentage changes of the TAC. Default: -15,0,15."),
        Flag("previous_advice", "CATCH", "The catch advised for the intermediate year."),
        Flag("f_values", "0.2,0.3", "More rows, by Fbar."),
        Flag("f_multipliers", "0.5,1.5", "More rows, by multiples of status quo F."),
        Flag("catches", "20000,30000", "More rows, by catch."),
        Flag("ssb_targets", "70000,100000", "More rows, by the SSB to reach."),
        Flag("target_year", "advice|next", "The year of SSB targets. Default: next."),
        Flag("rule_year", "intermediate|advice", "The year of the rule's SSB. Default: advice."),
        Flag("f_cap", "F", "The highest Fbar tried for a catch or an SSB. Default: 3."),
    ),
)
UNCERTAINTY: Group = (
    "Uncertainty",
    (
        Flag("draws", "N", "Draws of each option. Default: 2000."),
        *flags.some(flags.PROJECTION, "start_cv", "start_covariance", "start_draws"),
        Flag("recruitment_cv", "CV", "CV about --recruitment. Default: that of past recruits."),
        Flag("m_cv", "CV", "CV of natural mortality: one value, or one for each age."),
        Flag("weight_cv", "CV", "CV of stock weights and of catch weights."),
        Flag("maturity_cv", "CV", "CV of maturity, at ages not fully mature."),
        Flag("selectivity_cv", "CV", "CV of selectivity."),
        Flag("f_multiplier_cv", "CV", "CV of the F realised in a year whose F is set."),
        Flag("profile_option", "OPTION", "The row to profile. Default: advice_rule, fmsy or fsq."),
    ),
)


@with_flags(
    flags.SEED,
    flags.STOCK,
    flags.ADVICE_POINTS,
    flags.F_POINTS,
    ASSUMPTIONS,
    OPTIONS,
    UNCERTAINTY,
    flags.MODELS,
    flags.SAMPLER,
)
def forecast(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Make the ICES table of catch options."""
    produce("forecast", [data], out, model, report, options)
