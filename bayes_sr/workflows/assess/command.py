"""``assess``: the state of a stock, from its catches and surveys."""

from typing import Any

from bayes_sr.core.results import Results
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.surveys import SurveySource
from bayes_sr.workflows.common import paths_in, resolve
from bayes_sr.workflows.unused import refuse_unused

SECTIONS = ("assess", "biomass", "sampler", "data")
BIOMASS_METHODS = ("production", "delury")


def assess(
    data: Source, *, surveys: SurveySource | None = None, model: ModelFile = None, **options: Any
) -> Results:
    """Estimate a stock from its catches and surveys. :func:`run` takes the results of a VPA.

    ``surveys`` is a path, a list of paths or a DataFrame; by default, those beside ``data``.
    Options are the ``[assess]`` and ``[data]`` settings.
    """
    files = paths_in(surveys)
    settings = resolve(model, options | {"surveys": files}, *SECTIONS)
    refuse_unused("assess", settings.assess.method, options)
    if surveys is None or files:
        surveys = settings.assess.surveys or None
    if settings.assess.method in BIOMASS_METHODS:
        from bayes_sr.workflows.assess.biomass import assess_biomass

        return assess_biomass(data, surveys, settings)
    from bayes_sr.workflows.assess.vpa import assess_vpa

    return assess_vpa(data, surveys, settings)
