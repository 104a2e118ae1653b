"""The reports of ``fit``, ``run`` and ``project``."""

from dataclasses import replace

from bayes_sr.core.results import Results
from bayes_sr.recruitment.bayes.report import check_sections
from bayes_sr.recruitment.classical.report import classical_sections
from bayes_sr.recruitment.report import curve_section, diagnostic_section
from bayes_sr.report.blocks import Section
from bayes_sr.report.columns import sampler_grid
from bayes_sr.risk import sections
from bayes_sr.risk.surveyed.report import survey_sections


def checks(results: Results) -> list[Section]:
    parts = [*classical_sections(results), *check_sections(results), diagnostic_section(results)]
    return [replace(section, folded=True) for section in parts]


def outlook(results: Results) -> list[Section]:
    return [
        Section("", [sections.outlook(results), sections.risk_grid(results)]),
        *sections.step_sections(results),
        sections.projection_section(results),
        sections.risk_section(results),
        *survey_sections(results),
        sections.comparison_section(results),
        curve_section(results),
    ]


def fit_report(results: Results) -> list[Section]:
    return [curve_section(results), *checks(results)]


def project_report(results: Results) -> list[Section]:
    """New scenarios leave the fit as it was, so its figures of checks are not drawn again."""
    text = (
        "The report of the command that made this fit has the checks of its residuals and priors."
    )
    sampled = [sampler_grid(results)] if "diagnostics" in results.tables else []
    return [*outlook(results), Section("Diagnostics", [text, *sampled], folded=True)]
