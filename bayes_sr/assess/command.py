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
    """Estimate a stock from its catches and surveys.

    Parameters
    ----------
    data : path, DataFrame or dict
        Catches at age with the biology, or total catches with an index.
    surveys : path, list or DataFrame, optional
        By default, the surveys that lie beside ``data``.
    model : path, optional
        A model file with settings. Keywords override it.

    Returns
    -------
    Results
        If they are by age, ``run`` and ``forecast`` take them as an assessment.

    Examples
    --------
    >>> invented = {"week": range(1, 7), "catch": [980, 850, 700, 640, 510, 450], "effort": 100}
    >>> results = bayes_sr.assess(pd.DataFrame(invented), method="delury")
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
