"""The report of ``assess`` by the state-space model."""

from bayes_sr.assess.vpa.report import (
    estimates_section,
    history_section,
    residual_figure,
    retrospective_section,
    wide_grid,
)
from bayes_sr.core.results import Results
from bayes_sr.report.blocks import Block, Columns, Picture, Section, grid
from bayes_sr.report.columns import CONVERGENCE, ROUNDED_QUANTILES, any_doubtful, prior_grid

_PARAMETERS: Columns = {"parameter": "Parameter", **ROUNDED_QUANTILES, **CONVERGENCE}


def _fit(results: Results, doubtful: bool) -> Section:
    tables = results.tables
    caption = (
        "One-step-ahead residuals, by area: each observation against its prediction from the "
        "earlier ones, in standard deviations. If the model is right they are independent. A "
        "column of one sign is a year effect, and a drift is a change in catchability or M."
    )
    scores = tables["residuals"].assign(value=tables["residuals"]["one_step"])
    blocks: list[Block] = [Picture("residuals", caption, residual_figure(scores, 2), doubtful)]
    if "catchability" in tables:
        blocks.append(wide_grid("Ln catchability.", tables["catchability"], "fleet", "log_q", 2))
    caption = "Standard deviations, on the log scale, and correlations. Brackets hold the ages."
    blocks.append(grid(caption, tables["parameters"], _PARAMETERS))
    return Section("Fit", [*blocks, prior_grid(results)])


def report(results: Results) -> list[Section]:
    doubtful = any_doubtful(results.tables["summary"])
    sections = [history_section(results, doubtful)]
    if "retrospective" in results.tables:
        sections.append(retrospective_section(results, doubtful, None))
    return [*sections, _fit(results, doubtful), estimates_section(results)]
