"""Options that a method has no use for, which are refused and never ignored.

A model file is not held to this, since one file may serve several commands and methods.
"""

from collections.abc import Collection, Mapping
from typing import Any

from bayes_sr.core.errors import InputError
from bayes_sr.core.settings import SECTIONS
from bayes_sr.core.wording import flag_of, listing


def _keys(section: str) -> set[str]:
    return set(SECTIONS[section].model_fields)


SAMPLER = _keys("sampler")
TWO_STAGE = {"classical_curve", "arma_order"}
_POSTERIOR = SAMPLER | {"priors", "weighting", "persistence"}
ANY_FIT = (SAMPLER | _keys("fit")) - {"method", "last_yearclass"}
_AGED = _keys("assess") - {"method", "surveys", "first_year"}
_AGED |= {"fbar", "plus_group", "recruitment_age", "extra_lag", "blim", "bpa"}
_BIOMASS = SAMPLER | _keys("biomass")
_TUNING = {
    *("fleets", "seasons", "shrink", "shrink_se", "shrinkage", "shrink_years", "shrink_n"),
    *("min_se", "taper", "taper_years", "taper_power", "late_surveys", "late_f"),
    *("retro_se", "resample"),
}
_YEAR_MODEL = {"year_effects", "age_correlation", "z_walk", "zeros", "detection_limits", "priors"}

_UNUSED: Mapping[str, Mapping[str, set[str]]] = {
    "fit": {"bayes": TWO_STAGE, "classical": _POSTERIOR},
    "hindcast": {"bayes": TWO_STAGE, "classical": _POSTERIOR | {"compare"}},
    "refpoints": {"eqsim": _POSTERIOR | {"residuals", "productivity"}},
    "forecast": {"classical": ANY_FIT | {"future"}},
    "recruits": {"bayes": {"regression", "shrink", "min_se"}, "rct3": ANY_FIT},
    "yearclass": {"bayes": {"reweightings", "taylor"}, "classical": SAMPLER | _YEAR_MODEL},
    "assess": {
        "xsa": _BIOMASS,
        "laurec-shepherd": _BIOMASS,
        "vpa": _BIOMASS | _TUNING,
        "cohort": _BIOMASS | _TUNING,
        "production": _AGED | {"natural_mortality", "escapement"},
        "delury": _AGED | {"shape", "tune", "target_accept", "retries"},
    },
}


def given_among(options: Mapping[str, Any], names: Collection[str]) -> list[str]:
    return [name for name, value in options.items() if name in names and value is not None]


def refuse_unused(
    command: str, method: str, options: Mapping[str, Any], used: Collection[str] = ()
) -> None:
    """``used`` are options that some other step of the command does have a use for."""
    if names := given_among(options, _UNUSED[command].get(method, set()).difference(used)):
        raise InputError(
            f"--method {method} has no use for {listing(list(map(flag_of, names)))}. Leave "
            f"{'them' if len(names) > 1 else 'it'} out, or choose another method."
        )
