"""What a forecast is asked for: its inputs, its options and the option to profile."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayes_sr.advice.forecast import catch_options
from bayes_sr.advice.forecast.assumptions import ForecastAssumptions
from bayes_sr.advice.forecast.options import intermediate_of, options_of
from bayes_sr.advice.forecast.uncertain_inputs import UncertainInputs
from bayes_sr.core.arrays import Array, stream
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.facts import Facts
from bayes_sr.core.settings import Settings
from bayes_sr.core.wording import number
from bayes_sr.projection.medium_term import check_size


@dataclass(frozen=True)
class Plan:
    """All that a forecast needs but the fit. Profiles are at ``fbar``, the F of ``profiled``."""

    inputs: UncertainInputs
    options: Sequence[catch_options.Option]
    profiled: catch_options.Option
    fbar: float
    facts: Facts
    settings: Settings
    doubtful: bool

    @property
    def normals(self) -> Array:
        shape = self.settings.projection.draws, self.inputs.size
        return stream(self.settings.seed, "forecast").standard_normal(shape)

    def drawn(self) -> catch_options.Forecast:
        return self.inputs.forecast(self.normals)


def plan_forecast(
    assumptions: ForecastAssumptions, facts: Facts, settings: Settings, doubtful: bool
) -> Plan:
    choices, cap = settings.forecast, settings.projection.f_cap
    inputs = UncertainInputs(
        assumptions, choices, intermediate_of(choices, assumptions.status_quo), cap
    )
    plain = inputs.deterministic()
    if inputs.intermediate.kind == "catch" and plain.first.fbar.item() == cap:
        raise InputError(
            f"The stock cannot give {inputs.intermediate.label} in {assumptions.start.year}: the "
            f"F cap of {cap:g} takes {number(plain.first.catch.item())}. Check the units of "
            "--intermediate-catch, or raise --f-cap."
        )
    year, first_f = assumptions.start.year + 1, plain.first.fbar.item()
    options = {
        o.name: o for o in options_of(facts, settings, year, assumptions.status_quo, first_f)
    }
    counts = {"draws": settings.projection.draws, "options": len(options)}
    check_size(counts, 6 * max(1, inputs.size / len(options)), "Lower --draws.")
    name = choices.profile_option or next(n for n in ("advice_rule", "fmsy", "fsq") if n in options)
    if name not in options:
        raise unknown("option for --profile-option", name, options)
    values, status = catch_options.outcome_of(plain, options[name])
    if np.isnan(fbar := values["fbar"].item()):
        raise InputError(f"--profile-option {name} is {status}. Choose another.")
    return Plan(inputs, list(options.values()), options[name], fbar, facts, settings, doubtful)
