"""``assess``: the state of a stock, from its catches and surveys."""

from os import PathLike
from typing import Any

from bayes_sr.core.results import Results
from bayes_sr.io.inputs import Source
from bayes_sr.io.model_file import ModelFile
from bayes_sr.io.surveys import SurveySource
from bayes_sr.workflows.common import resolve

SECTIONS = ("assess", "biomass", "sampler", "data")
BIOMASS_METHODS = ("production", "delury")


def assess(
    data: Source, *, surveys: SurveySource | None = None, model: ModelFile = None, **options: Any
) -> Results:
    """Estimate a stock from its catches and surveys. :func:`run` takes the results of a VPA.

    ``surveys`` is a path, a list of paths or a DataFrame; by default, those beside ``data``.
    Options are the ``[assess]`` and ``[data]`` settings.
    """
    if isinstance(surveys, PathLike):
        surveys = [str(surveys)]
    if isinstance(surveys, str | list | tuple):
        options["surveys"] = surveys if isinstance(surveys, str) else list(map(str, surveys))
        surveys = None
    settings = resolve(model, options, *SECTIONS)
    if surveys is None and settings.assess.surveys:
        surveys = settings.assess.surveys
    if settings.assess.method in BIOMASS_METHODS:
        from bayes_sr.workflows.assess.biomass import assess_biomass

        return assess_biomass(data, surveys, settings)
    from bayes_sr.workflows.assess.vpa import assess_vpa

    return assess_vpa(data, surveys, settings)
