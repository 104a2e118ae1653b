"""The parts of a report on derived quantities, predictive checks and the weight of the priors."""

from matplotlib.figure import Figure

from bayes_sr.core.results import Results
from bayes_sr.core.wording import percent
from bayes_sr.recruitment.report import best_model
from bayes_sr.report import style
from bayes_sr.report.blocks import Block, Picture, Section, fixed, grid
from bayes_sr.report.columns import QUANTILES, ROUNDED_QUANTILES, THRESHOLD

_NAMES = {
    "slope_at_origin": "Slope at the origin",
    "max_recruitment": "Maximum recruitment",
    "ssb_at_max": "SSB at the maximum",
    "steepness": "Steepness",
}


def _predictive(results: Results, model: str) -> Figure:
    bands, fitted = results.datasets[f"predictive/{model}"], results.datasets["fitted"]
    kinds = [kind for kind in ("prior", "posterior") if kind in bands]
    figure, axes = style.panels(1, len(kinds), 3.2, sharey=True)
    for panel, kind in zip(axes, kinds, strict=True):
        style.fan(panel, bands["yearclass"], style.levels(bands[kind]), style.PALETTE[0])
        panel.plot(fitted["yearclass"], fitted["recruits"], ".", color=style.INK, label="Observed")
        panel.set(title=f"{kind.capitalize()} predictive", xlabel="Year class", yscale="log")
        style.whole_years(panel.xaxis)
        style.log_amounts(panel.yaxis)
    axes[0].set_ylabel(style.axis_label("recruits", results.facts))
    style.legend_below(figure)
    return figure


def _shape_blocks(results: Results) -> list[Block]:
    derived, shapes = results.tables["derived"], results.tables["curve_shapes"]
    return [
        grid(
            "Quantities that follow from each curve, in the data's units, over the draws that have "
            "them. Steepness uses recent biology.",
            derived,
            {
                "model": "Model",
                "quantity": ("Quantity", _NAMES.__getitem__),
                **QUANTILES,
                "share_defined": ("Draws", percent),
            },
            folded=len(derived) > 16,
        ),
        grid(
            "Probabilities of depensation (recruits per spawner fall at low SSB) and of "
            "overcompensation (recruits fall at high SSB). A value of 0% or 100% that the prior "
            "shares is built into the curve: Saila-Lorda tests the first and Shepherd the second.",
            shapes,
            {
                "model": "Model",
                "p_depensation": ("Depensation", percent),
                "prior_p_depensation": ("Its prior", percent),
                "p_overcompensation": ("Overcompensation", percent),
                "prior_p_overcompensation": ("Its prior", percent),
                "p_overcompensation_in_range": ("Within observed SSB", percent),
            },
            folded=len(shapes) > 10,
        ),
    ]


def _sensitivity_blocks(results: Results) -> list[Block]:
    if "prior_sensitivity" not in results.tables:
        return []
    table = results.tables["prior_sensitivity"]
    return [
        grid(
            f"Risk in {table['last_year'].max()} after refitting with other priors. The largest "
            f"change is {100 * table['change'].abs().max():.1f} points.",
            table,
            {
                "priors": "Priors",
                **THRESHOLD,
                "scenario": "Scenario",
                "prob_final": ("As fitted", percent),
                "prob_final_alternative": ("Refitted", percent),
                "prior_driven": "Prior-driven",
            },
            folded=not table["prior_driven"].any(),
        )
    ]


def check_sections(results: Results) -> list[Section]:
    if "predictive_checks" not in results.tables:
        return []
    checks, (model, flagged) = results.tables["predictive_checks"], best_model(results)
    blocks: list[Block] = [
        Picture(
            "predictive_checks",
            f"Series of recruits simulated from {model} at the observed SSBs. The prior's should "
            "be wide but believable, and the posterior's should look like the data.",
            _predictive(results, model),
            flagged,
        ),
        grid(
            f"Statistics of ln R about its mean, against series simulated from {model}. P is the "
            "share of series above the observed value; near 0 or 1 it marks a misfit.",
            checks[checks["model"] == model],
            {
                "check": "Drawn from",
                "statistic": "Statistic",
                "observed": ("Observed", fixed(2)),
                **ROUNDED_QUANTILES,
                "p_value": ("P", fixed(3)),
            },
            folded=True,
        ),
        grid(
            "What the data add to each prior. A spread ratio near 1 with a small shift means that "
            "the parameter is known from its prior alone.",
            results.tables["prior_influence"],
            {
                "model": "Model",
                "parameter": "Parameter",
                "spread_ratio": ("Posterior s.d. over prior s.d.", fixed(2)),
                "shift": ("Shift, in prior s.d.", fixed(2)),
            },
            folded=True,
        ),
    ]
    return [
        Section("Shape of the curve", _shape_blocks(results)),
        Section("Model checks", blocks + _sensitivity_blocks(results)),
    ]
