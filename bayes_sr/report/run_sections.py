"""The reports of ``fit``, ``run`` and ``project``."""

from bayes_sr.core.results import Results
from bayes_sr.report import projection_sections
from bayes_sr.report.blocks import Section
from bayes_sr.report.check_sections import check_sections
from bayes_sr.report.classical_sections import classical_sections
from bayes_sr.report.columns import sampler_grid
from bayes_sr.report.fit_sections import curve_section, diagnostic_section
from bayes_sr.report.survey_sections import survey_sections


def _checks(results: Results) -> list[Section]:
    return [*classical_sections(results), *check_sections(results), diagnostic_section(results)]


def _outlook(results: Results) -> list[Section]:
    return [
        Section("", [projection_sections.risk_grid(results)]),
        projection_sections.projection_section(results),
        projection_sections.risk_section(results),
        *survey_sections(results),
        projection_sections.comparison_section(results),
        curve_section(results),
    ]


def fit_report(results: Results) -> list[Section]:
    return [curve_section(results), *_checks(results)]


def run_report(results: Results) -> list[Section]:
    return [*_outlook(results), *_checks(results)]


def project_report(results: Results) -> list[Section]:
    """New scenarios leave the fit as it was, so its figures of checks are not drawn again."""
    text = (
        "The report of the command that made this fit has the checks of its residuals and priors."
    )
    sampled = [sampler_grid(results)] if "diagnostics" in results.tables else []
    return [*_outlook(results), Section("Diagnostics", [text, *sampled])]
