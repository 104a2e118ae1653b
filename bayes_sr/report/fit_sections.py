"""The parts of a report that describe a stock-recruit fit."""

from bayes_sr.core.curves import curve_label
from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.report import fit_figures
from bayes_sr.report.blocks import Block, Picture, Section, fixed, grid

QUANTILES = {"q05": "5%", "q50": "Median", "q95": "95%"}


def doubtful(results: Results, *methods: str) -> bool:
    """Whether any of these methods, or any at all if none is named, rests on a doubtful fit."""
    ensembles = results.group("ensemble")
    return any(e.attrs["doubts"] for m, e in ensembles.items() if m in methods or not methods)


def curve_section(results: Results) -> Section:
    tables = results.tables
    held = " Covariates are held at their means." * bool(results.settings.fit.covariate)
    blocks: list[Block] = [
        Picture(
            "stock_recruit",
            "Recruits against the SSB that spawned them, labelled by year class. Curves give "
            f"median recruitment, with no bias correction.{held}",
            fit_figures.stock_recruit(results),
            doubtful(results, "bayes"),
        )
    ]
    if "weights" in tables:
        caption = (
            "Model weights. The score is the log density of each of the last "
            f"{tables['weights']['predictions'].iloc[0]} year classes, predicted from earlier ones "
            f"only. Weighting: {results.settings.fit.weighting}."
        )
        columns = {
            "model": "Model",
            "weight": ("Weight", fixed(2)),
            "score": ("Score", fixed(1)),
            "score_gap": ("Behind the best", fixed(1)),
            "score_gap_se": ("s.e.", fixed(1)),
        }
        blocks.append(grid(caption, tables["weights"], columns))  # type: ignore[arg-type]
    if "classical_curves" in tables:
        blocks.append(
            grid(
                "Least squares on ln R.",
                tables["classical_curves"],
                {
                    "curve": ("Curve", curve_label),
                    "n": "Pairs",
                    "sse": ("Sum of squares", fixed(3)),
                    "adjusted_r2": ("Adjusted R²", percent),
                    "aicc": ("AICc", fixed(1)),
                    "admissible": "Admissible",
                    "remark": "Remark",
                },
            )
        )
    parameters = tables["parameters"]
    blocks.append(
        grid(
            "Parameters in the data's units. Classical values come from least squares, then ARMA "
            "on its residuals.",
            parameters,
            {"model": "Model", "parameter": "Parameter", **QUANTILES, "classical": "Classical"}
            | {"classical_remark": "Remark"},
            folded=len(parameters) > 20,
        )
    )
    return Section("Stock and recruitment", blocks)


def diagnostic_section(results: Results) -> Section:
    tables = results.tables
    blocks: list[Block] = []
    if "diagnostics" in tables:
        best = tables["weights"].loc[tables["weights"]["weight"].idxmax()]
        model, flagged = str(best["model"]), bool(best["verdict"] == "doubtful")
        blocks += [
            grid(
                "Sampler checks. A fit passes with R-hat at most 1.01, bulk ESS at least 400 and "
                "no divergences. A run that fails is repeated with smaller steps and more draws.",
                tables["diagnostics"],
                {
                    "model": "Model",
                    "verdict": "Verdict",
                    "r_hat": ("R-hat", fixed(3)),
                    "ess_bulk": ("Bulk ESS", fixed(0)),
                    "ess_tail": ("Tail ESS", fixed(0)),
                    "divergences": "Divergences",
                    "attempts": "Runs",
                    "next_step": "Next step",
                },
            ),
            Picture(
                "residuals",
                f"Residuals of {model}, the model with the most weight. About one error in twenty "
                "should cross the dotted lines, with no long runs of one sign.",
                fit_figures.residuals(results, model),
                flagged,
            ),
            Picture(
                "posterior",
                f"The posterior of {model}, one line for each chain. The lines should agree.",
                fit_figures.chains(results, model),
                flagged,
            ),
            grid(
                "Priors. They apply to SSB and recruits divided by their geometric means.",
                tables["priors"],
                {"model": "Model", "parameter": "Parameter", "prior": "Prior", "source": "Source"}
                | QUANTILES,
                folded=True,
            ),
        ]
    if "classical_arma" in tables:
        blocks.append(
            grid(
                "ARMA(p,q) models of the least-squares residuals, by exact likelihood.",
                tables["classical_arma"],
                {
                    "curve": ("Curve", curve_label),
                    "p": "p",
                    "q": "q",
                    "loglik": ("Log-likelihood", fixed(2)),
                    "aic": ("AIC", fixed(2)),
                    "aicc": ("AICe", fixed(2)),
                    "sigma2": "σ²",
                    "converged": "Converged",
                },
                folded=True,
            )
        )
    return Section("Diagnostics", blocks)
