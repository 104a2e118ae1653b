"""Settings of the short-term forecast."""

from bayes_sr.core.settings.kinds import Section


class ForecastSettings(Section):
    pass
