"""``assess``: the state of a stock, from its catches and surveys."""

from typing import Any

from bayes_sr.assess.settings import ASSESS
from bayes_sr.core.options.described import takes
from bayes_sr.core.results import Results
from bayes_sr.core.settings import overlay
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.options import paths_in, resolve
from bayes_sr.io.surveys import SurveySource

BIOMASS_METHODS = ("production", "delury")


@takes(ASSESS)
def assess(
    data: Source, *, surveys: SurveySource | None = None, model: ModelFile = None, **options: Any
) -> Results:
    """Estimate a stock from its catches and surveys. :func:`run` takes the results at age.

    ``surveys`` is a path, a list of paths or a DataFrame; by default, those beside ``data``.
    """
    files = paths_in(surveys)
    settings = resolve(ASSESS, model, options | {"surveys": files})
    if surveys is None or files:
        surveys = settings.assess.surveys or None
    if settings.assess.method in BIOMASS_METHODS:
        from bayes_sr.assess.biomass.command import assess_biomass

        return assess_biomass(data, surveys, settings)
    if settings.assess.method == "state-space":
        from bayes_sr.assess.state_space.command import assess_state_space

        priors = {"state_space": {"priors": options.get("priors") or {}}}  # one flag serves both
        return assess_state_space(data, surveys, overlay(settings, priors))
    from bayes_sr.assess.vpa.command import assess_vpa

    return assess_vpa(data, surveys, settings)
