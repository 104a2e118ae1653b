"""Every subject's settings, gathered. Flags, keywords and model files all arrive here."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any

from pydantic import Field, ValidationError

from bayes_sr.advice.compare.settings import CompareSettings
from bayes_sr.advice.evaluate.settings import EvaluateSettings
from bayes_sr.advice.forecast.settings import ForecastSettings
from bayes_sr.advice.refpoints.settings import RefpointSettings
from bayes_sr.assess.settings import AssessSettings, BiomassSettings, StateSpaceSettings
from bayes_sr.core.errors import InputError, unknown
from bayes_sr.core.options import Section, setting
from bayes_sr.core.options.data import DataSettings, ParallelSettings
from bayes_sr.core.wording import flag_of
from bayes_sr.hindcast.settings import HindcastSettings
from bayes_sr.projection.settings import ProjectionSettings
from bayes_sr.recruitment.settings import FitSettings
from bayes_sr.risk.settings import AssessmentSettings, SurveySettings
from bayes_sr.sampling.settings import SamplerSettings
from bayes_sr.surveys.recruits.settings import RecruitSettings
from bayes_sr.surveys.yearclass.settings import YearclassSettings


class Settings(Section):
    seed: int = setting(1, "Fixes every random number.", ge=0, lt=2**63)
    data: DataSettings = Field(default_factory=DataSettings)
    fit: FitSettings = Field(default_factory=FitSettings)
    sampler: SamplerSettings = Field(default_factory=SamplerSettings)
    projection: ProjectionSettings = Field(default_factory=ProjectionSettings)
    hindcast: HindcastSettings = Field(default_factory=HindcastSettings)
    refpoints: RefpointSettings = Field(default_factory=RefpointSettings)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    survey: SurveySettings = Field(default_factory=SurveySettings)
    recruits: RecruitSettings = Field(default_factory=RecruitSettings)
    yearclass: YearclassSettings = Field(default_factory=YearclassSettings)
    biomass: BiomassSettings = Field(default_factory=BiomassSettings)
    assess: AssessSettings = Field(default_factory=AssessSettings)
    state_space: StateSpaceSettings = Field(default_factory=StateSpaceSettings)
    evaluate: EvaluateSettings = Field(default_factory=EvaluateSettings)
    assessments: AssessmentSettings = Field(default_factory=AssessmentSettings)
    compare: CompareSettings = Field(default_factory=CompareSettings)
    parallel: ParallelSettings = Field(default_factory=ParallelSettings)


SECTIONS: dict[str, Any] = {
    name: field.annotation for name, field in Settings.model_fields.items() if name != "seed"
}


def validate(values: Mapping[str, Any], place: str = "") -> Settings:
    """Settings from nested plain data. ``place`` names the file that it came from, if any."""
    try:
        return Settings.model_validate(values)
    except ValidationError as errors:
        error = errors.errors()[0]
        path = [str(part) for part in error["loc"]]
        cause = error.get("ctx", {}).get("error")
        if error["type"] == "extra_forbidden":
            owner = SECTIONS[path[0]] if len(path) > 1 else Settings
            cause = unknown("setting", path[-1], owner.model_fields)
        name = ".".join(path[:2]) if place else flag_of(path[:2][-1])
        lead = f"{place}, setting {name}" if place else name
        if isinstance(cause, InputError):
            raise InputError(f"{lead}: {cause}") from None
        reason = str(cause or error["msg"])
        raise InputError(
            f"{lead} cannot be {error['input']!r}: {reason[0].lower()}{reason[1:]}."
        ) from None


def overlay(base: Settings, changes: Mapping[str, Any], place: str = "") -> Settings:
    """``base`` with nested changes. Tables such as ``priors`` are added to, not replaced."""
    checked = validate(changes, place).model_dump(exclude_unset=True)
    values = base.model_dump()
    values["seed"] = checked.pop("seed", base.seed)
    for section, entries in checked.items():
        for key, value in entries.items():
            values[section][key] = (
                values[section][key] | value if isinstance(value, dict) else value
            )
    return validate(values, place)


def owners_of(sections: tuple[str, ...]) -> dict[str, str]:
    """The section of each key. One that two sections share belongs to the earlier."""
    owners: dict[str, str] = {}
    for section, _, only in (name.partition(".") for name in sections):
        for key in [only] if only else SECTIONS[section].model_fields:
            owners.setdefault(key, section)
    return owners


def _paths_as_text(value: Any) -> Any:
    if isinstance(value, list | tuple) and any(isinstance(item, PathLike) for item in value):
        return [_paths_as_text(item) for item in value]
    return fspath(value) if isinstance(value, PathLike) else value


def route(options: Mapping[str, Any], sections: tuple[str, ...]) -> dict[str, Any]:
    """Sort flat options into sections."""
    owners = owners_of(sections)
    nested: dict[str, Any] = {}
    for key, value in options.items():
        if key != "seed" and key not in owners:
            raise unknown("option", key, ["seed", *sorted(owners)])
        value = _paths_as_text(value)
        if value is not None:
            (nested if key == "seed" else nested.setdefault(owners[key], {}))[key] = value
    return nested
