"""The parts of a report that describe a stock-recruit fit."""

from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.recruitment import figures
from bayes_sr.recruitment.curves import curve_label
from bayes_sr.report.blocks import Block, Columns, Picture, Section, fixed, grid
from bayes_sr.report.columns import QUANTILES, prior_grid, sampler_grid


def doubtful(results: Results, *methods: str) -> bool:
    """Whether any of these methods, or any at all if none is named, rests on a doubtful fit."""
    ensembles = results.group("ensemble")
    return any(e.attrs["doubts"] for m, e in ensembles.items() if m in methods or not methods)


def covariates_held(results: Results) -> str:
    return " Covariates are held at their means." if results.settings.fit.covariate else ""


def curve_section(results: Results) -> Section:
    tables = results.tables
    blocks: list[Block] = [
        Picture(
            "stock_recruit",
            "Recruits against the SSB that spawned them, labelled by year class. Curves give "
            f"median recruitment, with no bias correction.{covariates_held(results)}",
            figures.stock_recruit(results),
            doubtful(results, "bayes"),
        )
    ]
    if "weights" in tables:
        caption = (
            "Model weights. The score is the log density of each of the last "
            f"{tables['weights']['predictions'].iloc[0]} year classes, predicted from earlier ones "
            f"only. Weighting: {results.settings.fit.weighting}."
        )
        columns: Columns = {
            "model": "Model",
            "weight": ("Weight", fixed(2)),
            "score": ("Score", fixed(1)),
            "score_gap": ("Behind the best", fixed(1)),
            "score_gap_se": ("s.e.", fixed(1)),
        }
        blocks.append(grid(caption, tables["weights"], columns))
    if "classical_curves" in tables:
        columns = {
            "curve": ("Curve", curve_label),
            "n": "Pairs",
            "sse": ("Sum of squares", fixed(3)),
            "adjusted_r2": ("Adjusted R²", percent),
            "aicc": ("AICc", fixed(1)),
            "admissible": "Admissible",
            "remark": "Remark",
        }
        blocks.append(grid("Least squares on ln R.", tables["classical_curves"], columns))
    parameters = tables["parameters"]
    blocks.append(
        grid(
            "Parameters in the data's units. Classical values come from least squares, then ARMA "
            "on its residuals.",
            parameters,
            {"model": "Model", "parameter": "Parameter", **QUANTILES, "classical": "Classical"}
            | {"classical_remark": "Remark"},
            folded=len(parameters) > 10,
        )
    )
    return Section("Stock and recruitment", blocks)


def best_model(results: Results) -> tuple[str, bool]:
    """The model with the most weight, and whether its fit is doubtful."""
    weights = results.tables.get("weights", results.tables["diagnostics"].assign(weight=1))
    best = weights.loc[weights["weight"].idxmax()]
    return str(best["model"]), bool(best["verdict"] == "doubtful")


def diagnostic_section(results: Results) -> Section:
    tables = results.tables
    blocks: list[Block] = []
    if "diagnostics" in tables:
        model, flagged = best_model(results)
        blocks.append(sampler_grid(results))
        if f"residuals/{model}" in results.datasets:
            caption = (
                f"Residuals of {model}, the model with the most weight. About one error in twenty "
                "should cross the dotted lines, with no long runs of one sign."
            )
            blocks.append(Picture("residuals", caption, figures.residuals(results, model), flagged))
        if flagged or results.command == "fit":
            caption = f"The posterior of {model}, one line for each chain. The lines should agree."
            blocks.append(Picture("posterior", caption, figures.chains(results, model), flagged))
    if "priors" in tables:
        scaled = "Priors. They apply to SSB and recruits divided by their geometric means."
        blocks.append(prior_grid(results, scaled))
    if "classical_arma" in tables:
        caption = "ARMA(p,q) models of the least-squares residuals, by exact likelihood."
        columns: Columns = {
            "curve": ("Curve", curve_label),
            "p": "p",
            "q": "q",
            "loglik": ("Log-likelihood", fixed(2)),
            "aic": ("AIC", fixed(2)),
            "aicc": ("AICe", fixed(2)),
            "sigma2": "σ²",
            "converged": "Converged",
        }
        blocks.append(grid(caption, tables["classical_arma"], columns, folded=True))
    return Section("Diagnostics", blocks, folded=True)
