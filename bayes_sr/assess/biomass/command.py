"""The assessments that need no ages."""

from bayes_sr.assess.biomass.depletion.fit import assess_depletion
from bayes_sr.assess.biomass.production.fit import assess_production
from bayes_sr.assess.biomass.reader import read_catch_series
from bayes_sr.core.findings import Findings
from bayes_sr.core.results import Results
from bayes_sr.core.settings import Settings
from bayes_sr.io.inputs import Source
from bayes_sr.io.surveys import SurveySource


def assess_biomass(data: Source, surveys: SurveySource | None, settings: Settings) -> Results:
    """Fit the production or the depletion model to total catches and indices."""
    annual = settings.assess.method == "production"
    series, facts = read_catch_series(data, surveys, settings, annual)
    findings = (assess_production if annual else assess_depletion)(series, facts, settings)
    findings += Findings(datasets={"catch_series": series})
    return findings.results("assess", facts, settings)
