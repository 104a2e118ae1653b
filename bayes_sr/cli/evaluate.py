"""The ``evaluate`` command."""

from typing import Any

from bayes_sr.cli import flags
from bayes_sr.cli.build import with_flags
from bayes_sr.cli.flags import Flag, Group
from bayes_sr.cli.shared import OUT, Input, Model, Out, Report, produce_resumably

RULES: Group = (
    "Rules",
    (
        Flag(
            "rules",
            "RULE",
            "Such as 'ices(f=0.3)'; repeat for more. Also constant_f, constant_catch, escapement "
            "and revised. Default: a standard set.",
        ),
        Flag("rule_files", "FILES", "Python files with rules or a loss function of your own."),
        Flag("max_up", "SHARE", "Largest rise in the TAC from one year to the next, as in 0.25."),
        Flag("max_down", "SHARE", "Largest fall in the TAC."),
        Flag(
            "below_blim",
            "suspend|keep|close",
            "Below Blim: lift the limits (default), keep them, or close.",
        ),
        Flag(
            "last_tac", "TAC", "The TAC that the first is compared with. Default: the last catch."
        ),
        Flag("adjust", "NAME", "Tune this parameter of the rules to the risk limit."),
        Flag("adjust_range", "LOW,HIGH", "Where to search. Default: 0 to 3 times its value."),
    ),
)
ERRORS: Group = (
    "Assessment and implementation",
    (
        Flag(
            "perception", "error|assessment|perfect", "Method A (default), method B, or the truth."
        ),
        Flag("intermediate_year", "", "Set the TAC on last year's estimate. Default: in method B."),
        Flag("assessment_cv", "CV", "Method A: error in the numbers. Default: 0.2."),
        Flag("assessment_phi", "PHI", "Method A: its autocorrelation. Default: 0.5."),
        Flag("assessment_bias", "FACTOR", "Multiplies every estimate of numbers. Default: 1."),
        Flag("assessment_method", "xsa|laurec-shepherd", "Method B: the tuning. Default: xsa."),
        Flag("catch_cv", "CV", "Method B: error in catch at age. Default: 0.1."),
        Flag("survey_cv", "CV", "Error in method B's survey and in recruit surveys. Default: 0.3."),
        Flag("implementation_cv", "CV", "Error of the catch about the TAC. Default: 0.1."),
        Flag("implementation_bias", "FACTOR", "Median catch over TAC. Default: 1."),
    ),
)
_AS_RUN = (
    "f_cap",
    "average_years",
    "start_cv",
    "start_covariance",
    "start_draws",
    "resimulate",
    "future",
)
TRUTH: Group = (
    "Operating models",
    (
        Flag("years", "N", "Years to simulate. Default: 20."),
        Flag("draws", "N", "Paths for each rule. Default: 1000, or 200 in method B."),
        *flags.some(flags.PROJECTION, *_AS_RUN),
        Flag("bio_years", "2003-2012", "Resample biology and selectivity from these years."),
        Flag("m_cv", "CV", "Uncertainty of future natural mortality. Default: 0."),
        Flag(
            "alternatives",
            "MODEL",
            "Another operating model, as NAME(SETTING=VALUE).",
        ),
        Flag("robustness", "", "Add a standard set of alternatives."),
    ),
)
SCORES: Group = (
    "Performance",
    (
        Flag("risk_measure", "prob1|prob2|prob3", "The risk that is limited. Default: prob3."),
        Flag("risk_level", "0-1", "The limit on it. Default: 0.05."),
        Flag("score_years", "2030-2044", "The years that count. Default: all."),
        Flag("loss", "NAME", "A loss function from --rule-files."),
    ),
)


@with_flags(RULES, ERRORS, TRUTH, SCORES, *flags.FIT, flags.ADVICE_POINTS, flags.PARALLEL)
def evaluate(
    data: Input, out: Out = OUT, model: Model = None, report: Report = True, **options: Any
) -> None:
    """Try harvest rules in a closed loop, on an assessment or on a saved fit."""
    produce_resumably("evaluate", data, out, model, report, options)
