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
    spelling: str = ""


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
}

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
        Flag("files", "QUANTITY=NAME", "The file or sheet of a quantity.", "--file"),
        Flag("columns", "NAME=HEADING", "The heading of a column, as in ssb=Biomass.", "--column"),
        Flag("supply", "QUANTITY=VALUES", "A quantity for all years, as in m=0.2."),
    ),
)
FLEETS: Group = (
    "Surveys",
    (
        Flag("fleets", "a,b", "The fleets to use. Default: all."),
        Flag("seasons", "FLEET=START,END", "A season, as fractions of the year.", "--season"),
    ),
)
CURVE_FILES = Flag("curve_files", "FILES", "Python files that add curves of your own.")
MODELS: Group = (
    "Models",
    (
        Flag("curves", "a,b|all", "Curves to fit. Default: ricker,beverton_holt,segmented."),
        Flag("residuals", "a,b", "iid, ar1, ma1 or arma(p,q), +drift, +t. Default: ar1+drift."),
        Flag("priors", "NAME=PRIOR", "A prior, such as 'sigma=halfnormal(1)'.", "--prior"),
        Flag("weighting", "predictive|equal", "How models are weighted."),
        Flag("persistence", "0-1", "Share of the drifting level kept each year."),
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
FIT_METHOD: Group = ("Models", (Flag("method", "bayes|classical|both", "Default: both."),))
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
FIT = (SEED, STOCK, MODELS, FIT_METHOD, CLASSICAL, SAMPLER)
