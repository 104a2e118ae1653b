"""The flags that commands share. Each is a setting of the same name, which checks its value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Flag:
    """``value`` is the placeholder in the help; a flag without one is a switch.

    A flag whose placeholder holds ``=`` may be repeated, and fills a table. One in ``LISTS`` may
    be repeated too, and its values are joined.
    """

    name: str
    value: str
    help: str


Group = tuple[str, tuple[Flag, ...]]
LISTS = {
    "curves",
    "residuals",
    "covariate",
    "curve_files",
    "f_multipliers",
    "f_values",
    "catches",
    "compare",
    "fleets",
    "surveys",
    "terms",
    "indices",
    "z_changes",
    "rules",
    "rule_files",
    "alternatives",
    "terminal_f",
    "retro_se",
    "spr",
    "tac_changes",
    "ssb_targets",
    "start_cv",
    "m_cv",
    "weight_cv",
    "maturity_cv",
    "selectivity_cv",
}


def some(group: Group, *names: str) -> tuple[Flag, ...]:
    """The flags of a group that have these names."""
    by_name = {flag.name: flag for flag in group[1]}
    return tuple(by_name[name] for name in names)


def without(group: Group, *names: str) -> Group:
    left_out = some(group, *names)
    return group[0], tuple(flag for flag in group[1] if flag not in left_out)


def prior(example: str) -> Flag:
    return Flag("priors", "NAME=PRIOR", f"A prior, such as '{example}'.")


def method(classical: str = "classical") -> Flag:
    return Flag("method", f"bayes|{classical}|both", "The methods to use. Default: both.")


_POINTS = (
    Flag("fbar", "2-4", "Ages that Fbar averages."),
    Flag("blim", "SSB", "Limit reference point, in the units of SSB."),
    Flag("bpa", "SSB", "Precautionary reference point."),
    Flag("plus_group", "", "Whether the oldest age is a plus group. Default: it is."),
    Flag("name", "TEXT", "Name of the stock in the report."),
    Flag("biomass_unit", "TEXT", "Unit of SSB and catch, for labels."),
    Flag("number_unit", "TEXT", "Unit of numbers of fish, for labels."),
)
POINTS: Group = ("Stock", _POINTS)
STOCK: Group = (
    "Stock",
    (
        *_POINTS,
        Flag("recruitment_age", "AGE", "Age of recruits. Needed for a table by calendar year."),
        Flag("extra_lag", "YEARS", "Years from spawning to age 0; 1 for winter-ring ages."),
        Flag("last_yearclass", "YEAR", "Last year class to fit."),
        Flag("stock", "NAME", "The stock to take from a table of several."),
        Flag("last_year", "YEAR", "Last year of the data to read."),
        Flag("decimal", "point|comma", "Decimal mark, where a file leaves it open."),
        Flag("weight_unit", "g|kg", "Unit of the weights. Grams are converted."),
        Flag("sheet", "NAME", "The sheet to take from a workbook."),
        Flag("files", "QUANTITY=NAME", "The file or sheet of a quantity."),
        Flag("columns", "NAME=HEADING", "The heading of a column, as in ssb=Biomass."),
        Flag("supply", "QUANTITY=VALUES", "A quantity for all years, as in m=0.2."),
    ),
)
FLEETS: Group = (
    "Surveys",
    (
        Flag("fleets", "a,b", "The fleets to use. Default: all."),
        Flag("seasons", "FLEET=START,END", "A season, as fractions of the year."),
    ),
)
INDICES = (
    Flag("ages", "2-8", "Ages of the surveys to use. Default: all."),
    Flag("survey_years", "1990-2020", "Years of the surveys to use. Default: all."),
)
TAPER = (
    Flag("taper", "", "Give older years less weight. Default: on."),
    Flag("taper_years", "N", "Years over which the weight falls to zero. Default: 20."),
    Flag("taper_power", "P", "3 is tricubic, 2 bisquare and 1 linear. Default: 3."),
)
CURVE_FILES = Flag("curve_files", "FILES", "Python files that add curves of your own.")
MODELS: Group = (
    "Models",
    (
        Flag("curves", "a,b|all", "Curves to fit. Default: ricker,beverton_holt,segmented."),
        Flag("residuals", "a,b", "iid, ar1, ma1 or arma(p,q), +drift, +t. Default: ar1+drift."),
        prior("sigma=halfnormal(1)"),
        Flag("weighting", "predictive|equal", "How models are weighted. Default: predictive."),
        Flag("persistence", "0-1", "Share of the drifting level kept each year. Default: 0.98."),
        Flag("covariate", "NAME", "Covariates: E gives exp(r*E), and log(E) gives E^q."),
        Flag("covariate_file", "FILE", "Table of covariates by year class."),
        Flag("period", "YEARS", "Add a sine wave of this period to ln R."),
        CURVE_FILES,
    ),
)
CLASSICAL: Group = (
    "Models",
    (
        Flag("classical_curve", "NAME", "Curve for the classical projections."),
        Flag("arma_order", "p,q", "Order of the two-stage ARMA. Default: lowest AICe."),
    ),
)
FIT_METHOD: Group = ("Models", (method(),))
SAMPLER: Group = (
    "Sampler",
    (
        Flag("chains", "N", "Chains for each model. Default: 4."),
        Flag("samples", "N", "Draws kept from each chain. Default: 1000."),
        Flag("tune", "N", "Warm-up draws in each chain. Default: 400."),
        Flag("target_accept", "0-1", "Higher values take smaller steps. Default: 0.85."),
        Flag("retries", "N", "Longer runs to try after a failed check. Default: 2."),
    ),
)
PROJECTION: Group = (
    "Projection",
    (
        Flag("years", "N", "Years to project. Default: 10."),
        Flag("draws", "N", "Paths for each scenario. Default: 2000."),
        Flag("f_multipliers", "0,0.5,1", "Multiples of status quo F."),
        Flag("f_values", "0.2,0.3", "Values of Fbar."),
        Flag("catches", "20000,30000", "Constant annual catches."),
        Flag("advice_rule", "", "Add the ICES advice rule. Needs --fmsy and --btrigger."),
        Flag("f_cap", "F", "The highest Fbar that a catch may take. Default: 3."),
        Flag("average_years", "N", "Recent years that biology and F average. Default: 3."),
        Flag("start_cv", "CV", "CV of starting numbers: one value, or one for each age."),
        Flag("start_covariance", "FILE", "Covariance matrix of ln starting numbers."),
        Flag("start_draws", "FILE", "Draws of starting numbers."),
        Flag("resimulate", "", "Simulate year classes after the last fitted one afresh."),
        Flag("risk_level", "0-1", "The risk for which F is sought. Default: 0.05."),
        Flag("block_length", "YEARS", "Also resample residuals in blocks of this length."),
        Flag("future", "NAME=VALUES", "A covariate's future: 1987-1996, one value or a path."),
        Flag("by_age", "", "Keep numbers at age in results.nc."),
    ),
)
PRIOR_CHECK: Group = (
    "Models",
    (Flag("prior_check", "", "Refit with other priors, and compare risks. Default: on."),),
)
ADVICE_POINTS: Group = (
    "Stock",
    (
        Flag("fmsy", "F", "Fmsy, the target of the advice rule."),
        Flag("btrigger", "SSB", "MSY Btrigger, below which the advice rule lowers F."),
    ),
)
F_POINTS: Group = (
    "Stock",
    (
        Flag("fmsy_lower", "F", "Lower end of the Fmsy range."),
        Flag("fmsy_upper", "F", "Upper end of the Fmsy range."),
        Flag("fpa", "F", "Precautionary F."),
        Flag("flim", "F", "Limit F."),
    ),
)
PARALLEL: Group = (
    "Options",
    (
        Flag("jobs", "N", "Local processes. Default: one for each core."),
        Flag("scheduler", "ADDRESS", "Run on this Dask cluster."),
    ),
)
SEED: Group = ("Options", (Flag("seed", "N", "Fixes every random number. Default: 1."),))
FITTING = (MODELS, FIT_METHOD, CLASSICAL, SAMPLER)
FIT = (SEED, STOCK, *FITTING)
