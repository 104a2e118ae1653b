"""What a forecast is asked for: its inputs, its options and the option to profile."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayes_sr.advice.forecast.assumptions import ForecastAssumptions
from bayes_sr.advice.forecast.decisions import Option, choose
from bayes_sr.advice.forecast.options import intermediate_of, options_of
from bayes_sr.advice.forecast.three_years import CLOSED, Decision, Forecast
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
    options: Sequence[Option]
    profiled: Option
    fbar: float
    facts: Facts
    settings: Settings
    doubtful: bool

    @property
    def normals(self) -> Array:
        shape = self.settings.projection.draws, self.inputs.size
        return stream(self.settings.seed, "forecast").standard_normal(shape)

    def drawn(self) -> Forecast:
        return self.inputs.forecast(self.normals)


def _check_catches(plain: Forecast) -> None:
    """Refuse a set catch that the deterministic stock cannot give."""
    first, fleets = plain.first, plain.assumptions.fleets
    if plain.intermediate.kind == "catch" and plain.capped(first):
        raise InputError(
            f"The stock cannot give a catch of {plain.intermediate.value:,.10g} in {first.year}: "
            f"the F cap of {plain.cap:g} takes {number(first.catch.item())}. Check the units of "
            "--intermediate-catch, or raise --f-cap."
        )
    set_first = {"catch": first.catch, "f": first.fbar}.get(plain.intermediate.kind)
    if set_first is not None and set_first.item() > plain.intermediate.value * (1 + 1e-6):
        raise InputError(
            f"The fixed fleets alone take more than --intermediate-{plain.intermediate.kind} in "
            f"{first.year}. Raise it, or lower theirs."
        )
    for fished, fixed in zip((first, plain.advised(Decision("f"))), fleets.fixed, strict=True):
        if (short := fished.fleet_catch[0, 0] < fixed.catch * (1 - 1e-4)).any():
            raise InputError(
                f"The fleet {fleets.names[short.argmax()]} cannot take its fixed catch in "
                f"{fished.year}. Check the units of that catch, or raise --f-cap."
            )


def plan_forecast(
    assumptions: ForecastAssumptions,
    facts: Facts,
    settings: Settings,
    doubtful: bool,
    checked: bool = True,
) -> Plan:
    """Unless it is ``checked``, a catch or an option may be out of reach."""
    choices, cap = settings.forecast, settings.projection.f_cap
    inputs = UncertainInputs(
        assumptions, choices, intermediate_of(choices, assumptions.status_quo), cap
    )
    plain = inputs.deterministic()
    if checked:
        _check_catches(plain)
    year, first_f = assumptions.start.year + 1, plain.first.fbar.item()
    options = {
        o.name: o for o in options_of(facts, settings, year, assumptions.status_quo, first_f)
    }
    counts = {"draws": settings.projection.draws, "options": len(options)}
    check_size(counts, 6 * max(1, inputs.size / len(options)), "Lower --draws.")
    name = choices.profile_option or next(n for n in ("advice", "fmsy", "fsq") if n in options)
    if name not in options:
        raise unknown("option for --profile-option", name, options)
    if not (choice := choose(plain, options[name])).decision and checked:
        raise InputError(f"--profile-option {name} is {choice.status}. Choose another.")
    fbar = plain.advised(choice.decision or CLOSED).fbar.item()
    return Plan(inputs, list(options.values()), options[name], fbar, facts, settings, doubtful)
